//! The public reader.

use std::fmt;
use std::io::Write;
use std::ops::{Bound, RangeBounds};
use std::path::PathBuf;

use zerocopy::IntoBytes;

use super::end::{Source, State};
use super::index::Index;
use super::mode::Checksums;
use super::view::View;
use super::{Cursor, Summary};
use crate::error::{Error, Result};

/// Runs a query in the reader's mode, and names the file in its error.
macro_rules! query {
    ($reader:expr, $view:ident => $body:expr) => {
        $reader.named(if $reader.options.skips_checksums {
            let $view = $reader.view($crate::read::mode::Checksums::<false>);
            $body
        } else {
            let $view = $reader.view($crate::read::mode::Checksums::<true>);
            $body
        })
    };
}
pub(super) use query;

/// Options for an [`Lz78Reader`].
///
/// ```no_run
/// let file = lzr::ReadOptions::new().threads(4).open("corpus.lzr")?;
/// file.copy_range(.., std::io::stdout().lock())?;
/// # Ok::<(), lzr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) skips_checksums: bool,
    threads: usize,
}

impl ReadOptions {
    /// The defaults: checksums on, one thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether a read checks each block it depends on, the first time it touches it. Without
    /// that a damaged file can give wrong bytes, but still no panic, hang or unsafe access.
    pub fn checksums(self, on: bool) -> Self {
        Self { skips_checksums: !on, ..self }
    }

    /// How many threads [`Lz78Reader::copy_range`] decodes on, or 0 for one per core. Each takes up to
    /// 80 MiB.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: crate::sys::threads(threads), ..self }
    }

    /// Reads the file that `bytes` holds, as [`Lz78Reader::from_bytes`] does.
    pub fn from_bytes<B: AsRef<[u8]>>(&self, bytes: B) -> Result<Lz78Reader<B>> {
        let source = bytes.as_ref();
        let mut index = Index::new(source.header()?)?;
        index.extend(source, index.end.advance(&index.header, &source)?)?;
        Ok(Lz78Reader { bytes, index, options: self.clone(), path: None })
    }
}

/// Random access to the content of an lzr file, straight from its bytes.
///
/// `B` holds the compressed bytes: a slice, a `Vec`, or the map of an
/// [`Lz78File`](crate::Lz78File). Opening takes the same time and memory for any size of file.
/// Every query takes `&self`, so threads can share one reader.
///
/// A query checks the checksum of each block that its answer depends on, the first time that
/// block is touched. It gives the right bytes or an error.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
/// writer.write_all(b"north\nsouth\n")?;
/// let reader = lzr::Lz78Reader::from_bytes(writer.finish()?)?;
///
/// let mut buf = [0; 3];
/// assert_eq!(reader.read_at(7, &mut buf)?, 3);
/// assert_eq!(&buf, b"out");
/// assert_eq!(reader.offset_to_line(7)?, 1);
/// assert_eq!(reader.line(1)?, b"south\n");
/// # Ok::<(), lzr::Error>(())
/// ```
pub struct Lz78Reader<B> {
    pub(crate) bytes: B,
    pub(crate) index: Index,
    pub(crate) options: ReadOptions,
    pub(crate) path: Option<PathBuf>,
}

impl<'a> Lz78Reader<&'a [u8]> {
    /// Reads the file whose bytes are the memory of `words`.
    pub fn from_words(words: &'a [u64]) -> Result<Self> {
        Self::from_bytes(words.as_bytes())
    }
}

impl<B: AsRef<[u8]>> Lz78Reader<B> {
    /// Reads the file that `bytes` holds, at any alignment, without copying it.
    pub fn from_bytes(bytes: B) -> Result<Self> {
        ReadOptions::new().from_bytes(bytes)
    }

    #[inline(always)]
    pub(crate) fn view<M>(&self, mode: M) -> View<'_, M> {
        self.index.view(self.bytes.as_ref(), mode)
    }

    /// The view that checks checksums, whatever the options say.
    pub(crate) fn checked(&self) -> View<'_, Checksums<true>> {
        self.view(Checksums)
    }

    #[inline(always)]
    pub(crate) fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.in_file(self.path.as_deref()))
    }

    /// The length of the committed content.
    pub fn len(&self) -> u64 {
        self.index.len
    }

    /// Whether the committed content is empty.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How the file ends.
    pub fn state(&self) -> State {
        self.index.end.state()
    }

    /// The byte at `offset`.
    ///
    /// It allocates nothing, unless it has to measure pairs of phrases of 240 bytes or more. An
    /// offset past the end is [`OutOfRange`](crate::ErrorKind::OutOfRange).
    #[inline]
    pub fn get(&self, offset: u64) -> Result<u8> {
        query!(self, view => view.get(offset))
    }

    /// Sets `out[i]` to the byte at `offsets[i]`. The reads overlap their cache misses, so this
    /// is faster than a loop of [`get`](Self::get). The slices must be equally long.
    pub fn get_many(&self, offsets: &[u64], out: &mut [u8]) -> Result<()> {
        if offsets.len() != out.len() {
            let (offsets, out) = (offsets.len(), out.len());
            return Err(Error::bad_options(format!(
                "get_many has {offsets} offsets but room for {out} bytes"
            )));
        }
        query!(self, view => view.get_many(offsets, out))
    }

    /// Fills `buf` from `offset` and returns how many bytes it read, as `pread` does: fewer than
    /// asked for only at the end, and 0 from there on. The cost is one access plus the length.
    ///
    /// If the [state](Self::state) is damaged, the true end is unknown, and a read that would
    /// be short is an error.
    pub fn read_at(&self, offset: u64, buf: &mut [u8]) -> Result<usize> {
        let len = self.len().saturating_sub(offset).min(buf.len() as u64) as usize;
        if len < buf.len() {
            self.named(self.checked().check_end())?;
        }
        query!(self, view => view.fill(offset, &mut buf[..len]))?;
        Ok(len)
    }

    /// Writes a range of the content to `out`, cut short at the end, and returns its length.
    ///
    /// This is the fastest way to unpack. On damage, `out` has had a true prefix of the range.
    pub fn copy_range(&self, range: impl RangeBounds<u64>, mut out: impl Write) -> Result<u64> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let wanted_end = match range.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        let end = wanted_end.min(self.len()).max(start);
        let result =
            query!(self, view => view.copy_range(start..end, &mut out, self.options.threads));
        // An I/O error here is the output's, and not this file's.
        result.map_err(Error::unnamed_if_io)?;
        if end < wanted_end {
            self.named(self.checked().check_end())?;
        }
        Ok(end - start)
    }

    /// A [`Cursor`] at the start of the content.
    pub fn cursor(&self) -> Cursor<&Self> {
        Cursor::new(self)
    }

    /// The number of lines. A line ends at a line feed, and a last line without one counts.
    pub fn line_count(&self) -> Result<u64> {
        query!(self, view => view.check_end().and_then(|()| view.line_count()))
    }

    /// Line number `line`, from 0, with its line feed if it has one.
    ///
    /// It costs a search, part of a block, and the line itself. To stream a line that may be
    /// huge, use [`line_to_offset`](Self::line_to_offset) and [`copy_range`](Self::copy_range).
    pub fn line(&self, line: u64) -> Result<Vec<u8>> {
        query!(self, view => view.line(line))
    }

    /// The offset at which line number `line`, from 0, starts. For the line count it gives the
    /// length, so lines `a..b` are the bytes `line_to_offset(a)?..line_to_offset(b)?`.
    pub fn line_to_offset(&self, line: u64) -> Result<u64> {
        query!(self, view => view.line_to_offset(line))
    }

    /// The number, from 0, of the line that holds the byte at `offset`.
    pub fn offset_to_line(&self, offset: u64) -> Result<u64> {
        query!(self, view => if offset < self.len() { view.line_feeds_before(offset) } else { Err(view.out_of_range(offset)) })
    }

    /// The file's settings, sizes and state. It reads the header and the last block.
    pub fn summary(&self) -> Result<Summary> {
        self.named(self.checked().summary())
    }

    /// Checks every checksum and every rule of the format, whatever the options.
    ///
    /// Returns [`State::Finished`] or [`State::Unfinished`]. Damage is an error that says where.
    pub fn verify(&self) -> Result<State> {
        self.named(self.checked().verify()).map(|()| self.state())
    }

    /// Lists the committed words, one to a line with its meaning, for people who write readers.
    /// The wording may change between releases.
    pub fn dump(&self, mut out: impl Write) -> Result<()> {
        Ok(super::dump::dump(&self.index, self.bytes.as_ref(), &mut out)?)
    }
}

impl<B> fmt::Debug for Lz78Reader<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lz78Reader")
            .field("path", &self.path)
            .field("len", &self.index.len)
            .field("state", &self.index.end.state())
            .finish()
    }
}
