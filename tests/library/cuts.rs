//! A file cut at every byte, as a crash or a power loss leaves it.

use std::io::Write;

use lzr::{Lz78Reader, Lz78Writer, State, WriteOptions};
use rand::Rng;

use crate::append::{append, assert_holds};
use crate::common::sweep::Part;
use crate::common::{
    class, coded, content, copying, decode, deterministic, quick_dir, rng, shapes,
};

/// A file of several blocks, its content, and the lengths of both at each commit.
struct History {
    file: Vec<u8>,
    data: Vec<u8>,
    commits: Vec<(usize, usize)>,
}

/// `first` is packed and finished, and `rest` appended with a flush every `piece` bytes.
fn history(options: &WriteOptions, first: &[u8], rest: &[u8], piece: usize) -> History {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let size = || path.metadata().unwrap().len() as usize;
    let mut writer = options.create(&path).unwrap();
    writer.write_all(first).unwrap();
    writer.finish().unwrap();
    let mut commits = vec![(size(), first.len())];
    let mut writer = Lz78Writer::append(&path).unwrap();
    for piece in rest.chunks(piece) {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
        commits.push((size(), commits[commits.len() - 1].1 + piece.len()));
    }
    writer.finish().unwrap();
    History { file: std::fs::read(&path).unwrap(), data: [first, rest].concat(), commits }
}

fn check_cuts(part: Part, tail: impl Fn(usize) -> Vec<u8>) {
    let histories = [
        history(&WriteOptions::new().epsilon(1.0), &shapes::random(700), &shapes::text(400), 37),
        history(&coded(1.0).special_rate(0.1), &shapes::path(9000), &shapes::text(150), 50),
        history(
            &WriteOptions::new().level(6).epsilon(1.0),
            &shapes::random(300),
            &shapes::log(900),
            137,
        ),
        history(&copying(1.0), &shapes::fibonacci(9000), &shapes::text(300), 50),
        history(&deterministic(), b"first", &shapes::text(280), 90),
    ];
    let path = tempfile::NamedTempFile::new_in(quick_dir()).unwrap().into_temp_path();
    for History { file, data, commits } in histories {
        for cut in (0..=file.len()).filter(|&cut| part.has(cut, 5)) {
            let torn = [&file[..cut], &tail(cut)].concat();
            // A new file each time, because ext4 waits for the disk when one is rewritten.
            std::fs::remove_file(&path).unwrap();
            std::fs::write(&path, &torn).unwrap();
            let (opened, (decoded, ending)) = (Lz78Reader::from_bytes(&torn), decode(&torn[..]));
            if cut < 40 && !torn.starts_with(&file[..40]) {
                assert!(opened.is_err() && class(&ending) == class(&opened));
                if torn.len() == cut {
                    assert_eq!(class(&opened), "incomplete-header");
                    assert_eq!(append(&WriteOptions::new(), &path, b"anew"), cut as u64);
                    assert_holds(&path, b"anew");
                }
                continue;
            }
            let reader = opened.unwrap();
            let prefix = content(&reader);
            let committed =
                commits.iter().filter(|(size, _)| *size <= cut).map(|(_, len)| *len).max();
            assert!(
                data.starts_with(&prefix) && prefix.len() >= committed.unwrap_or(0),
                "cut {cut}"
            );
            assert_eq!(decoded, prefix, "cut {cut}");

            let is_finished = torn.len() == cut && [commits[0].0, file.len()].contains(&cut);
            let expected = if is_finished {
                (State::Finished, "ok")
            } else {
                (State::Unfinished, "unfinished")
            };
            assert_eq!(
                (reader.verify().unwrap_or(State::Damaged), class(&ending)),
                expected,
                "cut {cut}"
            );

            let dropped = append(&WriteOptions::new(), &path, b"after the crash\n");
            assert_eq!(dropped, reader.summary().unwrap().uncommitted);
            assert_holds(&path, &[&prefix, &b"after the crash\n"[..]].concat());
        }
    }
}

fn nothing(_cut: usize) -> Vec<u8> {
    Vec::new()
}

fn zeros(cut: usize) -> Vec<u8> {
    vec![0; [9, 64, 4096][cut % 3]]
}

fn garbage(cut: usize) -> Vec<u8> {
    let mut garbage = zeros(cut);
    rng(cut as u64).fill_bytes(&mut garbage);
    garbage
}

#[test]
fn a_clean_cut() {
    check_cuts(Part::Sample, nothing);
}

#[test]
fn a_tail_of_zeros() {
    check_cuts(Part::Sample, zeros);
}

#[test]
fn a_tail_of_garbage() {
    check_cuts(Part::Sample, garbage);
}

#[test]
#[ignore = "exhaustive"]
fn each_other_cut_with_each_tail() {
    for tail in [nothing, zeros, garbage] {
        check_cuts(Part::Rest, tail);
    }
}
