//! The public writer: commits, failure and the choice of thread.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use super::encoder::Encoder;
use super::pool::Pool;
use super::sink::{Lock, Sink, Totals};
use super::{CHUNK, WriteOptions};
use crate::error::{Error, Result};
use crate::format::header::{Header, Scheme};
use crate::format::position::Key;
use crate::format::{MAX_LEN, Word, check};

/// Packs what is written to it.
///
/// [`flush`](Write::flush) commits: readers see every byte written so far, and a crash of the
/// process can't lose them. It keeps the dictionary and adds 10 to 14 bytes to the file.
/// [`finish`](Self::finish) also marks the file as complete. Dropping the writer commits what
/// it can, ignores errors, and leaves the file unfinished.
///
/// After an I/O error every further call fails. The file stays readable up to its last commit,
/// and [`append`](Lz78Writer::append) can continue it.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
/// writer.write_all(b"to be or not to be")?;
/// let packed = writer.finish()?;
/// assert_eq!(lzr::Lz78Reader::from_bytes(&packed)?.get(6)?, b'o');
/// # Ok::<(), lzr::Error>(())
/// ```
pub struct Lz78Writer<W: Write> {
    /// Present until `finish` takes it.
    stream: Option<Stream<W>>,
    failure: Option<io::ErrorKind>,
    pub(crate) path: Option<PathBuf>,

    /// The file's directory, until the first `sync` has made its entry durable.
    pub(crate) directory: Option<PathBuf>,
    pub(crate) dropped_tail: u64,
}

/// Where an append takes up a file.
pub struct Resume<'a> {
    /// The committed words, header included.
    pub words: &'a [Word],
    pub totals: Totals,
    /// The verified coded segment at the end of `words`, if its dictionary can go on.
    pub segment: Option<&'a [Word]>,
}

struct Stream<W> {
    sink: Sink<W>,
    encoder: Encoder,
    /// While present, it takes the input in place of `encoder`.
    pool: Option<Pool>,
    threads: usize,
    len: u64,
    uncommitted: bool,
    finished: bool,
    /// Whether more is likely to follow even after `finish`.
    is_appending: bool,
}

impl<W: Write> Stream<W> {
    fn write(&mut self, mut input: &[u8]) -> io::Result<()> {
        if input.len() as u64 >= MAX_LEN - self.len {
            return Err(io::Error::new(
                io::ErrorKind::FileTooLarge,
                "the content would reach 256 TiB",
            ));
        }
        self.len += input.len() as u64;
        while !input.is_empty() {
            (self.uncommitted, self.finished) = (true, false);
            let offset = self.encoder.offset();
            if self.threads > 1 && self.encoder.is_empty() && offset.is_multiple_of(CHUNK as u64) {
                self.pool.get_or_insert_with(|| Pool::new(self.threads, offset));
            }
            let taken = match &mut self.pool {
                Some(pool) => pool.write(input, &self.encoder, &mut self.sink)?,
                None => self.encoder.parse(input)?,
            };
            input = &input[taken..];
            if self.encoder.is_full() {
                self.sink.close(&self.encoder.close())?;
            }
        }
        Ok(())
    }

    fn commit(&mut self, finish: bool) -> io::Result<()> {
        if self.uncommitted || finish && !self.finished {
            if let Some(pool) = self.pool.take() {
                self.encoder = pool.drain(&self.encoder, &mut self.sink)?;
            }
            self.encoder.end_phrase();

            if self.encoder.is_full() || self.encoder.is_better_stored(!finish || self.is_appending)
            {
                self.sink.close(&self.encoder.close())?;
            }
            if !(self.encoder.is_empty() && self.sink.can_commit()) {
                let (segment, published) = self.encoder.publish();
                self.sink.put(segment, published)?;
            }
            self.sink.commit(finish)?;
            (self.uncommitted, self.finished) = (false, finish);
        }
        self.sink.flush()
    }
}

impl<W: Write> Lz78Writer<W> {
    /// Begins a file on `out` with the default [`WriteOptions`].
    pub fn new(out: W) -> Result<Self> {
        WriteOptions::new().writer(out)
    }

    pub(crate) fn start(out: W, header: Header, options: &WriteOptions) -> Result<Self> {
        let may_store = !options.no_store && header.scheme == Scheme::Randomized;
        let stream = Stream {
            sink: Sink::new(out, header),
            encoder: Encoder::new(header, may_store)?,
            pool: None,
            threads: options.threads,
            len: 0,
            uncommitted: false,
            finished: false,
            is_appending: false,
        };
        Ok(Self {
            stream: Some(stream),
            failure: None,
            path: None,
            directory: None,
            dropped_tail: 0,
        })
    }

    /// Hands over the handle that has the output's lock. The output must be open for appending.
    pub(crate) fn hold(&mut self, file: File) {
        if let Some(stream) = &mut self.stream {
            stream.sink.lock = Some(Lock(file));
        }
    }

    /// Makes a writer that has written nothing an appending one: of the file that `resume`
    /// describes, or else of a new one.
    pub(crate) fn append_to(&mut self, resume: Option<Resume<'_>>) -> Result<()> {
        self.attempt(|stream| {
            stream.is_appending = true;
            let Some(Resume { words, mut totals, segment }) = resume else { return Ok(()) };
            stream.len = totals.len;
            stream.finished = words.last().is_some_and(|word| check::is_finished(word.get()));
            stream.encoder.start_at(totals.len);
            if let Some(segment) = segment {
                let len = totals.len - Key::Offset.read(segment, 0);
                let line_feeds = totals.line_feeds - Key::LineFeeds.read(segment, 0);
                totals.len -= len;
                totals.line_feeds -= line_feeds;
                stream.encoder.adopt(segment, len as usize, line_feeds)?;
            }
            stream.sink.resume(words, totals);
            Ok(())
        })
    }

    /// Commits everything, marks the file as finished, and returns the output.
    ///
    /// For a file this releases the lock. It doesn't wait for the disk: call
    /// [`File::sync_all`] on the result for that.
    pub fn finish(mut self) -> Result<W> {
        self.attempt(|stream| stream.commit(true))?;
        Ok(self.stream.take().expect("only finish takes the stream").sink.out)
    }

    /// Commits, then runs `step` on the output. Its failure is the writer's.
    pub(crate) fn commit_and(&mut self, step: impl FnOnce(&W) -> io::Result<()>) -> Result<()> {
        self.attempt(|stream| stream.commit(false).and_then(|()| step(&stream.sink.out)))
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Stream<W>) -> io::Result<()>) -> Result<()> {
        let result = match (self.failure, &mut self.stream) {
            (None, Some(stream)) => {
                // If the output panics in mid-write, `drop` must not write after it.
                self.failure = Some(io::ErrorKind::Other);
                let result = step(stream);
                self.failure = result.as_ref().err().map(io::Error::kind);
                result
            }
            // Never `Interrupted` or `WouldBlock`, on which a caller would try again for ever.
            (failure, _) => Err(io::Error::other(format!(
                "the writer stopped after an earlier error: {}",
                failure.unwrap_or(io::ErrorKind::Other)
            ))),
        };
        result.map_err(|error| Error::from(error).in_file(self.path.as_deref()))
    }
}

impl<W: Write> Write for Lz78Writer<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.attempt(|stream| stream.write(input))?;
        Ok(input.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.attempt(|stream| stream.commit(false))?)
    }
}

impl<W: Write> Drop for Lz78Writer<W> {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

impl<W: Write> fmt::Debug for Lz78Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.stream.as_ref().map(|stream| stream.len);
        f.debug_struct("Lz78Writer").field("path", &self.path).field("len", &len).finish()
    }
}
