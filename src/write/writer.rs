//! The public writer: commits, failure and the choice of thread.

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use super::encoder::{CHUNK, Encoder, Settings};
use super::lock::Lock;
use super::options::WriteOptions;
use super::pool::{Pool, THREAD_MEMORY};
use super::sink::{Sink, Totals};
use crate::container::header::Header;
use crate::container::position::Key;
use crate::container::{MAX_LEN, Word, check};
use crate::error::{Error, Result};
use crate::sys::{self, Process};

/// Packs what is written to it.
///
/// [`flush`](Write::flush) commits: readers see every byte written so far, and a crash of the
/// process can't lose them. It keeps the dictionary and adds about 12 to 16 bytes to the file.
/// [`finish`](Self::finish) also marks the file as complete. Dropping the writer commits what
/// it can, ignores errors, and leaves the file unfinished.
///
/// After an I/O error every further call fails, and the lock is released. The file stays readable
/// up to its last commit, and [`append`](Lz78Writer::append) can continue it. A forked child that
/// only drops its copy of a writer leaves the file and the lock alone.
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
    /// Present until `finish` or `abandon` takes it.
    stream: Option<Stream<W>>,
    failure: Option<io::ErrorKind>,
    /// The process that last used it.
    user: Process,
    pub(crate) path: Option<PathBuf>,
    /// The file's full path, until the first `sync` has made its name durable.
    pub(crate) unsynced_name: Option<PathBuf>,
    pub(crate) dropped_tail: u64,
}

/// Where an append takes up a file.
pub struct Resume {
    /// How many words are committed, header included, and those of them in the last block.
    pub words: u64,
    pub last_block: Vec<Word>,
    pub totals: Totals,
    /// The verified coded segment at the end, if its dictionary can go on, and memory in which the
    /// segment's content ends at the given length.
    pub segment: Option<(Vec<Word>, (sys::Zeroed, usize))>,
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
            if self.threads > 1
                && self.pool.is_none()
                && self.encoder.is_empty()
                && offset.is_multiple_of(CHUNK as u64)
            {
                self.threads = sys::affordable_threads(self.threads, THREAD_MEMORY);
                self.pool = (self.threads > 1)
                    .then(|| Pool::new(self.encoder.settings, self.threads, offset));
            }
            let taken = match &mut self.pool {
                Some(pool) => pool.write(input, &mut self.sink)?,
                None => self.encoder.write(input)?,
            };
            input = &input[taken..];
            while self.encoder.is_full() {
                self.sink.close(&self.encoder.close()?)?;
            }
        }
        Ok(())
    }

    fn commit(&mut self, finish: bool) -> io::Result<()> {
        if self.uncommitted || finish && !self.finished {
            if let Some(pool) = self.pool.take() {
                self.encoder = pool.drain(&mut self.sink)?;
            }
            self.encoder.settle()?;
            while self.encoder.is_full()
                || self.encoder.is_better_stored(!finish || self.is_appending)
            {
                self.sink.close(&self.encoder.close()?)?;
                self.encoder.settle()?;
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

impl WriteOptions {
    /// Begins a file on `out`. Nothing needs to be buffered or seekable.
    pub fn writer<W: Write>(&self, out: W) -> Result<Lz78Writer<W>> {
        Lz78Writer::start(out, self.header()?, self)
    }
}

impl<W: Write> Lz78Writer<W> {
    /// Begins a file on `out` with the default [`WriteOptions`].
    pub fn new(out: W) -> Result<Self> {
        WriteOptions::new().writer(out)
    }

    pub(crate) fn start(out: W, header: Header, options: &WriteOptions) -> Result<Self> {
        let may_store = !options.no_store && header.can_store();
        let stream = Stream {
            sink: Sink::new(out, header),
            encoder: Encoder::new(Settings { header, level: options.effort(), may_store })?,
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
            user: Process::current(),
            path: None,
            unsynced_name: None,
            dropped_tail: 0,
        })
    }

    /// Hands over the handle that has the output's lock. The output must be open for appending.
    pub(crate) fn hold(&mut self, lock: Option<Lock>) {
        if let Some(stream) = &mut self.stream {
            stream.sink.lock = lock;
        }
    }

    /// Makes a writer that has written nothing an appending one: of the file that `resume`
    /// describes, or else of a new one.
    pub(crate) fn append_to(&mut self, resume: Option<Resume>) -> Result<()> {
        self.attempt(|stream| {
            stream.is_appending = true;
            let Some(Resume { words, last_block, mut totals, segment }) = resume else {
                return Ok(());
            };
            stream.len = totals.len;
            stream.finished = last_block.last().is_some_and(|word| check::is_finished(word.get()));
            stream.encoder.start_at(totals.len);
            // Another writer may have made a longer segment than this one can go on with.
            if let Some((segment, (text, end))) = segment
                && let len = totals.len - Key::Offset.read(&segment, 0)
                && len <= stream.encoder.settings.segment_len() as u64
            {
                let line_feeds = totals.line_feeds - Key::LineFeeds.read(&segment, 0);
                totals.len -= len;
                totals.line_feeds -= line_feeds;
                stream.encoder.adopt(segment, &text[end - len as usize..end], line_feeds)?;
            }
            stream.sink.resume(words, &last_block, totals);
            Ok(())
        })
    }

    /// Commits everything, marks the file as finished, and returns the output.
    ///
    /// For a file this releases the lock. It doesn't wait for the disk: call
    /// [`File::sync_all`](std::fs::File::sync_all) on the result for that.
    pub fn finish(mut self) -> Result<W> {
        self.attempt(|stream| stream.commit(true))?;
        Ok(self.stream.take().expect("only an ending takes the stream").sink.out)
    }

    /// Commits everything, and leaves the file unfinished, so that readers learn that data is
    /// missing. Unlike dropping the writer it reports errors, and it also marks a finished file to
    /// which an append has added nothing.
    pub fn abandon(mut self) -> Result<W> {
        self.attempt(|stream| {
            stream.uncommitted |= stream.finished;
            stream.commit(false)
        })?;
        Ok(self.stream.take().expect("only an ending takes the stream").sink.out)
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
                // A forked child that uses the writer has taken it over.
                let is_new_user =
                    std::mem::replace(&mut self.user, Process::current()) != self.user;
                if is_new_user && stream.pool.as_ref().is_some_and(Pool::is_busy) {
                    let error = Error::from(io::Error::other(
                        "the writer's threads were left behind in a fork",
                    ));
                    return Err(error.in_file(self.path.as_deref()));
                }
                if let Some(lock) = &mut stream.sink.lock {
                    lock.claim();
                }
                let result = step(stream);
                // Nothing more will be written, so another writer may have the file.
                stream.sink.lock.take_if(|_| result.is_err());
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
        if self.user == Process::current() {
            let _ = self.flush();
        }
    }
}

impl<W: Write> fmt::Debug for Lz78Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.stream.as_ref().map(|stream| stream.len);
        f.debug_struct("Lz78Writer").field("path", &self.path).field("len", &len).finish()
    }
}
