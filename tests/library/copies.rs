//! What only the copy scheme promises: its sizes, and its bounds on forged files.

use std::io::{Read, Seek, SeekFrom, Write};

use lzr::{Lz78Reader, ReadOptions, Scheme, State, WriteOptions};

use crate::common::{
    class, coded_families, content, copying, hostile, lines, pack, pack_flushing, rng, shapes,
    words,
};

fn level(level: u32) -> WriteOptions {
    WriteOptions::new().level(level)
}

#[test]
fn a_higher_level_is_smaller_and_the_default_one_beats_the_paper_on_a_log() {
    let data = shapes::log(3_000_000);
    let [paper, fast, middle, best] = [WriteOptions::new(), level(1), level(6), level(9)]
        .map(|options| pack(&options, &data).len());
    assert!(paper > middle && fast > middle && middle > best, "{paper} {fast} {middle} {best}");
}

#[test]
fn the_scheme_alone_means_level_six() {
    let data = shapes::text(100_000);
    let file = pack(&WriteOptions::new().scheme(Scheme::Copy).epsilon(0.5).seed(4), &data);
    assert!(file == pack(&level(6).epsilon(0.5).seed(4), &data));
    let summary = Lz78Reader::from_bytes(file).unwrap().summary().unwrap();
    assert_eq!((summary.scheme, summary.epsilon, summary.seed), (Scheme::Copy, Some(0.5), Some(4)));
}

#[test]
fn zeros_dna_and_a_short_text_shrink() {
    use rand::RngExt;
    let mut rng = rng(12);
    let dna: Vec<u8> = (1..300_000)
        .map(|at| if at % 61 == 0 { b'\n' } else { b"ACGT"[rng.random_range(0..4)] })
        .collect();
    for options in [level(1), level(6), level(9)] {
        assert!(pack(&options, &vec![0; 100_000_000]).len() <= 100_000);
        assert!(pack(&options, &dna).len() * 29 <= dna.len() * 10);
        assert!(pack(&options, &include_bytes!("../../README.md")[..4096]).len() < 4096);
    }
}

#[test]
fn a_repeated_line_is_written_out_once_whatever_the_seed() {
    let data = b"GET /index.html 200\n".repeat(1000);
    for (seed, number) in (0..100).zip((1..=9).cycle()) {
        assert!(pack(&level(number).seed(seed), &data).len() < 200, "seed {seed}, level {number}");
    }
}

/// Each commit puts empty nodes between the bytes, which no source may stretch across too far.
#[test]
fn sources_stay_within_reach_when_every_byte_is_flushed() {
    let line = shapes::text(300);
    let data = line.repeat(3);
    let file = pack_flushing(&copying(1.0), line.chunks(1).chain([&data[300..]]), true);
    let reader = Lz78Reader::from_bytes(file).unwrap();
    assert!(reader.verify().is_ok() && content(&reader) == data);
}

#[test]
#[ignore = "exhaustive"]
fn content_past_4_gib() {
    let (piece, last) =
        (b"a line of 32 bytes, all the same\n"[1..].repeat(1 << 19), shapes::log(100_000));
    let mut writer = level(1).writer(Vec::new()).unwrap();
    (0..257).for_each(|_| writer.write_all(&piece).unwrap());
    writer.write_all(&last).unwrap();
    let reader = Lz78Reader::from_bytes(writer.finish().unwrap()).unwrap();
    let mut cursor = reader.cursor();
    cursor.seek(SeekFrom::Start((257 << 24) - 32)).unwrap();
    let mut end = Vec::new();
    cursor.read_to_end(&mut end).unwrap();
    assert!(end == [&piece[..32], &last].concat());
    assert_eq!(reader.line((257 << 19) + 5).unwrap(), lines(&last)[5]);
    assert_eq!(reader.get((1 << 32) + 3).unwrap(), piece[3]);
}

/// A file of one block with this payload.
fn forge(payload: impl IntoIterator<Item = u64>) -> Vec<u8> {
    words::forge(&pack(&copying(0.01), b"")[..40], |words| {
        words.extend([0, 0, 0xFC << 56]);
        words.extend(payload);
        words.push(0xFE80 << 48 | (words.len() as u64) << 32);
    })
}

const TEXT: u64 = (0x10 << 24 | 0x61 | 0x62 << 7 | 0x63 << 14 | 0x64 << 21) << 32;

/// A word whose first half copies four bytes from `distance` nodes back.
fn far(distance: u64) -> u64 {
    (0x70 << 24 | distance << 4) << 32
}

fn long(from: i64) -> u64 {
    0xF0 << 56 | 4 << 42 | 4 << 28 | from as u64 & 0xFFF_FFFF
}

/// How each way of reading the last byte ends, with checksums on and off, and how `verify` does.
fn outcomes(file: &[u8]) -> Vec<&'static str> {
    hostile::read(file);
    hostile::stream(file, 100);
    let each = |checksums| {
        let reader = ReadOptions::new().checksums(checksums).from_bytes(file).unwrap();
        let last = reader.len() - 1;
        [
            class(&reader.get(last)),
            class(&reader.read_at(last, &mut [0])),
            class(&reader.get_many(&[last], &mut [0])),
            class(&reader.verify()),
        ]
    };
    [true, false].into_iter().flat_map(each).collect()
}

#[test]
fn fifteen_hops_are_read_and_sixteen_refused() {
    for (hops, outcome) in [(15, "ok"), (16, "damaged"), (3000, "damaged")] {
        for long_every in [1, 2, 9999] {
            let copy = |hop: i64| if hop % long_every == 0 { long(4 * (hop - 1)) } else { far(2) };
            let file = forge([TEXT].into_iter().chain((1..=hops).map(copy)));
            assert_eq!(outcomes(&file), [outcome; 8], "{hops} {long_every}");
        }
    }
}

#[test]
fn a_source_is_refused_beyond_its_reach() {
    // The target is padding, and the text is so many words after it.
    for (gap, outcome) in [(127, "ok"), (128, "damaged"), (3000, "damaged")] {
        let file = forge(std::iter::repeat_n(0, gap).chain([TEXT, far(2 * gap as u64 + 2)]));
        assert_eq!(outcomes(&file), [outcome; 8], "{gap}");
    }
    for copy in [far(0), far(1), far(9), far(0xF_FFFF), long(4), long(8), long(-4), long(1 << 26)] {
        assert_eq!(outcomes(&forge([TEXT, copy])), ["damaged"; 8], "{copy:x}");
    }
    let sound = Lz78Reader::from_bytes(forge([TEXT, far(8), long(2)])).unwrap();
    assert_eq!(
        (sound.verify().unwrap(), content(&sound)),
        (State::Finished, b"abcdabcdcdab".to_vec())
    );
}

#[test]
fn nested_long_copies_fit_a_small_stack() {
    let whole = |level: i64| {
        0xF0 << 56
            | 2000 << 42
            | if level == 0 { 4 << 28 } else { 2000 << 28 | (2000 * level - 1996) as u64 }
    };
    let reader =
        Lz78Reader::from_bytes(forge([TEXT].into_iter().chain((0..15).map(whole)))).unwrap();
    let read = move || {
        let mut buf = [0; 2000];
        reader.read_at(reader.len() - 2000, &mut buf).unwrap();
        assert!(buf[..] == b"abcd".repeat(500));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(read).unwrap().join().unwrap();
}

/// Short files can be valid in both families, with different content.
#[test]
fn salvage_tells_the_family_of_a_tiny_file_with_a_damaged_header() {
    for (options, data) in coded_families(0.25)
        .iter()
        .flat_map(|options| [&b"\x04\0"[..], b"a", b"ab", b"abc\n"].map(|data| (options, data)))
    {
        let (mut file, mut salvaged) = (pack(options, data), Vec::new());
        file[24] ^= 1;
        let keep = |stretch: lzr::Salvaged<'_>| match stretch {
            lzr::Salvaged::Intact { bytes, .. } => salvaged.write_all(bytes),
            _ => Ok(()),
        };
        assert_eq!((lzr::salvage(&file[..], keep).unwrap(), &salvaged[..]), (State::Damaged, data));
    }
}

/// Other writers may fill a segment beyond the 16 MiB at which this one ends it.
#[test]
fn an_append_follows_a_longer_segment_than_it_would_write() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let run = 0xF0 << 56 | 16_000 << 42 | 4 << 28;
    std::fs::write(&path, forge([TEXT].into_iter().chain([run; 1500]))).unwrap();
    crate::append::append(&WriteOptions::new(), &path, b"abcd");
    crate::append::assert_holds(&path, &b"abcd".repeat(6_000_002));
}
