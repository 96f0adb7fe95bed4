//! Claim 1, for the walk that `get` uses.

use std::io::Write;

use rand::RngExt;

use super::log2;
use crate::common::{rng, shapes};
use crate::container::header::{EPSILON_ONE, Header, RATE_ONE};
use crate::lz78::{deterministic_header, randomized_header};
use crate::{Lz78Reader, Lz78Writer, WriteOptions};

/// Walks between the `pairs` of depths on a path of `n` nodes, root included, in both schemes.
/// `period` replaces the one that the writer would choose.
fn check_path(n: usize, period: Option<u32>, pairs: &[(usize, usize)]) {
    let data = shapes::path(n * (n - 1) / 2);
    for header in [deterministic_header(), randomized_header(EPSILON_ONE, Some(RATE_ONE), 0)] {
        let header =
            Header { period: period.map_or(header.period, |period| period as u8), ..header };
        let mut writer =
            Lz78Writer::start(Vec::new(), header, &WriteOptions::new().store(false)).unwrap();
        writer.write_all(&data).unwrap();
        let reader = Lz78Reader::from_bytes(writer.finish().unwrap()).unwrap();
        for &(from, to) in pairs {
            let offset = from * (from - 1) / 2 + to - 1;
            let (byte, cost) = reader.probe(offset as u64, true).unwrap();
            assert_eq!(byte, data[offset], "n {n}, {from} to {to}");
            // The randomized scheme takes the spanner only in a long pair.
            let used_spanner = header.scheme == crate::Scheme::Deterministic || from >= 240;
            if used_spanner {
                assert_eq!(cost.hops > 0, from > to);
                assert!(cost.parents <= 2, "the spanner reaches the very node");
                assert!(cost.hops as f64 <= 4.0 * log2(n), "n {n}, {from} to {to}: {cost:?}");
            }
        }
    }
}

#[test]
fn every_pair_of_depths_on_short_paths() {
    for n in (4..=70).chain([127, 128, 129, 255, 256, 400]) {
        let pairs: Vec<_> = (1..n).flat_map(|from| (1..=from).map(move |to| (from, to))).collect();
        check_path(n, Some(n.ilog2()), &pairs);
        check_path(n, None, &pairs);
    }
}

#[test]
fn sampled_pairs_on_long_paths() {
    let mut rng = rng(6);
    for n in [1023, 3000, 8192] {
        let mut pairs: Vec<_> = (0..30_000)
            .map(|_| [(); 2].map(|()| rng.random_range(1..n)))
            .map(|[a, b]| (a.max(b), a.min(b)))
            .collect();
        pairs.extend((1..40).flat_map(|from| (1..40).map(move |to| (n - from, to))));
        check_path(n, Some(n.ilog2()), &pairs);
        check_path(n, None, &pairs);
    }
}
