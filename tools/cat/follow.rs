//! Printing from a regular file as it grows, and from those that take its name.

use std::path::Path;

use lzr::{ErrorKind, ReadOptions};

use crate::args::Selection;
use crate::followed::Part;
use crate::output::Output;
use crate::program::{Result, Status, name_of, say};
use crate::reading::{Archive, TextCheck};
use crate::select::Spans;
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
    // The bounds keep the meaning that they have in the first file.
    let mut range = None;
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
        if let (true, Selection::Times(_, last)) = (is_new, &mut selection) {
            *last = None;
        }
        let mut check = TextCheck::new(&name, is_by_lines);
        let mut part = Part::new(&selection, &file, &mut range, &name, out)?;
        if let Some(status) = print_one(&mut file, &mut files, &mut part, &mut check, &name, out)? {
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
    part: &mut Part<'_>,
    check: &mut TextCheck<'_>,
    name: &str,
    out: &mut Output<'_>,
) -> Result<Option<Status>> {
    let mut standing = Standing::Latest;
    let change = loop {
        check.look_at(|range, bytes| file.copy_range(range, bytes));
        if let Some(status) = part.print(file, name, out)? {
            return Ok(Some(status));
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
    part.finish(out)?;
    say(name, change);
    Ok(None)
}
