//! Beginning a search by time in content that comes front to back.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::time::{Duration, Instant};

use lzr::ReadOptions;
use lzr::time::{Content, Error, Origin, Search};
use memchr::memrchr;

use super::times::{PATIENCE, Times, origin_of};
use crate::program::Result;
use crate::program::os;
use crate::program::stdio::has_input;
use crate::reading::TextCheck;

/// How much of a pipe is read to find its stamps, and how long a slow one is waited for.
const SAMPLE: usize = 4 << 20;
const WAIT: Duration = Duration::from_millis(500);

/// What a stream comes from. Take it before anything is read.
pub struct Tap {
    file: File,
    /// Whether it is a regular file that is read from its start.
    is_whole: bool,
}

impl Tap {
    pub fn new(file: &File) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        // Files in /proc are regular, but have no length.
        let is_regular = os::regular(&file).ok().flatten().is_some_and(|found| found.len() > 0);
        let is_whole = is_regular && file.stream_position().is_ok_and(|position| position == 0);
        Ok(Self { file, is_whole })
    }
}

/// A stream with its search. It has all of its content still to give.
pub struct TimeStream<'a> {
    /// Empty content has none.
    pub search: Option<Search>,
    pub content: Box<dyn BufRead + 'a>,
}

/// Why a stream can't be searched, with its start.
pub struct Refusal(pub Error, pub Vec<u8>);

impl Refusal {
    /// The failure, after any warning that may explain it.
    pub fn explain<T>(self, name: &str) -> Result<T> {
        TextCheck::new(name, true).feed(&self.1);
        Err(self.0.into())
    }
}

impl Times {
    /// `input` is the content of `tap`, which `is_packed` or not.
    pub fn open_stream<'a>(
        &self,
        mut input: impl BufRead + 'a,
        tap: &Tap,
        is_packed: bool,
        name: &str,
    ) -> std::result::Result<TimeStream<'a>, Refusal> {
        let mut ahead = Ahead::default();
        let search = match tap.is_whole {
            true => self.search_file(tap, is_packed, name),
            false => self.search_pipe(&mut input, &mut ahead, tap, name),
        };
        match search {
            Ok(search) => Ok(TimeStream { search, content: ahead.and_then(input) }),
            Err(error) => {
                if tap.is_whole {
                    let _ = input.take(PATIENCE).read_to_end(&mut ahead.start);
                }
                // What stopped the reading may be why there is no stamp.
                Err(Refusal(
                    ahead.end.and_then(io::Result::err).map_or(error, Error::Io),
                    ahead.start,
                ))
            }
        }
    }

    fn search_file(
        &self,
        tap: &Tap,
        is_packed: bool,
        name: &str,
    ) -> lzr::time::Result<Option<Search>> {
        let (request, origin) = (self.request.scanning(), origin_of(&tap.file));
        if !is_packed {
            return self.begin(&request, &tap.file, origin, name);
        }
        let mut file = &tap.file;
        let position = file.stream_position()?;
        let reader = ReadOptions::new().cache_size(8 << 20).from_source(file.try_clone()?);
        let search = self.begin(&request, &reader.map_err(io::Error::from)?, origin, name);
        // On some systems a read at an offset moves the position.
        file.seek(io::SeekFrom::Start(position))?;
        search
    }

    fn search_pipe(
        &self,
        input: &mut dyn BufRead,
        ahead: &mut Ahead,
        tap: &Tap,
        name: &str,
    ) -> lzr::time::Result<Option<Search>> {
        let request = self.request.scanning();
        let begin = |content: &dyn Content, origin| self.begin(&request, content, origin, name);
        let whole = Origin::Whole(request.settings.now);
        let mut deadline = None;
        loop {
            ahead.read(input);
            if ahead.end.is_some() {
                return begin(&ahead.start, whole);
            }
            let left = *deadline.get_or_insert_with(|| Instant::now() + WAIT) - Instant::now();
            let is_full = ahead.start.len() >= SAMPLE;
            if !is_full && has_input(&tap.file, left) {
                continue;
            }
            let len = memrchr(b'\n', &ahead.start).map(|last| last + 1);
            let len = len.unwrap_or(if is_full { ahead.start.len() } else { 0 });
            match begin(&ahead.start[..len].to_vec(), Origin::Start) {
                Ok(None) => {}
                // A slow stream may be just as slow to come to its first stamp.
                Err(Error::NoStamp(_)) if (len as u64) < PATIENCE => {}
                Err(Error::NeedsEnd) => return begin(ahead.spool(input)?, whole),
                search => return search,
            }
        }
    }
}

/// What has been read of a stream before its filter could be made.
#[derive(Default)]
struct Ahead {
    start: Vec<u8>,
    /// All of it, in place of the start, if the end had to be seen first.
    spooled: Option<File>,
    /// How it ended, if it has.
    end: Option<io::Result<()>>,
}

impl Ahead {
    fn read(&mut self, input: &mut dyn BufRead) {
        match input.fill_buf() {
            Ok([]) => self.end = Some(Ok(())),
            Ok(bytes) => {
                let len = bytes.len().min(SAMPLE);
                self.start.extend(&bytes[..len]);
                input.consume(len);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => self.end = Some(Err(error)),
        }
    }

    fn spool(&mut self, input: &mut dyn BufRead) -> io::Result<&File> {
        let in_file = |error| io::Error::other(format!("a temporary file failed: {error}"));
        let mut file = tempfile::tempfile().map_err(in_file)?;
        while !self.start.is_empty() || self.end.is_none() {
            file.write_all(&self.start).map_err(in_file)?;
            self.start.clear();
            if self.end.is_none() {
                self.read(input);
            }
        }
        file.rewind().map_err(in_file)?;
        Ok(self.spooled.insert(file))
    }

    fn and_then<'a>(self, input: impl BufRead + 'a) -> Box<dyn BufRead + 'a> {
        let start = io::Cursor::new(self.start);
        match (self.spooled, self.end) {
            (_, None) => Box::new(start.chain(input)),
            (None, Some(end)) => Box::new(start.chain(BufReader::new(End(end)))),
            (Some(file), Some(end)) => {
                Box::new(BufReader::with_capacity(128 << 10, file.chain(End(end))))
            }
        }
    }
}

/// Ends as a stream once did.
struct End(io::Result<()>);

impl Read for End {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        std::mem::replace(&mut self.0, Ok(())).map(|()| 0)
    }
}
