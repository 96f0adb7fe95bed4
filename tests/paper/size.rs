//! The parse, and competitiveness with plain LZ78 (Theorems 1 and 2).

use crate::common::{coded, deterministic, lz78, pack, shapes, words};

/// The header, the first position codeword, a commit, and a few words of bad luck.
const CONSTANT: f64 = 128.0;

#[test]
fn the_trie_figure_has_its_eleven_codewords() {
    let string = "0 00 1 01 11 001 010 110 111 000 0000".replace(' ', "");
    let figure =
        [(0, 0), (1, 0), (0, 1), (1, 1), (3, 1), (2, 1), (4, 0), (5, 0), (5, 1), (2, 0), (10, 0)];
    let figure = figure.map(|(parent, bit)| (parent, b'0' + bit));
    assert_eq!(lz78::parse(string.as_bytes()), figure);
    for options in [coded(0.25), deterministic()] {
        assert_eq!(words::codewords(&pack(&options, string.as_bytes())), [figure]);
    }
}

#[test]
fn phrases_are_those_of_plain_lz78() {
    for (name, shape) in shapes::ALL {
        let data = shape(3_500_000);
        for options in [coded(0.25), deterministic()] {
            let file = pack(&options, &data);
            assert!(
                words::codewords(&file) == lz78::parse_restarting(&data, &words::restarts(&file)),
                "{name}"
            );
        }
    }
}

#[test]
fn the_randomized_scheme_is_within_one_plus_epsilon() {
    for (name, shape) in shapes::ALL {
        for len in [1, 100, 20_000, 600_000] {
            let data = shape(len);
            let baseline = 4.0 * lz78::parse(&data).len() as f64;
            for (epsilon, seed) in [0.01, 0.1, 0.25, 1.0]
                .into_iter()
                .flat_map(|epsilon| (0..4).map(move |seed| (epsilon, seed)))
            {
                let file = pack(&coded(epsilon).seed(seed), &data);
                assert_eq!(words::restarts(&file), [0]);
                assert!(
                    file.len() as f64 <= (1.0 + epsilon) * baseline + CONSTANT,
                    "{name} {len} {epsilon} {seed}"
                );
            }
        }
    }
}

/// A restart at a multiple of 32 MiB of input also pads out a block.
#[test]
#[ignore = "exhaustive"]
fn the_bound_holds_across_restarts() {
    for (data, padded) in [(shapes::random(7 << 20), 0.0), (vec![0; 33 << 20], 1.0)] {
        for epsilon in [0.01, 0.25] {
            let file = pack(&coded(epsilon), &data);
            assert!(words::restarts(&file).len() > 1);
            let bound = (1.0 + epsilon) * lz78::baseline(&data, &file) as f64
                + CONSTANT
                + padded * 320.0 / epsilon;
            assert!(file.len() as f64 <= bound, "{epsilon}");
        }
    }
}

#[test]
fn the_deterministic_scheme_is_within_3_1() {
    for (name, shape) in shapes::ALL {
        for len in [1, 100, 20_000, 2_000_000] {
            let data = shape(len);
            let file = pack(&deterministic(), &data);
            // 80 bytes: the header, the first position codeword, a commit and an empty half.
            assert!(
                file.len() as f64 <= 3.1 * lz78::baseline(&data, &file) as f64 + 80.0,
                "{name} {len}"
            );
        }
    }
}

#[test]
fn codewords_are_special_at_the_chosen_rate() {
    let data = shapes::text(2_000_000);
    let codewords = lz78::parse(&data).len() as f64;
    for (options, rate) in [
        (coded(0.25), 0.25 / 40.0),
        (coded(1.0), 1.0 / 40.0),
        (coded(0.25).special_rate(0.25), 0.25),
    ] {
        let words = words::of(&pack(&options, &data));
        let payload = words::blocks(&words).flat_map(|(_, block)| &block[3..]);
        let specials =
            payload.filter(|&&word| matches!(words::tag(word), 0xF1 | 0xF2)).count() as f64;
        assert!(
            (specials - rate * codewords).abs() < 4.0 * (rate * codewords).sqrt(),
            "{rate}: {specials}"
        );
    }
}
