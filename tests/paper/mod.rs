//! The paper's claims. `src/lib.rs` builds these as unit tests.

mod cost;
mod lower_bound;
mod size;
mod spanner;

use rand::RngExt;

use crate::read::probe::Cost;
use crate::{Lz78Reader, common};

/// The cost of `get` at 300 seeded offsets, each checked against `data`.
fn costs(file: &[u8], data: &[u8], remembers: bool) -> Vec<Cost> {
    assert!(!common::words::has_stored(file));
    let (reader, mut rng) = (Lz78Reader::from_bytes(file).unwrap(), common::rng(5));
    let probe = |_| {
        let offset = rng.random_range(0..data.len());
        let (byte, cost) = reader.probe(offset as u64, remembers).unwrap();
        assert_eq!(byte, data[offset]);
        cost
    };
    (0..300).map(probe).collect()
}

fn log2(n: usize) -> f64 {
    (n as f64).log2()
}
