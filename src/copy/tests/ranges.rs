//! Ranges and lines in every form, against the input and against each other.

use std::ops::Range;

use rand::RngExt;

use super::in_each_form;
use crate::common::{class, copying, lines, pack, pack_flushing, rng, shapes, words};
use crate::{Lz78Reader, ReadOptions, Storage, WriteOptions};

/// Every length up to here, and then those around each size of memory and of batch.
fn lengths() -> impl Iterator<Item = usize> {
    let edges = [1024, 2048, 4096, 6144, 8192, 12_288, 70_000, 128 << 10];
    (0..420).chain(edges.into_iter().flat_map(|edge| edge - 1..=edge + 1))
}

/// Long copies of every period, and short copies of those.
fn repeats(len: usize) -> Vec<u8> {
    let (mut rng, mut data) = (rng(4), shapes::text(3000));
    while data.len() < len {
        let distance = 1 + (rng.random_range(0..data.len()) >> rng.random_range(0..16));
        for _ in 0..rng.random_range(1..4000) >> rng.random_range(0..6) {
            data.push(data[data.len() - distance]);
        }
        data.push(rng.random());
    }
    data
}

fn assert_ranges(
    reader: &Lz78Reader<impl Storage>,
    data: &[u8],
    ranges: &[Range<u64>],
    what: &str,
) {
    let batch = reader.range_many(ranges).unwrap();
    assert_eq!(batch.len(), ranges.len());
    for (range, batched) in ranges.iter().zip(batch) {
        let truth = &data[range.start as usize..data.len().min(range.end as usize)];
        let mut buf = vec![0xAA; (range.end - range.start) as usize];
        let len = reader.read_at(range.start, &mut buf).unwrap();
        assert!(buf[..len] == *truth && batched == truth, "{what}: {range:?}");
        assert!(buf[len..].iter().all(|&byte| byte == 0xAA), "{what}: past {range:?}");
    }
}

fn assert_lines(reader: &Lz78Reader<impl Storage>, lines: &[&[u8]], numbers: &[u64], what: &str) {
    let batch = reader.line_many(numbers).unwrap();
    assert_eq!(batch.len(), numbers.len());
    for (&number, batched) in numbers.iter().zip(batch) {
        let truth = lines[number as usize];
        assert!(reader.line(number).unwrap() == truth && batched == truth, "{what}: line {number}");
    }
}

#[test]
fn all_lengths_across_blocks_and_batches() {
    let inputs: [shapes::Shape; 7] = [
        shapes::log,
        shapes::text,
        shapes::alphabets,
        shapes::mixed,
        shapes::fibonacci,
        shapes::drifting,
        repeats,
    ];
    let mut rng = rng(20);
    for (number, data) in inputs.iter().map(|shape| shape(300_000)).enumerate() {
        let (lines, len) = (lines(&data), data.len() as u64);
        let files = [
            pack(&copying(0.25), &data),
            pack_flushing(&copying(1.0).level(9), data.chunks(777), true),
        ];
        for file in &files {
            let mut range = |wanted: usize| {
                let start = rng.random_range(0..len);
                start..start + wanted as u64
            };
            let ranges: Vec<_> =
                lengths().map(&mut range).chain([0..len, len - 1..len + 9, len..len + 1]).collect();
            let count = lines.len() as u64;
            let numbers: Vec<_> = (0..count.min(200))
                .map(|_| rng.random_range(0..count))
                .chain([0, count - 1])
                .collect();
            in_each_form(|form| {
                let what = format!("{form:?}, input {number}");
                let mapped = Lz78Reader::from_bytes(file).unwrap();
                assert_ranges(&mapped, &data, &ranges, &what);
                assert_lines(&mapped, &lines, &numbers, &what);
                let unmapped =
                    ReadOptions::new().cache_size(file.len() / 2).from_source(file).unwrap();
                assert_ranges(&unmapped, &data, &ranges, &what);
                assert_lines(&unmapped, &lines, &numbers, &what);
            });
        }
    }
}

#[test]
fn across_coded_and_stored_segments() {
    let log = shapes::log(200_000);
    let data = [log.repeat(85), shapes::random(5 << 20), log].concat();
    let reader = Lz78Reader::from_bytes(pack(&WriteOptions::new().level(1), &data)).unwrap();
    let next = |&end: &u64| reader.segment_at(end).ok().map(|segment| segment.end);
    let edges: Vec<_> = std::iter::successors(next(&0), next).collect();
    assert!(edges.len() >= 4, "{edges:?}");
    // Neighbours in a batch come from different segments.
    let around = |len: u64| edges.iter().map(move |edge| edge - len * 2 / 3..edge + len / 3);
    let ranges: Vec<_> = lengths().flat_map(|len| around(len as u64)).collect();
    let lines = lines(&data);
    let at_edges = edges.iter().map(|edge| reader.offset_to_line(edge - 1).unwrap());
    let numbers: Vec<_> =
        (0..9).flat_map(|back| at_edges.clone().map(move |line| line - back)).collect();
    in_each_form(|form| {
        assert_ranges(&reader, &data, &ranges, form.name());
        assert_lines(&reader, &lines, &numbers, form.name());
    });
}

/// With checksums repaired, each form gives the same bytes or the same error, and no byte that
/// `get` would give otherwise. With checksums off they need only end.
#[test]
fn the_forms_agree_on_forged_files() {
    let sound = [shapes::log(12_000), repeats(40_000), shapes::alphabets(6000)]
        .map(|data| pack(&copying(1.0), &data));
    let (mut rng, mut outcomes) = (rng(21), [0; 2]);
    for case in 0..1500 {
        let file = words::forge(&sound[case % sound.len()], |words| {
            for _ in 0..rng.random_range(1..4) {
                let (index, low) = (rng.random_range(8..words.len() - 1), rng.random_range(0..60));
                words[index] ^= rng.random_range(1..16u64) << low;
            }
        });
        let Ok(reader) = Lz78Reader::from_bytes(&file) else { continue };
        let lax = ReadOptions::new().checksums(false).from_bytes(&file).unwrap();
        let offsets = [90, 900, 3000, 9000].map(|len| (rng.random_range(0..=reader.len()), len));
        let results = in_each_form(|_| {
            offsets.map(|(offset, len)| {
                let mut buf = vec![0; len];
                let _ = (lax.read_at(offset, &mut buf), lax.line_many(&[offset / 90, 3]));
                let result = reader.read_at(offset, &mut buf);
                buf.truncate(*result.as_ref().unwrap_or(&0));
                (class(&result), buf)
            })
        });
        assert!(results.iter().all(|result| *result == results[0]), "case {case}");
        for ((offset, _), (class, bytes)) in offsets.iter().zip(&results[0]) {
            outcomes[usize::from(*class == "ok")] += 1;
            for (offset, &byte) in (*offset..).zip(bytes).step_by(7) {
                assert!(reader.get(offset).ok().is_none_or(|got| got == byte), "case {case}");
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}
