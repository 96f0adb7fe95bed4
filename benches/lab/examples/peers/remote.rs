//! Counts the requests that a reader makes of a remote store.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lzr::{ReadOptions, Source};
use lzr_lab::{corpus, row, table};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::contenders::{COPY, Lzr, PAPER};
use crate::format::Format;
use crate::measure::Discard;

const READS: usize = 300;

#[derive(Default)]
struct Store {
    bytes: Vec<u8>,
    requests: AtomicUsize,
    fetched: AtomicUsize,
}

impl Store {
    /// The requests and the MB fetched since the last call.
    fn take(&self) -> [f64; 2] {
        [self.requests.swap(0, Relaxed) as f64, self.fetched.swap(0, Relaxed) as f64 / 1e6]
    }
}

impl Source for Store {
    fn size(&self) -> io::Result<u64> {
        self.requests.fetch_add(1, Relaxed);
        self.bytes.size()
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        self.requests.fetch_add(1, Relaxed);
        self.bytes.read_at(offset, buf).inspect(|&len| _ = self.fetched.fetch_add(len, Relaxed))
    }
}

pub fn report() {
    let data = corpus::load("tarball", u64::MAX);
    let (mut rng, mut rows) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    for format in [PAPER, COPY] {
        let mut store = Store::default();
        Lzr { threads: 0, ..format }.pack(&data, &mut store.bytes);
        let open = || ReadOptions::new().remote(true).from_source(&store).unwrap();
        let lines = open().line_count().unwrap();
        // Opening, 4 KiB, a line, and the repeat of either; each read has a reader of its own.
        let mut sums = [[0.0; 2]; 4];
        for (kind, _) in [1, 2].into_iter().cycle().zip(0..2 * READS) {
            let (offset, line) =
                (rng.random_range(0..data.len() - 4096), rng.random_range(0..lines));
            let mut add = |kind: usize, share: usize| {
                sums[kind]
                    .iter_mut()
                    .zip(store.take())
                    .for_each(|(sum, cost)| *sum += cost / share as f64);
            };
            store.take();
            let (reader, mut buf) = (open(), [0; 4096]);
            add(0, 2 * READS);
            for (counted_as, share) in [(kind, READS), (3, 2 * READS)] {
                if kind == 1 {
                    reader.read_at(offset as u64, &mut buf).unwrap();
                    assert!(data[offset..].starts_with(&buf));
                } else {
                    reader.line(line).unwrap();
                }
                add(counted_as, share);
            }
        }
        open().copy_range(.., Discard).unwrap();
        let ([requests, fetched], size) = (store.take(), store.bytes.len() as f64 / 1e6);
        rows.push(row(
            format.name,
            sums.map(|sum| sum[0]).into_iter().chain([sums[1][1], requests, fetched / size]),
        ));
    }
    let header =
        ["", "open", "4 KiB", "a line", "a repeat", "MB for 4 KiB", "all of it", "times the file"];
    table("Requests for the whole tarball", &header, rows);
}
