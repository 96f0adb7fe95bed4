//! Every way of reading gives the original bytes.

use std::io::{BufRead, Read, Seek, SeekFrom};
use std::sync::{Arc, LazyLock};

use lzr::{Cursor, ErrorKind, Lz78File, Lz78Reader, ReadOptions, State, WriteOptions};
use rand::RngExt;

use crate::common::hostile::Trickle;
use crate::common::{
    class, coded, coded_families, copying, decode, deterministic, families, pack, pack_flushing,
    rng, shapes, words,
};

/// Reads at random, and on both sides of block boundaries and of every segment boundary.
fn check(file: &[u8], data: &[u8]) {
    let mut rng = rng(data.len() as u64);
    let words = words::of(file);
    let blocks: Vec<_> =
        words::blocks(&words).map(|(_, block)| (block[0], block[2] >> 32)).collect();
    let edges = blocks
        .windows(2)
        .enumerate()
        .filter(|(number, two)| number % (1 + blocks.len() / 40) == 0 || two[0].1 != two[1].1);
    let mut offsets: Vec<u64> =
        edges.flat_map(|(_, two)| [two[1].0.saturating_sub(1), two[1].0]).collect();
    offsets.extend(
        (0..150)
            .map(|_| rng.random_range(0..=data.len() as u64))
            .chain([0, (data.len() as u64).saturating_sub(1)]),
    );
    offsets.retain(|&offset| offset < data.len() as u64);

    check_reader(&Lz78Reader::from_bytes(file).unwrap(), data, &offsets);
    let lax = ReadOptions::new().checksums(false).threads(3);
    check_reader(&lax.from_bytes(file).unwrap(), data, &offsets);
    let unmapped =
        ReadOptions::new().remote(data.len().is_multiple_of(2)).threads(data.len() % 3 + 1);
    check_reader(&unmapped.from_source(file).unwrap(), data, &offsets);
    let (decoded, result) = decode(Trickle(file, if file.len() < 20_000 { 5 } else { 50_001 }));
    assert!(result.is_ok() && decoded == data);
}

fn check_reader(reader: &Lz78Reader<impl lzr::Storage>, data: &[u8], offsets: &[u64]) {
    let mut rng = rng(data.len() as u64 + 1);
    let expected: Vec<u8> = offsets.iter().map(|&offset| data[offset as usize]).collect();
    assert_eq!((reader.len(), reader.is_empty()), (data.len() as u64, data.is_empty()));
    let mut many = vec![0; offsets.len()];
    reader.get_many(offsets, &mut many).unwrap();
    assert_eq!(many, expected);
    for (&offset, &byte) in offsets.iter().zip(&expected) {
        assert_eq!(reader.get(offset).unwrap(), byte, "offset {offset}");
        let bits = if rng.random_ratio(1, 30) { 22 } else { rng.random_range(1..15) };
        let mut buf = vec![0; rng.random_range(0..1 << bits)];
        let start = (offset as usize).saturating_sub(rng.random_range(0..=buf.len()));
        let len = reader.read_at(start as u64, &mut buf).unwrap();
        assert!(
            buf[..len] == data[start..data.len().min(start + buf.len())],
            "{} at {start}",
            buf.len()
        );
    }
    let (start, mut all) = (data.len() / 7, Vec::new());
    assert_eq!(reader.copy_range(start as u64.., &mut all).unwrap(), (data.len() - start) as u64);
    assert!(all == data[start..]);
    all.clear();
    let mut cursor = reader.cursor();
    cursor.seek(SeekFrom::Start(start as u64)).unwrap();
    cursor.read_to_end(&mut all).unwrap();
    assert!(all == data[start..]);
    assert_eq!(reader.verify().unwrap(), State::Finished);
}

#[test]
fn any_shape_epsilon_and_flushes() {
    let mut rng = rng(7);
    let more = [shapes::mixed, shapes::log, shapes::fibonacci, shapes::drifting, shapes::alphabets];
    for case in 0..300 {
        let shape = match case {
            ..160 if case % 7 == 6 => shapes::mixed,
            ..160 => shapes::ALL[case % 7].1,
            _ => shapes::ALL.get(case % 11).map_or_else(|| more[case % 11 - 6], |shape| shape.1),
        };
        let bits = rng.random_range(1..20);
        let data = shape(rng.random_range(0..1 << bits));
        let options = match case % 5 {
            _ if case >= 160 => {
                copying(rng.random_range(0.01..=1.0)).level(case as u32 % 9 + 1).seed(case as u64)
            }
            0 => deterministic(),
            1 => coded(rng.random_range(0.01..=1.0)).special_rate([0.0, 0.3, 1.0][case % 3]),
            2 => coded([0.01, 0.3125, 1.0][case % 3]),
            _ => coded(rng.random_range(0.01..=1.0)).seed(case as u64),
        };
        let file = pack_flushing(&options, data.chunks(rng.random_range(1..3000)), case % 2 == 0);
        assert!(!words::has_stored(&file));
        check(&file, &data);
    }
}

#[test]
fn edge_inputs_coded_and_stored() {
    let all_values: Vec<u8> = (0..=255).collect();
    for data in [
        &b""[..],
        b"x",
        b"\0",
        b"\xff\xff\xff",
        &all_values,
        b"ends in mid-phrase: aaaaaaaaaaaa",
        &shapes::random(100_000),
    ] {
        for options in [
            WriteOptions::new(),
            coded(0.25),
            deterministic(),
            WriteOptions::new().level(1),
            copying(0.25),
        ] {
            check(&pack(&options, data), data);
        }
    }
    // Stored bytes that end at, and around, the end of a block.
    for data in (280..=300).chain(585..=600).map(shapes::random) {
        let file = pack(&WriteOptions::new().epsilon(1.0), &data);
        assert!(words::has_stored(&file));
        check(&file, &data);
    }
}

static SEGMENTS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    [shapes::text(14 << 20), shapes::random(7 << 20), shapes::mixed(13 << 20)].concat()
});

#[test]
fn several_segments_of_each_kind() {
    for options in families() {
        let file = pack(&options, &SEGMENTS);
        assert!(words::has_stored(&file));
        assert!(Lz78Reader::from_bytes(&file).unwrap().summary().unwrap().segments >= 5);
        check(&file, &SEGMENTS);
    }
}

#[test]
#[ignore = "exhaustive"]
fn several_flushed_segments_in_blocks_of_any_length() {
    let data = &SEGMENTS[12 << 20..17 << 20];
    for options in [
        coded(0.01),
        coded(0.3125),
        coded(1.0),
        deterministic(),
        copying(0.01).level(1),
        copying(0.625),
    ] {
        let file = pack_flushing(&options, data.chunks(1001), true);
        assert!(words::restarts(&file).len() > 1);
        check(&file, data);
    }
}

#[test]
fn the_longest_phrases() {
    for data in [vec![0; 100_000_000], shapes::path(34 << 20)] {
        families().for_each(|options| check(&pack(&options, &data), &data));
    }
}

#[test]
fn reads_at_and_past_the_end() {
    let reader = Lz78Reader::from_bytes(pack(&coded(0.25), b"hello")).unwrap();
    let mut buf = [0; 9];
    let read = [3, 5, 6, u64::MAX].map(|offset| reader.read_at(offset, &mut buf).unwrap());
    assert_eq!((read, &buf[..3]), ([2, 0, 0, 0], &b"lo\0"[..]));
    assert_eq!(reader.read_at(1, &mut []).unwrap(), 0);
    let copied = [
        reader.copy_range(1..=2, Vec::new()),
        reader.copy_range(9.., Vec::new()),
        reader.copy_range(..=u64::MAX, Vec::new()),
    ];
    assert_eq!(copied.map(Result::unwrap), [2, 0, 5]);

    let error = reader.get(7).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::OutOfRange { offset: 7, len: 5, .. }));
    assert_eq!(error.to_string(), "offset 7 is out of range: the length is 5");
    assert_eq!(class(&reader.get_many(&[0, 5], &mut [0; 2])), "out-of-range");
    assert_eq!(class(&reader.get_many(&[0, 1], &mut [0; 3])), "bad-options");
}

#[test]
fn a_cursor_seeks_like_a_file() {
    for options in coded_families(0.25) {
        let data = shapes::text(900_000);
        let mut ours =
            Cursor::new(Arc::new(Lz78Reader::from_bytes(pack(&options, &data)).unwrap()));
        let (mut model, mut rng) = (std::io::Cursor::new(&data), rng(8));
        for _ in 0..400 {
            let delta = rng.random_range(-950_000..950_000);
            let to = [
                SeekFrom::Start(delta.max(0) as u64),
                SeekFrom::End(delta),
                SeekFrom::Current(delta / 500),
            ][rng.random_range(0..3)];
            assert_eq!(ours.seek(to).ok(), model.seek(to).ok());
            let len = 1 << rng.random_range(0..20);
            let [got, expected] = [&mut ours as &mut dyn BufRead, &mut model].map(|input| {
                let mut bytes = Vec::new();
                input.read_until(b'\n', &mut bytes).unwrap();
                input.take(len).read_to_end(&mut bytes).unwrap();
                bytes
            });
            assert!(got == expected);
        }
    }
}

#[test]
fn borrowed_words_and_unaligned_bytes() {
    let data = shapes::text(5000);
    let file = pack(&coded(0.25), &data);
    let words: Vec<u64> = words::of(&file).into_iter().map(u64::to_le).collect();
    assert_eq!(Lz78Reader::from_words(&words).unwrap().get(4000).unwrap(), data[4000]);
    let shifted = [&[0][..], &file].concat();
    assert_eq!(Lz78Reader::from_bytes(&shifted[1..]).unwrap().get(4000).unwrap(), data[4000]);
}

#[test]
fn threads_share_one_mapped_file() {
    fn is_send_and_sync<T: Send + Sync>() {}
    is_send_and_sync::<(
        Lz78File,
        Lz78Reader<lzr::Cached<std::fs::File>>,
        lzr::Lz78Writer<std::fs::File>,
        lzr::Decoder<std::fs::File>,
        lzr::Error,
    )>();

    let (data, path) = (shapes::mixed(2_000_000), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&path, pack(&coded(0.25), &data)).unwrap();
    let file = Lz78File::open(&path).unwrap();
    std::thread::scope(|scope| {
        for first in 0..4 {
            let (file, data) = (&file, &data);
            scope.spawn(move || {
                (first..data.len())
                    .step_by(997)
                    .for_each(|at| assert_eq!(file.get(at as u64).unwrap(), data[at]))
            });
        }
    });
}

#[test]
#[cfg_attr(windows, ignore = "no name has a control character there")]
fn errors_name_the_file_and_survive_io_error() {
    let dir = tempfile::tempdir().unwrap();
    for (start, format) in
        [(&b"\x1f\x8b\x08"[..], "gzip"), (b"\x28\xb5\x2f\xfd", "zstd"), (b"\xfd7zXZ\0", "xz")]
    {
        let path = dir.path().join(format);
        std::fs::write(&path, start).unwrap();
        let error = std::io::Error::from(Lz78File::open(&path).unwrap_err());
        assert_eq!(error.kind(), std::io::ErrorKind::InvalidData);
        assert_eq!(
            error.to_string(),
            format!("{}: not an lzr file: it holds {format} data", path.display())
        );
        assert_eq!(class::<()>(&Err(error.into())), "not-lzr");
    }
    let missing = std::io::Error::from(Lz78File::open("no\x1b[2Jfile").unwrap_err());
    assert_eq!(missing.kind(), std::io::ErrorKind::NotFound);
    assert!(missing.to_string().starts_with(r#""no\u{1b}[2Jfile": "#));
    assert_eq!(
        std::io::Error::from(Lz78File::open(dir.path()).unwrap_err()).kind(),
        std::io::ErrorKind::IsADirectory
    );
}
