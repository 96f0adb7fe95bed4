//! The command line of lzr-cat.

use std::ops::Range;
use std::path::PathBuf;

use clap::Parser;

use crate::program::Generate;
use crate::select::{KeyArgs, Keys, Spans, Unit, parse_lines};

const AFTER_HELP: &str = "\
Examples:
  lzr-cat app.lzr -o app               unpack
  lzr-cat -b 3G -s 100 genome.lzr      100 bytes from offset 3 GiB
  lzr-cat -b -4k app.lzr               the last 4096 bytes
  lzr-cat --lines 1000:1020 app.lzr    as sed -n 1000,1020p
  lzr-cat --tail 10 --follow app.lzr   as tail -f
  lzr-cat --from 10:00 --to 10:05 a.lzr
                                       the lines of a sorted log that start so
  lzr-cat --salvage bad.lzr -o saved   what is left of a damaged file

N may end in K, M, G or T, for powers of 1024. A range that runs past the end is cut short.
--key takes the syntax of Rust's regex crate, which is close to Perl's.

Exit status: 0 for success, 1 for an error or damage, 2 for bad usage, 3 if the read reached
the end of an unfinished file that no writer holds.";

/// Print the content of lzr files: all of it, or a range of bytes, lines or keys
#[derive(Parser)]
#[command(name = "lzr-cat", version, after_help = AFTER_HELP)]
pub struct Args {
    /// Files to print; `-` or none is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Start at byte N, from 0; a negative N counts from the end
    #[arg(short = 'b', long, value_name = "N", allow_hyphen_values = true, value_parser = parse_offset, conflicts_with = "keys")]
    offset: Option<Start>,

    /// Print at most N bytes
    #[arg(short, long, value_name = "N", value_parser = parse_size, conflicts_with = "keys")]
    size: Option<u64>,

    /// Print lines A to B, from 1; also A, A: and :B, or several with commas between
    #[arg(short, long, value_name = "A:B", value_parser = parse_lines, value_delimiter = ',', conflicts_with_all = ["offset", "size"])]
    lines: Vec<Range<u64>>,

    #[command(flatten)]
    keys: KeyArgs,

    /// Print the last N lines
    #[arg(short = 'n', long, value_name = "N", value_parser = parse_size, conflicts_with_all = ["offset", "size", "lines", "keys"])]
    tail: Option<u64>,

    /// Go on printing what is committed; start again if the file is replaced or shortened
    #[arg(short, long)]
    pub follow: bool,

    /// Print every intact part of a damaged file, and list the lost byte ranges
    #[arg(long, conflicts_with_all = ["offset", "size", "lines", "keys", "tail", "follow"])]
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
}

impl Selection {
    pub fn is_by_lines(&self) -> bool {
        match self {
            Self::Spans(Spans { unit, .. }) | Self::Last { unit, .. } => *unit == Unit::Lines,
            Self::Keys(_) => true,
        }
    }
}

impl Args {
    /// The error is about usage.
    pub fn selection(&self) -> Result<Selection, &'static str> {
        Ok(match (self.keys.keys()?, self.tail, self.offset.unwrap_or(Start::After(0))) {
            (Some(keys), ..) => Selection::Keys(keys),
            _ if !self.lines.is_empty() => Selection::Spans(Spans::lines(&self.lines)),
            (_, Some(last), _) => Selection::Last { unit: Unit::Lines, last, count: None },
            (.., Start::Last(last)) => {
                Selection::Last { unit: Unit::Bytes, last, count: self.size }
            }
            (.., Start::After(start)) => {
                Selection::Spans(Spans::one(Unit::Bytes, start, self.size))
            }
        })
    }
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "k", "m", "g", "t"].iter().position(|unit| unit.eq_ignore_ascii_case(suffix));
    let Some(power) = power.filter(|_| !digits.is_empty()) else {
        return Err("expected a whole number, perhaps with K, M, G or T");
    };
    digits
        .parse::<u64>()
        .ok()
        .and_then(|number| number.checked_mul(1 << (10 * power)))
        .ok_or("the number is too large")
}

fn parse_offset(text: &str) -> Result<Start, &'static str> {
    match text.strip_prefix('-') {
        Some(text) => parse_size(text).map(Start::Last),
        None => parse_size(text).map(Start::After),
    }
}
