//! Packing one input after another.

use std::fs::File;
use std::path::{Path, PathBuf};

use lzr::WriteOptions;

use crate::args::Args;
use crate::feed::Feed;
use crate::files::{Access, open_regular};
use crate::output::{Finished, Output, Rights};
use crate::place::Place;
use crate::program::{Failure, Result, Status, os, say};
use crate::reading::unmapped;
use crate::rotation::Rotation;
use crate::signals::Signals;
use crate::source::Source;
use crate::tally::Tally;

pub struct Packer<'a> {
    args: &'a Args,
    options: WriteOptions,
    signals: &'a Signals,
    /// The rights of the output that all inputs share.
    joined: Option<Rights>,
    /// Set while the output that all inputs share lacks the rest of one.
    has_gap: bool,
}

impl<'a> Packer<'a> {
    pub fn new(args: &'a Args, inputs: &[PathBuf], signals: &'a Signals) -> Self {
        let accesses = inputs.iter().filter_map(|input| Access::of(&open_regular(input)?).ok()?);
        let joined = args.joins_inputs().then(|| Rights::of(accesses)).flatten();
        Self { args, options: args.options(), signals, joined, has_gap: false }
    }

    pub fn pack(&mut self, path: &Path) -> Result<Status> {
        let args = self.args;
        if self.has_gap {
            return Err(Failure::new("was not appended, since the input before it is incomplete"));
        }
        let mut source = Source::open(path)?;
        let target = args.output_for(path)?;
        let output_name = source.check(target.as_deref(), args.rm)?;
        let in_output = |failure: Failure| failure.about(&output_name);
        let place = Place::of(target.as_deref(), args).map_err(in_output)?;
        let is_padded = is_padded(&place, args);
        let output =
            Output::open(place, &source, self.joined.as_ref(), args, &self.options, self.signals)
                .map_err(in_output)?;
        if let dropped @ 1.. = output.dropped_tail() {
            let what = match (is_padded, args.force && args.append) {
                (true, _) => "zeros after its finished end",
                (_, true) => "torn or damaged tail",
                _ => "torn tail",
            };
            args.warn(&output_name, format!("dropped {dropped} bytes of {what}"));
        }

        self.has_gap = args.joins_inputs();
        let tally = output.reopen().map(|file| Tally::begin(file, 0));
        let (is_in_place, old_size) =
            (tally.is_some(), tally.as_ref().map_or(0, |tally| tally.old_size));
        let rotated = target.as_deref().filter(|_| args.reopen);
        let mut rotation =
            rotated.map(|path| Rotation::new(path, args, &self.options, self.signals));
        let filled = self.fill(output, &mut source, &output_name, rotation.as_mut());
        let later = rotation.and_then(|rotation| rotation.tally);
        let is_rotated = later.is_some();
        let finished = match (filled, later.or(tally)) {
            (Ok(Some(finished)), _) => finished,
            (Ok(None), Some(tally)) if source.regular.is_some() => {
                return Err(in_output(
                    Failure::new("interrupted").and(tally.tell(&source, target.as_deref())),
                ));
            }
            (Ok(None), _) => return Ok(Status::Error),
            (Err(failure), Some(tally)) => {
                return Err(failure.and(tally.tell(&source, target.as_deref())));
            }
            (Err(failure), None) => return Err(failure),
        };
        let size =
            finished.settle(args).map_err(in_output).map_err(|failure| match is_in_place {
                true => failure.and(format!(
                    "all of {} was written, but it may not be on the disk",
                    source.name
                )),
                false => failure,
            })?;
        self.has_gap = false;

        let len = source.taken;
        if args.verbose {
            let packed = size
                .map(|size| size.saturating_sub(old_size))
                .filter(|&size| size > 0 && !is_rotated)
                .map(|size| format!(" into {size}, ratio {:.2}", len as f64 / size as f64));
            let packed = packed.unwrap_or_default();
            say(&source.name, format!("packed {len} bytes{packed}, to {output_name}"));
        }
        if args.rm {
            source.remove()?;
        } else if let Some(change) = source.change()? {
            args.warn(&source.name, format!("{change} while it was read; {len} bytes were packed"));
        }
        Ok(Status::Success)
    }

    /// Writes the input to its end, or until a signal. Then a staged output is removed, and any
    /// other commits what it has.
    fn fill(
        &self,
        mut output: Output,
        source: &mut Source,
        output_name: &str,
        rotation: Option<&mut Rotation<'_>>,
    ) -> Result<Option<Finished>> {
        let (args, is_pipe) = (self.args, source.regular.is_none());
        let appends =
            args.append || matches!(output, Output::Redirected { is_continued: true, .. });
        let flush_interval = args.flush_interval(appends && is_pipe);
        // A live log has no end to make progress towards.
        let is_live = is_pipe && (flush_interval.is_some() || args.line_buffered);
        let feed = Feed {
            flush_interval,
            line_buffered: args.line_buffered,
            shows_progress: !args.quiet && !is_live,
            warns: !args.quiet,
            output_name,
            signals: self.signals,
        };
        let result = if feed.run(source, &mut output, rotation)? {
            output.finish().map(Some)
        } else if output.is_staged() {
            Ok(None)
        } else {
            output.writer().flush().map(|()| None).map_err(Failure::from)
        };
        result.map_err(|failure| failure.about(output_name))
    }
}

/// Whether the file to be continued is a finished one with zeros after it.
fn is_padded(place: &Place, args: &Args) -> bool {
    let file = match place {
        Place::Named(path) if args.append => File::open(path),
        Place::Open(file) if os::is_regular(file) => os::reopen(file),
        _ => return false,
    };
    let summary = |file| unmapped::reader(&file, 1)?.summary();
    file.is_ok_and(|file| summary(file).is_ok_and(|summary| summary.zero_tail))
}
