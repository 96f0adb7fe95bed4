//! Printing a range of times from a regular file.

use std::io::{self, Write};
use std::ops::Range;

use lzr::time::{Filter, Search};
use memchr::memchr_iter;

use crate::output::selected;
use crate::program::{Result, Status};
use crate::reading::Archive;
use crate::select::{OPEN, Sifted, Times, tell};

/// A range of times, and how far it has been printed.
pub struct Timed {
    pub search: Search,
    filter: Filter,
    /// What is still to be filtered.
    rest: Range<u64>,
    /// How many selected lines are still to be left out, since only the last are wanted.
    surplus: u64,
}

impl Timed {
    /// All lines of the search, or as many as `last` at their end. The file `grows` if it is followed.
    pub fn new(
        mut search: Search,
        file: &Archive,
        last: Option<u64>,
        grows: bool,
    ) -> io::Result<Self> {
        let surplus = last.map_or(Ok(0), |count| search.keep_last(file, count, grows))?;
        Ok(Self { filter: search.filter(), rest: search.stretch(), search, surplus })
    }

    /// Prints what the file has of the rest. Returns whether that completes the range.
    pub fn print(&mut self, file: &Archive, name: &str, out: &mut dyn Write) -> Result<bool> {
        let mut out = Skipping(&mut self.surplus, out);
        loop {
            let mut sifted = Sifted(&mut self.filter, &mut out);
            self.rest.start += file.copy_range(self.rest.clone(), &mut sifted)?;
            if self.rest.end == OPEN {
                return Ok(false);
            }
            let more = self.search.extend(file)?;
            tell(&mut self.search, name);
            let Some(more) = more else { return Ok(true) };
            self.rest = more;
        }
    }

    /// Whether the log has gone on so far past the range that no more of it should come.
    pub fn is_over(&self) -> bool {
        self.search.is_over(&self.filter)
    }

    /// Prints a last line that has no line feed.
    pub fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.filter.finish(&mut selected(&mut Skipping(&mut self.surplus, out)))
    }
}

pub fn print(
    file: &mut Archive,
    times: &Times,
    last: Option<u64>,
    name: &str,
    out: &mut dyn Write,
) -> Result<Status> {
    let search = times.search(file, file.as_file(), name)?;
    let mut timed = search.map(|search| Timed::new(search, file, last, false)).transpose()?;
    let mut is_complete = false;
    if let Some(timed) = &mut timed {
        is_complete = timed.print(file, name, out)?;
        timed.finish(out)?;
    }
    let verdict = times.conclude(timed.as_mut().map(|timed| &mut timed.search), file, name)?;
    // A file cut within a page reads as zeros there, with no fault to tell of it.
    file.refresh()?;
    Ok(if is_complete { verdict } else { verdict.max(file.ending()?.report(name)) })
}

/// Leaves out so many lines, and writes the rest.
struct Skipping<'a>(&'a mut u64, &'a mut dyn Write);

impl Write for Skipping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut feeds, mut start) = (memchr_iter(b'\n', bytes), 0);
        while *self.0 > 0 {
            let Some(feed) = feeds.next() else { return Ok(bytes.len()) };
            (*self.0, start) = (*self.0 - 1, feed + 1);
        }
        self.1.write_all(&bytes[start..]).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
