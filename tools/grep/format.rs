//! Telling an lzr file from a plain one by its first bytes.

use std::io::{self, Read};
use std::path::Path;

use lzr::{ErrorKind, Lz78Reader};

use crate::program::{Failure, Result};

const MAGIC: &[u8; 8] = b"\x89LZR\r\n\x1a\n";

/// How far `-I` looks for a zero byte.
pub const BINARY_REACH: usize = 32 << 10;

/// Reads enough to tell the format, and more if it is there, but doesn't keep a short first line
/// of text waiting.
pub fn read_start(input: &mut impl Read, line_end: u8) -> io::Result<Vec<u8>> {
    let (mut start, mut len) = (vec![0; BINARY_REACH], 0);
    while len < MAGIC.len() && (start[0] == MAGIC[0] || !start[..len].contains(&line_end)) {
        match input.read(&mut start[len..]) {
            Ok(0) => break,
            Ok(more) => len += more,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    start.truncate(len);
    Ok(start)
}

/// Whether an input is meant to be an lzr file. One whose header is damaged or cut short must not
/// pass for plain text without a match, and neither must another compressed format.
pub fn is_packed(path: &Path, start: &[u8]) -> Result<bool> {
    let start = &start[..start.len().min(MAGIC.len())];
    if let Err(error) = Lz78Reader::from_bytes(start)
        && matches!(error.kind(), ErrorKind::NotLzr { looks_like: Some(_), .. })
    {
        return Err(Failure::from(error));
    }
    let alike = start.iter().zip(MAGIC).filter(|(found, wanted)| found == wanted).count();
    Ok(alike >= 6 || alike > 0 && alike == start.len() || is_named_packed(path))
}

pub fn is_named_packed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "lzr")
}
