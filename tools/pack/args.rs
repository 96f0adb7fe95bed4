//! The command line of lzr-pack.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use lzr::WriteOptions;

use crate::level::Level;
use crate::names;
use crate::program::{Failure, Generate, bad_usage, is_standard_stream, say, thread_count};

const AFTER_HELP: &str = "\
Examples:
  lzr-pack app.log                      write app.log.lzr, keep app.log
  lzr-pack -6 app.log                   the same with the copy scheme
  lzr-pack --rm *.fa                    replace each file by its .lzr
  tar -c src | lzr-pack > src.lzr       pack a stream
  daemon | lzr-pack --append -o a.lzr   keep a log, readable as it grows
  lzr-pack -d app.log.lzr               unpack to app.log, keep app.log.lzr
  tar -I lzr-pack -xf src.tar.lzr       unpack an archive

Exit status: 0 for success, 1 for an error or damage, 2 for bad usage, 3 if -d, -t or -l met an
unfinished file that no writer holds.";

/// Pack files into the lzr format, in which any byte or line can be read without unpacking
#[derive(Parser)]
#[command(name = "lzr-pack", version, after_help = AFTER_HELP, args_override_self = true)]
pub struct Args {
    /// Files to pack, each into FILE.lzr; `-` is standard input, which goes to standard output
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Write to OUT; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Unpack each FILE.lzr into FILE; options that only say how to pack are ignored
    #[arg(short, long, alias = "uncompress", conflicts_with = "append")]
    decompress: bool,

    /// Check each file through, and write nothing
    #[arg(short, long, conflicts_with_all = ["append", "output", "rm"])]
    test: bool,

    /// List the packed and the unpacked size of each file, as gzip does
    #[arg(short, long, conflicts_with_all = ["append", "output", "rm"])]
    list: bool,

    /// Take the regular files under each directory; symbolic links in it are left alone
    #[arg(short, long)]
    pub recursive: bool,

    /// End the names of packed files with SUF
    #[arg(short = 'S', long, value_name = "SUF", default_value = names::SUFFIX, allow_hyphen_values = true, value_parser = parse_suffix)]
    pub suffix: String,

    /// Ignored: an lzr file holds no name or time
    #[arg(short, long)]
    no_name: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    stdout: bool,

    /// Replace an existing output; with --append, continue one whose end is damaged; with -dc,
    /// pass other files through
    #[arg(short, long)]
    pub force: bool,

    /// Keep the input files (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each input file once its output is on the disk
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,

    /// Continue the output, finished or not, or create it if it is missing
    #[arg(short, long)]
    pub append: bool,

    /// On SIGHUP, finish the output at the end of a line and go on in the file that then has its
    /// name, as after logrotate; needs --append and -o
    #[arg(long, requires_all = ["append", "output"], conflicts_with = "rm")]
    pub reopen: bool,

    /// Commit input at most this long after it arrives, such as 2, 0.5s or 200ms [default: 0.5s
    /// when appending from a pipe, else never]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    flush_interval: Option<Duration>,

    /// Commit each line as it arrives; a commit adds about 14 bytes, which short lines feel
    #[arg(long)]
    pub line_buffered: bool,

    /// Pack on N threads, 0 for one per core; the output is the same [default: up to 4]
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=256))]
    threads: Option<u16>,

    /// Print errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Print the sizes of each file
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,

    #[command(flatten)]
    pub generate: Generate,

    #[command(flatten)]
    level: Level,

    /// From 0.01 to 1; a larger one reads faster and packs less tightly [default: 0.25]
    #[arg(long, value_name = "E", help_heading = "Format")]
    epsilon: Option<f64>,

    /// Seed the writer's random choices [default: 0]
    #[arg(long, value_name = "N", help_heading = "Format")]
    seed: Option<u64>,

    /// `copy` means -6; `deterministic` is three times as large as `randomized`, with O(log n)
    /// reads at worst [default: randomized]
    #[arg(long, help_heading = "Format")]
    scheme: Option<Scheme>,

    /// The share of codewords that are special in the randomized scheme, from 0 to 1 [default: epsilon/40]
    #[arg(long, value_name = "A", help_heading = "Format")]
    special_rate: Option<f64>,

    /// Code the data even where that makes it larger
    #[arg(long, help_heading = "Format")]
    no_store: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scheme {
    Randomized,
    Deterministic,
    Copy,
}

fn parse_time(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds = units
        .iter()
        .find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * scale));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a time such as 2, 0.5s or 200ms")
}

fn parse_suffix(text: &str) -> Result<String, &'static str> {
    if text.is_empty() || text.contains(std::path::is_separator) {
        return Err("expected the end of a file name, such as .lzr");
    }
    Ok(text.into())
}

/// What to do with each input.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Pack,
    Unpack,
    Test,
    List,
}

impl Args {
    pub fn action(&self) -> Action {
        match (self.list, self.test, self.decompress) {
            (true, ..) => Action::List,
            (_, true, _) => Action::Test,
            (.., true) => Action::Unpack,
            _ => Action::Pack,
        }
    }

    /// Prints a message that is no error.
    pub fn warn(&self, subject: &str, message: impl Display) {
        if !self.quiet {
            say(subject, message);
        }
    }

    fn goes_to_stdout(&self, input: &Path) -> bool {
        self.output.as_deref().map_or(self.stdout || is_standard_stream(input), is_standard_stream)
    }

    /// Where `input` goes. `None` is standard output.
    pub fn output_for(&self, input: &Path) -> crate::program::Result<Option<PathBuf>> {
        let suffix = &self.suffix;
        if self.goes_to_stdout(input) {
            Ok(None)
        } else if self.output.is_some() {
            Ok(self.output.clone())
        } else if self.decompress {
            names::unpacked(input, suffix).map(Some).ok_or_else(|| {
                Failure::new(format!("doesn't end in {suffix}; use -c, -o or -S to unpack it"))
            })
        } else if names::has_suffix(input, suffix) && !self.force {
            // As after a second `lzr-pack *`.
            Err(Failure::new(format!("already ends in {suffix}; use -f to pack it again")))
        } else {
            Ok(Some(names::packed(input, suffix)))
        }
    }

    /// Whether a file of no bytes among others is no error: where they are only shown.
    pub fn passes_over_empty_files(&self) -> bool {
        let is_shown = self.stdout || self.output.as_deref().is_some_and(is_standard_stream);
        self.action() == Action::List || self.action() == Action::Unpack && is_shown && !self.force
    }

    /// Whether all inputs are appended to one file.
    pub fn joins_inputs(&self) -> bool {
        self.append && self.output.is_some()
    }

    /// How long input may wait for its commit. A regular file never falls silent.
    pub fn flush_interval(&self, appends_from_pipe: bool) -> Option<Duration> {
        self.flush_interval.or(appends_from_pipe.then_some(Duration::from_millis(500)))
    }

    pub fn threads(&self) -> usize {
        thread_count(self.threads)
    }

    /// Ends the program if the inputs and outputs don't fit together.
    pub fn check(&self) {
        let is_packing = self.action() == Action::Pack;
        // A directory stands for several files.
        let weight = |input: &PathBuf| if self.recursive && input.is_dir() { 2 } else { 1 };
        let (mut to_stdout, mut to_files) = (0, 0);
        for input in &self.files {
            *if self.goes_to_stdout(input) { &mut to_stdout } else { &mut to_files } +=
                weight(input);
        }
        let shares_a_file = self.output.is_some() && to_files > 1;
        if to_stdout > 0 && self.append {
            bad_usage::<Self>("--append needs an output file; name it with -o");
        } else if to_stdout > 0 && self.rm {
            bad_usage::<Self>(
                "--rm needs an output file: standard output may never reach the disk",
            );
        } else if is_packing && (to_stdout > 1 || shares_a_file && !self.append) {
            bad_usage::<Self>(
                "several inputs can share one output only with --append -o OUT; or join them with `cat FILE... | lzr-pack`",
            );
        } else if !is_packing && shares_a_file {
            bad_usage::<Self>(
                "-o takes one input; to join several, use `lzr-pack -dc FILE... > OUT`",
            );
        }
    }

    /// The writer's options. It ends the program if they don't fit together.
    pub fn options(&self) -> WriteOptions {
        let options =
            WriteOptions::new().store(!self.no_store).force(self.force).threads(self.threads());
        let options = self.epsilon.into_iter().fold(options, WriteOptions::epsilon);
        let options = self.level.0.into_iter().fold(options, WriteOptions::level);
        let options = self.seed.into_iter().fold(options, WriteOptions::seed);
        let options = self.special_rate.into_iter().fold(options, WriteOptions::special_rate);
        let options = match self.scheme {
            Some(Scheme::Randomized) => options.scheme(lzr::Scheme::Randomized),
            Some(Scheme::Deterministic) => options.scheme(lzr::Scheme::Deterministic),
            Some(Scheme::Copy) => options.scheme(lzr::Scheme::Copy),
            None => options,
        };
        if let Err(error) = options.writer(std::io::sink())
            && let lzr::ErrorKind::BadOptions(text) = error.kind()
        {
            bad_usage::<Self>(text);
        }
        options
    }
}
