//! Files that are wrong on purpose, with checksums that hold. The invalid vectors have one of
//! each kind; here they are made at random.

use lzr::{Lz78Reader, WriteOptions};
use rand::RngExt;

use crate::common::sweep::Part;
use crate::common::{
    class, coded, copying, deterministic, hostile, pack, pack_flushing, quick_dir, rng, shapes,
    words,
};

fn forge_fields(part: Part) {
    let sound = [
        pack_flushing(&coded(1.0).special_rate(0.2), shapes::text(900).chunks(200), true),
        pack(&coded(1.0).special_rate(0.2), &shapes::path(30_000)),
        pack(&coded(1.0), &shapes::comb(200_000)),
        pack(&deterministic(), &shapes::path(15_000)),
        pack(&WriteOptions::new().epsilon(1.0), &shapes::random(1000)),
        pack_flushing(&copying(1.0), shapes::log(4000).chunks(200), true),
        pack(&copying(1.0), &[shapes::fibonacci(9000), shapes::drifting(9000)].concat()),
    ];
    // The lowest bit and the width of each field that some kind of word has.
    let fields = [
        (56, 8),
        (8, 20),
        (36, 20),
        (0, 20),
        (20, 20),
        (40, 16),
        (48, 16),
        (32, 24),
        (0, 48),
        (0, 64),
        (24, 8),
        (4, 20),
        (42, 14),
        (28, 14),
        (50, 6),
    ];
    let path = tempfile::NamedTempFile::new_in(quick_dir()).unwrap().into_temp_path();
    let (mut rng, mut refused) = (rng(9), 0);
    for case in 0..3500 {
        let file = words::forge(&sound[case % sound.len()], |words| {
            for _ in 0..rng.random_range(1..4) {
                let (index, (low, width)) =
                    (rng.random_range(1..words.len()), fields[rng.random_range(0..fields.len())]);
                let old = words[index] >> low;
                let values = [
                    0,
                    !0,
                    old.wrapping_add(1),
                    old.wrapping_sub(1),
                    2 * index as u64,
                    rng.random_range(0..600),
                    rng.random(),
                ];
                let mask = u64::MAX >> (64 - width) << low;
                words[index] =
                    words[index] & !mask | values[rng.random_range(0..values.len())] << low & mask;
            }
        });
        if part.has(case, 5) {
            hostile::read(&file);
            hostile::stream(&file, 1 + case);
            hostile::append(&file, case % 2 == 0, &path);
        }
        refused +=
            usize::from(Lz78Reader::from_bytes(&file).and_then(|reader| reader.verify()).is_err());
    }
    assert!(refused > 2800, "{refused}");
}

#[test]
fn any_field_of_any_word() {
    forge_fields(Part::Sample);
}

#[test]
#[ignore = "exhaustive"]
fn many_more_fields() {
    forge_fields(Part::Rest);
}

/// A whole segment that is one chain of long pairs would be half a terabyte of content.
#[test]
fn a_chain_far_deeper_than_the_limit() {
    let file = words::forge(&pack(&coded(0.01), b"")[..40], |words| {
        let mut parent = 0;
        for index in 0..131 * 4000 - 1 {
            let block = index / 4000;
            words.push(match index % 4000 {
                0 => block << 20,
                1 => block << 48,
                2 => 0xFC << 56,
                _ => {
                    0xF0 << 56
                        | (2 * index) << 36
                        | std::mem::replace(&mut parent, 2 * index + 1) << 8
                }
            });
        }
        words.push(0xFE80 << 48 | (words.len() as u64) << 32);
    });
    let reader = Lz78Reader::from_bytes(&file).unwrap();
    assert_eq!([class(&reader.get(100 << 20)), class(&reader.verify())], ["damaged"; 2]);
    hostile::read(&file);
    hostile::stream(&file, 4096);
}

#[test]
fn a_huge_sparse_tail_is_not_read_through() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let data = shapes::text(50_000);
    std::fs::write(&file, pack(&coded(0.01), &data)).unwrap();
    file.as_file().set_len(if usize::BITS < 64 { 31 << 30 } else { 1 << 40 }).unwrap();
    let reader = lzr::Lz78File::open(&file).unwrap();
    assert_eq!((reader.state(), reader.len()), (lzr::State::Damaged, 50_000));
}

/// Inputs on which a fuzz target once failed, as the fuzzer left them.
#[test]
fn findings_of_the_fuzzer() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/library/findings");
    let scratch = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let inputs: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read(entry.unwrap().path()).unwrap())
        .collect();
    assert!(!inputs.is_empty());
    for file in inputs.iter().map(|input| hostile::repaired(input)) {
        hostile::read(&file);
        hostile::stream(&file, 1 + file.len() % 997);
        hostile::append(&file, false, &scratch);
        hostile::append(&file, true, &scratch);
    }
}
