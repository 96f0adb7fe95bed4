//! Printing from a pipe, which can only be read front to back.

use std::io::{self, BufRead, Read, Seek, Write};

use lzr::{Decoder, ErrorKind};

use crate::args::{Selection, Start, Unit};
use crate::common::{Result, Status};

/// The most of a stream's end that is held in memory. More goes to a temporary file.
const IN_MEMORY: usize = 16 << 20;

pub fn print(input: impl Read, selection: Selection, out: &mut impl Write) -> Result<Status> {
    let Selection { unit, start, count } = selection;
    let mut decoder = Decoder::new(input)?;
    let result = match start {
        Start::After(first) => select(&mut decoder, unit, first, count, out),
        Start::Last(last) => print_last(&mut decoder, unit, last, count, out),
    };
    match result.map_err(lzr::Error::from) {
        Ok(()) => Ok(Status::Success),
        Err(error) if matches!(error.kind(), ErrorKind::Unfinished) => Ok(Status::Unfinished),
        Err(error) => Err(error.into()),
    }
}

fn select(
    input: &mut impl BufRead,
    unit: Unit,
    first: u64,
    count: Option<u64>,
    out: &mut impl Write,
) -> io::Result<()> {
    if pass(input, unit, first, &mut io::sink())? < first {
        return Ok(());
    }
    match count {
        Some(count) => pass(input, unit, count, out),
        None => pass(input, Unit::Bytes, u64::MAX, out),
    }
    .map(drop)
}

/// Copies `count` bytes or whole lines, or to the end of the input. Returns how many there were.
fn pass(input: &mut impl BufRead, unit: Unit, count: u64, out: &mut impl Write) -> io::Result<u64> {
    let mut done = 0;
    while done < count {
        let bytes = input.fill_buf()?;
        if bytes.is_empty() {
            break;
        }
        let left = usize::try_from(count - done).unwrap_or(usize::MAX);
        let (len, units) = match (unit, units_in(unit, bytes)) {
            (_, units) if units < left => (bytes.len(), units),
            (Unit::Bytes, _) => (left, left),
            (Unit::Lines, _) => (
                bytes.split_inclusive(|&byte| byte == b'\n').take(left).map(<[u8]>::len).sum(),
                left,
            ),
        };
        out.write_all(&bytes[..len])?;
        input.consume(len);
        done += units as u64;
    }
    Ok(done)
}

fn units_in(unit: Unit, bytes: &[u8]) -> usize {
    match unit {
        Unit::Bytes => bytes.len(),
        Unit::Lines => bytes.iter().filter(|&&byte| byte == b'\n').count(),
    }
}

/// Prints from `last` units before the end. The content is kept in two parts: when the newer
/// one alone holds enough, the older one is dropped.
fn print_last(
    input: &mut impl BufRead,
    unit: Unit,
    last: u64,
    count: Option<u64>,
    out: &mut impl Write,
) -> io::Result<()> {
    let new_part = || (tempfile::spooled_tempfile(IN_MEMORY), 0u64);
    let (mut older, mut newer) = (new_part(), new_part());
    let mut ends_in_mid_line = false;
    let ending = loop {
        let bytes = match input.fill_buf() {
            Ok([]) => break Ok(()),
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break Err(error),
            Err(error) => return Err(error),
        };
        if newer.1 > last {
            older = std::mem::replace(&mut newer, new_part());
        }
        newer
            .0
            .write_all(bytes)
            .map_err(|error| io::Error::other(format!("a temporary file failed: {error}")))?;
        newer.1 += units_in(unit, bytes) as u64;
        ends_in_mid_line = unit == Unit::Lines && !bytes.ends_with(b"\n");
        let len = bytes.len();
        input.consume(len);
    };
    older.0.rewind()?;
    newer.0.rewind()?;
    let first = (older.1 + newer.1 + u64::from(ends_in_mid_line)).saturating_sub(last);
    select(
        &mut io::BufReader::with_capacity(1 << 16, older.0.chain(newer.0)),
        unit,
        first,
        count,
        out,
    )?;
    ending
}
