//! lzr-cat: prints the content of lzr files.

mod args;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/input.rs"]
mod input;
mod mapped;
mod output;
mod streamed;
#[path = "../common/transfer.rs"]
mod transfer;

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use lzr::{ReadOptions, Salvaged, State};

use crate::args::Args;
use crate::common::{Failure, Result, Status, is_standard_stream, name_of, say};
use crate::input::{explain_bus_errors, open_stream, report_unfinished};
use crate::output::Output;
use crate::transfer::{bad_usage, open_regular, thread_count};

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    if args.follow && args.files.len() > 1 {
        bad_usage::<Args>("--follow takes one file");
    }
    if args.follow && is_standard_stream(&args.files[0]) && open_regular(&args.files[0]).is_some() {
        bad_usage::<Args>("--follow needs the file's name; it can't follow a redirected file");
    }
    let mut out = Output::new(&args);
    if let Err(failure) = out.check() {
        return failure.report(&out.name()).into();
    }
    let mut worst = Status::Success;
    for path in &args.files {
        let status = match print(path, &args, &mut out)
            .and_then(|status| Ok(out.flush().map(|()| status)?))
        {
            Ok(Status::Unfinished) if has_writer(path) => Status::Success,
            Ok(Status::Unfinished) => report_unfinished(&name_of(path)),
            Ok(status) => status,
            // Whoever read the output has had enough, as `head` does.
            Err(failure) if failure.is_broken_pipe && out.has_failed => break,
            Err(failure) if out.has_failed => return failure.about(&out.name()).report("").into(),
            Err(failure) => failure.report(&name_of(path)),
        };
        worst = worst.max(status);
    }
    worst.into()
}

/// Whether a writer holds the file behind `path`, even if it was read as a stream.
fn has_writer(path: &Path) -> bool {
    open_regular(path).is_some_and(|file| match file.try_lock_shared() {
        Ok(()) => file.unlock().is_err(),
        Err(error) => matches!(error, std::fs::TryLockError::WouldBlock),
    })
}

fn print(path: &Path, args: &Args, out: &mut Output<'_>) -> Result<Status> {
    let name = name_of(path);
    if args.salvage {
        return salvage(path, &name, out);
    }
    if is_standard_stream(path) || !path.is_file() {
        return streamed::print(open_stream(path)?, args.selection(), out);
    }
    explain_bus_errors(&name);
    let options = ReadOptions::new().threads(thread_count(args.threads));
    let print = if args.follow { mapped::follow } else { mapped::print };
    print(path, &options, args.selection(), out)
}

fn salvage(path: &Path, name: &str, out: &mut Output<'_>) -> Result<Status> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let (mut saved, mut lost, mut end_is_lost) = (0, 0, false);
    let state = lzr::salvage(open_stream(path)?, |stretch| {
        match stretch {
            Salvaged::Intact { bytes, .. } => {
                saved += bytes.len() as u64;
                return out.write_all(bytes);
            }
            Salvaged::Lost { offset, len: Some(len), .. } => {
                lost += len;
                say(name, format!("lost bytes {offset}..{}", offset + len));
            }
            Salvaged::Lost { offset, len: None, .. } => {
                end_is_lost = true;
                say(name, format!("lost bytes {offset}..end"));
            }
        }
        Ok(())
    })?;
    out.flush()?;
    match state {
        State::Finished => Ok(Status::Success),
        State::Unfinished => Ok(Status::Unfinished),
        State::Damaged => {
            let more = if end_is_lost { " and an unknown number at the end" } else { "" };
            Err(Failure::new(format!("damaged: recovered {saved} bytes, lost {lost}{more}")))
        }
    }
}
