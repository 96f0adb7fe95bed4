//! The command line of lzr-cat.

use std::path::PathBuf;

use clap::Parser;

use crate::common::Generate;

const AFTER_HELP: &str = "\
Examples:
  lzr-cat app.lzr -o app               unpack
  lzr-cat -b 3G -s 100 genome.lzr      100 bytes from offset 3 GiB
  lzr-cat -b -4k app.lzr               the last 4096 bytes
  lzr-cat --lines 1000:1020 app.lzr    as sed -n 1000,1020p
  lzr-cat --tail 10 --follow app.lzr   as tail -f
  lzr-cat --salvage bad.lzr -o saved   what is left of a damaged file

N may end in K, M, G or T, for powers of 1024. A range that runs past the end is cut short.

Exit status: 0 for success, 1 for an error or damage, 2 for bad usage, 3 if the read reached
the end of an unfinished file that no writer holds.";

/// Print the content of lzr files: all of it, a range of bytes, or a range of lines
#[derive(Parser)]
#[command(name = "lzr-cat", version, after_help = AFTER_HELP)]
pub struct Args {
    /// Files to print; `-` or none is standard input
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Start at byte N, from 0; a negative N counts from the end
    #[arg(short = 'b', long, value_name = "N", allow_hyphen_values = true, value_parser = parse_offset)]
    offset: Option<Start>,

    /// Print at most N bytes
    #[arg(short, long, value_name = "N", value_parser = parse_size)]
    size: Option<u64>,

    /// Print lines A to B, from 1; also A, A: and :B
    #[arg(short, long, value_name = "A:B", value_parser = parse_lines, conflicts_with_all = ["offset", "size"])]
    lines: Option<Selection>,

    /// Print the last N lines
    #[arg(short = 'n', long, value_name = "N", value_parser = parse_size, conflicts_with_all = ["offset", "size", "lines"])]
    tail: Option<u64>,

    /// Go on printing what is committed; start again if the file is replaced or shortened
    #[arg(short, long)]
    pub follow: bool,

    /// Print every intact part of a damaged file, and list the lost byte ranges
    #[arg(long, conflicts_with_all = ["offset", "size", "lines", "tail", "follow"])]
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

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Bytes,
    Lines,
}

#[derive(Clone, Copy)]
pub enum Start {
    /// After this many units.
    After(u64),
    /// This many units before the end.
    Last(u64),
}

/// The part of the content to print.
#[derive(Clone, Copy)]
pub struct Selection {
    pub unit: Unit,
    pub start: Start,
    /// How many units at most.
    pub count: Option<u64>,
}

impl Args {
    pub fn selection(&self) -> Selection {
        let tail = self.tail.map(|count| Selection {
            unit: Unit::Lines,
            start: Start::Last(count),
            count: None,
        });
        let bytes = Selection {
            unit: Unit::Bytes,
            start: self.offset.unwrap_or(Start::After(0)),
            count: self.size,
        };
        self.lines.or(tail).unwrap_or(bytes)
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

fn parse_lines(text: &str) -> Result<Selection, &'static str> {
    let number = |text: &str| match text.parse::<u64>() {
        Ok(0) => Err("lines count from 1"),
        number => number.map_err(|_| "expected A:B, A, A: or :B, with whole numbers"),
    };
    let (first, last) = match text.split_once(':') {
        None => (number(text)?, Some(number(text)?)),
        Some(("", last)) => (1, Some(number(last)?)),
        Some((first, "")) => (number(first)?, None),
        Some((first, last)) => (number(first)?, Some(number(last)?)),
    };
    if last.is_some_and(|last| last < first) {
        return Err("the last line comes before the first");
    }
    Ok(Selection {
        unit: Unit::Lines,
        start: Start::After(first - 1),
        count: last.map(|last| last - first + 1),
    })
}
