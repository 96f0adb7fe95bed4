//! Bisection of sorted lines.

use lzr::{Lz78Reader, State};
use rand::RngExt;

use crate::common::{class, coded, copying, deterministic, lines, pack, rng};

/// Whether a line's number is below `key`. A line without one has no key.
fn is_before(line: &[u8], key: u32) -> Option<bool> {
    Some(str::from_utf8(line.get(..6)?).ok()?.parse::<u32>().ok()? < key)
}

fn numbered(count: u32) -> Vec<u8> {
    (0..count).flat_map(|number| format!("{number:06} ok\n").into_bytes()).collect()
}

#[test]
fn it_finds_what_a_scan_finds() {
    let mut rng = rng(14);
    for round in 0..120 {
        let (mut data, mut number) = (Vec::new(), 0);
        for _ in 0..round % 40 {
            number += rng.random_range(0..3);
            let line = match rng.random_range(0..5) {
                0 => "\n".into(),
                1 => "  at main\n".repeat(rng.random_range(1..30)),
                _ => format!("{number:06}{}\n", "x".repeat(rng.random_range(0..300))),
            };
            data.extend(line.bytes());
        }
        data.truncate(data.len().saturating_sub(round % 2));
        let options = [coded(1.0), deterministic(), copying(1.0)];
        let reader = Lz78Reader::from_bytes(pack(&options[round % 3], &data)).unwrap();
        for key in 0..number + 2 {
            let before = lines(&data).into_iter().take_while(|l| is_before(l, key) != Some(false));
            let found = reader.bisect_lines(|offset, line| {
                assert_eq!(lines(&data[offset as usize..])[0], line);
                assert!(offset == 0 || data[offset as usize - 1] == b'\n');
                is_before(line, key)
            });
            assert_eq!(found.unwrap(), before.map(|line| line.len() as u64).sum::<u64>());
        }
    }
}

#[test]
fn it_reads_few_lines_and_none_twice() {
    let reader = Lz78Reader::from_bytes(pack(&coded(1.0), &numbered(100_000))).unwrap();
    let mut probes = 0;
    let found = reader.bisect_lines(|_, line| {
        probes += 1;
        is_before(line, 77_777)
    });
    assert!(found.unwrap() == 777_770 && probes <= 20, "{probes}");

    let mut offsets = Vec::new();
    let found = reader.bisect_lines(|offset, _| {
        offsets.push(offset);
        None
    });
    offsets.sort();
    assert_eq!(found.unwrap(), reader.len());
    assert!(offsets.into_iter().eq((0..reader.len()).step_by(10)));
}

#[test]
fn a_long_line_is_shown_in_part() {
    let long = |start: &str| [start.as_bytes(), &b"000009".repeat(400_000), b"\n"].concat();
    let data = [long("000001"), long("      "), long("000002")].concat();
    let reader = Lz78Reader::from_bytes(pack(&coded(1.0), &data)).unwrap();
    for (key, line) in [(1, 0), (2, 2), (3, 3)] {
        let found = reader.bisect_lines(|_, line| {
            assert_eq!(line.len(), 1 << 20);
            is_before(line, key)
        });
        assert_eq!(found.unwrap(), reader.line_to_offset(line).unwrap());
    }
}

#[test]
fn a_damaged_end_is_not_taken_for_the_end() {
    let mut file = pack(&coded(1.0), &numbered(10_000));
    let at = file.len() - 12;
    file[at] ^= 1;
    let reader = Lz78Reader::from_bytes(file).unwrap();
    assert_eq!(reader.state(), State::Damaged);
    assert_eq!(reader.bisect_lines(|_, line| is_before(line, 50)).unwrap(), 500);
    assert_eq!(class(&reader.bisect_lines(|_, line| is_before(line, 9_999))), "damaged");
}
