//! Larger inputs, threads, long phrases and flushes.

use std::io::Write;

use lzr_lab::{corpus, median, row, table};

use crate::compare::PREFIX;
use crate::format::{self, BGZF, LZR, ZSTD_4K};
use crate::measure::Subject;
use crate::others::Lzr;

const GB: usize = 1_000_000_000;

/// The medians of two measurements that take turns.
fn in_turns(
    rounds: usize,
    subjects: &mut [Subject<'_>; 2],
    sample: fn(&mut Subject<'_>) -> f64,
) -> [f64; 2] {
    let samples: Vec<[f64; 2]> = (0..rounds).map(|_| subjects.each_mut().map(sample)).collect();
    [0, 1].map(|side| median(samples.iter().map(|round| round[side]).collect()))
}

pub fn growth() {
    let data = corpus::load("tarball", u64::MAX);
    let formats: Vec<_> = format::all()
        .into_iter()
        .filter(|format| [LZR, ZSTD_4K, BGZF].contains(&format.name()))
        .collect();
    let mut rows = Vec::new();
    for len in [GB / 10, 4 * GB / 10, data.len()] {
        for format in &formats {
            let mut subject = Subject::new(&**format, &data[..len]);
            let get = median((0..7).map(|_| subject.get()).collect());
            let figures = [
                subject.ratio(),
                get,
                subject.range(100),
                subject.open_and_read(1, false),
                subject.open_and_read(1, true),
            ];
            rows.push(row(format!("{} MB, {}", len / 1_000_000, format.name()), figures));
        }
    }
    table(
        "Growth of the tarball, in µs",
        &["input", "ratio", "1 byte", "100 B", "open + 1 byte", "the same, cold"],
        rows,
    );
}

pub fn threads() {
    let data = corpus::load("tarball", GB as u64);
    let formats = [1, 2].map(|threads| Lzr { checksums: true, threads });
    let mut subjects = formats.each_ref().map(|format| Subject::new(format, &data));
    let [one, two] = subjects.each_ref().map(|subject| std::fs::read(subject.path()).unwrap());
    assert!(one == two, "threads change the output");
    let pack = in_turns(3, &mut subjects, |subject| subject.pack());
    let unpack = in_turns(7, &mut subjects, |subject| subject.unpack());
    let rows = [("pack", pack), ("unpack", unpack)]
        .map(|(name, [one, two])| row(name, [one, two, two / one]));
    table(
        "Threads on 1 GB of the tarball, in MB/s",
        &["", "one", "two", "gain (target 1.7)"],
        rows,
    );
}

pub fn zeros() {
    let inputs = [corpus::load("text", PREFIX), vec![0; GB]];
    let mut subjects =
        inputs.each_ref().map(|data| Subject::new(&Lzr { checksums: true, threads: 1 }, data));
    let [text, zeros] = in_turns(9, &mut subjects, |subject| subject.get());
    table(
        "Long phrases, in µs",
        &["", "text", "1 GB of zeros", "quotient (target under 5)"],
        [row("`get`", [text, zeros, zeros / text])],
    );
}

pub fn flushes() {
    let rows = ["log", "text", "json"].map(|file| {
        let data = corpus::load(file, PREFIX);
        let mut writer = lzr::Lz78Writer::new(Vec::new()).unwrap();
        let mut stream = zstd::Encoder::new(Vec::new(), 3).unwrap();
        let mut context = zstd::bulk::Compressor::new(3).unwrap();
        let (mut lines, mut frames) = (0.0, 0);
        for line in data.split_inclusive(|&byte| byte == b'\n') {
            for out in [&mut writer as &mut dyn Write, &mut stream] {
                out.write_all(line).and_then(|()| out.flush()).unwrap();
            }
            frames += context.compress(line).unwrap().len();
            lines += 1.0;
        }
        let flushed = writer.finish().unwrap().len();
        let mut writer = lzr::Lz78Writer::new(Vec::new()).unwrap();
        writer.write_all(&data).unwrap();
        let cost = (flushed - writer.finish().unwrap().len()) as f64 / lines;
        let ratios = [flushed, frames, stream.finish().unwrap().len()]
            .map(|size| data.len() as f64 / size as f64);
        row(file, ratios.into_iter().chain([cost]))
    });
    let header = [
        "file",
        "lzr",
        "zstd, a frame per line",
        "zstd, one flushed stream (no random access)",
        "lzr's bytes per flush",
    ];
    table("Ratio with a flush after every line", &header, rows);
}
