//! Opening any input as a reader with random access. It maps nothing, so it needs little address
//! space, and a file that is shortened gives an error and no signal.

use std::fs::File;
use std::io::{self, IsTerminal, Read};

use lzr::{Cached, Lz78Reader, ReadOptions, State};

use super::ending::Ending;
use crate::program::stdio::Blocking;
use crate::program::{Failure, Result, os};

pub type Reader = Lz78Reader<Cached<File>>;

/// Enough for reads that pass through a file once.
const CACHE_SIZE: usize = 4 << 20;

/// A reader on a regular file.
pub fn reader(file: &File, threads: usize) -> lzr::Result<Reader> {
    ReadOptions::new().threads(threads).cache_size(CACHE_SIZE).from_source(file.try_clone()?)
}

/// Whether what is left to read of `file` is the whole of a regular file.
pub fn is_whole(mut file: &File) -> bool {
    // Files in /proc have content but no size.
    os::regular(file).ok().flatten().is_some_and(|metadata| metadata.len() > 0)
        && io::Seek::stream_position(&mut file).is_ok_and(|position| position == 0)
}

pub fn refuse_terminal(input: &File) -> Result<()> {
    if input.is_terminal() {
        return Err(Failure::new(
            "won't read compressed data from a terminal; name a file, or see --help",
        ));
    }
    Ok(())
}

/// A reader on any input. A stream is first copied to a temporary file, which has no name.
pub fn open(input: &File) -> Result<Reader> {
    refuse_terminal(input)?;
    if is_whole(input) {
        return Ok(reader(input, 1)?);
    }
    let in_copy = |error| Failure::new(format!("copying it to a temporary file failed: {error}"));
    let (mut stream, mut start) = (Blocking(input), Vec::new());
    // The start alone shows whether the rest is worth copying.
    (&mut stream).take(4096).read_to_end(&mut start)?;
    lzr::Decoder::new(&start[..])?;
    let mut copy = tempfile::tempfile().map_err(in_copy)?;
    io::copy(&mut start.chain(stream), &mut copy).map_err(in_copy)?;
    Ok(reader(&copy, 1)?)
}

/// How the file ends. It may take in new commits, so ask before reading. Damage is left for the
/// read to find.
pub fn ending(reader: &mut Reader) -> lzr::Result<Ending> {
    if reader.state() != State::Unfinished {
        return Ok(Ending::Finished);
    }
    if reader.has_writer().unwrap_or(false) {
        return Ok(Ending::Live);
    }
    // A writer may have just finished it, or another begun.
    let has_grown = reader.refresh()? > 0;
    Ok(match reader.state() {
        State::Unfinished if has_grown => Ending::Live,
        State::Unfinished => match reader.summary()? {
            summary if summary.zero_tail => Ending::Padded(summary.uncommitted),
            _ => Ending::Abandoned,
        },
        _ => Ending::Finished,
    })
}
