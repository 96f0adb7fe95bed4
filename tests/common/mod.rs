//! Inputs and helpers for the tests. The paper's experiments and the fuzz targets use them too.
#![allow(dead_code, reason = "each user needs a different part")]

pub mod hostile;
pub mod lower_bound;
pub mod lz78;
pub mod shapes;
pub mod sweep;
pub mod words;

use std::io::{Read, Write};
use std::path::PathBuf;

use lzr::{ErrorKind, WriteOptions};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    SeedableRng::seed_from_u64(seed)
}

/// A place for a small file that is rewritten thousands of times: in memory, if the system has one.
pub fn quick_dir() -> PathBuf {
    let memory = PathBuf::from("/dev/shm");
    let is_open = memory.metadata().is_ok_and(|dir| dir.is_dir() && !dir.permissions().readonly());
    if is_open { memory } else { std::env::temp_dir() }
}

/// Options under which even a short input takes the LZ78 path.
pub fn coded(epsilon: f64) -> WriteOptions {
    WriteOptions::new().epsilon(epsilon).store(false)
}

/// The same in the copy scheme.
pub fn copying(epsilon: f64) -> WriteOptions {
    coded(epsilon).level(6)
}

/// `coded` in each family.
pub fn coded_families(epsilon: f64) -> [WriteOptions; 2] {
    [coded(epsilon), copying(epsilon)]
}

pub fn deterministic() -> WriteOptions {
    WriteOptions::new().scheme(lzr::Scheme::Deterministic)
}

/// The default options of each family of codewords.
pub fn families() -> impl Iterator<Item = WriteOptions> {
    [WriteOptions::new(), WriteOptions::new().level(6)].into_iter()
}

pub fn pack(options: &WriteOptions, data: &[u8]) -> Vec<u8> {
    pack_flushing(options, [data], false)
}

pub fn pack_flushing<'a>(
    options: &WriteOptions,
    pieces: impl IntoIterator<Item = &'a [u8]>,
    flush: bool,
) -> Vec<u8> {
    let mut writer = options.writer(Vec::new()).unwrap();
    for piece in pieces {
        writer.write_all(piece).unwrap();
        if flush {
            writer.flush().unwrap();
        }
    }
    writer.finish().unwrap()
}

pub fn lines(data: &[u8]) -> Vec<&[u8]> {
    data.split_inclusive(|&byte| byte == b'\n').collect()
}

/// All that the streaming decoder gives, and how it ends.
pub fn decode(input: impl Read) -> (Vec<u8>, lzr::Result<()>) {
    let mut content = Vec::new();
    let result =
        lzr::Decoder::new(input).and_then(|mut decoder| Ok(decoder.read_to_end(&mut content)?));
    (content, result.map(drop))
}

/// The whole content, through the random-access reader.
pub fn content<B: lzr::Storage>(reader: &lzr::Lz78Reader<B>) -> Vec<u8> {
    let mut content = Vec::new();
    reader.copy_range(..reader.len(), &mut content).unwrap();
    content
}

/// The kind of an error, by the names that the vectors' manifest uses.
pub fn class<T>(result: &lzr::Result<T>) -> &'static str {
    match result.as_ref().map_err(lzr::Error::kind) {
        Ok(_) => "ok",
        Err(ErrorKind::NotLzr { .. }) => "not-lzr",
        Err(ErrorKind::IncompleteHeader) => "incomplete-header",
        Err(ErrorKind::Unsupported { .. }) => "unsupported",
        Err(ErrorKind::Damaged { .. }) => "damaged",
        Err(ErrorKind::Concatenated { .. }) => "concatenated",
        Err(ErrorKind::Unfinished) => "unfinished",
        Err(ErrorKind::OutOfRange { .. } | ErrorKind::LineOutOfRange { .. }) => "out-of-range",
        Err(ErrorKind::BadOptions(_)) => "bad-options",
        Err(ErrorKind::Locked) => "locked",
        Err(ErrorKind::Shortened) => "shortened",
        Err(_) => "io",
    }
}
