//! Printing from a regular file, once or as it grows.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use lzr::{ErrorKind, ReadOptions};

use crate::args::Selection;
use crate::output::{Output, selected};
use crate::program::{Result, Status, name_of, say};
use crate::reading::{Archive, Ending};
use crate::select::{KeySieve, OPEN, Sieve, Spans, Unit, Utf16Check};

/// How often a followed file is looked at.
const POLL_MILLISECONDS: u16 = 50;

/// Ranges, and how far they have been printed.
struct Progress {
    spans: Spans,
    /// How many of the ranges are complete.
    done: usize,
    /// The offset of the first byte that has not been printed or passed over.
    offset: u64,
}

impl Progress {
    fn new(spans: Spans) -> Self {
        Self { spans, done: 0, offset: 0 }
    }

    fn of_bytes(range: Range<u64>) -> Self {
        Self::new(Spans { unit: Unit::Bytes, ranges: vec![range] })
    }

    /// At most `count` units, from `last` units before the end.
    fn of_last(unit: Unit, last: u64, count: Option<u64>, file: &Archive) -> lzr::Result<Self> {
        // `--tail 0` starts at the end, even in mid-line.
        if unit == Unit::Lines && last > 0 {
            let first = file.line_count()?.saturating_sub(last);
            return Ok(Self::new(Spans::one(unit, first, count)));
        }
        file.check_end()?;
        Ok(Self::new(Spans::one(Unit::Bytes, file.len().saturating_sub(last), count)))
    }

    /// Prints what the file has of the rest. Returns whether that completes the ranges.
    fn print(&mut self, file: &Archive, out: &mut dyn Write) -> lzr::Result<bool> {
        while let Some(range) = self.spans.ranges.get(self.done) {
            let Some(bytes) = self.spans.unit.locate(range, file)? else { return Ok(false) };
            self.offset = self.offset.max(bytes.start);
            self.offset += file.copy_range(self.offset..bytes.end, out)?;
            if self.offset < bytes.end {
                return Ok(false);
            }
            self.done += 1;
        }
        Ok(true)
    }
}

/// Writes to `out` what a sieve selects.
struct Sifted<'a>(&'a mut dyn Sieve, &'a mut dyn Write);

impl Write for Sifted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.feed(bytes, &mut selected(self.1))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

pub fn print(
    path: &Path,
    options: &ReadOptions,
    selection: &Selection,
    out: &mut Output<'_>,
) -> Result<Status> {
    let (mut file, name) = (Archive::open(path, options)?, name_of(path));
    if selection.is_by_lines() {
        Utf16Check::new(&name).look_at(&file);
    }
    let mut verdict = Status::Success;
    let mut progress = match selection {
        Selection::Spans(spans) => Progress::new(spans.clone()),
        &Selection::Last { unit, last, count } => Progress::of_last(unit, last, count, &file)?,
        Selection::Keys(keys) => {
            let mut sieve = KeySieve::new(keys, &name);
            let range = sieve.locate(&file)?;
            verdict = sieve.verdict();
            Progress::of_bytes(range)
        }
    };
    let is_complete = progress.print(&file, out)?;
    let len = file.len();
    // A file cut within a page reads as zeros there, with no fault to tell of it.
    file.refresh()?;
    // Where a part counted from the end lies depends on the end, even if it stops short of it.
    if is_complete && !matches!(selection, Selection::Last { .. }) {
        return Ok(verdict);
    }
    let ending = file.ending()?;
    // Its writer added some before it stopped. Only a new search could place that among keys.
    if ending == Ending::Abandoned && file.len() > len && !matches!(selection, Selection::Keys(_)) {
        progress.print(&file, out)?;
    }
    Ok(verdict.max(ending.report(&name)))
}

/// Prints the selection as it is committed. Only a selection with an end returns without error.
pub fn follow(
    path: &Path,
    options: &ReadOptions,
    selection: &Selection,
    out: &mut Output<'_>,
) -> Result<Status> {
    let (name, is_by_lines) = (name_of(path), selection.is_by_lines());
    let (mut selection, mut is_first) = (selection.clone(), true);
    loop {
        let mut file = loop {
            match Archive::open(path, options) {
                Ok(file) => break file,
                // Its writer is about to write the header, or to put a new file in its place.
                Err(error) if matches!(error.kind(), ErrorKind::IncompleteHeader) => {}
                Err(_) if !is_first && !path.exists() => {}
                Err(error) => return Err(error.into()),
            }
            out.idle(POLL_MILLISECONDS)?;
        };
        let mut utf16 = is_by_lines.then(|| Utf16Check::new(&name));
        let mut sieve = None;
        let mut progress = match &selection {
            Selection::Spans(spans) => Progress::new(spans.clone()),
            &Selection::Last { unit, last, count } => Progress::of_last(unit, last, count, &file)?,
            Selection::Keys(keys) => {
                let range = sieve.insert(KeySieve::new(keys, &name)).bisect(&file)?;
                file.copy_range(range.clone(), out)?;
                Progress::of_bytes(range.end..OPEN)
            }
        };
        let mut is_replaced = false;
        let change = loop {
            utf16.iter_mut().for_each(|check| check.look_at(&file));
            if let Some(sieve) = &mut sieve {
                if !sieve.is_done() {
                    progress.print(&file, &mut Sifted(sieve, out))?;
                }
                if sieve.is_done() {
                    return Ok(sieve.verdict());
                }
            } else if progress.print(&file, out)? {
                return Ok(Status::Success);
            }
            if is_replaced {
                break "was replaced; following the new file";
            }
            out.idle(POLL_MILLISECONDS)?;
            // Looked at first, so that the old file's last commits are still printed.
            is_replaced = file.is_replaced_at(path);
            match file.refresh() {
                Err(error) if matches!(error.kind(), ErrorKind::Shortened) => {
                    break "was shortened; following it from its start";
                }
                result => result?,
            };
        };
        if let Some(sieve) = &mut sieve {
            sieve.finish(&mut selected(out))?;
        }
        say(&name, change);
        selection = match selection {
            Selection::Spans(spans) if spans.is_open() => Selection::Spans(Spans::all()),
            Selection::Last { unit, count, .. } => Selection::Spans(Spans::one(unit, 0, count)),
            same => same,
        };
        is_first = false;
    }
}
