//! Printing from a mapped file, once or as it grows.

use std::path::Path;

use lzr::{ErrorKind, Lz78File, ReadOptions};
use same_file::Handle;

use crate::args::{Selection, Start, Unit};
use crate::common::{Result, Status, name_of, say};
use crate::input::is_abandoned;
use crate::output::Output;

/// How often a followed file is looked at.
const POLL_MILLISECONDS: u16 = 50;

/// A selection, and how far it has been printed.
struct Progress {
    unit: Unit,
    /// Its ends, in units from the start of the content.
    first: u64,
    end: Option<u64>,
    /// The offset of the next byte to print, once the content has reached the first.
    offset: Option<u64>,
}

impl Progress {
    fn new(selection: Selection, file: &Lz78File) -> lzr::Result<Self> {
        let Selection { unit, start, count } = selection;
        let (first, offset) = match (start, unit) {
            (Start::After(first), _) => (first, None),
            // `--tail 0` starts at the end, even in mid-line.
            (Start::Last(0), Unit::Lines) => (0, Some(file.len())),
            (Start::Last(count), Unit::Lines) => (file.line_count()?.saturating_sub(count), None),
            (Start::Last(count), Unit::Bytes) => {
                // This fails if damage hides the true end.
                file.read_at(file.len(), &mut [0])?;
                (file.len().saturating_sub(count), None)
            }
        };
        Ok(Self { unit, first, end: count.map(|count| first.saturating_add(count)), offset })
    }

    /// The offset at which unit number `number` starts, if that is known yet.
    fn offset_of(&self, number: u64, file: &Lz78File) -> lzr::Result<Option<u64>> {
        if self.unit == Unit::Bytes || number == 0 {
            return Ok(Some(number));
        }
        match file.line_to_offset(number) {
            // The last line has no end yet.
            Ok(offset) if offset == file.len() && file.get(offset - 1)? != b'\n' => Ok(None),
            Err(error) if matches!(error.kind(), ErrorKind::LineOutOfRange { .. }) => Ok(None),
            offset => offset.map(Some),
        }
    }

    /// Prints what the file has of the rest. Returns whether that completes the selection.
    fn print(&mut self, file: &Lz78File, out: &mut Output<'_>) -> lzr::Result<bool> {
        if self.offset.is_none() {
            self.offset = self.offset_of(self.first, file)?;
        }
        let Some(offset) = self.offset else { return Ok(false) };
        // If damage hides the last line, all before the damage is still printed.
        let end = self.end.map_or(Ok(None), |end| self.offset_of(end, file));
        let end = match end {
            Err(_) if file.state() == lzr::State::Damaged => None,
            end => end?,
        };
        let offset = offset + file.copy_range(offset..end.unwrap_or(u64::MAX), out)?;
        self.offset = Some(offset);
        Ok(Some(offset) == end)
    }
}

pub fn print(
    path: &Path,
    options: &ReadOptions,
    selection: Selection,
    out: &mut Output<'_>,
) -> Result<Status> {
    let mut file = options.open(path)?;
    let mut progress = Progress::new(selection, &file)?;
    let is_complete = progress.print(&file, out)?;
    let len = file.len();
    // A file cut within a page reads as zeros there, with no fault to tell of it.
    file.refresh()?;
    // Where a part counted from the end lies depends on the end, even if it stops short of it.
    let rests_on_end = !is_complete || matches!(selection.start, Start::Last(_));
    if rests_on_end && is_abandoned(&mut file)? {
        if file.len() > len {
            progress.print(&file, out)?;
        }
        return Ok(Status::Unfinished);
    }
    Ok(Status::Success)
}

/// Prints the selection as it is committed. Only a selection with an end returns without error.
pub fn follow(
    path: &Path,
    options: &ReadOptions,
    mut selection: Selection,
    out: &mut Output<'_>,
) -> Result<Status> {
    let mut is_first = true;
    loop {
        let (identity, mut file) = loop {
            match open_identified(path, options) {
                Ok(opened) => break opened,
                // Its writer is about to write the header, or to put a new file in its place.
                Err(error) if matches!(error.kind(), ErrorKind::IncompleteHeader) => {}
                Err(_) if !is_first && !path.exists() => {}
                Err(error) => return Err(error.into()),
            }
            out.idle(POLL_MILLISECONDS)?;
        };
        let mut progress = Progress::new(selection, &file)?;
        let mut is_replaced = false;
        let change = loop {
            if progress.print(&file, out)? {
                return Ok(Status::Success);
            }
            if is_replaced {
                break "was replaced; following the new file";
            }
            out.idle(POLL_MILLISECONDS)?;
            // Looked at first, so that the old file's last commits are still printed.
            is_replaced =
                path.is_file() && Handle::from_path(path).is_ok_and(|now| now != identity);
            match file.refresh() {
                Err(error) if matches!(error.kind(), ErrorKind::Shortened) => {
                    break "was shortened; following it from its start";
                }
                result => result?,
            };
        };
        say(&name_of(path), change);
        if matches!(selection.start, Start::Last(_)) || selection.count.is_none() {
            selection.start = Start::After(0);
        }
        is_first = false;
    }
}

/// Opens the file, with what tells it from a later one of the same name.
fn open_identified(path: &Path, options: &ReadOptions) -> lzr::Result<(Handle, Lz78File)> {
    loop {
        let (identity, file) = (Handle::from_path(path)?, options.open(path)?);
        if identity == Handle::from_path(path)? {
            return Ok((identity, file));
        }
    }
}
