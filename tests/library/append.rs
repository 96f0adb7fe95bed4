//! Continuing a file.

use std::io::Write;
use std::path::Path;

use lzr::{Lz78File, Lz78Writer, State, WriteOptions};

use crate::common::{
    class, coded, coded_families, content, copying, deterministic, families, pack, pack_flushing,
    shapes, words,
};

pub fn append(options: &WriteOptions, path: &Path, data: &[u8]) -> u64 {
    let mut writer = options.append(path).unwrap();
    writer.write_all(data).unwrap();
    let dropped = writer.dropped_tail();
    writer.finish().unwrap();
    dropped
}

pub fn assert_holds(path: &Path, data: &[u8]) {
    let file = Lz78File::open(path).unwrap();
    assert_eq!(file.verify().unwrap(), State::Finished);
    assert!(content(&file) == data);
}

#[test]
#[ignore = "exhaustive"]
fn a_thousand_appends_pack_almost_as_well_as_one() {
    let (data, dir) = (shapes::log(2_000_000), tempfile::tempdir().unwrap());
    let path = dir.path().join("log.lzr");
    data.chunks(2000).for_each(|piece| _ = append(&WriteOptions::new(), &path, piece));
    assert_holds(&path, &data);
    assert!(
        path.metadata().unwrap().len() as usize
            <= pack(&WriteOptions::new(), &data).len() * 105 / 100
    );
}

#[test]
fn appends_follow_the_copy_scheme_at_any_level() {
    let (data, dir) = (shapes::log(1_000_000), tempfile::tempdir().unwrap());
    let (path, options) = (dir.path().join("log.lzr"), WriteOptions::new().level(6));
    for (number, piece) in data.chunks(4000).enumerate() {
        append(&if number % 2 == 0 { options.clone() } else { WriteOptions::new() }, &path, piece);
    }
    assert!(path.metadata().unwrap().len() as usize <= pack(&options, &data).len() * 105 / 100);
    (1..=9).for_each(|level| _ = append(&WriteOptions::new().level(level), &path, &data[..4000]));
    assert_holds(&path, &[data.clone(), data[..4000].repeat(9)].concat());
    for other in
        [WriteOptions::new().scheme(lzr::Scheme::Randomized), WriteOptions::new().special_rate(0.0)]
    {
        assert_eq!(class(&other.append(&path)), "bad-options");
    }
}

#[test]
fn appends_cross_segments_in_every_scheme() {
    let dir = tempfile::tempdir().unwrap();
    let noisy = [shapes::random(5 << 20), shapes::text(1 << 20)].concat();
    let cases = [
        (deterministic(), &noisy, 700_001),
        (coded(1.0), &noisy, 700_001),
        (WriteOptions::new(), &noisy, 1 << 20),
        (copying(1.0).level(1), &noisy, 700_001),
        (WriteOptions::new().level(4), &noisy, 1 << 20),
        (WriteOptions::new().level(1).threads(2), &vec![7; 80 << 20], 16 << 20),
        (WriteOptions::new().threads(2), &vec![7; 80 << 20], 16 << 20),
    ];
    for (number, (options, data, piece)) in cases.into_iter().enumerate() {
        let path = dir.path().join(number.to_string());
        data.chunks(piece).for_each(|piece| _ = append(&options, &path, piece));
        assert_holds(&path, data);
        assert!(Lz78File::open(&path).unwrap().summary().unwrap().segments > 1);
    }
}

#[test]
fn appending_nothing_changes_nothing() {
    for options in families() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let file = pack(&options, b"done");
        std::fs::write(&path, &file).unwrap();
        append(&options, &path, b"");
        drop(Lz78Writer::append(&path).unwrap());
        assert_eq!(std::fs::read(&path).unwrap(), file);
    }
}

#[test]
fn the_file_keeps_its_settings() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    append(&coded(0.5).seed(3), &path, b"one");
    append(&WriteOptions::new(), &path, b"two");
    for options in [
        coded(0.25),
        WriteOptions::new().seed(4),
        WriteOptions::new().level(6),
        WriteOptions::new().scheme(lzr::Scheme::Copy),
        WriteOptions::new().special_rate(0.5),
        deterministic(),
    ] {
        assert_eq!(class(&options.append(&path)), "bad-options");
    }
    assert_holds(&path, b"onetwo");
    assert_eq!(Lz78File::open(&path).unwrap().summary().unwrap().epsilon, Some(0.5));
}

#[test]
fn other_files_are_left_alone_even_if_forced() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let file = pack(&coded(0.25), b"first");
    for (bytes, error) in
        [(b"someone's notes".to_vec(), "not-lzr"), (file.repeat(2), "concatenated")]
    {
        std::fs::write(&path, &bytes).unwrap();
        assert_eq!(class(&WriteOptions::new().force(true).append(&path)), error);
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
    }
}

/// Reading the earlier segments would run into the damage.
#[test]
fn only_the_last_segment_is_read() {
    for options in coded_families(0.25) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = shapes::random(4 << 20);
        let mut file = pack(&options, &data);
        file[100..4_000_000].fill(0xAA);
        std::fs::write(&path, file).unwrap();
        append(&WriteOptions::new(), &path, b"more");
        let mut end = [0; 6];
        Lz78File::open(&path).unwrap().read_at(data.len() as u64 - 2, &mut end).unwrap();
        assert_eq!(end[..], [&data[data.len() - 2..], b"more"].concat());
    }
}

#[test]
#[cfg_attr(windows, ignore = "a mapped file keeps its size there")]
fn damage_is_refused_unless_forced() {
    for options in coded_families(1.0) {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = shapes::text(20_000);
        let sound = pack(&options, &data);
        // In the last block, whose words must go; and earlier in the segment, where all can stay.
        for (at, drops) in [(sound.len() - 12, true), (sound.len() / 2, false)] {
            let mut file = sound.clone();
            file[at] ^= 1;
            std::fs::write(&path, &file).unwrap();
            assert_eq!(class(&Lz78Writer::append(&path)), "damaged");
            assert_eq!(std::fs::read(&path).unwrap(), file);

            let live = Lz78File::open(&path).unwrap();
            let dropped = append(&WriteOptions::new().force(true), &path, b"\nforced\n") as usize;
            assert_eq!(dropped > 0, drops);
            assert!(std::fs::read(&path).unwrap().starts_with(&file[..file.len() - dropped]));
            assert_eq!(live.get(100).unwrap(), data[100]);
            let after = Lz78File::open(&path).unwrap();
            assert_eq!(after.len(), live.len() + 8);
            assert_eq!(after.line(after.line_count().unwrap() - 1).unwrap(), b"forced\n");
            assert_eq!(after.verify().is_ok(), drops);
        }
    }
}

/// The last block holds megabytes here. A read for each of its bytes would take minutes.
#[test]
fn a_forced_append_counts_the_line_feeds_that_can_be_read() {
    for options in families() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let data = b"heartbeat ok\n".repeat(2_300_000);
        for tenths in [0, 7] {
            let mut file = pack(&options, &data);
            let last_block = words::blocks(&words::of(&file)).last().unwrap().1[..2].to_vec();
            let at = 200 + file.len() * tenths / 10;
            file[at] ^= 1;
            let mut line_feeds = last_block[1] & 0xFFFF_FFFF_FFFF;
            let count = |stretch: lzr::Salvaged<'_>| {
                if let lzr::Salvaged::Intact { offset, bytes, .. } = stretch
                    && offset >= last_block[0]
                {
                    line_feeds += bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
                }
                Ok(())
            };
            lzr::salvage(&file[..], count).unwrap();
            std::fs::write(&path, file).unwrap();
            append(&WriteOptions::new().force(true), &path, b"forced\n");
            assert_eq!(Lz78File::open(&path).unwrap().line_count().unwrap(), line_feeds + 1);
        }
    }
}

#[test]
fn a_segment_filled_to_its_last_word() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let data = shapes::random(300_000);
    // With 64 words a block, a segment has exactly 2¹⁹.
    let packed = |seed| {
        pack_flushing(&coded(0.625).seed(seed), data.chunks(1), true)[..40 + (8 << 19)].to_vec()
    };
    let file = (0..20).map(packed).find(|file| file.last() == Some(&0xFE)).unwrap();
    std::fs::write(&path, &file).unwrap();
    let kept = Lz78File::open(&path).unwrap().len() as usize;
    append(&WriteOptions::new(), &path, b"more");
    assert_holds(&path, &[&data[..kept], b"more"].concat());
}

#[test]
fn a_large_piece_of_noise_is_stored() {
    for options in families() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        append(&options, &path, &shapes::random(70_000));
        assert!(path.metadata().unwrap().len() < 72_100);
    }
}
