//! A regular lzr file, open for random access through a map or without one.

use std::fs::File;
use std::io::{self, BufRead, Seek, Write};
use std::ops::Range;
use std::path::Path;

use lzr::{Cached, ErrorKind, Lz78File, Lz78Reader, ReadOptions, Result, State};
use same_file::Handle;

use super::ending::Ending;
use crate::program::memory::Work;
use crate::program::os;

/// Room for a segment. The tools read in order, or bisect, and gain nothing from more.
const CACHE: usize = 8 << 20;

pub struct Archive {
    reader: Reader,
    /// What tells the file from a later one of the same name.
    identity: Handle,
    options: ReadOptions,
}

enum Reader {
    Mapped(Lz78File),
    Unmapped(Lz78Reader<Cached<File>>),
}

impl Reader {
    fn unmapped(identity: &Handle, options: &ReadOptions) -> Result<Self> {
        let file = identity.as_file().try_clone()?;
        options.clone().cache_size(CACHE).from_source(file).map(Self::Unmapped)
    }
}

/// Evaluates `$body` with whichever reader there is.
macro_rules! with {
    ($reader:ident = $either:expr => $body:expr) => {
        match $either {
            Reader::Mapped($reader) => $body,
            Reader::Unmapped($reader) => $body,
        }
    };
}

pub trait Cursor: BufRead + Seek {}

impl<C: BufRead + Seek> Cursor for C {}

/// Whether the map of `file` takes address space that is needed for the work.
fn is_crowded(file: &File) -> bool {
    let is_large = file.metadata().is_ok_and(|metadata| metadata.len() > CACHE as u64);
    let work = if is_large { Work::Decoding { cache: CACHE } } else { Work::Reading };
    !work.fits()
}

impl Archive {
    /// Maps the file if that is possible and leaves room to work in.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        loop {
            let identity = Handle::from_path(path)?;
            let mapped = match options.open(path) {
                Err(error) if matches!(error.kind(), ErrorKind::Io(_)) => None,
                mapped => Some(mapped?).filter(|_| !is_crowded(identity.as_file())),
            };
            let reader = match mapped {
                Some(mapped) if identity == Handle::from_path(path)? => Reader::Mapped(mapped),
                Some(_) => continue,
                None => Reader::unmapped(&identity, options)?,
            };
            return Ok(Self { reader, identity, options: options.clone() });
        }
    }

    /// Opens the file that is `held`. It can be mapped only while `path` still names it, and
    /// where that can't get in the way of an append after a crash.
    pub fn open_held(held: &Handle, path: &Path, options: &ReadOptions) -> Result<Self> {
        if !os::MAPS_HOLD_SIZE
            && path.is_file()
            && let Ok(file) = Self::open(path, options)
            && file.identity == *held
        {
            return Ok(file);
        }
        let identity = Handle::from_file(held.as_file().try_clone()?)?;
        Ok(Self {
            reader: Reader::unmapped(&identity, options)?,
            identity,
            options: options.clone(),
        })
    }

    pub fn as_file(&self) -> &File {
        self.identity.as_file()
    }

    /// Takes in new commits, and returns their length. A file may so outgrow its map.
    pub fn refresh(&mut self) -> Result<u64> {
        let (len, result) = (self.len(), with!(reader = &mut self.reader => reader.refresh()));
        let is_outgrown = matches!(self.reader, Reader::Mapped(_))
            && match &result {
                Ok(gained) => *gained > 0 && is_crowded(self.identity.as_file()),
                Err(error) => matches!(error.kind(), ErrorKind::Io(_)),
            };
        if !is_outgrown {
            return result;
        }
        self.reader = Reader::unmapped(&self.identity, &self.options)?;
        let shortened = || io::Error::other(ErrorKind::Shortened.to_string()).into();
        self.len().checked_sub(len).ok_or_else(shortened)
    }

    /// How the file ends. It is unfinished for good only if no writer holds it, and none has
    /// just finished it.
    pub fn ending(&mut self) -> Result<Ending> {
        if self.state() != State::Unfinished {
            return Ok(Ending::Finished);
        }
        let has_writer = with!(reader = &self.reader => reader.has_writer().unwrap_or(false));
        if has_writer || self.refresh()? > 0 {
            return Ok(Ending::Live);
        }
        let summary = with!(reader = &self.reader => reader.summary())?;
        Ok(match summary.state {
            State::Unfinished if summary.zero_tail => Ending::Padded(summary.uncommitted),
            State::Unfinished => Ending::Abandoned,
            _ => Ending::Finished,
        })
    }

    /// Fails if damage hides the true end.
    pub fn check_end(&self) -> Result<()> {
        with!(reader = &self.reader => reader.read_at(reader.len(), &mut [0]).map(drop))
    }

    /// The offset at which line number `line`, from 0, starts, if that is known yet.
    pub fn line_start(&self, line: u64) -> Result<Option<u64>> {
        match with!(reader = &self.reader => reader.line_to_offset(line)) {
            // The last line has no end yet.
            Ok(offset) if line > 0 && offset == self.len() && self.ends_in_mid_line()? => Ok(None),
            Err(error) if matches!(error.kind(), ErrorKind::LineOutOfRange { .. }) => Ok(None),
            offset => offset.map(Some),
        }
    }

    /// The offset after the last line feed.
    pub fn end_of_whole_lines(&self) -> Result<u64> {
        if !self.ends_in_mid_line()? {
            return Ok(self.len());
        }
        let last = self.offset_to_line(self.len() - 1)?;
        with!(reader = &self.reader => reader.line_to_offset(last))
    }

    fn ends_in_mid_line(&self) -> Result<bool> {
        let Some(last) = self.len().checked_sub(1) else { return Ok(false) };
        Ok(with!(reader = &self.reader => reader.get(last))? != b'\n')
    }

    pub fn len(&self) -> u64 {
        with!(reader = &self.reader => reader.len())
    }

    pub fn state(&self) -> State {
        with!(reader = &self.reader => reader.state())
    }

    pub fn line_count(&self) -> Result<u64> {
        with!(reader = &self.reader => reader.line_count())
    }

    pub fn offset_to_line(&self, offset: u64) -> Result<u64> {
        with!(reader = &self.reader => reader.offset_to_line(offset))
    }

    pub fn segment_at(&self, offset: u64) -> Result<Range<u64>> {
        with!(reader = &self.reader => reader.segment_at(offset))
    }

    pub fn copy_range(&self, range: Range<u64>, out: &mut dyn Write) -> Result<u64> {
        with!(reader = &self.reader => reader.copy_range(range, out))
    }

    pub fn cursor(&self) -> Box<dyn Cursor + '_> {
        with!(reader = &self.reader => Box::new(reader.cursor()))
    }

    pub fn bisect_lines(&self, is_before: impl FnMut(u64, &[u8]) -> Option<bool>) -> Result<u64> {
        with!(reader = &self.reader => reader.bisect_lines(is_before))
    }
}

impl lzr::time::Content for Archive {
    fn size(&self) -> u64 {
        self.len()
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        Ok(self.copy_range(range, out).map(drop)?)
    }
}
