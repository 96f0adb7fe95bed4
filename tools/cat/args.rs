//! The command line of lzr-cat.

use std::ops::Range;
use std::path::PathBuf;

use clap::Parser;

use crate::program::Generate;
use crate::select::{KeyArgs, Keys, OPEN, Spans, TimeArgs, Times, Unit, parse_lines, parse_size};

const AFTER_HELP: &str = "\
Examples:
  lzr-cat app.lzr -o app               unpack
  lzr-cat -b 3G -s 100 genome.lzr      100 bytes from offset 3 GiB
  lzr-cat -b -4k app.lzr               the last 4096 bytes
  lzr-cat -b 0,1M -s 16,64 app.lzr     two ranges, in that order
  lzr-cat --lines 1000:1020 app.lzr    as sed -n 1000,1020p
  lzr-cat --tail 10 --follow app.lzr   as tail -f
  lzr-cat --since 10:00 --until 10:05 app.lzr
                                       five minutes of a log
  lzr-cat --merge --since -1h *.lzr    the last hour of several logs, in order of time
  lzr-cat --from ab --to ad words.lzr  the lines of a sorted file that start so
  lzr-cat --salvage bad.lzr -o saved   what is left of a damaged file

N may end in K, M, G or T, for powers of 1024. A range that runs past the end is cut short.
--key takes the syntax of Rust's regex crate, which is close to Perl's.

Exit status: 0 for success, 1 for an error or damage, 2 for bad usage, 3 if the read reached
the end of an unfinished file that no writer holds.";

/// Print the content of lzr files: all of it, or a range of bytes, lines, times or keys
#[derive(Parser)]
#[command(name = "lzr-cat", version, after_help = AFTER_HELP)]
pub struct Args {
    /// Files to print; `-` or none is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Start at byte N, from 0; a negative N counts from the end. Give several, or put commas between,
    /// for several ranges, none of them from the end
    #[arg(short = 'b', long, value_name = "N", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse_offset, conflicts_with_all = ["keys", "times"])]
    offset: Vec<Start>,

    /// Print at most N bytes; give one for all offsets, or one for each
    #[arg(short, long, value_name = "N", value_delimiter = ',', value_parser = parse_size, conflicts_with_all = ["keys", "times"])]
    size: Vec<u64>,

    /// Print lines A to B, from 1; also A, A: and :B, or several with commas between
    #[arg(short, long, value_name = "A:B", value_parser = parse_lines, value_delimiter = ',', conflicts_with_all = ["offset", "size"])]
    lines: Vec<Range<u64>>,

    #[command(flatten)]
    times: TimeArgs,

    /// Interleave the files' lines by their times
    #[arg(long, conflicts_with_all = ["offset", "size", "lines", "keys", "tail", "follow", "retry", "salvage"])]
    pub merge: bool,

    #[command(flatten)]
    keys: KeyArgs,

    /// Print the last N lines
    #[arg(short = 'n', long, value_name = "N", value_parser = parse_size, conflicts_with_all = ["offset", "size", "lines", "keys"])]
    tail: Option<u64>,

    /// Go on printing what is committed; start again if the file is replaced or shortened
    #[arg(short, long)]
    follow: bool,

    /// Follow, and wait for the file if it is missing
    #[arg(short = 'F', long)]
    pub retry: bool,

    /// Print every intact part of a damaged file, and list the lost byte ranges
    #[arg(long, conflicts_with_all = ["offset", "size", "lines", "keys", "times", "tail", "follow", "retry"])]
    pub salvage: bool,

    /// Write to OUT, not to standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Replace OUT if it exists
    #[arg(long, requires = "output")]
    pub force: bool,

    /// Unpack on N threads, 0 for one per core [default: up to 4]
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=256))]
    pub threads: Option<u16>,

    #[command(flatten)]
    pub generate: Generate,
}

#[derive(Clone, Copy)]
enum Start {
    /// After this many bytes.
    After(u64),
    /// This many bytes before the end.
    Last(u64),
}

/// The part of the content to print.
#[derive(Clone)]
pub enum Selection {
    Spans(Spans),
    /// At most `count` units, from `last` units before the end.
    Last {
        unit: Unit,
        last: u64,
        count: Option<u64>,
    },
    Keys(Keys),
    /// The lines in a range of times, or so many of the last of them.
    Times(Times, Option<u64>),
}

impl Selection {
    pub fn is_by_lines(&self) -> bool {
        match self {
            Self::Spans(Spans { unit, .. }) | Self::Last { unit, .. } => *unit == Unit::Lines,
            Self::Keys(_) | Self::Times(..) => true,
        }
    }
}

impl Args {
    pub fn follows(&self) -> bool {
        self.follow || self.retry
    }

    /// The error is about usage.
    pub fn selection(&self) -> Result<Selection, String> {
        if let Some(times) = self.times.times(self.keys.pattern(), self.merge)? {
            return Ok(Selection::Times(times, self.tail));
        }
        Ok(match (self.keys.keys()?, self.tail) {
            (Some(keys), _) => Selection::Keys(keys),
            _ if !self.lines.is_empty() => Selection::Spans(Spans::lines(&self.lines)),
            (_, Some(last)) => Selection::Last { unit: Unit::Lines, last, count: None },
            _ => self.bytes()?,
        })
    }

    /// The ranges of `--offset` and `--size`, in the order given.
    fn bytes(&self) -> Result<Selection, &'static str> {
        let starts = if self.offset.is_empty() { &[Start::After(0)] } else { &self.offset[..] };
        if self.size.len() > 1 && self.size.len() != starts.len() {
            return Err("give one --size for all offsets, or one for each");
        }
        let count = |nth: usize| self.size.get(nth).or(self.size.first()).copied();
        if let [Start::Last(last)] = *starts {
            return Ok(Selection::Last { unit: Unit::Bytes, last, count: count(0) });
        }
        let ranges = starts.iter().enumerate().map(|(nth, start)| match *start {
            Start::After(start) => Ok(start..start.saturating_add(count(nth).unwrap_or(OPEN))),
            Start::Last(_) => Err("a negative --offset must be the only one"),
        });
        Ok(Selection::Spans(Spans { unit: Unit::Bytes, ranges: ranges.collect::<Result<_, _>>()? }))
    }
}

fn parse_offset(text: &str) -> Result<Start, &'static str> {
    match text.strip_prefix('-') {
        Some(text) => parse_size(text).map(Start::Last),
        None => parse_size(text).map(Start::After),
    }
}
