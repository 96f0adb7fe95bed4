//! What the writer promises of its output.

use std::io::Write;

use lzr::{Lz78Reader, Lz78Writer, State, WriteOptions};

use crate::common::{
    class, coded, coded_families, content, deterministic, families, lines, pack, pack_flushing,
    shapes, words,
};

#[test]
fn the_output_depends_on_the_seed_and_not_on_write_sizes() {
    // Level 9 carries a choice from one write to the next.
    for options in coded_families(0.25).into_iter().chain([WriteOptions::new().level(9)]) {
        let data = shapes::text(400_000);
        let file = pack(&options, &data);
        for size in [1, 7, 4096] {
            assert!(pack_flushing(&options, data.chunks(size), false) == file);
        }
        assert!(pack(&options.clone().seed(1), &data)[64..] != file[64..]);
    }
}

#[test]
fn threads_give_the_same_file() {
    const CHUNK: usize = 32 << 20;
    let data =
        [shapes::mixed(CHUNK - 500_000), shapes::random(4 << 20), shapes::periodic(2 * CHUNK)]
            .concat();
    for options in [WriteOptions::new(), WriteOptions::new().level(1)] {
        let cases: [(usize, &[usize]); 4] = [
            (data.len(), &[]),
            (2 * CHUNK, &[]),
            (data.len(), &[100, CHUNK, 2 * CHUNK + 9]),
            (1000, &[]),
        ];
        for (len, flushes) in cases {
            let ends = [&[0], flushes, &[len]].concat();
            let pieces = || ends.windows(2).map(|ends| &data[ends[0]..ends[1]]);
            let [one, three] = [1, 3].map(|threads| {
                pack_flushing(&options.clone().threads(threads), pieces(), !flushes.is_empty())
            });
            assert!(one == three, "{len} {flushes:?}");
            let reader = Lz78Reader::from_bytes(three).unwrap();
            assert!(reader.verify().is_ok() && content(&reader) == data[..len]);
        }
    }
}

#[test]
fn incompressible_input_grows_by_at_most_three_percent() {
    for options in families() {
        for len in [0, 1, 9, 200, 1256, 1257, 5000, 300_000, 9_000_000] {
            let data = shapes::random(len);
            for epsilon in [0.01, 0.25, 0.35] {
                assert!(
                    pack(&options.clone().epsilon(epsilon), &data).len()
                        <= len + len * 3 / 100 + 256,
                    "{len} {epsilon}"
                );
            }
        }
        assert!(pack(&coded(0.25), &shapes::random(300_000)).len() > 420_000);
        assert!(!words::has_stored(&pack(&deterministic(), &shapes::random(5000))));
    }
}

#[test]
fn noise_is_stored_but_not_its_repeats_or_what_follows() {
    let (noise, text) = (shapes::random(300_000), shapes::text(1 << 20));
    for options in families() {
        let data = [&noise[..], &text].concat();
        let file = pack(&options, &data);
        assert!(words::has_stored(&file) && file.len() < pack(&options, &text).len() + 360_000);
        assert!(pack_flushing(&options, data.chunks(9999), false) == file);
        assert!(content(&Lz78Reader::from_bytes(file).unwrap()) == data);
    }
    assert!(pack(&WriteOptions::new().level(6), &noise.repeat(30)).len() < 4 * noise.len());
}

#[test]
fn a_flush_costs_at_most_sixteen_bytes() {
    for options in families() {
        for data in [shapes::log(2_000_000), shapes::text(2_000_000)] {
            let lines = lines(&data);
            let flushed = pack_flushing(&options, lines.iter().copied(), true);
            assert!(flushed.len() - pack(&options, &data).len() <= 16 * lines.len());
            assert_eq!(words::restarts(&flushed), [0], "the dictionary is kept");
        }
    }
}

#[test]
fn a_flush_with_nothing_new_writes_nothing() {
    for options in families() {
        assert_eq!(
            pack_flushing(&options, [&b"abc"[..], b"", b""], true),
            pack_flushing(&options, [&b"abc"[..]], true)
        );
    }
}

#[test]
fn a_flush_stores_only_what_has_had_a_fair_trial() {
    for options in families() {
        let data = shapes::random(3 << 20);
        let flushed_every = |len| pack_flushing(&options, data.chunks(len), true);
        assert!(!words::has_stored(&flushed_every(2000)));
        assert!(flushed_every(1 << 20).len() < data.len() * 103 / 100);
    }
}

#[test]
fn dropping_a_writer_commits() {
    let mut file = Vec::new();
    Lz78Writer::new(&mut file).unwrap().write_all(b"dropped, dropped").unwrap();
    let reader = Lz78Reader::from_bytes(file).unwrap();
    assert_eq!(
        (reader.state(), content(&reader)),
        (State::Unfinished, b"dropped, dropped".to_vec())
    );
}

#[test]
fn bad_options_are_refused_before_anything_is_touched() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("new.lzr");
    let new = WriteOptions::new;
    let bad = [
        coded(0.009),
        coded(1.1),
        coded(f64::NAN),
        new().special_rate(-0.1),
        new().special_rate(1.5),
        deterministic().epsilon(0.5),
        deterministic().seed(1),
        deterministic().level(1),
        new().level(0),
        new().level(10),
        new().level(6).scheme(lzr::Scheme::Randomized),
        new().level(6).special_rate(0.1),
    ];
    for options in bad {
        assert_eq!(
            [
                class(&options.writer(Vec::new())),
                class(&options.create(&path)),
                class(&options.append(&path))
            ],
            ["bad-options"; 3]
        );
        assert!(!path.exists());
    }
}

#[test]
fn the_summary_describes_the_file() {
    let file = pack(&coded(0.5).seed(9), b"one\ntwo");
    let summary = Lz78Reader::from_bytes(&file).unwrap().summary().unwrap();
    assert_eq!(
        (summary.version, summary.scheme, summary.state),
        (1, lzr::Scheme::Randomized, State::Finished)
    );
    assert_eq!((summary.epsilon, summary.special_rate, summary.seed), (Some(0.5), 0.0125, Some(9)));
    assert_eq!(
        (summary.len, summary.lines, summary.segments, summary.file_len, summary.uncommitted),
        (7, Some(2), 1, file.len() as u64, 0)
    );
}
