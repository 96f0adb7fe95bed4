//! Printing from a pipe, which can only be read front to back.

use std::io::{self, BufRead, Read, Seek, Write};
use std::path::Path;

use lzr::{Decoder, ErrorKind};

use crate::args::Selection;
use crate::output::selected;
use crate::program::{Failure, Result, Status, name_of};
use crate::reading::{Stream, TextCheck};
use crate::select::{KeySieve, Selected, Sieve, Spans, Tap, TimeStream, Unit, sift};

/// The most of a stream's end that is held in memory. More goes to a temporary file.
const IN_MEMORY: usize = 4 << 20;

pub fn print(path: &Path, selection: &Selection, out: &mut dyn Write) -> Result<Status> {
    if matches!(selection, Selection::Spans(spans) if !spans.is_ordered()) {
        return Err(Failure::new(
            "can only be read front to back, so its ranges must be in order and apart",
        ));
    }
    let (mut stream, name) = (Stream::open(path)?, name_of(path));
    let tap = Tap::new(stream.as_file())?;
    let mut decoder = Decoder::new(&mut stream)?;
    let mut check = TextCheck::new(&name, selection.is_by_lines());
    let mut watch = |bytes: &[u8]| check.feed(bytes);
    let mut verdict = Status::Success;
    let result = match selection {
        Selection::Spans(spans) => select(&mut decoder, &mut spans.sieve(), &mut watch, out),
        &Selection::Last { unit, last, count } => {
            print_last(&mut decoder, unit, last, count, &mut watch, out)
        }
        Selection::Keys(keys) => {
            let mut sieve = KeySieve::new(keys, &name);
            let result = select(&mut decoder, &mut sieve, &mut watch, out);
            verdict = sieve.verdict();
            result
        }
        Selection::Times(times, last) => {
            let stream = times.open_stream(&mut decoder, &tap, true, &name);
            let mut stream = stream.or_else(|refusal| refusal.explain(&name))?;
            let result = print_timed(&mut stream, *last, &mut watch, out);
            if result
                .as_ref()
                .err()
                .is_none_or(|error| error.kind() == io::ErrorKind::UnexpectedEof)
            {
                verdict = times.conclude(stream.search.as_mut(), &Vec::new(), &name)?;
            }
            result
        }
    };
    match result.map_err(lzr::Error::from) {
        Ok(()) => Ok(verdict),
        Err(error) if matches!(error.kind(), ErrorKind::Unfinished) => {
            let zero_tail = decoder.zero_tail();
            Ok(verdict.max(stream.unfinished(zero_tail).report(&name)))
        }
        Err(error) => Err(error.into()),
    }
}

/// Prints what `sieve` selects, and shows `watch` all that is read.
fn select(
    input: &mut dyn BufRead,
    sieve: &mut dyn Sieve,
    watch: &mut dyn FnMut(&[u8]),
    out: &mut dyn Write,
) -> io::Result<()> {
    sift(input, sieve, &mut selected(out), |bytes| {
        watch(bytes);
        Ok(true)
    })
}

/// Prints the lines in a range of times, or so many of the `last` of them.
fn print_timed(
    stream: &mut TimeStream<'_>,
    last: Option<u64>,
    watch: &mut dyn FnMut(&[u8]),
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(search) = &stream.search else { return stream.content.fill_buf().map(drop) };
    let (content, filter) = (&mut stream.content, &mut search.filter());
    match last {
        Some(last) => {
            print_last(&mut Selected::new(content, filter), Unit::Lines, last, None, watch, out)
        }
        None => select(content, filter, watch, out),
    }
}

/// Prints from `last` units before the end. The content is kept in two parts: when the newer
/// one alone holds enough, the older one is dropped.
fn print_last(
    input: &mut impl BufRead,
    unit: Unit,
    last: u64,
    count: Option<u64>,
    watch: &mut dyn FnMut(&[u8]),
    out: &mut dyn Write,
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
        watch(bytes);
        if newer.1 > last {
            older = std::mem::replace(&mut newer, new_part());
        }
        newer
            .0
            .write_all(bytes)
            .map_err(|error| io::Error::other(format!("a temporary file failed: {error}")))?;
        newer.1 += unit.count(bytes);
        ends_in_mid_line = unit == Unit::Lines && !bytes.ends_with(b"\n");
        let len = bytes.len();
        input.consume(len);
    };
    older.0.rewind()?;
    newer.0.rewind()?;
    let first = (older.1 + newer.1 + u64::from(ends_in_mid_line)).saturating_sub(last);
    let mut kept = io::BufReader::with_capacity(1 << 16, older.0.chain(newer.0));
    select(&mut kept, &mut Spans::one(unit, first, count).sieve(), &mut |_| (), out)?;
    ending
}
