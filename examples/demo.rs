//! Packs sample data or a file you name in both families, maps it, and checks and times random reads.
//!
//!     cargo run --release --example demo [FILE]

use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use lzr::{Lz78File, WriteOptions};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const READS: u32 = 100_000;

/// 20 MB of a service's log.
fn sample(rng: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let (mut log, mut time) = (Vec::new(), 0);
    while log.len() < 20_000_000 {
        time += rng.random_range(0..3);
        let (hour, minute, second) = (time / 3600 % 24, time / 60 % 60, time % 60);
        let (host, number) = (rng.random_range(1..50), rng.random_range(100..9000));
        let message = match rng.random_range(0..4) {
            0 => format!(
                "INFO  http.server: 192.0.2.{host} \"GET /api/items HTTP/1.1\" 200 {number}"
            ),
            1 => format!("INFO  store.compactor: merged the tables of shard {host} in {number} ms"),
            2 => format!("DEBUG pool.connections: returned connection {number} to the idle list"),
            _ => format!("WARN  http.client: no answer from 192.0.2.{host}, will try again"),
        };
        log.extend(format!("2026-03-14 {hour:02}:{minute:02}:{second:02} {message}\n").bytes());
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
        "  {what:<10} {:>6.2} µs a read",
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
    let schemes = [
        ("the paper's scheme", WriteOptions::new()),
        ("the copy scheme at level 6", WriteOptions::new().level(6)),
    ];
    schemes.iter().try_for_each(|(name, options)| {
        show(name, options, &dir.path().join("demo.lzr"), &data, &mut rng)
    })
}

fn show(
    name: &str,
    options: &WriteOptions,
    path: &Path,
    data: &[u8],
    rng: &mut Xoshiro256PlusPlus,
) -> Result<(), Box<dyn Error>> {
    let mut writer = options.create(path)?;
    writer.write_all(data)?;
    let size = writer.finish()?.metadata()?.len();
    println!(
        "{name}: {} bytes in {size}, ratio {:.2}",
        data.len(),
        data.len() as f64 / size as f64
    );

    let file = Lz78File::open(path)?;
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
    println!("  all {} random reads match the original", 2 * READS);
    Ok(())
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("demo: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
