//! `--reopen`: going on in a new file when SIGHUP tells that the output has been renamed.

use std::fs::File;
use std::path::Path;

use lzr::WriteOptions;
use memchr::memchr;

use crate::args::Args;
use crate::files::Access;
use crate::output::{Output, Rights};
use crate::place::Place;
use crate::program::{Result, name_of, os};
use crate::signals::Signals;
use crate::source::Source;
use crate::tally::Tally;

pub struct Rotation<'a> {
    path: &'a Path,
    args: &'a Args,
    options: &'a WriteOptions,
    signals: &'a Signals,
    /// The file being written, to tell it from another and to pass its rights on.
    file: Option<File>,
    /// How many signals have come since the last change of file.
    hangups: u32,
    /// How many bytes of the input have been written, and whether they end in mid-line.
    written: u64,
    is_in_line: bool,
    /// That of the latest file, if there has been a change.
    pub tally: Option<Tally>,
}

impl<'a> Rotation<'a> {
    /// For an output that has just been opened at `path`.
    pub fn new(
        path: &'a Path,
        args: &'a Args,
        options: &'a WriteOptions,
        signals: &'a Signals,
    ) -> Self {
        Self {
            path,
            args,
            options,
            signals,
            file: File::open(path).ok(),
            hangups: 0,
            written: 0,
            is_in_line: false,
            tally: None,
        }
    }

    /// Takes the start of `bytes` that belongs in the file at hand.
    pub fn take<'b>(&mut self, bytes: &mut &'b [u8]) -> &'b [u8] {
        let feed = (self.hangups > 0).then(|| memchr(b'\n', bytes)).flatten();
        let (part, rest) = bytes.split_at(feed.map_or(bytes.len(), |at| at + 1));
        self.written += part.len() as u64;
        (*bytes, self.is_in_line) = (rest, !part.ends_with(b"\n"));
        part
    }

    /// Changes files if that is due. The line in progress is completed first, unless a second
    /// signal comes. If the new file can't be had, the old one goes on, so that nothing is lost.
    pub fn tend(&mut self, output: &mut Output, source: &Source) -> Result<()> {
        self.hangups += u32::from(self.signals.take_hangup());
        if self.hangups <= u32::from(self.is_in_line) {
            return Ok(());
        }
        self.hangups = 0;
        let name = name_of(self.path);
        match self.open_next(source) {
            Ok(Some(next)) => {
                if let dropped @ 1.. = next.dropped_tail() {
                    self.args.warn(&name, format!("dropped {dropped} bytes of torn tail"));
                }
                self.file = File::open(self.path).ok();
                let tally = next.reopen().map(|file| Tally::begin(file, self.written));
                std::mem::replace(output, next).finish()?.settle(self.args)?;
                self.tally = tally;
            }
            Ok(None) => output.writer().flush()?,
            Err(failure) => {
                failure.and("it was not reopened, and the old file goes on").report(&name);
            }
        }
        Ok(())
    }

    /// The file that has the name now, unless that is the old one. If it is missing, it is
    /// created with the old one's rights.
    fn open_next(&self, source: &Source) -> Result<Option<Output>> {
        let mut rights = None;
        if let Some(old) = &self.file {
            if os::is_at(old, self.path)? {
                return Ok(None);
            }
            rights = Rights::of(Access::of(old)?);
        }
        source.check(Some(self.path), false)?;
        let place = Place::of(Some(self.path), self.args)?;
        Output::open(place, source, rights.as_ref(), self.args, self.options, self.signals)
            .map(Some)
    }
}
