//! Each vector step against the plain one, on any words at all.

use rand::{Rng, RngExt};

use super::in_each_form;
use crate::common::rng;
use crate::container::Word;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::Codeword;
use crate::copy::lanes::task::{Queue, Queues, Reach, Span, Spot, Task};
use crate::copy::lanes::unfolded::Unfolded;
use crate::copy::lanes::{LANES, Lanes, Plain, with_lanes};

/// All that `lanes` make of some words, as far as the steps promise it. A hop may stop where it
/// likes, so only whole ranges can be compared for that.
fn results(lanes: impl Lanes, seed: u64) -> String {
    let mut rng = rng(seed);
    let words: [Word; 8] = std::array::from_fn(|_| rng.next_u64().into());
    let window = words.first_chunk().unwrap();
    let (len, first, at) =
        (rng.random_range(1..=8), rng.random_range(0..2), rng.random_range(0..600));
    let scans = (lanes.totals(&words), lanes.find(&words[..len], first, at));

    let node = rng.random_range(0..(1 << 20) - 8) >> rng.random_range(0..20);
    let reach = Reach { node, end: node + rng.random_range(0..12) };
    let (done, len) = (-rng.random_range(0..147i32), rng.random_range(1..900));
    let (mut copies, mut symbols) = ([[0; 2]; 2 * LANES], [[0; 2]; 2 * LANES]);
    let [copies, symbols] = [&mut copies, &mut symbols].map(|entries| Queue { entries, len: 0 });
    let mut queues = Queues { copies, symbols };
    let expanded =
        lanes.expand(window, &Task { reach, done, len, spot: Spot(7).hop() }, &mut queues);
    let queued = [queues.copies, queues.symbols].map(|queue| queue.entries[..queue.len].to_vec());
    let expanded = (queued, expanded.done.min(len), expanded.has_long_copy);

    let (mut codewords, mut starts, mut pointers) = ([0; LANES], [0; LANES], [0; LANES]);
    let mut out =
        Unfolded { codewords: &mut codewords, starts: &mut starts, pointers: &mut pointers };
    let unfolded = lanes
        .unfold(window, node & !1, 99, &mut out)
        .map(|end| (end, [codewords, starts, pointers]));

    let (mut entries, mut count, mut place, mut wholes) = ([[0; 2]; 3 * LANES], 0, 0, Vec::new());
    for _ in 0..rng.random_range(0..=2 * LANES) {
        // Most tags are those of copies without symbols.
        let codeword = Codeword(rng.next_u32() >> rng.random_range(1..5));
        let (symbols, mut whole) = ((codeword.len() - codeword.copied()) as u32, [0; ROOM]);
        lanes.spell(codeword, &mut whole);
        wholes.extend_from_slice(&whole[..symbols as usize]);
        if symbols > 0 {
            let skip = rng.random_range(0..symbols);
            let len = rng.random_range(1..=symbols - skip);
            entries[count] = [codeword.0, Span { spot: Spot(place), skip, len }.pack()];
            (count, place) = (count + 1, place + len + rng.random_range(0..2));
        }
    }
    let (mut spelled, is_in_order) = ([0; 256], rng.random_bool(0.5));
    if !is_in_order {
        entries[..count].reverse();
    }
    lanes.spell_all(&entries, count, is_in_order, &mut spelled);

    let source: [u8; 32] = rng.random();
    let bytes = source.map(|byte| byte ^ u8::from(rng.random_ratio(1, 30)));
    let matched = lanes.matched(&source, &rng.random(), &bytes, rng.random_range(0..50));
    format!(
        "{:?}",
        (scans, expanded, unfolded, wholes, spelled.escape_ascii().to_string(), matched)
    )
}

#[test]
fn every_form_agrees_with_the_plain_one() {
    in_each_form(|form| {
        for seed in 0..20_000 {
            let plain = results(Plain, seed);
            with_lanes!(lanes => assert_eq!(results(lanes, seed), plain, "{form:?}, seed {seed}"));
        }
    });
}
