//! lzr's own operations on a generated log. The comparison with other formats is in `lab`.

#[path = "../tests/common/mod.rs"]
mod common;

use std::io;

use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use lzr::{Lz78File, WriteOptions};
use rand::Rng;

/// Times `step` on numbers below `bound`, each of which depends on the last step's result.
fn chain(bound: u64, mut step: impl FnMut(u64) -> u8) -> impl FnMut(&mut Bencher<'_>) {
    let (mut rng, mut last) = (common::rng(1), 0);
    move |bencher| bencher.iter(|| last = step((rng.next_u64() ^ u64::from(last)) % bound))
}

fn operations(criterion: &mut Criterion) {
    let data = common::shapes::log(32 << 20);
    for (name, options) in [("paper", WriteOptions::new()), ("copy", WriteOptions::new().level(6))]
    {
        let packed = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&packed, common::pack(&options, &data)).unwrap();
        let file = Lz78File::open(&packed).unwrap();
        let (len, mut buf) = (file.len(), vec![0; 4096]);

        let mut group = criterion.benchmark_group(name);
        group.bench_function("get", chain(len, |offset| file.get(offset).unwrap()));
        for size in [100, 4096] {
            let read = |offset| file.read_at(offset, &mut buf[..size]).map(|_| buf[0]).unwrap();
            group.bench_function(format!("range {size}"), chain(len - size as u64, read));
        }
        let line = |number| file.line(number).unwrap()[0];
        group.bench_function("line", chain(file.line_count().unwrap(), line));
        let many = |seed| {
            let mut rng = common::rng(seed);
            let offsets: [u64; 4096] = std::array::from_fn(|_| rng.next_u64() % len);
            file.get_many(&offsets, &mut buf).map(|()| buf[0]).unwrap()
        };
        group.bench_function("get_many 4096", chain(u64::MAX, many));

        group.sample_size(10).throughput(Throughput::Bytes(len));
        group.bench_function("pack", |bencher| bencher.iter(|| common::pack(&options, &data)));
        let unpack = || file.copy_range(.., io::sink()).unwrap();
        group.bench_function("unpack", |bencher| bencher.iter(unpack));
        group.finish();
    }
}

criterion_group!(benches, operations);
criterion_main!(benches);
