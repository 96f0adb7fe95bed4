//! Printing from a regular file as it is now.

use std::path::Path;

use lzr::ReadOptions;

use crate::args::Selection;
use crate::output::Output;
use crate::program::{Result, Status, name_of};
use crate::progress::Progress;
use crate::reading::{Archive, Ending, TextCheck};
use crate::select::KeySieve;
use crate::timed;

pub fn print(
    path: &Path,
    options: &ReadOptions,
    selection: &Selection,
    out: &mut Output<'_>,
) -> Result<Status> {
    let (mut file, name) = (Archive::open(path, options)?, name_of(path));
    TextCheck::new(&name, selection.is_by_lines())
        .look_at(|range, bytes| file.copy_range(range, bytes));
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
        Selection::Times(times, last) => return timed::print(&mut file, times, *last, &name, out),
    };
    let is_complete = progress.print_all(&file, out)?;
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
