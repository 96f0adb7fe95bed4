//! lzr-pack: packs and unpacks files and streams.

mod args;
mod content;
mod feed;
mod inputs;
mod level;
mod list;
mod lock;
mod names;
mod output;
mod pack;
mod place;
mod redirect;
mod rotation;
mod signals;
mod source;
mod tally;
mod tar;
mod unpack;

#[path = "../parts/files/mod.rs"]
mod files;
#[path = "../parts/program/mod.rs"]
mod program;
#[path = "../parts/reading/mod.rs"]
mod reading;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::args::{Action, Args};
use crate::files::is_empty_file;
use crate::list::Listing;
use crate::pack::Packer;
use crate::program::memory::Work;
use crate::program::{Failure, Result, Status, name_of};
use crate::reading::EMPTY_FILE;
use crate::signals::Signals;

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    args.check();
    let signals = match Signals::install(args.reopen) {
        Ok(signals) => signals,
        Err(error) => return Failure::from(error).report("signal handlers").into(),
    };
    // An abort would leave a temporary file behind.
    if let Err(status) = Work::Packing.require() {
        return status.into();
    }
    let (inputs, gathered) = inputs::gather(&args);
    let each = |work: &mut dyn FnMut(&Path) -> Result<Status>| {
        gathered.max(for_each(&inputs, &args, &signals, work))
    };
    match args.action() {
        Action::Pack => {
            let mut packer = Packer::new(&args, &inputs, &signals);
            each(&mut |path| packer.pack(path))
        }
        Action::Unpack => each(&mut |path| unpack::unpack(path, &args, &signals)),
        Action::Test => each(&mut |path| unpack::test(path, &args, &signals)),
        Action::List => {
            let mut listing = Listing::default();
            let status = each(&mut |path| listing.add(path, &args));
            match listing.end(&args) {
                Err(failure) if !failure.is_broken_pipe => failure.report("standard output"),
                _ => status,
            }
        }
    }
    .into()
}

/// Does the work on every input, and returns the worst outcome.
fn for_each(
    inputs: &[PathBuf],
    args: &Args,
    signals: &Signals,
    work: &mut dyn FnMut(&Path) -> Result<Status>,
) -> Status {
    let mut worst = Status::Success;
    for path in inputs {
        if inputs.len() > 1 && args.passes_over_empty_files() && is_empty_file(path) {
            args.warn(&name_of(path), EMPTY_FILE);
            continue;
        }
        worst = worst.max(match work(path) {
            Ok(status) => status,
            // A part of a packed file is of no use. A part of the content may be all that its
            // reader wanted, as with `head` and `tar`.
            Err(failure) if failure.is_broken_pipe && args.action() == Action::Pack => {
                Status::Error
            }
            Err(failure) if failure.is_broken_pipe => break,
            Err(failure) => failure.report(&name_of(path)),
        });
        signals.deliver();
    }
    worst
}
