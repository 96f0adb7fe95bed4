//! The words that one `get` reads (Theorems 1 and 2, and the appendix).

use super::{costs, log2};
use crate::common::{coded, deterministic, pack, shapes, words};
use crate::read::probe::Cost;

const LENS: [usize; 3] = [16_000, 500_000, 16_000_000];

fn mean(costs: &[Cost], count: fn(&Cost) -> usize) -> f64 {
    costs.iter().map(count).sum::<usize>() as f64 / costs.len() as f64
}

fn most(costs: &[Cost], count: fn(&Cost) -> usize) -> f64 {
    costs.iter().map(count).max().unwrap() as f64
}

/// A reader that ignored special codewords would climb thousands of parents on the path and the
/// comb. One that ignored ancestor pointers would take a hop for each special node on the way.
#[test]
fn the_randomized_scheme_reads_log_n_plus_a_term_in_epsilon() {
    for (name, shape) in shapes::ALL {
        for len in LENS {
            let data = shape(len);
            for epsilon in [0.1, 0.25, 1.0] {
                let costs = costs(&pack(&coded(epsilon), &data), &data, true);
                // The distance between position codewords, and the mean one between special nodes.
                let gap = 40.0 / epsilon;
                // Periodic input has a path for each of its 11 phases, and a block meets them all.
                let paths = if name == "periodic" { 11.0 } else { 1.0 };
                let case = format!("{name} {len} {epsilon}");
                assert!(most(&costs, |cost| cost.search) <= log2(len), "{case}");
                assert!(
                    mean(&costs, Cost::words) <= 4.0 * log2(len) + (6.0 + 3.0 * paths) * gap,
                    "{case}: {}",
                    mean(&costs, Cost::words)
                );
                assert!(most(&costs, Cost::words) <= (1.0 + paths) * gap * log2(len), "{case}");
                // The paths here have at most √(2n) nodes, and about one in `gap` is special.
                let specials = 2.0 + 2.0 * (2.0 * len as f64).sqrt() / gap;
                assert!(most(&costs, |cost| cost.hops) <= 4.0 * specials.log2(), "{case}");
            }
        }
    }
}

#[test]
fn the_deterministic_scheme_reads_log_n_at_worst() {
    for (name, shape) in shapes::ALL {
        for len in LENS {
            let data = shape(len);
            let costs = costs(&pack(&deterministic(), &data), &data, true);
            assert_eq!(most(&costs, |cost| cost.measure), 0.0);
            assert!(most(&costs, |cost| cost.hops) <= 2.0 * log2(len), "{name} {len}");
            assert!(
                most(&costs, Cost::words) <= 8.0 * log2(len),
                "{name} {len}: {}",
                most(&costs, Cost::words)
            );
        }
    }
}

#[test]
fn measuring_a_block_climbs_no_path_twice() {
    let data = vec![0; 8_000_000];
    let file = pack(&coded(0.25), &data);
    let [with, without] =
        [true, false].map(|remembers| mean(&costs(&file, &data, remembers), |cost| cost.measure));
    // Two words for each node: a quarter of a block's 320, and the 160 up to a special one.
    assert!(with <= 1.5 * 2.0 * (80.0 + 160.0), "{with}");
    assert!(without >= 20.0 * with, "{without} against {with}");
}

#[test]
fn a_range_costs_one_access_plus_its_length() {
    let data = shapes::path(30_000_000);
    let reader = crate::Lz78Reader::from_bytes(pack(&coded(1.0), &data)).unwrap();
    for offset in (20_000_000..29_000_000).step_by(123_457) {
        let mut buf = [0; 50];
        let cost = reader.probe_range(offset as u64, &mut buf).unwrap();
        assert_eq!(buf, data[offset..offset + 50]);
        // The phrases here have over 6,000 bytes.
        assert!(cost.words() < 1500, "{cost:?}");
    }
}

/// The block's average line is a few bytes long here, and misleads the search for this one.
#[test]
fn a_long_line_among_empty_ones_is_found_in_few_scans() {
    let data = [vec![0; 300_000], vec![b'\n'; 300_000], shapes::text(90_000)].concat();
    let reader = crate::Lz78Reader::from_bytes(pack(&coded(0.01), &data)).unwrap();
    let (line, cost) = reader.probe_line(1);
    assert_eq!(line.unwrap(), b"\n");
    assert!(cost.scan <= 20 * 4000, "{cost:?}");
}

/// A replay fails on a false count of line feeds, which a walk passes. Both fail on a false pointer.
#[test]
fn damage_in_a_long_line_doesnt_multiply_its_cost() {
    let data = vec![0; 4 << 20];
    let sound = pack(&coded(0.25), &data);
    let cost = |file: &[u8]| {
        let (line, cost) = crate::Lz78Reader::from_bytes(file).unwrap().probe_line(0);
        (line.ok(), cost.replay)
    };
    let (line, sound_cost) = cost(&sound);
    assert!(line.unwrap() == data);

    let block = 5 + 6 * 160;
    let (line, false_count) = cost(&words::forge(&sound, |words| words[block + 1] += 1));
    assert!(line.unwrap() == data);
    let (line, false_pointer) =
        cost(&words::forge(&sound, |words| words[block + 9] |= 0xFFFF << 8));
    assert!(line.is_none());
    assert!(false_count.max(false_pointer) <= sound_cost, "{false_count} {false_pointer}");
}
