//! Printing ranges of a regular file, as far as it has them.

use std::io::Write;
use std::ops::Range;

use crate::reading::Archive;
use crate::select::{Spans, Unit};

/// Ranges, and how far they have been printed.
pub struct Progress {
    spans: Spans,
    /// How many of the ranges are complete.
    done: usize,
    /// The offset of the first byte that the range at hand has not printed or passed over.
    offset: u64,
}

impl Progress {
    pub fn new(spans: Spans) -> Self {
        Self { spans, done: 0, offset: 0 }
    }

    pub fn of_bytes(range: Range<u64>) -> Self {
        Self::new(Spans { unit: Unit::Bytes, ranges: vec![range] })
    }

    /// At most `count` units, from `last` units before the end.
    pub fn of_last(unit: Unit, last: u64, count: Option<u64>, file: &Archive) -> lzr::Result<Self> {
        // `--tail 0` starts at the end, even in mid-line.
        if unit == Unit::Lines && last > 0 {
            let first = file.line_count()?.saturating_sub(last);
            return Ok(Self::new(Spans::one(unit, first, count)));
        }
        file.check_end()?;
        Ok(Self::new(Spans::one(Unit::Bytes, file.len().saturating_sub(last), count)))
    }

    /// Prints what the file has of the rest. Returns whether that completes the ranges.
    pub fn print(&mut self, file: &Archive, out: &mut dyn Write) -> lzr::Result<bool> {
        while let Some(range) = self.spans.ranges.get(self.done) {
            let Some(bytes) = self.spans.unit.locate(range, file)? else { return Ok(false) };
            self.offset = self.offset.max(bytes.start);
            self.offset += file.copy_range(self.offset..bytes.end, out)?;
            if self.offset < bytes.end {
                return Ok(false);
            }
            (self.done, self.offset) = (self.done + 1, 0);
        }
        Ok(true)
    }

    /// The same, but that a range which runs past the end doesn't hold up one that lies before it.
    pub fn print_all(&mut self, file: &Archive, out: &mut dyn Write) -> lzr::Result<bool> {
        let is_complete = self.print(file, out)?;
        if !self.spans.is_ordered() {
            while self.done < self.spans.ranges.len() {
                (self.done, self.offset) = (self.done + 1, 0);
                self.print(file, out)?;
            }
        }
        Ok(is_complete)
    }
}
