//! Larger inputs, threads, long phrases, noise and flushes.

use std::io::Write;

use lzr_lab::{corpus, median, row, table};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::compare::PREFIX;
use crate::contenders::{BGZF, COPY, Lzr, PAPER, ZSTD_4K};
use crate::format::Format;
use crate::measure::Subject;

const GB: usize = 1_000_000_000;

/// The medians of measurements that take turns.
fn in_turns<const N: usize>(
    rounds: usize,
    subjects: &mut [Subject<'_>; N],
    sample: fn(&mut Subject<'_>) -> f64,
) -> [f64; N] {
    let samples: Vec<[f64; N]> = (0..rounds).map(|_| subjects.each_mut().map(sample)).collect();
    std::array::from_fn(|side| median(samples.iter().map(|round| round[side]).collect()))
}

pub fn growth() {
    let data = corpus::load("tarball", u64::MAX);
    let formats: [&dyn Format; 3] = [&PAPER, &COPY, &ZSTD_4K];
    let mut subjects = formats.map(|format| Subject::new(format, &data));
    let columns = [
        in_turns(1, &mut subjects, |subject| subject.ratio()),
        in_turns(15, &mut subjects, |subject| subject.get()),
        in_turns(7, &mut subjects, |subject| subject.range(100)),
        in_turns(1, &mut subjects, |subject| subject.open_and_read(1, false)),
        in_turns(3, &mut subjects, |subject| subject.open_and_read(1, true)),
    ];
    let rows = (0..formats.len())
        .map(|side| row(formats[side].name(), columns.map(|column| column[side])));
    table(
        "The whole tarball, in µs",
        &["format", "ratio", "1 byte", "100 B", "open + 1 byte", "the same, cold"],
        rows,
    );
}

pub fn threads() {
    let data = corpus::load("tarball", 12 << 25);
    let rows = [PAPER, COPY].map(|format| {
        let formats = [1, 2].map(|threads| Lzr { threads, ..format });
        let mut subjects = formats.each_ref().map(|format| Subject::new(format, &data));
        let [one, two] = subjects.each_ref().map(|subject| std::fs::read(subject.path()).unwrap());
        assert!(one == two, "threads change the output");
        let pack = in_turns(1, &mut subjects, |subject| subject.pack());
        let unpack = in_turns(7, &mut subjects, |subject| subject.unpack());
        row(format.name, pack.into_iter().chain(unpack))
    });
    table(
        "Threads on 400 MB of the tarball, in MB/s",
        &["", "pack, one", "pack, two", "unpack, one", "unpack, two"],
        rows,
    );
}

pub fn zeros() {
    let data = vec![0; GB];
    let mut subjects = [&PAPER, &COPY].map(|format| Subject::new(format, &data));
    let ratios = in_turns(1, &mut subjects, |subject| subject.ratio());
    let times = in_turns(9, &mut subjects, |subject| subject.get());
    table(
        "1 GB of zeros",
        &["", PAPER.name, COPY.name],
        [row("ratio", ratios), row("1 byte, µs", times)],
    );
}

pub fn noise() {
    let mut data = vec![0; PREFIX as usize];
    Xoshiro256PlusPlus::seed_from_u64(1).fill_bytes(&mut data);
    let formats: [&dyn Format; 3] = [&PAPER, &COPY, &BGZF];
    let speeds = in_turns(3, &mut formats.map(|format| Subject::new(format, &data)), |subject| {
        subject.pack()
    });
    table("Random bytes, in MB/s", &["", PAPER.name, COPY.name, BGZF.name], [row("pack", speeds)]);
}

pub fn flushes() {
    let rows = ["log", "text", "json"].map(|file| {
        let data = corpus::load(file, 16 << 20);
        let lines: Vec<_> = data.split_inclusive(|&byte| byte == b'\n').collect();
        let flush_each = |out: &mut dyn Write| {
            lines.iter().for_each(|line| out.write_all(line).and_then(|()| out.flush()).unwrap());
        };
        let ratio = |size: usize| data.len() as f64 / size as f64;
        let ours = [PAPER, COPY].map(|format| {
            let (mut writer, mut whole) =
                (format.options().writer(Vec::new()).unwrap(), Vec::new());
            flush_each(&mut writer);
            format.pack(&data, &mut whole);
            let size = writer.finish().unwrap().len();
            [ratio(size), (size - whole.len()) as f64 / lines.len() as f64]
        });
        let mut stream = zstd::Encoder::new(Vec::new(), 3).unwrap();
        flush_each(&mut stream);
        let mut context = zstd::bulk::Compressor::new(3).unwrap();
        let frames = lines.iter().map(|line| context.compress(line).unwrap().len()).sum();
        row(
            file,
            ours.concat().into_iter().chain([frames, stream.finish().unwrap().len()].map(ratio)),
        )
    });
    let header = [
        "file",
        PAPER.name,
        "bytes a flush",
        COPY.name,
        "bytes a flush",
        "zstd, a frame per line",
        "zstd, one flushed stream",
    ];
    table("Ratio with a flush after every line", &header, rows);
}
