//! lzr's own operations on the English text, with a 4 KiB zstd frame as the yardstick for `get`.

use std::io::{self, Write};

use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use lzr::{Lz78File, Lz78Writer};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

/// Times `step` on numbers below `bound`, each of which depends on the last step's result.
fn chain(bound: u64, mut step: impl FnMut(u64) -> u8) -> impl FnMut(&mut Bencher<'_>) {
    let (mut rng, mut last) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    move |bencher| bencher.iter(|| last = step((rng.next_u64() ^ u64::from(last)) % bound))
}

fn pack(data: &[u8], out: impl Write) {
    let mut writer = Lz78Writer::new(out).unwrap();
    writer.write_all(data).unwrap();
    writer.finish().unwrap();
}

fn operations(criterion: &mut Criterion) {
    let data = lzr_lab::corpus::load("text", 48 << 20);
    let packed = tempfile::NamedTempFile::new().unwrap();
    pack(&data, packed.as_file());
    let file = Lz78File::open(&packed).unwrap();
    let len = file.len();

    let mut group = criterion.benchmark_group("one byte");
    group.bench_function("get", chain(len, |offset| file.get(offset).unwrap()));
    let frames: Vec<_> =
        data.chunks(4096).map(|frame| zstd::bulk::compress(frame, 3).unwrap()).collect();
    let (mut context, mut buf) = (zstd::bulk::Decompressor::new().unwrap(), vec![0; 1 << 20]);
    let unzstd = |offset: u64| {
        context.decompress_to_buffer(&frames[offset as usize / 4096], &mut buf[..4096]).unwrap();
        buf[offset as usize % 4096]
    };
    group.bench_function("zstd 4 KiB frame", chain(len, unzstd));
    group.bench_function(
        "open and get",
        chain(len, |offset| Lz78File::open(&packed).unwrap().get(offset).unwrap()),
    );
    group.finish();

    let mut group = criterion.benchmark_group("more");
    for size in [100, 4096, 1 << 20] {
        let read = |offset| file.read_at(offset, &mut buf[..size]).map(|_| buf[0]).unwrap();
        group.bench_function(format!("read_at {size}"), chain(len - size as u64, read));
    }
    group.bench_function(
        "line",
        chain(file.line_count().unwrap(), |number| file.line(number).unwrap()[0]),
    );
    let many = |seed| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let offsets: [u64; 4096] = std::array::from_fn(|_| rng.next_u64() % len);
        file.get_many(&offsets, &mut buf[..4096]).map(|()| buf[0]).unwrap()
    };
    group.bench_function("get_many 4096", chain(u64::MAX, many));
    group.finish();

    let mut group = criterion.benchmark_group("whole file");
    group.sample_size(10).throughput(Throughput::Bytes(len));
    group.bench_function("pack", |bencher| bencher.iter(|| pack(&data, io::sink())));
    group.bench_function("unpack", |bencher| {
        bencher.iter(|| file.copy_range(.., io::sink()).unwrap())
    });
    group.bench_function("verify", |bencher| bencher.iter(|| file.verify().unwrap()));
    group.finish();
}

criterion_group!(benches, operations);
criterion_main!(benches);
