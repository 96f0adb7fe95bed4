//! Standard output, in the format and the colours of GNU grep.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use crate::matcher::Matcher;
use crate::program::stdio::{Blocking, close, raw_stdout};
use crate::program::{is_standard_stream, name_of};
use crate::scanner::Query;
use crate::settings::Layout;

const MATCH: &str = "01;31";
const FILE_NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub offset: u64,
    /// From 0.
    pub number: u64,
    pub text: &'a [u8],
}

pub struct Output<'a> {
    writer: BufWriter<Blocking<File>>,
    is_terminal: bool,
    layout: &'a Layout,
    matcher: &'a Matcher,
    /// The file at hand, and whether its lines begin with it.
    name: Vec<u8>,
    shows_name: bool,
    has_group: bool,
    /// Once set, errors are the output's and not the input's.
    pub has_failed: bool,
}

impl<'a> Output<'a> {
    pub fn new(query: &'a Query<'a>) -> io::Result<Self> {
        let file = raw_stdout()?;
        Ok(Self {
            is_terminal: file.is_terminal(),
            writer: BufWriter::with_capacity(1 << 16, Blocking(file)),
            layout: query.layout,
            matcher: &query.matcher,
            name: Vec::new(),
            shows_name: false,
            has_group: false,
            has_failed: false,
        })
    }

    /// A program gets a file's name as it is. A terminal gets control characters escaped.
    pub fn start_file(&mut self, path: &Path, shows_name: bool) {
        self.shows_name = shows_name;
        let path = if is_standard_stream(path) { &self.layout.label } else { path };
        self.name = if self.is_terminal && !is_standard_stream(path) {
            name_of(path).into()
        } else {
            path.as_os_str().as_encoded_bytes().into()
        };
    }

    /// Comes before lines that don't follow the last one printed.
    pub fn start_group(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.has_group, true) && self.layout.separates_groups {
            self.paint(SEPARATOR, b"--")?;
            self.put(b"\n")?;
        }
        Ok(())
    }

    pub fn line(&mut self, line: Line<'_>, is_selected: bool) -> io::Result<()> {
        let (layout, matcher) = (self.layout, self.matcher);
        let text = line.text.strip_suffix(&[layout.line_end]).unwrap_or(line.text);
        let separator = if is_selected { b":" } else { b"-" };
        let shows_matches = layout.shows_matches() && is_selected != layout.is_inverted;
        let mut matches = shows_matches.then(|| matcher.matches(text)).into_iter().flatten();
        if layout.is_only_matching {
            return matches.try_for_each(|found| {
                self.prefix(line.offset + found.start as u64, line.number, separator)?;
                self.paint(MATCH, &text[found])?;
                self.put(&[layout.line_end])
            });
        }
        self.prefix(line.offset, line.number, separator)?;
        let mut done = 0;
        for found in matches {
            self.put(&text[done..found.start])?;
            done = found.end;
            self.paint(MATCH, &text[found])?;
        }
        self.put(&text[done..])?;
        self.put(&[layout.line_end])
    }

    pub fn count(&mut self, count: u64) -> io::Result<()> {
        if self.shows_name {
            self.name_before(b":")?;
        }
        self.put(format!("{count}\n").as_bytes())
    }

    pub fn name(&mut self) -> io::Result<()> {
        self.paint_name()?;
        self.put(if self.layout.ends_names_with_zero { b"\0" } else { b"\n" })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().inspect_err(|_| self.has_failed = true)
    }

    /// Some failures to write are reported only now.
    pub fn close(self) -> io::Result<()> {
        close(self.writer.into_inner()?.0)
    }

    fn prefix(&mut self, offset: u64, number: u64, separator: &[u8]) -> io::Result<()> {
        if self.shows_name {
            self.name_before(separator)?;
        }
        let Layout { shows_numbers, shows_offsets, .. } = *self.layout;
        for (is_shown, figure) in [(shows_numbers, number + 1), (shows_offsets, offset)] {
            if is_shown {
                self.paint(NUMBER, figure.to_string().as_bytes())?;
                self.paint(SEPARATOR, separator)?;
            }
        }
        Ok(())
    }

    fn name_before(&mut self, separator: &[u8]) -> io::Result<()> {
        self.paint_name()?;
        if self.layout.ends_names_with_zero {
            self.put(b"\0")
        } else {
            self.paint(SEPARATOR, separator)
        }
    }

    fn paint_name(&mut self) -> io::Result<()> {
        let name = std::mem::take(&mut self.name);
        let result = self.paint(FILE_NAME, &name);
        self.name = name;
        result
    }

    fn paint(&mut self, colour: &str, bytes: &[u8]) -> io::Result<()> {
        if !self.layout.is_coloured {
            return self.put(bytes);
        }
        [b"\x1b[", colour.as_bytes(), b"m\x1b[K", bytes, b"\x1b[m\x1b[K"]
            .into_iter()
            .try_for_each(|part| self.put(part))
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).inspect_err(|_| self.has_failed = true)
    }
}
