//! The command line of lzr-grep.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::num::IntErrorKind;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::{ArgAction, Parser, ValueEnum};

use crate::filter::FilterArgs;
use crate::matcher::{Extent, Rules, Syntax};
use crate::patterns::Patterns;
use crate::program::{Generate, Result, name_of, say};
use crate::select::{KeyArgs, Spans, TimeArgs, Unit, parse_lines, parse_size};
use crate::settings::{Layout, Part, Report};
use crate::symbol::Charset;

const AFTER_HELP: &str = "\
Examples:
  lzr-grep -n 'timeout|refused' app.lzr    as grep -aE on the content
  lzr-grep -rl req-4711 /var/log/app       packed and plain files alike
  lzr-grep -c ERROR --since 10:00 --until 10:05 app.lzr
                                           in five minutes of a log

The first argument is the PATTERN, unless -e or -f is given. It is an extended regular
expression as in GNU grep, or with -G a basic one, without back-references. --key takes the
syntax of Rust's regex crate.

Exit status: 0 if a line was selected, 1 if none was, 2 for bad usage, an error, damage, or the
end of an unfinished file that no writer holds. With -q, a selected line always gives 0.";

/// Print the lines of lzr files, or plain ones, that match a pattern
#[derive(Parser)]
#[command(name = "lzr-grep", version, after_help = AFTER_HELP)]
#[command(disable_help_flag = true, args_override_self = true)]
pub struct Args {
    /// What to search for
    #[arg(required_unless_present_any = ["regexp", "file", "generate"])]
    pattern: Option<OsString>,

    /// Files to search; `-` or none is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Search for PATTERN; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    regexp: Vec<OsString>,

    /// Take patterns from FILE, one to a line
    #[arg(short, long, value_name = "FILE")]
    file: Vec<PathBuf>,

    /// Patterns are plain strings
    #[arg(short = 'F', long)]
    fixed_strings: bool,

    /// Patterns are extended regular expressions, as they are anyway
    #[arg(short = 'E', long, conflicts_with = "fixed_strings")]
    pub extended_regexp: bool,

    /// Patterns are basic regular expressions, as in grep without -E
    #[arg(short = 'G', long, conflicts_with_all = ["fixed_strings", "extended_regexp"])]
    basic_regexp: bool,

    /// Ignore case
    #[arg(short, long)]
    ignore_case: bool,

    /// Select the lines that don't match
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Match only whole words
    #[arg(short, long)]
    word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,

    /// Print only how many lines are selected in each file
    #[arg(short, long)]
    count: bool,

    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,

    /// Print only the names of files without one
    #[arg(short = 'L', long)]
    files_without_match: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    quiet: bool,

    /// Say nothing of files that are missing or can't be read
    #[arg(short = 's', long)]
    pub no_messages: bool,

    /// Stop reading a file after N selected lines
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, value_parser = parse_limit)]
    max_count: Option<u64>,

    /// Print each line's number, from 1
    #[arg(short = 'n', long)]
    line_number: bool,

    /// Print each line's offset in the content, from 0
    #[arg(short, long)]
    byte_offset: bool,

    /// Print only the parts that match, each on a line
    #[arg(short, long)]
    only_matching: bool,

    /// Never print the file's name before a line
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    no_filename: bool,

    /// Always print it
    #[arg(short = 'H', long)]
    with_filename: bool,

    /// Call standard input NAME in the output
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    label: Option<OsString>,

    /// Put a zero byte after each file's name, as for `xargs -0`
    #[arg(short = 'Z', long)]
    null: bool,

    /// Lines end with a zero byte, in the content and in the output
    #[arg(short = 'z', long, conflicts_with_all = ["lines", "keys", "times"])]
    null_data: bool,

    /// Print each line as soon as it is found
    #[arg(long)]
    line_buffered: bool,

    /// Treat binary content as text, as it is anyway
    #[arg(short = 'a', long)]
    text: bool,

    /// Select no line of content that has a zero byte in its first 32 KiB
    #[arg(short = 'I', overrides_with = "text")]
    skip_binary: bool,

    /// Print N lines after each selected one
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,

    /// Print N lines before each
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,

    /// Print N lines before and after each; -N does the same
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,

    /// Search the files under each directory, or under the current one
    #[arg(short, long)]
    recursive: bool,

    /// The same, and follow all symbolic links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,

    #[command(flatten)]
    pub filter: FilterArgs,

    /// Colour the matches
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_value = "never", default_missing_value = "auto")]
    color: When,

    /// Search only lines A to B, from 1; also A, A: and :B, or several with commas between
    #[arg(long, value_name = "A:B", value_parser = parse_lines, value_delimiter = ',')]
    lines: Vec<Range<u64>>,

    /// Search from byte N of the content on, from 0; N may end in K, M, G or T
    #[arg(long, value_name = "N", value_parser = parse_size, conflicts_with_all = ["lines", "keys", "times"])]
    offset: Option<u64>,

    #[command(flatten)]
    times: TimeArgs,

    #[command(flatten)]
    keys: KeyArgs,

    /// Search on N threads, 0 for one per core [default: up to 4]
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=256))]
    pub threads: Option<u16>,

    #[command(flatten)]
    pub generate: Generate,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
}

#[derive(Clone, Copy, ValueEnum)]
enum When {
    Never,
    Always,
    Auto,
}

impl Args {
    fn has_pattern_options(&self) -> bool {
        !self.regexp.is_empty() || !self.file.is_empty()
    }

    /// The files and directories that were named.
    pub fn operands(&self) -> Vec<&Path> {
        let first = self.pattern.as_ref().filter(|_| self.has_pattern_options()).map(Path::new);
        first.into_iter().chain(self.files.iter().map(PathBuf::as_path)).collect()
    }

    /// Each line of each argument and pattern file is a pattern.
    pub fn patterns(&self) -> Result<Patterns> {
        let first = self.pattern.as_ref().filter(|_| !self.has_pattern_options());
        let mut patterns = Patterns::default();
        first
            .into_iter()
            .chain(&self.regexp)
            .for_each(|text| patterns.add(text.as_encoded_bytes()));
        for path in &self.file {
            patterns.add_file(path, !self.line_regexp && !self.word_regexp)?;
        }
        if patterns.list.is_empty()
            && !self.invert_match
            && let Some(path) = self.file.first()
        {
            say(&name_of(path), "warning: it holds no pattern, so no line is selected");
        }
        Ok(patterns)
    }

    pub fn rules(&self, layout: &Layout) -> Rules {
        Rules {
            charset: Charset::of_locale(),
            syntax: match (self.fixed_strings, self.basic_regexp) {
                (true, _) => Syntax::Fixed,
                (_, true) => Syntax::Basic,
                _ => Syntax::Extended,
            },
            line_end: layout.line_end,
            ignores_case: self.ignore_case,
            extent: match (self.line_regexp, self.word_regexp) {
                (true, _) => Extent::Line,
                (_, true) => Extent::Words,
                _ => Extent::Any,
            },
            shows_matches: layout.shows_matches(),
        }
    }

    pub fn layout(&self) -> Layout {
        let (report, enough) = match self {
            Self { quiet: true, .. } => (Report::Nothing, 1),
            Self { files_with_matches: true, .. } => (Report::NameIfAny, 1),
            Self { files_without_match: true, .. } => (Report::NameIfNone, 1),
            Self { count: true, .. } => (Report::Count, u64::MAX),
            _ => (Report::Lines, u64::MAX),
        };
        let context = |own: Option<usize>| own.or(self.context).filter(|_| report == Report::Lines);
        let (before, after) = (context(self.before_context), context(self.after_context));
        Layout {
            report,
            is_inverted: self.invert_match,
            limit: self.max_count.map_or(enough, |limit| limit.min(enough)),
            before: before.unwrap_or(0),
            after: after.unwrap_or(0),
            separates_groups: before.or(after).is_some(),
            shows_numbers: self.line_number && report == Report::Lines,
            shows_offsets: self.byte_offset,
            is_only_matching: self.only_matching,
            line_end: if self.null_data { 0 } else { b'\n' },
            ends_names_with_zero: self.null,
            is_line_buffered: self.line_buffered,
            label: self.label.clone().unwrap_or("(standard input)".into()).into(),
            is_coloured: match self.color {
                When::Never => false,
                When::Always => true,
                When::Auto => {
                    io::stdout().is_terminal()
                        && std::env::var_os("TERM").is_some_and(|term| term != "dumb")
                }
            },
        }
    }

    pub fn is_recursive(&self) -> bool {
        self.recursive || self.dereference_recursive
    }

    /// With `-z` a zero byte is no sign of binary content.
    pub fn skips_binary(&self) -> bool {
        self.skip_binary && !self.null_data
    }

    /// Whether lines begin with their file's name, if `-h` or `-H` says.
    pub fn shows_names(&self) -> Option<bool> {
        (self.with_filename || self.no_filename).then_some(self.with_filename)
    }

    /// The error is about usage.
    pub fn part(&self) -> std::result::Result<Part, String> {
        if let Some(times) = self.times.times(self.keys.pattern(), false)? {
            return Ok(Part::Times(times));
        }
        Ok(match self.keys.keys()? {
            Some(keys) => Part::Keys(keys),
            None if self.lines.is_empty() => {
                Part::Spans(Spans::one(Unit::Bytes, self.offset.unwrap_or(0), None))
            }
            None => Part::Spans(Spans::lines(&self.lines)),
        })
    }
}

/// As in GNU grep, a negative or enormous limit is none.
fn parse_limit(text: &str) -> std::result::Result<u64, &'static str> {
    use IntErrorKind::{NegOverflow, PosOverflow};
    match text.parse::<i64>() {
        Ok(limit) => Ok(u64::try_from(limit).unwrap_or(u64::MAX)),
        Err(error) if matches!(error.kind(), PosOverflow | NegOverflow) => Ok(u64::MAX),
        Err(_) => Err("expected a whole number"),
    }
}
