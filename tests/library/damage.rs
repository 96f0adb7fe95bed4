//! Accidental damage: every read is right or an error.

use lzr::{Lz78Reader, Salvaged, State, WriteOptions};

use crate::common::sweep::Part;
use crate::common::{
    class, coded, coded_families, copying, decode, deterministic, lines, pack, pack_flushing,
    shapes,
};

/// Salvages `file`, checks what comes out against `data`, and returns which bytes did.
fn salvage(file: &[u8], data: &[u8]) -> (Vec<bool>, lzr::Result<State>) {
    let (mut is_intact, mut is_open_ended) = (Vec::new(), false);
    let state = lzr::salvage(file, |stretch| {
        let (offset, len, intact) = match stretch {
            Salvaged::Intact { offset, bytes, .. } => {
                assert!(data[offset as usize..].starts_with(bytes));
                (offset, bytes.len(), true)
            }
            Salvaged::Lost { offset, len, .. } => {
                is_open_ended = len.is_none();
                (offset, len.unwrap_or(0) as usize, false)
            }
        };
        assert_eq!(offset as usize, is_intact.len(), "the stretches leave no gap");
        is_intact.resize(is_intact.len() + len, intact);
        Ok(())
    });
    assert!(!matches!(state, Ok(State::Damaged)) || is_open_ended || is_intact.len() == data.len());
    (is_intact, state)
}

fn check_damaged(file: &[u8], data: &[u8]) {
    let (decoded, ending) = decode(file);
    assert!(
        data.starts_with(&decoded) && ["damaged", "not-lzr"].contains(&class(&ending)),
        "{ending:?}"
    );
    let Ok(reader) = Lz78Reader::from_bytes(file) else { return };
    assert_eq!(salvage(file, data).1.unwrap(), State::Damaged);
    assert!(reader.len() == data.len() as u64 || reader.state() == State::Damaged);

    let offsets: Vec<u64> = (0..data.len() as u64).step_by(1 + data.len() / 150).collect();
    for group in offsets.chunks(10) {
        let mut many = vec![0; group.len()];
        let has_many = reader.get_many(group, &mut many).is_ok();
        for (&offset, byte) in group.iter().zip(many) {
            let expected = data[offset as usize];
            assert!(
                reader.get(offset).map_or(true, |byte| byte == expected)
                    && (!has_many || byte == expected)
            );
        }
        let (start, mut buf) = (group[0] as usize, [0; 70]);
        if let Ok(len) = reader.read_at(group[0], &mut buf) {
            assert_eq!(buf[..len], data[start..data.len().min(start + 70)]);
        }
    }
    let lines = lines(data);
    assert!(reader.line_count().map_or(true, |count| count == lines.len() as u64));
    assert!(
        (0..lines.len())
            .take(12)
            .all(|number| reader.line(number as u64).map_or(true, |line| line == lines[number]))
    );
    let mut copied = Vec::new();
    assert_eq!(
        reader.copy_range(.., &mut copied).is_ok(),
        copied == data && reader.state() != State::Damaged
    );
    assert!(data.starts_with(&copied));
    assert_eq!(class(&reader.verify()), "damaged");
}

fn samples() -> Vec<(Vec<u8>, Vec<u8>)> {
    let cases = [
        (coded(1.0).special_rate(0.1), shapes::text(450), true),
        (coded(1.0), shapes::path(10_000), false),
        (WriteOptions::new().epsilon(1.0), shapes::random(900), false),
        (WriteOptions::new(), shapes::random(100), false),
        (deterministic(), shapes::text(330), false),
        (copying(1.0), shapes::log(1500), true),
        (copying(1.0), [shapes::fibonacci(5000), shapes::drifting(1500)].concat(), false),
    ];
    cases
        .into_iter()
        .map(|(options, data, flush)| (pack_flushing(&options, data.chunks(99), flush), data))
        .collect()
}

fn flip_bits(part: Part) {
    for (mut file, data) in samples() {
        for bit in (0..8 * file.len()).filter(|&bit| part.has(bit, 7)) {
            file[bit / 8] ^= 1 << (bit % 8);
            check_damaged(&file, &data);
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn some_bits_flipped() {
    flip_bits(Part::Sample);
}

#[test]
#[ignore = "exhaustive"]
fn each_other_bit_flipped() {
    flip_bits(Part::Rest);
}

#[test]
fn each_two_blocks_swapped() {
    for (options, data) in [
        (coded(1.0), shapes::text(2000)),
        (copying(1.0), shapes::text(3000)),
        (WriteOptions::new().epsilon(1.0), shapes::random(3000)),
    ] {
        let sound = pack(&options, &data);
        let blocks = (sound.len() - 40) / 320;
        assert!(blocks > 6);
        for (first, second) in
            (0..blocks).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            let mut file = sound.clone();
            file[40..].as_chunks_mut::<320>().0.swap(first, second);
            check_damaged(&file, &data);
        }
    }
}

#[test]
fn concatenated_files_are_refused_with_the_cause() {
    for (first, data) in samples() {
        for second in [&first, &pack(&coded(0.25), &shapes::text(50_000))] {
            // Whole, unfinished, cut in mid-word, and a header alone.
            for cut in [first.len(), first.len() - 8, first.len() - 3, 40] {
                let both = [&first[..cut], second].concat();
                let (decoded, ending) = decode(&both[..]);
                assert!(data.starts_with(&decoded));
                for error in [
                    Lz78Reader::from_bytes(&both).unwrap_err(),
                    ending.unwrap_err(),
                    salvage(&both, &data).1.unwrap_err(),
                ] {
                    assert!(
                        matches!(error.kind(), &lzr::ErrorKind::Concatenated { file_offset, .. } if file_offset == cut as u64),
                        "{error}"
                    );
                }
            }
        }
    }
}

#[test]
fn salvage_all_joins_concatenated_files() {
    let all = |file: &[u8]| {
        let mut content = Vec::new();
        let state = lzr::salvage_all(file, |stretch| {
            if let Salvaged::Intact { offset, bytes, .. } = stretch {
                assert_eq!(offset, content.len() as u64);
                content.extend_from_slice(bytes);
            }
            Ok(())
        });
        (content, state.unwrap())
    };
    let samples = samples();
    for ((first, data), (second, more)) in samples.iter().zip(samples.iter().cycle().skip(1)) {
        let joined = [&first[..], second, first].concat();
        assert_eq!(all(&joined), ([&data[..], more, data].concat(), State::Finished));
    }
    // A cut at any byte, the last of a block included.
    let (text, more) = (shapes::text(700), shapes::log(9000));
    let (first, second) = (pack(&coded(1.0), &text), pack(&coded(0.25), &more));
    for cut in 40..first.len() {
        let kept = decode(&first[..cut]).0;
        assert_eq!(
            all(&[&first[..cut], &second].concat()),
            ([&kept[..], &more].concat(), State::Unfinished)
        );
    }
    // An lzr file among stored bytes is content.
    let nested =
        [shapes::random(1300), pack(&coded(0.25), b"inner"), shapes::random(4000)].concat();
    let file = pack(&WriteOptions::new(), &nested);
    assert_eq!(all(&file), (nested.clone(), State::Finished));
    assert_eq!(all(&file[..1600]), (nested[..1256].to_vec(), State::Unfinished));
}

#[test]
fn a_finished_file_padded_with_zeros_is_told_from_a_cut_one() {
    let file = pack(&coded(0.25), &shapes::text(3000));
    let cut = &file[..file.len() - 8];
    for (bytes, zeros) in [
        ([&file[..], &[0; 5]].concat(), Some(5)),
        ([&file[..], &[0; 9000]].concat(), Some(9000)),
        ([&file[..], &[0; 9000], &[1], &[0; 9000]].concat(), None),
        ([cut, &[0; 512]].concat(), None),
    ] {
        let summary = Lz78Reader::from_bytes(&bytes).unwrap().summary().unwrap();
        assert_eq!((summary.state, summary.zero_tail), (State::Unfinished, zeros.is_some()));
        let mut decoder = lzr::Decoder::new(&bytes[..]).unwrap();
        assert!(std::io::copy(&mut decoder, &mut std::io::sink()).is_err());
        assert_eq!(decoder.zero_tail(), zeros);
    }
}

/// It may be a second file or part of the content, so it is neither refused nor dropped unasked.
#[test]
fn the_magic_among_torn_stored_bytes() {
    let data = [shapes::random(1300), pack(&coded(0.25), b"inner"), shapes::random(2000)].concat();
    let cut = &pack(&WriteOptions::new(), &data)[..1600];
    for (tail, state) in [(0, State::Unfinished), (2000, State::Damaged)] {
        let reader = Lz78Reader::from_bytes([cut, &vec![0; tail]].concat()).unwrap();
        assert_eq!((reader.state(), reader.len()), (state, 1256));
    }
}

#[test]
fn a_bad_position_codeword_hides_no_other_segment() {
    let data = shapes::random(1_000_000);
    let sound = pack(&WriteOptions::new(), &data);
    for position in [0, u64::MAX] {
        let mut file = sound.clone();
        let middle = 40 + (file.len() - 40).div_ceil(1280) / 2 * 1280;
        file[middle..middle + 8].copy_from_slice(&position.to_le_bytes());
        let reader = Lz78Reader::from_bytes(file).unwrap();
        let failures = (0..data.len())
            .step_by(1256)
            .filter(|&offset| reader.get(offset as u64).ok() != Some(data[offset]));
        assert_eq!(failures.count(), 2, "the blocks on either side");
    }
}

#[test]
fn salvage_recovers_every_phrase_that_can_be() {
    for options in coded_families(0.25) {
        let data = shapes::text(200_000);
        let mut file = pack(&options, &data);
        let middle = file.len() / 2;
        file[middle..middle + 4096].fill(0);
        let (is_intact, state) = salvage(&file, &data);
        assert_eq!(state.unwrap(), State::Damaged);
        // Whatever a checked read can give, salvage gives too.
        let reader = Lz78Reader::from_bytes(&file).unwrap();
        assert!(
        (0..data.len())
            .step_by(7)
            .all(|offset| is_intact[offset] || reader.read_at(offset as u64, &mut [0]).is_err())
    );
        assert!(
            is_intact[data.len() / 2..].iter().filter(|&&intact| intact).count() > data.len() / 3
        );
    }
}

#[test]
fn salvage_needs_no_header() {
    for (mut file, data) in samples() {
        assert_eq!(salvage(&file, &data).1.unwrap(), State::Finished);
        assert_eq!(salvage(&file[..file.len() - 1], &data).1.unwrap(), State::Unfinished);
        file[..40].fill(0xAA);
        let (is_intact, state) = salvage(&file, &data);
        assert_eq!((is_intact, state.unwrap()), (vec![true; data.len()], State::Damaged));
    }
    assert_eq!(class(&salvage(&shapes::text(5000), b"").1), "not-lzr");
}

#[test]
fn inserted_or_deleted_bytes_are_damage_and_salvage_gets_past_them() {
    let data = shapes::random(400_000);
    let sound = pack(&WriteOptions::new(), &data);
    for (deleted, inserted) in [(1, 0), (8, 0), (1280, 0), (4096, 0), (0, 3), (0, 5000), (700, 9)] {
        let file = [&sound[..100_000], &vec![0x55; inserted], &sound[100_000 + deleted..]].concat();
        check_damaged(&file, &data);
        let intact = salvage(&file, &data).0.into_iter().filter(|&intact| intact).count();
        assert!(intact >= data.len() - deleted - 2 * 1280, "{deleted} {inserted}: {intact}");
    }
    for file in [[&[0; 300_000], &sound[300_000..]].concat(), sound[300_001..].to_vec()] {
        let (is_intact, state) = salvage(&file, &data);
        assert!(
            state.unwrap() == State::Damaged
                && !is_intact[0]
                && !is_intact[297_000..].contains(&false)
        );
    }
}

#[test]
fn reading_ahead_fails_nothing_before_the_damage() {
    for options in coded_families(0.25) {
        let data = shapes::text(200_000);
        let mut file = pack(&options, &data);
        file[40 + 60 * 1280 + 100] ^= 1;
        let reader = Lz78Reader::from_bytes(file).unwrap();
        let intact = (0..).find(|&offset| reader.get(offset).is_err()).unwrap() as usize;
        let mut read = Vec::new();
        assert!(std::io::Read::read_to_end(&mut reader.cursor(), &mut read).is_err());
        assert!(read == data[..intact]);
        let lines = lines(&data[..intact]);
        assert_eq!(reader.line(lines.len() as u64 - 2).unwrap(), lines[lines.len() - 2]);
    }
}
