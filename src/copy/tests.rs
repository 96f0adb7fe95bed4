//! What needs more than the public API: counts of hops, and each kind of lanes by itself.

use rand::{Rng, RngExt};

use super::format::text::ROOM;
use super::format::word::{Codeword, MAX_HOPS};
use super::lanes::{Lanes, Portable, Queue, Queues, Reach, Task, with_lanes};
use crate::Lz78Reader;
use crate::common::{copying, pack, rng, shapes};
use crate::container::Word;

#[test]
fn no_input_strains_the_hop_limit() {
    let counter = |len: usize| {
        (0..len / 50)
            .flat_map(|tick| {
                format!("worker 7 is alive and well, heartbeat {tick:09} ok\n").into_bytes()
            })
            .collect()
    };
    let runs =
        |len: usize| (1..).flat_map(|run: usize| vec![run as u8 % 3; run]).take(len).collect();
    let inputs: [shapes::Shape; 6] =
        [|len| vec![0; len], runs, counter, shapes::drifting, shapes::fibonacci, shapes::path];
    for (number, data) in inputs.iter().map(|shape| shape(2_000_000)).enumerate() {
        for level in [1, 6, 9] {
            let reader = Lz78Reader::from_bytes(pack(&copying(0.25).level(level), &data)).unwrap();
            reader.verify().unwrap();
            assert!(
                reader.summary().unwrap().file_len < 2_000_000 / 4,
                "input {number}, level {level}"
            );
            let hops = (0..data.len()).step_by(499).map(|offset| {
                let (byte, cost) = reader.probe(offset as u64, true).unwrap();
                assert_eq!(byte, data[offset]);
                cost.hops
            });
            assert!((1..=MAX_HOPS).contains(&hops.max().unwrap()));
            let cost = reader.probe_range(1_500_000, &mut [0; 4096]).unwrap();
            assert!(cost.words() < 8 * 4096, "input {number}, level {level}: {cost:?}");
        }
    }
}

/// All that `lanes` make of some words. Only the bytes that a step must write are compared.
fn results(lanes: impl Lanes, seed: u64) -> String {
    let mut rng = rng(seed);
    let words: [Word; 8] = std::array::from_fn(|_| rng.next_u64().into());
    let window = &words[..rng.random_range(1..=8)];
    let (first, at) = (rng.random_range(0..2), rng.random_range(0..600));

    let node = rng.random_range(0..(1 << 20) - 8) >> rng.random_range(0..20);
    let end = (node + rng.random_range(1..12)).min(2 * (node / 2 + window.len()));
    let mut task = Task {
        reach: Reach { node, end },
        done: -rng.random_range(0..147i32) as isize,
        len: rng.random_range(1..900),
        place: 7,
    };
    let (mut copies, mut symbols) = ([0; 64], [0; 64]);
    let mut queues = Queues { copies: Queue::new(&mut copies), symbols: Queue::new(&mut symbols) };
    let mut long_copies = Vec::new();
    while task.reach.node < end && task.done < task.len as isize {
        let long = lanes.expand(&window[task.reach.node / 2 - node / 2..], &mut task, &mut queues);
        long_copies.extend(
            long.filter(|long| long.2.len > 0)
                .map(|(word, node, span)| (word, node, span.place, span.skip, span.len)),
        );
    }
    let queued: Vec<_> = queues.copies.pairs().chain(queues.symbols.pairs()).collect();

    let codeword = Codeword::of(words[0].get(), 1);
    let (count, mut whole, mut part) =
        (codeword.len() - codeword.copied(), [0; ROOM], [0xAA; 2 * ROOM]);
    lanes.spell(codeword, &mut whole);
    let skip = rng.random_range(0..=count);
    lanes.spell_part(codeword, skip, &mut part[ROOM..ROOM + rng.random_range(0..=count - skip)]);

    let source: [u8; 32] = rng.random();
    let bytes = source.map(|byte| byte ^ u8::from(rng.random_ratio(1, 30)));
    let heights =
        source.map(|_| if rng.random_ratio(1, 40) { 15 } else { rng.random_range(0..15) });
    let matched = lanes.matched(&source, &heights, &bytes, rng.random_range(0..50));
    format!(
        "{:?}",
        (
            lanes.totals(&words),
            lanes.find(window, first, at),
            long_copies,
            queued,
            &whole[..count],
            part,
            matched
        )
    )
}

#[test]
fn vector_instructions_agree_with_the_portable_path() {
    for seed in 0..100_000 {
        assert_eq!(
            with_lanes!(lanes => results(lanes, seed)),
            results(Portable, seed),
            "seed {seed}"
        );
    }
}
