//! Peak memory, measured in a fresh process so that no freed memory is reused.

use std::io::{self, Write};
use std::process::Command;

use lzr_lab::{corpus, table};

use crate::compare::PREFIX;
use crate::contenders::{self, COPY, Lzr, PAPER};
use crate::measure::Discard;

const SCHEMES: [Lzr; 2] = [PAPER, COPY];

fn status(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0
}

/// Prints how far `work` raises the resident set, in MiB, apart from mapped pages of files.
fn print_peak(work: impl FnOnce()) {
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let (before, mapped) = (status("VmRSS:"), status("RssFile:"));
    work();
    println!("{:.1}", (status("VmHWM:") - before - (status("RssFile:") - mapped)).max(0.0));
}

/// Streams the tarball, over and over, up to `len` bytes.
fn pack_stream(data: &[u8], len: usize, format: Lzr, out: impl Write) {
    let mut writer = format.options().writer(out).unwrap();
    for done in (0..len).step_by(data.len()) {
        writer.write_all(&data[..data.len().min(len - done)]).unwrap();
    }
    writer.finish().unwrap();
}

/// The child's side. `words` are an operation, a path, and a format's name, and for lzr
/// perhaps a length and threads.
pub fn child(words: &[String]) {
    let (packs, path) = (words[0] == "pack", words[1].as_ref());
    let create = || io::BufWriter::new(std::fs::File::create(path).unwrap());
    if words.len() == 3 {
        let format = contenders::ALL.into_iter().find(|format| format.name() == words[2]).unwrap();
        if packs {
            let data = corpus::load("tarball", PREFIX);
            print_peak(|| format.pack(&data, &mut create()));
        } else {
            let mut reader = format.open(path, true);
            print_peak(|| reader.unpack(&mut Discard));
        }
        return;
    }
    let (len, threads) = (words[3].parse().unwrap(), words[4].parse().unwrap());
    let format = SCHEMES.into_iter().find(|format| format.name == words[2]).unwrap();
    if packs {
        let data = corpus::load("tarball", len as u64);
        print_peak(|| pack_stream(&data, len, Lzr { threads, ..format }, create()));
    } else {
        let file = lzr::ReadOptions::new().threads(threads).open(path).unwrap();
        print_peak(|| assert_eq!(file.copy_range(.., Discard).unwrap(), len as u64));
    }
}

pub fn report() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let peaks = |label: String, words: &[&str]| {
        let [pack, unpack] = ["pack", "unpack"].map(|operation| {
            let mut command = Command::new(std::env::current_exe().unwrap());
            let output =
                command.args(["--child", operation]).arg(file.path()).args(words).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap().trim().to_owned()
        });
        vec![label, pack, unpack]
    };
    let names = contenders::ALL.into_iter().map(|format| format.name());
    let mut rows: Vec<_> = names.map(|name| peaks(format!("{name}, 48 MiB"), &[name])).collect();
    for Lzr { name, .. } in SCHEMES {
        rows.push(peaks(format!("{name}, 1 KB"), &[name, "1000", "1"]));
        rows.push(peaks(format!("{name}, 1.3 GB"), &[name, "1300000000", "1"]));
        rows.push(peaks(format!("{name}, 1.3 GB, two threads"), &[name, "1300000000", "2"]));
    }
    table("Peak memory on the tarball, in MiB", &["", "pack", "unpack"], rows);
}
