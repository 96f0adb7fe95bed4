//! lzr-cat: prints the content of lzr files.

mod args;
mod create;
mod follow;
mod followed;
mod merge;
mod output;
mod progress;
mod salvage;
mod seeking;
mod streamed;
mod succession;
mod timed;

#[path = "../parts/files/mod.rs"]
mod files;
#[path = "../parts/program/mod.rs"]
mod program;
#[path = "../parts/reading/mod.rs"]
mod reading;
#[path = "../parts/select/mod.rs"]
mod select;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use lzr::ReadOptions;

use crate::args::{Args, Selection};
use crate::files::{is_empty_file, open_regular};
use crate::output::Output;
use crate::program::memory::Work;
use crate::program::{
    Failure, Result, Status, bad_usage, is_standard_stream, name_of, say, thread_count,
};
use crate::reading::{EMPTY_FILE, explain_bus_errors};

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    if args.follows() && args.files.len() > 1 {
        bad_usage::<Args>("--follow takes one file");
    }
    if args.follows()
        && is_standard_stream(&args.files[0])
        && open_regular(&args.files[0]).is_some()
    {
        bad_usage::<Args>("--follow needs the file's name; it can't follow a redirected file");
    }
    let selection = args.selection().unwrap_or_else(|message| bad_usage::<Args>(message));
    if let Err(status) = Work::Reading.require() {
        return status.into();
    }
    let mut out = Output::new(&args);
    if let Err(failure) = out.check() {
        return failure.report(&out.name()).into();
    }
    let mut worst = Status::Success;
    // A merge takes all files in one round.
    for path in args.files.iter().take(if args.merge { 1 } else { usize::MAX }) {
        let status = match print(path, &args, &selection, &mut out)
            .and_then(|status| Ok(out.flush().map(|()| status)?))
        {
            Ok(status) => status,
            // Whoever read the output has had enough, as `head` does.
            Err(failure) if failure.is_broken_pipe && out.has_failed => break,
            Err(failure) if out.has_failed => return failure.about(&out.name()).report("").into(),
            Err(failure) if failure.is_plain && matches!(selection, Selection::Times(..)) => {
                failure
                    .and("`lzr-grep ''` takes the same range of a plain file")
                    .report(&name_of(path))
            }
            Err(failure) => failure.report(&name_of(path)),
        };
        worst = worst.max(status);
        if selection.is_by_lines() {
            out.end_line();
        }
    }
    if let Selection::Times(times, _) = &selection {
        times.report_emptiness();
    }
    if let Err(error) = out.close() {
        worst = Failure::from(error).report(&out.name());
    }
    worst.into()
}

fn print(path: &Path, args: &Args, selection: &Selection, out: &mut Output<'_>) -> Result<Status> {
    if let (true, Selection::Times(times, _)) = (args.merge, selection) {
        return merge::print(&args.files, times, out);
    }
    if args.files.len() > 1 && is_empty_file(path) {
        say(&name_of(path), EMPTY_FILE);
        return Ok(Status::Success);
    }
    let is_new = args.retry && !is_standard_stream(path) && follow::wait_for(path, out)?;
    if args.salvage {
        return salvage::print(path, out);
    }
    if is_standard_stream(path) || !path.is_file() {
        return streamed::print(path, selection, out);
    }
    explain_bus_errors(&name_of(path), 1);
    let options = ReadOptions::new().threads(thread_count(args.threads));
    if args.follows() {
        return follow::print(path, &options, selection, is_new, out);
    }
    seeking::print(path, &options, selection, out)
}
