//! Chooses the lines to print from the excerpts of one file: context, and the limit of `-m`.

use std::collections::VecDeque;
use std::io;

use memchr::memchr;

use crate::excerpt::{Excerpt, append};
use crate::output::{Line, Output};
use crate::settings::{Layout, Report};

pub struct Printer<'a, 'o> {
    out: &'a mut Output<'o>,
    layout: &'a Layout,
    /// How many lines have been selected.
    pub count: u64,
    /// The offset after the last of them, if the layout needs lines.
    pub selected_end: u64,
    /// Whether any excerpt was [foreign](Excerpt::is_foreign).
    pub is_foreign: bool,
    /// How many more lines are context of the last selected one.
    owed: usize,
    /// The latest lines that were not printed, each with its offset and number.
    recent: VecDeque<(u64, u64, Vec<u8>)>,
    /// The offsets after the last line that was seen, and the last that was printed.
    seen: u64,
    printed: Option<u64>,
}

impl<'a, 'o> Printer<'a, 'o> {
    pub fn new(out: &'a mut Output<'o>, layout: &'a Layout) -> Self {
        Self {
            out,
            layout,
            count: 0,
            selected_end: 0,
            is_foreign: false,
            owed: 0,
            recent: VecDeque::new(),
            seen: 0,
            printed: None,
        }
    }

    /// Whether nothing that follows could change the output.
    pub fn is_done(&self) -> bool {
        self.count >= self.layout.limit && self.owed == 0
    }

    pub fn take(&mut self, excerpt: &Excerpt) -> io::Result<()> {
        self.is_foreign |= excerpt.is_foreign;
        if !self.layout.needs_lines() {
            self.count = self.layout.limit.min(self.count + excerpt.count);
        }
        for (run, mut text) in excerpt.runs() {
            if run.offset != self.seen {
                self.owed = 0;
                self.recent.clear();
            }
            let (mut offset, mut number) = (run.offset, run.number);
            while !text.is_empty() && !self.is_done() {
                let len = memchr(self.layout.line_end, text).map_or(text.len(), |end| end + 1);
                self.take_line(Line { offset, number, text: &text[..len] }, run.is_selected)?;
                (offset, number, text) = (offset + len as u64, number + 1, &text[len..]);
            }
            self.seen = offset;
        }
        self.out.flush()
    }

    fn take_line(&mut self, line: Line<'_>, is_selected: bool) -> io::Result<()> {
        if is_selected && self.count < self.layout.limit {
            while let Some((offset, number, text)) = self.recent.pop_front() {
                self.print(Line { offset, number, text: &text }, false)?;
            }
            (self.count, self.owed) = (self.count + 1, self.layout.after);
            self.selected_end = line.offset + line.text.len() as u64;
            return self.print(line, true);
        }
        if self.owed > 0 {
            self.owed -= 1;
            return self.print(line, false);
        }
        let mut text = Vec::new();
        append(&mut text, line.text)?;
        self.recent.push_back((line.offset, line.number, text));
        if self.recent.len() > self.layout.before {
            self.recent.pop_front();
        }
        Ok(())
    }

    fn print(&mut self, line: Line<'_>, is_selected: bool) -> io::Result<()> {
        if self.layout.report != Report::Lines {
            return Ok(());
        }
        if self.printed != Some(line.offset) {
            self.out.start_group()?;
        }
        self.printed = Some(line.offset + line.text.len() as u64);
        self.out.line(line, is_selected)
    }
}
