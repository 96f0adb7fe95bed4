//! Unpacking and testing: -d and -t.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::args::Args;
use crate::content::Content;
use crate::files::{Access, Sparse};
use crate::lock::Lock;
use crate::place::{Place, Staged, settle};
use crate::program::stdio::close;
use crate::program::{Failure, Result, Status, is_standard_stream, say};
use crate::reading::Ending;
use crate::signals::Signals;
use crate::source::Source;

pub fn test(path: &Path, args: &Args, signals: &Signals) -> Result<Status> {
    let source = Source::open(path)?;
    let status = Content::open(&source, 1, false, signals)?.verify()?.report(&source.name);
    if args.verbose && status == Status::Success {
        say(&source.name, "OK");
    }
    Ok(status)
}

pub fn unpack(path: &Path, args: &Args, signals: &Signals) -> Result<Status> {
    let source = Source::open(path)?;
    let target = args.output_for(path)?;
    let output_name = source.check(target.as_deref(), args.rm)?;
    let in_output = |failure: Failure| failure.about(&output_name);
    let content = Content::open(&source, args.threads(), args.force && target.is_none(), signals)?;
    let (file, staged) = match Place::of(target.as_deref(), args).map_err(in_output)? {
        Place::Open(file) => (file, None),
        Place::Named(path) => {
            signals.defer();
            let (file, staged) = stage(&path, &source).map_err(in_output)?;
            (file, Some((path, staged)))
        }
    };

    let mut out = Sink { file: Sparse::new(file), signals, written: 0, has_failed: false };
    let copied = content.copy_to(&mut out);
    // The zeros before damage are content too.
    let flushed = out.flush();
    let ending = match copied.and_then(|ending| Ok(flushed.map(|()| ending)?)) {
        _ if signals.is_pending() => return Ok(Status::Error),
        Err(failure) if out.has_failed => return Err(in_output(failure)),
        ending => ending?,
    };
    let Sink { file: Sparse { file, .. }, written, .. } = out;
    if let Some((path, staged)) = staged {
        if matches!(ending, Ending::Abandoned | Ending::Padded(_)) && path.exists() {
            ending.report(&source.name);
            return Err(in_output(Failure::new(
                "was not replaced by an unfinished file's content",
            )));
        }
        let dated =
            source.regular.as_ref().map_or(Ok(()), |input| file.set_modified(input.modified()?));
        dated
            .map_err(Failure::from)
            .and_then(|()| settle(file, &path, Some(staged), args))
            .map_err(in_output)?;
        if ending == Ending::Live {
            args.warn(
                &source.name,
                format!("is still being written; {written} bytes were unpacked"),
            );
        }
    } else {
        close(file).map_err(|error| in_output(error.into()))?;
    }

    if args.verbose {
        say(&source.name, format!("unpacked {written} bytes, to {output_name}"));
    }
    let status = ending.report(&source.name);
    if args.rm && !is_standard_stream(path) {
        if status != Status::Success {
            say(&source.name, "was not removed");
            return Ok(status);
        }
        let _lock = Lock::at(path).map_err(|failure| failure.and("it was not removed"))?;
        source.remove()?;
    }
    Ok(status)
}

/// The output gets the rights of a regular input, or else of the file that it replaces.
fn stage(path: &Path, source: &Source) -> Result<(File, Staged)> {
    let replaced = Access::at(path)?;
    let model = source.access.as_ref().or(replaced.as_ref());
    let (file, staged) = Staged::create(path, model)?;
    model.map_or(Ok(()), |model| model.give_to(&file))?;
    Ok((file, staged))
}

/// Takes the content until a signal comes.
struct Sink<'a> {
    file: Sparse,
    signals: &'a Signals,
    written: u64,
    /// Once set, the error is the output's and not the input's.
    has_failed: bool,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.signals.check()?;
        self.file.write_all(bytes).inspect_err(|_| self.has_failed = true)?;
        self.written += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().inspect_err(|_| self.has_failed = true)
    }
}
