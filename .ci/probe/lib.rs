//! Answers `check.mjs` with the library alone: no files, and no threads or maps where there are none.

#[path = "../../tests/common/mod.rs"]
mod common;
#[cfg(target_family = "wasm")]
mod wasm;

use lzr::{Lz78Reader, ReadOptions, Storage, WriteOptions};
use sha2::{Digest, Sha256};

use common::{class, decode, deterministic, hostile, pack, shapes};

/// A request is a verb and its numbers, with spaces between them.
pub fn answer(request: &str, input: &[u8]) -> Vec<u8> {
    let (verb, numbers) = request.split_once(' ').unwrap_or((request, ""));
    let numbers: Vec<u64> = numbers.split_whitespace().map(|n| n.parse().unwrap()).collect();
    let reader = || Lz78Reader::from_bytes(input);
    // Threads are asked for, so that doing without them is tried too.
    let source = || ReadOptions::new().threads(2).from_source(input);
    match (verb, &numbers[..]) {
        ("sample", []) => sample(),
        ("pack", &[level]) => pack(&options(level).threads(2), input),
        ("get", &[offset]) => class(&reader().and_then(|reader| reader.get(offset))).into(),
        ("spot", &[offset, line]) => {
            let found = spot(&reader().unwrap(), offset, line);
            assert_eq!(found, spot(&source().unwrap(), offset, line));
            found
        }
        ("size", []) => size(reader()).into(),
        ("read", []) => {
            if reader().is_ok_and(|reader| reader.len() < 1 << 20) {
                hostile::read(input);
                hostile::stream(input, 61);
            }
            let verified = reader().and_then(|reader| reader.verify());
            let verified = verified.as_ref().map_or(class(&verified).into(), ToString::to_string);
            let (streamed, ending) = decode(input);
            let (bytes, source, stream) = (whole(reader()), whole(source()), hash(&streamed));
            [verified, bytes, source, stream, class(&ending).into(), size(reader())]
                .join("\n")
                .into()
        }
        _ => panic!("no such request: {request}"),
    }
}

/// Level 0 stands for the default scheme, and 10 for the deterministic one.
fn options(level: u64) -> WriteOptions {
    match level {
        0 => WriteOptions::new(),
        10 => deterministic(),
        _ => WriteOptions::new().level(level as u32),
    }
}

/// Content that takes every path of a writer, the noise at its end in more than one segment.
fn sample() -> Vec<u8> {
    let (log, mixed) = (shapes::log(400_000), shapes::mixed(400_000));
    [log, mixed, shapes::alphabets(50_000), shapes::periodic(300_000), shapes::random(3 << 20)]
        .concat()
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The hash of the content, or the class of the error.
fn whole<B: Storage>(reader: lzr::Result<Lz78Reader<B>>) -> String {
    let mut content = Vec::new();
    let result = reader.and_then(|reader| reader.copy_range(.., &mut content));
    if result.is_ok() { hash(&content) } else { class(&result).into() }
}

/// The length and the number of lines, or the class of the error.
fn size<B: Storage>(reader: lzr::Result<Lz78Reader<B>>) -> String {
    let size = reader.and_then(|reader| Ok(format!("{} {}", reader.len(), reader.line_count()?)));
    let class = class(&size);
    size.unwrap_or(class.into())
}

/// The text of `line`, which must begin at `offset`.
fn spot<B: Storage>(reader: &Lz78Reader<B>, offset: u64, line: u64) -> Vec<u8> {
    let text = reader.line(line).unwrap();
    let mut range = vec![0; text.len()];
    reader.read_at(offset, &mut range).unwrap();
    assert_eq!(range, text);
    assert_eq!(reader.line_to_offset(line).unwrap(), offset);
    assert_eq!(reader.offset_to_line(offset).unwrap(), line);
    text
}
