//! Printing from a regular file as it grows, and from those that take its name.

use std::io::{self, Write};
use std::path::Path;

use lzr::{ErrorKind, ReadOptions};

use crate::args::Selection;
use crate::output::{Output, selected};
use crate::program::{Result, Status, name_of, say};
use crate::progress::Progress;
use crate::reading::{Archive, TextCheck};
use crate::select::{KeySieve, OPEN, Sieve, Spans};
use crate::succession::{Standing, Succession};

/// How often a followed file is looked at.
const POLL_MILLISECONDS: u16 = 50;

/// Waits until there is a file at `path`, and returns whether there was none at first.
pub fn wait_for(path: &Path, out: &mut Output<'_>) -> Result<bool> {
    let is_missing = !path.try_exists()?;
    if is_missing {
        say(&name_of(path), "is missing; waiting for it");
    }
    while !path.try_exists()? {
        out.idle(POLL_MILLISECONDS)?;
    }
    Ok(is_missing)
}

/// Prints the selection as it is committed. Only a selection with an end returns without error.
/// If the file `is_new`, all of it came after the call, and so belongs to any tail.
pub fn print(
    path: &Path,
    options: &ReadOptions,
    selection: &Selection,
    mut is_new: bool,
    out: &mut Output<'_>,
) -> Result<Status> {
    let (name, is_by_lines) = (name_of(path), selection.is_by_lines());
    let (mut files, mut selection) = (Succession::new(path)?, selection.clone());
    loop {
        let mut file = loop {
            let standing = files.look()?;
            match files.open(options) {
                // Its writer is about to write the header, or to put a new file in its place.
                Err(error) if matches!(error.kind(), ErrorKind::IncompleteHeader) => is_new = true,
                file => break file?,
            }
            match standing {
                Standing::Superseded => files.advance(),
                _ => out.idle(POLL_MILLISECONDS)?,
            }
        };
        if let (true, &Selection::Last { unit, count, .. }) = (is_new, &selection) {
            selection = Selection::Spans(Spans::one(unit, 0, count));
        }
        let mut check = TextCheck::new(&name, is_by_lines);
        if let Some(status) = print_one(&mut file, &mut files, &selection, &mut check, &name, out)?
        {
            return Ok(status);
        }
        if is_by_lines {
            out.end_line();
        }
        if matches!(&selection, Selection::Spans(spans) if spans.is_open()) {
            selection = Selection::Spans(Spans::all());
        }
        is_new = true;
    }
}

/// Follows one file until the selection is complete, or else until it is time to start again.
fn print_one(
    file: &mut Archive,
    files: &mut Succession<'_>,
    selection: &Selection,
    check: &mut TextCheck<'_>,
    name: &str,
    out: &mut Output<'_>,
) -> Result<Option<Status>> {
    let mut sieve = None;
    let mut progress = match selection {
        Selection::Spans(spans) => Progress::new(spans.clone()),
        &Selection::Last { unit, last, count } => Progress::of_last(unit, last, count, file)?,
        Selection::Keys(keys) => {
            let range = sieve.insert(KeySieve::new(keys, name)).bisect(file)?;
            file.copy_range(range.clone(), out)?;
            Progress::of_bytes(range.end..OPEN)
        }
    };
    let mut standing = Standing::Latest;
    let change = loop {
        check.look_at(|range, bytes| file.copy_range(range, bytes));
        if let Some(sieve) = &mut sieve {
            if !sieve.is_done() {
                progress.print(file, &mut Sifted(sieve, out))?;
            }
            if sieve.is_done() {
                return Ok(Some(sieve.verdict()));
            }
        } else if progress.print(file, out)? {
            return Ok(Some(Status::Success));
        }
        if standing == Standing::Superseded {
            files.advance();
            break "was replaced; following the new file";
        }
        out.idle(POLL_MILLISECONDS)?;
        let before = std::mem::replace(&mut standing, files.look()?);
        if (before, standing) == (Standing::Latest, Standing::Held) {
            say(name, "names a new file; staying with the old one until its writer lets go");
        }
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
    say(name, change);
    Ok(None)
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
