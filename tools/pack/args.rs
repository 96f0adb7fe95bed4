//! The command line of lzr-pack.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use lzr::WriteOptions;

use crate::common::{Generate, is_standard_stream};
use crate::transfer::{bad_usage, thread_count};

const AFTER_HELP: &str = "\
Examples:
  lzr-pack app.log                      write app.log.lzr, keep app.log
  lzr-pack --rm *.fa                    replace each file by its .lzr
  tar -c src | lzr-pack > src.lzr       pack a stream
  daemon | lzr-pack --append -o a.lzr   keep a log, readable as it grows
  lzr-cat app.log.lzr -o app.log        unpack

Exit status: 0 for success, 1 for an error, 2 for bad usage.";

/// Pack files into the lzr format, in which any byte or line can be read without unpacking
#[derive(Parser)]
#[command(name = "lzr-pack", version, after_help = AFTER_HELP)]
pub struct Args {
    /// Files to pack, each into FILE.lzr; `-` is standard input, which goes to standard output
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    pub files: Vec<PathBuf>,

    /// Write to OUT; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Only so that users of gzip are told what to do
    #[arg(short, long, hide = true)]
    decompress: bool,

    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,

    /// Replace an existing output; with --append, continue one whose end is damaged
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

    /// Commit input at most this long after it arrives, such as 2, 0.5s or 200ms [default: 0.5s
    /// when appending from a pipe, else never]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    flush_interval: Option<Duration>,

    /// Commit each line as it arrives; a commit adds 10 to 14 bytes, which short lines feel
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

    /// From 0.01 to 1; a larger one reads faster and packs less tightly [default: 0.25]
    #[arg(long, value_name = "E", help_heading = "Format")]
    epsilon: Option<f64>,

    /// Seed the choice of special codewords [default: 0]
    #[arg(long, value_name = "N", help_heading = "Format")]
    seed: Option<u64>,

    /// The deterministic scheme is three times as large, with O(log n) reads at worst [default:
    /// randomized]
    #[arg(long, help_heading = "Format")]
    scheme: Option<Scheme>,

    /// The share of codewords that are special, from 0 to 1 [default: epsilon/40]
    #[arg(long, value_name = "A", help_heading = "Format")]
    special_rate: Option<f64>,

    /// Use LZ78 even where it makes the data larger
    #[arg(long, help_heading = "Format")]
    no_store: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scheme {
    Randomized,
    Deterministic,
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

impl Args {
    /// Where `input` goes. `None` is standard output.
    pub fn output_for(&self, input: &Path) -> Option<PathBuf> {
        match &self.output {
            Some(path) => Some(path.clone()).filter(|path| !is_standard_stream(path)),
            None if self.stdout || is_standard_stream(input) => None,
            None => {
                let mut name = input.as_os_str().to_owned();
                name.push(".lzr");
                Some(name.into())
            }
        }
    }

    /// Whether `input` would become NAME.lzr.lzr, as by a second `lzr-pack *`.
    pub fn would_pack_twice(&self, input: &Path) -> bool {
        self.output.is_none()
            && !self.stdout
            && !self.force
            && input.extension().is_some_and(|suffix| suffix == "lzr")
    }

    /// How long input may wait for its commit. A regular file never falls silent.
    pub fn flush_interval(&self, input_is_file: bool) -> Option<Duration> {
        self.flush_interval
            .or((self.append && !input_is_file).then_some(Duration::from_millis(500)))
    }

    /// The writer's options. It ends the program if the arguments don't fit together.
    pub fn options(&self) -> WriteOptions {
        let to_stdout = self.files.iter().filter(|input| self.output_for(input).is_none()).count();
        if self.decompress {
            bad_usage::<Self>("to unpack, use `lzr-cat FILE.lzr -o FILE`");
        } else if to_stdout > 0 && self.append {
            bad_usage::<Self>("--append needs an output file; name it with -o");
        } else if to_stdout > 0 && self.rm {
            bad_usage::<Self>(
                "--rm needs an output file: standard output may never reach the disk",
            );
        } else if to_stdout > 1 || self.output.is_some() && self.files.len() > 1 && !self.append {
            bad_usage::<Self>(
                "several inputs can share one output only with --append -o OUT; or join them with `cat FILE... | lzr-pack`",
            );
        }
        let options = WriteOptions::new()
            .store(!self.no_store)
            .force(self.force)
            .threads(thread_count(self.threads));
        let options = self.epsilon.into_iter().fold(options, WriteOptions::epsilon);
        let options = self.seed.into_iter().fold(options, WriteOptions::seed);
        let options = self.special_rate.into_iter().fold(options, WriteOptions::special_rate);
        let options = match self.scheme {
            Some(Scheme::Randomized) => options.scheme(lzr::Scheme::Randomized),
            Some(Scheme::Deterministic) => options.scheme(lzr::Scheme::Deterministic),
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
