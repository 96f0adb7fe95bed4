//! Searches content that comes in pieces, many lines at a time.

use std::io;
use std::ops::Range;

use lzr::time::Filter;
use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};

use crate::excerpt::{Excerpt, Run, append};
use crate::hints;
use crate::matcher::Matcher;
use crate::settings::Layout;

#[derive(Clone)]
pub struct Query<'a> {
    pub matcher: Matcher,
    pub layout: &'a Layout,
}

pub struct Scanner<'a> {
    query: &'a Query<'a>,
    /// The offset and the number of the first line that has not been searched.
    offset: u64,
    number: u64,
    /// As much of that line as has come.
    partial: Vec<u8>,
    /// What has been found. Its user takes it away from time to time.
    pub found: Excerpt,
}

impl<'a> Scanner<'a> {
    /// A scanner for the content from the start of a line on.
    pub fn new(query: &'a Query<'a>, offset: u64, number: u64) -> Self {
        Self { query, offset, number, partial: Vec::new(), found: Excerpt::default() }
    }

    /// Searches `bytes` if they are selected, and otherwise passes over them.
    pub fn take(&mut self, bytes: &[u8], is_selected: bool) -> io::Result<()> {
        if is_selected {
            return self.feed(bytes);
        }
        self.offset += bytes.len() as u64;
        self.number += self.numbered(bytes);
        Ok(())
    }

    /// Searches what `filter` selects of `bytes`, or all if there is none.
    pub fn feed_through(&mut self, filter: Option<&mut Filter>, bytes: &[u8]) -> io::Result<()> {
        match filter {
            Some(filter) => filter.feed(bytes, &mut |bytes, is_in| self.take(bytes, is_in)),
            None => self.feed(bytes),
        }
    }

    /// The same at the end of the content.
    pub fn finish_through(&mut self, filter: Option<&mut Filter>) -> io::Result<()> {
        filter
            .map_or(Ok(()), |filter| filter.finish(&mut |bytes, is_in| self.take(bytes, is_in)))?;
        self.finish()
    }

    fn feed(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        if !self.partial.is_empty()
            && let Some(end) = memchr(self.query.layout.line_end, bytes)
        {
            append(&mut self.partial, &bytes[..=end])?;
            bytes = &bytes[end + 1..];
            self.finish()?;
        }
        let (whole, rest) =
            bytes.split_at(memrchr(self.query.layout.line_end, bytes).map_or(0, |end| end + 1));
        self.scan(whole)?;
        append(&mut self.partial, rest)
    }

    /// Searches the line in progress as it is.
    pub fn finish(&mut self) -> io::Result<()> {
        let line = std::mem::take(&mut self.partial);
        self.scan(&line)
    }

    fn scan(&mut self, text: &[u8]) -> io::Result<()> {
        let is_inverted = self.query.layout.is_inverted;
        self.found.is_foreign |=
            self.query.matcher.needs_utf8 && hints::is_foreign(text, self.offset);
        let (mut at, mut counted) = (0, 0);
        while at < text.len() {
            let hit = self.query.matcher.find_line(text, at).unwrap_or(text.len()..text.len());
            for (lines, is_selected) in [(at..hit.start, is_inverted), (hit.clone(), !is_inverted)]
            {
                for kept in self.wanted(text, lines, is_selected) {
                    if !kept.is_empty() {
                        self.number += self.numbered(&text[counted..kept.start]);
                        counted = kept.start;
                        let (offset, number) = (self.offset + kept.start as u64, self.number);
                        let run = Run { offset, number, is_selected, len: kept.len() };
                        self.found.push(run, &text[kept])?;
                    }
                }
            }
            at = hit.end;
        }
        self.offset += text.len() as u64;
        self.number += self.numbered(&text[counted..]);
        Ok(())
    }

    /// Counts `lines` if they are selected, and returns the parts of them that may be printed. Of
    /// other lines those are the first and the last few, whatever lies around `text`.
    fn wanted(&mut self, text: &[u8], lines: Range<usize>, is_selected: bool) -> [Range<usize>; 2] {
        let (Layout { line_end, before, after, .. }, none) = (self.query.layout, || 0..0);
        if lines.is_empty() {
            return [none(), none()];
        }
        // Without its last byte, every end of a line in it comes before a line.
        let inner = &text[lines.start..lines.end - 1];
        if is_selected {
            self.found.count += self.count_ends(inner) + 1;
        }
        if !self.query.layout.needs_lines() {
            return [none(), none()];
        }
        if is_selected {
            return [lines, none()];
        }
        let line_after = |feed: usize| lines.start + feed + 1;
        let head_end = after.checked_sub(1).map_or(lines.start, |nth| {
            memchr_iter(*line_end, inner).nth(nth).map_or(lines.end, line_after)
        });
        let tail_start = before.checked_sub(1).map_or(lines.end, |nth| {
            memrchr_iter(*line_end, inner).nth(nth).map_or(lines.start, line_after)
        });
        [lines.start..head_end, tail_start.max(head_end)..lines.end]
    }

    fn count_ends(&self, bytes: &[u8]) -> u64 {
        memchr_iter(self.query.layout.line_end, bytes).count() as u64
    }

    /// How far `bytes` move the line number, which is kept only if it is shown.
    fn numbered(&self, bytes: &[u8]) -> u64 {
        if self.query.layout.shows_numbers { self.count_ends(bytes) } else { 0 }
    }
}
