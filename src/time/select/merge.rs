//! Interleaving logs by time. Each keeps its own order, and only its next line is held.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, Read, Write};

use super::bisect::MOST_LAG;
use super::filter::Filter;
use super::search::{Search, describe};
use crate::time::{Content, Nanos, REACH};

/// One of the logs of a merge.
pub struct Input<'a> {
    search: &'a mut Search,
    content: &'a dyn Content,
    reader: Box<dyn BufRead + 'a>,
    filter: Filter,
    offset: u64,
    /// The start of the line that is next, and its time.
    line: Vec<u8>,
    time: Nanos,
    /// Why it ended early.
    pub error: Option<io::Error>,
}

impl<'a> Input<'a> {
    /// `reader` has the content from the start of the search's stretch on.
    pub fn new(
        search: &'a mut Search,
        content: &'a dyn Content,
        reader: Box<dyn BufRead + 'a>,
    ) -> Self {
        let (filter, offset) = (search.filter(), search.stretch().start);
        Self {
            search,
            content,
            reader,
            filter,
            offset,
            line: Vec::new(),
            time: Nanos::MIN,
            error: None,
        }
    }

    /// Reads as much more of a line as can have a stamp. An error ends the input.
    fn read(&mut self) {
        self.line.clear();
        if self.error.is_none() {
            let result = (&mut self.reader).take(REACH as u64).read_until(b'\n', &mut self.line);
            self.error = result.err();
            // A line that damage has cut short is not the line that was written.
            if self.error.as_ref().is_some_and(|it| it.kind() != io::ErrorKind::UnexpectedEof) {
                self.line.clear();
            }
        }
        self.offset += self.line.len() as u64;
    }

    /// Moves to the next line. Returns whether it has a stamp, or nothing at the end.
    fn advance(&mut self) -> Option<bool> {
        let offset = self.offset;
        if offset >= self.search.stretch().end {
            self.filter.publish();
            self.search.extend(self.content).unwrap_or_else(|error| {
                self.error = Some(error);
                None
            })?;
        }
        self.read();
        if self.line.is_empty() {
            return None;
        }
        let moment = self.filter.judge(offset, &self.line);
        if offset == 0 && self.line.starts_with("\u{feff}".as_bytes()) {
            self.line.drain(..3);
        }
        if let Some(moment) = moment {
            // In the hour that repeats, a long step back shows that the second round has begun.
            let is_second = moment.early < self.time.saturating_sub(MOST_LAG);
            self.time = if is_second { moment.late } else { moment.early };
        }
        Some(moment.is_some())
    }

    /// Writes the present line if it is selected, with a line feed even if it has none.
    fn write_line(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let mut nowhere = io::sink();
        let out = if self.filter.is_selected() { out } else { &mut nowhere };
        while !self.line.is_empty() {
            out.write_all(&self.line)?;
            if self.line.ends_with(b"\n") {
                return Ok(());
            }
            self.read();
        }
        out.write_all(b"\n")
    }

    /// Writes the lines up to the next selected stamp, and returns its time.
    fn write_until_stamp(&mut self, out: &mut dyn Write) -> io::Result<Option<Nanos>> {
        while let Some(is_stamped) = self.advance() {
            if is_stamped && self.filter.is_selected() {
                return Ok(Some(self.time));
            }
            self.write_line(out)?;
        }
        self.filter.publish();
        let lag = self.search.lag_seen();
        if lag > MOST_LAG {
            let lag = describe(lag);
            self.search
                .note(format!("warning: lines go back by {lag}, and so does the merged log"));
        }
        Ok(None)
    }
}

/// Writes the selected lines of `inputs` in the order of their times, and at equal times in the
/// order of the inputs. The error is the output's.
pub fn merge(inputs: &mut [Input<'_>], out: &mut dyn Write) -> io::Result<()> {
    let mut queue = BinaryHeap::new();
    for (index, input) in inputs.iter_mut().enumerate() {
        queue.extend(input.write_until_stamp(out)?.map(|time| Reverse((time, index))));
    }
    while let Some(Reverse((_, index))) = queue.pop() {
        inputs[index].write_line(out)?;
        queue.extend(inputs[index].write_until_stamp(out)?.map(|time| Reverse((time, index))));
    }
    Ok(())
}
