//! lzr-pack: packs files and streams.

mod args;
#[path = "../common/mod.rs"]
mod common;
mod feed;
mod output;
mod signals;
#[path = "../common/transfer.rs"]
mod transfer;

use std::fs::{self, File};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use lzr::WriteOptions;

use crate::args::Args;
use crate::common::{Failure, Result, Status, is_standard_stream, name_of, say};
use crate::feed::Feed;
use crate::output::Output;
use crate::signals::Signals;

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    let options = args.options();
    let signals = match Signals::install() {
        Ok(signals) => signals,
        Err(error) => return Failure::from(error).report("signal handlers").into(),
    };
    let statuses = args.files.iter().map(|path| {
        let status = match pack(path, &args, &options, &signals) {
            Ok(()) => Status::Success,
            Err(failure) if failure.is_broken_pipe => Status::Error,
            Err(failure) => failure.report(&name_of(path)),
        };
        signals.deliver();
        status
    });
    statuses.max().unwrap_or(Status::Success).into()
}

fn pack(path: &Path, args: &Args, options: &WriteOptions, signals: &Signals) -> Result<()> {
    let is_stdin = is_standard_stream(path);
    let input = if is_stdin {
        same_file::Handle::stdin()?.as_file().try_clone()?
    } else {
        File::open(path)?
    };
    let metadata = input.metadata()?;
    if metadata.is_dir() {
        return Err(Failure::new(
            "is a directory; pack it with `tar -c DIR | lzr-pack -o DIR.tar.lzr`",
        ));
    }
    if args.would_pack_twice(path) {
        return Err(Failure::new("already ends in .lzr; use -f to pack it again"));
    }
    let model = metadata.is_file().then_some(&metadata);
    let target = args.output_for(path);
    let output_name = target.as_deref().map_or("standard output".into(), name_of);
    if transfer::is_same_file(path, target.as_deref()) {
        return Err(Failure::new(format!("is the same file as its output, {output_name}")));
    }
    if args.rm && !is_stdin && model.is_none() {
        return Err(Failure::new("--rm removes only regular files"));
    }

    let in_output = |failure: Failure| failure.about(&output_name);
    let mut output =
        Output::open(target.as_deref(), model, args, options, signals).map_err(in_output)?;
    let flush_interval = args.flush_interval(model.is_some());
    // A live log has no end to make progress towards.
    let is_live = model.is_none() && (flush_interval.is_some() || args.line_buffered);
    let feed = Feed {
        flush_interval,
        line_buffered: args.line_buffered,
        shows_progress: !args.quiet && !is_live,
        len: model.map(|model| model.len()),
        output_name: &output_name,
        signals,
    };
    let Some(len) = feed.run(&input, &mut output.writer)? else {
        return output.abandon().map_err(in_output);
    };
    let size = output.finish(model, args).map_err(in_output)?;

    if args.verbose {
        let packed = size
            .filter(|&size| size > 0)
            .map(|size| format!(" into {size}, ratio {:.2}", len as f64 / size as f64));
        say(
            &name_of(path),
            format!("packed {len} bytes{}, to {output_name}", packed.unwrap_or_default()),
        );
    }
    if args.rm && !is_stdin {
        let now = path.metadata()?;
        if now.len() != len || now.modified()? != metadata.modified()? {
            return Err(Failure::new("changed while it was packed, so it was not removed"));
        }
        fs::remove_file(path)?;
    }
    Ok(())
}
