//! Lines, against splitting the original.

use lzr::{ErrorKind, Lz78Reader, WriteOptions};

use crate::common::sweep::Part;
use crate::common::{
    class, coded, coded_families, copying, deterministic, families, lines, pack, pack_flushing,
    shapes,
};

fn check(file: &[u8], data: &[u8]) {
    check_some(file, data, |_| true);
}

/// Checks the last two lines, and of about 700 others those whose turn is `chosen`.
fn check_some(file: &[u8], data: &[u8], chosen: impl Fn(usize) -> bool) {
    let (reader, lines) = (Lz78Reader::from_bytes(file).unwrap(), lines(data));
    let count = lines.len() as u64;
    assert_eq!(reader.line_count().unwrap(), count);
    let (mut start, stride) = (0, 1 + count / 700);
    for (number, line) in (0..).zip(&lines) {
        if (number % stride == 0 && chosen((number / stride) as usize)) || number + 2 >= count {
            assert_eq!(reader.line_to_offset(number).unwrap(), start);
            assert!(reader.line(number).unwrap() == *line, "line {number}");
            for offset in [start, start + line.len() as u64 - 1] {
                assert_eq!(reader.offset_to_line(offset).unwrap(), number);
            }
        }
        start += line.len() as u64;
    }
    assert_eq!(reader.line_to_offset(count).unwrap(), start);
    for line in [count, count + 1, u64::MAX] {
        let error = reader.line(line).unwrap_err();
        assert!(
            matches!(error.kind(), &ErrorKind::LineOutOfRange { line: l, count: c, .. } if (l, c) == (line, count))
        );
    }
    assert_eq!(
        [class(&reader.line_to_offset(count + 1)), class(&reader.offset_to_line(start))],
        ["out-of-range"; 2]
    );
}

#[test]
fn bytes_are_never_altered() {
    let utf16: Vec<u8> =
        "\u{feff}one\r\n\u{a0a}two\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for data in [
        &b""[..],
        b"\n",
        b"\n\n\n",
        b"a",
        b"a\n",
        b"\na",
        b"a\r\nb\r\n",
        b"a\rb",
        b"\xef\xbb\xbfa\n\0\n\0",
        &utf16,
    ] {
        for options in [WriteOptions::new(), coded(1.0), deterministic(), copying(1.0)] {
            check(&pack(&options, data), data);
        }
    }
}

fn check_across_blocks_and_segments(part: Part) {
    let check = |file: &[u8], data: &[u8]| check_some(file, data, |turn| part.has(turn, 11));
    let inputs = [
        shapes::text(30_000),
        shapes::mixed(900_000),
        vec![b'\n'; 300_000],
        [shapes::random(4 << 20), shapes::log(1 << 20)].concat(),
    ];
    for data in inputs {
        for options in [
            WriteOptions::new(),
            coded(1.0),
            coded(0.01),
            deterministic(),
            WriteOptions::new().level(1),
            copying(1.0),
            copying(0.01),
            copying(0.49),
        ] {
            check(&pack(&options, &data), &data);
        }
        for options in coded_families(0.5) {
            check(&pack_flushing(&options, data.chunks(333), true), &data);
        }
    }
}

#[test]
fn lines_across_blocks_and_segments() {
    check_across_blocks_and_segments(Part::Sample);
}

#[test]
#[ignore = "exhaustive"]
fn many_more_lines() {
    check_across_blocks_and_segments(Part::Rest);
}

#[test]
fn a_line_of_100_mb() {
    let data = [&b"first\n"[..], &b"long ".repeat(20_000_000), b"\nlast"].concat();
    families().for_each(|options| check(&pack(&options, &data), &data));
}

/// A scan would run into the damage.
#[test]
fn a_line_needs_only_its_own_segment() {
    for options in families() {
        let data = [shapes::random(7 << 20), shapes::text(1 << 20)].concat();
        let (mut file, lines) = (pack(&options, &data), lines(&data));
        file[1000..4 << 20].fill(0xAA);
        let reader = Lz78Reader::from_bytes(file).unwrap();
        assert_eq!(reader.line_count().unwrap(), lines.len() as u64);
        assert_eq!(reader.line(lines.len() as u64 - 5000).unwrap(), lines[lines.len() - 5000]);
        assert_eq!(class(&reader.line(50)), "damaged");
    }
}
