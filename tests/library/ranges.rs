//! Many lines or ranges in one call: the same answers as one by one, in each family.

use lzr::{Lz78Reader, ReadOptions};
use rand::RngExt;

use crate::common::{class, families, lines, pack, rng, shapes};

#[test]
fn a_batch_keeps_its_order_and_its_repeats() {
    let data = [shapes::log(200_000), vec![b'x'; 90_000], b"\n\n\nthe end".to_vec()].concat();
    let (lines, len) = (lines(&data), data.len() as u64);
    let numbers: Vec<_> = (0..lines.len() as u64).rev().chain([5, 5, 0]).collect();
    let truth: Vec<_> = numbers.iter().map(|&number| lines[number as usize]).collect();
    #[expect(clippy::reversed_empty_ranges, reason = "such a range is empty")]
    let ranges = [9..4, 100..100, len - 3..u64::MAX, u64::MAX - 1..u64::MAX, 7..150_000, 0..1];
    let parts = [&[][..], &[], b"end", &[], &data[7..150_000], &data[..1]];
    for file in families().map(|options| pack(&options, &data)) {
        let mapped = Lz78Reader::from_bytes(&file).unwrap();
        let remote = ReadOptions::new().remote(true).from_source(&file).unwrap();
        assert!(
            mapped.line_many(&numbers).unwrap() == truth
                && remote.line_many(&numbers).unwrap() == truth
        );
        assert!(
            mapped.range_many(&ranges).unwrap() == parts
                && remote.range_many(&ranges).unwrap() == parts
        );
        for beyond in [lines.len() as u64, len, u64::MAX] {
            assert_eq!(class(&mapped.line_many(&[1, beyond, 2])), "out-of-range");
        }
    }
}

#[test]
fn an_empty_file_has_empty_ranges_and_no_lines() {
    for options in families() {
        let reader = Lz78Reader::from_bytes(pack(&options, b"")).unwrap();
        assert_eq!(reader.range_many(&[0..5, 3..4]).unwrap(), [b""; 2]);
        assert!(reader.line_many(&[]).unwrap().is_empty());
        assert_eq!(class(&reader.line_many(&[0])), "out-of-range");
    }
}

#[test]
fn damage_fails_only_the_batches_that_need_it() {
    let data = shapes::log(300_000);
    for mut file in families().map(|options| pack(&options, &data)) {
        let middle = file.len() / 2;
        file[middle] ^= 1;
        let reader = Lz78Reader::from_bytes(file).unwrap();
        let (sound, lost): (Vec<_>, Vec<_>) =
            (0..lines(&data).len() as u64).partition(|&line| reader.line(line).is_ok());
        let truth: Vec<_> = sound.iter().map(|&line| reader.line(line).unwrap()).collect();
        assert!(reader.line_many(&sound).unwrap() == truth);
        assert_eq!(class(&reader.line_many(&[sound[0], lost[0]])), "damaged");
        assert_eq!(class(&reader.range_many(&[0..9, 0..300_000])), "damaged");
    }
}

/// A busy reader remembers places among the lines of long copies. Here there are more such lines
/// than it has room for, of very different lengths.
#[test]
fn a_busy_reader_finds_the_lines_of_long_copies() {
    let mut rng = rng(20);
    let line =
        |n: usize| format!("{n}{}\n", "-".repeat(if n.is_multiple_of(97) { 700 } else { n % 5 }));
    let stock: Vec<_> = (0..3000).map(line).collect();
    let mut data = Vec::new();
    while data.len() < 9 << 20 {
        let (start, len) = (rng.random_range(0..2000), rng.random_range(1..1000));
        data.extend(stock[start..start + len].concat().bytes());
    }
    let lines = lines(&data);
    assert!(lines.len() > 600_000);
    for file in families().map(|options| pack(&options, &data)) {
        let mapped = Lz78Reader::from_bytes(&file).unwrap();
        let cached = ReadOptions::new().from_source(&file).unwrap();
        // Lines near each other, and those that share their slots.
        let mut pick = |_| 9000 + rng.random_range(0..20_000) + (rng.random_range(0..2) << 19);
        for _ in 0..40 {
            let numbers: Vec<u64> = (0..50).map(&mut pick).collect();
            let truth: Vec<_> = numbers.iter().map(|&number| lines[number as usize]).collect();
            assert!(cached.line_many(&numbers).unwrap() == truth);
            for (&number, truth) in numbers.iter().zip(truth) {
                assert_eq!(mapped.line(number).unwrap(), truth);
                let offset = truth.as_ptr().addr() - data.as_ptr().addr();
                assert_eq!(mapped.line_to_offset(number).unwrap(), offset as u64);
            }
        }
    }
}
