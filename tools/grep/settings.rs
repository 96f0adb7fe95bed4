//! What the command line comes to, as plain settings.

use std::path::PathBuf;

use crate::select::{Keys, Spans, Times};

// The exit codes.
pub const SELECTED: u8 = 0;
pub const NONE_SELECTED: u8 = 1;
pub const TROUBLE: u8 = 2;

/// What is printed about a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Report {
    Lines,
    Count,
    NameIfAny,
    NameIfNone,
    Nothing,
}

/// Which lines are printed, and how.
pub struct Layout {
    pub report: Report,
    pub is_inverted: bool,
    /// After so many selected lines, the rest of a file doesn't matter.
    pub limit: u64,
    pub before: usize,
    pub after: usize,
    pub separates_groups: bool,
    pub shows_numbers: bool,
    pub shows_offsets: bool,
    pub is_only_matching: bool,
    pub is_coloured: bool,
    /// The byte that ends a line, in the content and in the output.
    pub line_end: u8,
    /// Whether a zero byte follows a file's name, in place of what would.
    pub ends_names_with_zero: bool,
    pub is_line_buffered: bool,
    /// The name of standard input in the output.
    pub label: PathBuf,
}

impl Layout {
    /// Whether the printer needs the selected lines: to print them, or to tell where `-m` stopped.
    pub fn needs_lines(&self) -> bool {
        self.report == Report::Lines || self.report == Report::Count && self.limit < u64::MAX
    }

    /// Whether the places of the matches in a line are needed.
    pub fn shows_matches(&self) -> bool {
        self.report == Report::Lines && (self.is_only_matching || self.is_coloured)
    }
}

/// The part of the content to search.
pub enum Part {
    Spans(Spans),
    Keys(Keys),
    Times(Times),
}
