//! lzr-info: describes, verifies and dumps lzr files.

#[path = "parts/program/mod.rs"]
mod program;
#[path = "parts/reading/mod.rs"]
mod reading;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use lzr::time::{Content, Log, Origin, Settings};
use lzr::{Scheme, State, Summary};
use serde_json::json;

use crate::program::memory::Work;
use crate::program::stdio::{Blocking, close, raw_stdin, raw_stdout};
use crate::program::{Failure, Generate, Result, Status, is_standard_stream, name_of, os};
use crate::reading::{TextCheck, unmapped};

const AFTER_HELP: &str = "\
Examples:
  lzr-info app.lzr                     sizes, lines, times and state, at once
  lzr-info --verify *.lzr              check every file through
  lzr-info --json app.lzr | jq .lines  for scripts
  lzr-info --dump small.lzr            every word with its meaning

Without --verify little but the header, the end and a sample is read, so damage can go unseen.

Exit status: 0 for success, 1 for an error or damage, 2 for bad usage, 3 for an unfinished file
that no writer holds.";

/// Describe, verify or dump lzr files
#[derive(Parser)]
#[command(name = "lzr-info", version, after_help = AFTER_HELP)]
struct Args {
    /// Files to describe; `-` or none is standard input; a pipe is copied to a temporary file
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,

    /// Print one JSON object for each file, one to a line
    #[arg(long)]
    json: bool,

    /// Check every checksum and every structural rule
    #[arg(long)]
    verify: bool,

    /// Print the words, one to a line, with their meaning
    #[arg(long, conflicts_with_all = ["json", "verify"])]
    dump: bool,

    #[command(flatten)]
    generate: Generate,
}

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    if let Err(status) = Work::Reading.require() {
        return status.into();
    }
    let mut worst = Status::Success;
    for (number, path) in args.files.iter().enumerate() {
        worst = worst.max(match describe(path, &args, number == 0) {
            Ok(status) => status,
            // Files that went unverified are no success.
            Err(failure) if failure.is_broken_pipe && args.verify => return Status::Error.into(),
            Err(failure) if failure.is_broken_pipe => break,
            Err(failure) => failure.report(&name_of(path)),
        });
    }
    worst.into()
}

fn describe(path: &Path, args: &Args, is_first: bool) -> Result<Status> {
    let name = name_of(path);
    let input = if is_standard_stream(path) { raw_stdin()? } else { File::open(path)? };
    let mut file = unmapped::open(&input)?;
    let ending = unmapped::ending(&mut file)?;
    // Counting the lines meets any damage that the summary does.
    let check = if args.verify { file.verify().map(drop) } else { file.line_count().map(drop) };

    TextCheck::new(&name, !args.dump).look_at(|range, bytes| file.copy_range(range, bytes));

    let in_output = |failure: Failure| failure.about("standard output");
    let stdout = raw_stdout()?;
    let mut out = BufWriter::new(Blocking(&stdout));
    if args.dump {
        // The file itself may fail too, and then the output still works.
        if let Err(error) = file.dump(&mut out) {
            out.flush().map_err(|error| in_output(error.into()))?;
            return Err(error.into());
        }
    } else {
        let mut summary = file.summary()?;
        if check.as_ref().is_err_and(|error| matches!(error.kind(), lzr::ErrorKind::Damaged { .. }))
        {
            summary.state = State::Damaged;
        }
        let report = Report {
            summary,
            has_writer: file.has_writer().unwrap_or(false),
            is_verified: args.verify && check.is_ok(),
            times: if check.is_ok() { times(&file, &input) } else { None },
        };
        let text = if args.json {
            report.json(path)
        } else {
            format!("{}{name}\n{}", if is_first { "" } else { "\n" }, report.text())
        };
        out.write_all(text.as_bytes()).map_err(|error| in_output(error.into()))?;
    }
    out.flush().map_err(|error| in_output(error.into()))?;
    drop(out);
    close(stdout).map_err(|error| in_output(error.into()))?;
    check?;
    Ok(ending.report(&name))
}

/// The times of the first and the last line that have a stamp, if the content is a log.
fn times(content: &dyn Content, file: &File) -> Option<[String; 2]> {
    let settings = Settings::local().ok()?;
    let metadata = os::regular(file).ok().flatten();
    let written = metadata.and_then(|it| it.modified().ok()).unwrap_or(settings.now);
    let log = Log::glance(content, Origin::Whole(written), &settings)?;
    Some(log.ends()?.map(|time| settings.show(time)))
}

struct Report {
    summary: Summary,
    has_writer: bool,
    is_verified: bool,
    times: Option<[String; 2]>,
}

impl Report {
    fn ratio(&self) -> f64 {
        self.summary.len as f64 / self.summary.file_len as f64
    }

    fn json(&self, path: &Path) -> String {
        let summary = &self.summary;
        let object = json!({
            "file": path.to_string_lossy(),
            "version": summary.version,
            "scheme": summary.scheme.to_string(),
            "epsilon": summary.epsilon,
            "special_rate": summary.special_rate,
            "seed": summary.seed,
            "length": summary.len,
            "file_size": summary.file_len,
            "uncommitted": summary.uncommitted,
            "ratio": self.ratio(),
            "lines": summary.lines,
            "first_time": self.times.as_ref().map(|[first, _]| first),
            "last_time": self.times.as_ref().map(|[_, last]| last),
            "segments": summary.segments,
            "state": summary.state.to_string(),
            "has_writer": self.has_writer,
            "verified": self.is_verified,
        });
        // JSON lets these controls stand as they are, but a terminal would act on them.
        let escape =
            |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        object.to_string().chars().map(escape).collect::<String>() + "\n"
    }

    fn text(&self) -> String {
        let summary = &self.summary;
        let writer = if self.has_writer { ", being written" } else { "" };
        let verified = if summary.state == State::Finished { "yes" } else { "as far as it goes" };
        let zeros = if summary.zero_tail { " of zeros, after a finished end" } else { "" };
        let rows = [
            ("version", Some(summary.version.to_string())),
            ("scheme", Some(summary.scheme.to_string())),
            ("epsilon", summary.epsilon.map(|epsilon| epsilon.to_string())),
            (
                "special rate",
                (summary.scheme != Scheme::Copy).then(|| summary.special_rate.to_string()),
            ),
            ("seed", summary.seed.map(|seed| seed.to_string())),
            ("length", Some(format!("{} bytes", summary.len))),
            ("file size", Some(format!("{} bytes", summary.file_len))),
            (
                "uncommitted",
                (summary.uncommitted > 0).then(|| format!("{} bytes{zeros}", summary.uncommitted)),
            ),
            ("ratio", Some(format!("{:.2}", self.ratio()))),
            ("lines", summary.lines.map(|lines| lines.to_string())),
            ("first time", self.times.clone().map(|[first, _]| first)),
            ("last time", self.times.clone().map(|[_, last]| last)),
            ("segments", Some(summary.segments.to_string())),
            ("state", Some(format!("{}{writer}", summary.state))),
            ("verified", self.is_verified.then(|| verified.into())),
        ];
        rows.into_iter()
            .filter_map(|(label, value)| Some(format!("  {label:<13}{}\n", value?)))
            .collect()
    }
}
