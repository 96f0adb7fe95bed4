//! Packs sample data or a file you name, maps it, and checks and times random reads.
//!
//!     cargo run --release --example demo [FILE]

use std::error::Error;
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use lzr::{Lz78File, Lz78Writer};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const READS: u32 = 100_000;

/// 20 MB of a web server's log.
fn sample(rng: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let (mut log, mut time) = (Vec::new(), 0);
    while log.len() < 20_000_000 {
        time += rng.random_range(0..3);
        let (hour, minute, second) = (time / 3600 % 24, time / 60 % 60, time % 60);
        let page = ["/", "/login", "/api/items", "/static/app.js"][rng.random_range(0..4)];
        let (host, size) = (rng.random_range(1..50), rng.random_range(100..9000));
        log.extend(format!("{hour:02}:{minute:02}:{second:02} 192.0.2.{host} \"GET {page} HTTP/1.1\" 200 {size}\n").bytes());
    }
    log
}

/// Prints the mean time of `read`, which says whether it got the right bytes.
fn time(what: &str, mut read: impl FnMut() -> lzr::Result<bool>) -> Result<(), Box<dyn Error>> {
    let start = Instant::now();
    for _ in 0..READS {
        if !read()? {
            return Err(format!("reading {what} gave wrong bytes").into());
        }
    }
    println!(
        "{what:<10} {:>6.2} µs a read",
        start.elapsed().as_secs_f64() * 1e6 / f64::from(READS)
    );
    Ok(())
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let data = match std::env::args_os().nth(1) {
        Some(path) => std::fs::read(&path).map_err(|error| format!("{path:?}: {error}"))?,
        None => sample(&mut rng),
    };

    let dir = tempfile::tempdir()?;
    let path = dir.path().join("demo.lzr");
    let mut writer = Lz78Writer::create(&path)?;
    writer.write_all(&data)?;
    let size = writer.finish()?.metadata()?.len();
    println!(
        "packed {} bytes into {size}, ratio {:.2}",
        data.len(),
        data.len() as f64 / size as f64
    );

    let file = Lz78File::open(&path)?;
    if file.is_empty() {
        return Ok(());
    }
    time("1 byte", || {
        let offset = rng.random_range(0..data.len());
        Ok(file.get(offset as u64)? == data[offset])
    })?;
    time("100 bytes", || {
        let (offset, mut buf) = (rng.random_range(0..data.len()), [0; 100]);
        let len = file.read_at(offset as u64, &mut buf)?;
        Ok(buf[..len] == data[offset..data.len().min(offset + 100)])
    })?;
    println!("all {} random reads match the original", 2 * READS);
    Ok(())
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("demo: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
