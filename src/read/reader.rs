//! The public reader.

use std::fmt;
use std::io::{self, Write};
use std::ops::{Bound, Range, RangeBounds};

use zerocopy::IntoBytes;

use super::open::Opened;
use super::options::ReadOptions;
use super::query::summary::{Summary, summarize};
use super::query::{access, bulk, dump, lines, many};
use super::store::view::{Backing, Storage, View, query};
use crate::container::end::State;
use crate::container::header::Header;
use crate::container::position::Key;
use crate::container::search::{locate, segment_offsets};
use crate::error::{Error, Result};

impl ReadOptions {
    /// Reads the file that `bytes` holds, as [`Lz78Reader::from_bytes`] does.
    pub fn from_bytes<B: AsRef<[u8]>>(&self, bytes: B) -> Result<Lz78Reader<B>> {
        let source = bytes.as_ref();
        let mut opened = Opened::new(Header::read(&source)?, self, None)?;
        let end = opened.outline.end.find_later(&opened.outline.header, &source)?;
        opened.extend(Backing::Bytes(source), end)?;
        Ok(Lz78Reader { bytes, opened })
    }
}

/// Random access to the content of an lzr file, straight from its bytes.
///
/// `B` holds the compressed bytes: a slice, a `Vec`, the map of an [`Lz78File`](crate::Lz78File),
/// or a [`Cached`](crate::Cached) source. Opening takes the same time and memory for any size of file.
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
    pub(crate) opened: Opened,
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
}

impl<B: Storage> Lz78Reader<B> {
    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_> {
        self.opened.view(self.bytes.backing(), false)
    }

    /// The view that checks checksums, whatever the options say.
    pub(crate) fn checked_view(&self) -> View<'_> {
        self.opened.view(self.bytes.backing(), true)
    }

    /// Fails if damage hides the true end of the content.
    pub(crate) fn check_end(&self) -> Result<()> {
        self.opened.named(self.opened.outline.check_end())
    }

    /// The length of the committed content.
    pub fn len(&self) -> u64 {
        self.opened.outline.len
    }

    /// Whether the committed content is empty.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How the file ends.
    pub fn state(&self) -> State {
        self.opened.outline.end.state()
    }

    /// The byte at `offset`.
    ///
    /// It allocates nothing, unless it has to measure pairs of phrases of 240 bytes or more. An
    /// offset past the end is [`OutOfRange`](crate::ErrorKind::OutOfRange).
    #[inline]
    pub fn get(&self, offset: u64) -> Result<u8> {
        query!(self.view(), |blocks, offset: u64| -> u8 { access::get(blocks, offset) })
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
        offsets.iter().try_for_each(|&offset| self.require_offset(offset))?;
        if let View::InMemory(blocks, _) = self.view() {
            return self.opened.named(access::get_many(&blocks, offsets, out));
        }
        // In the order of the file, each part of it is fetched once.
        let mut order: Vec<_> = offsets.iter().zip(out).collect();
        order.sort_unstable_by_key(|(offset, _)| **offset);
        order.into_iter().try_for_each(|(&offset, byte)| self.get(offset).map(|got| *byte = got))
    }

    /// Fills `buf` from `offset` and returns how many bytes it read, as `pread` does: fewer than
    /// asked for only at the end, and 0 from there on. The cost is one access plus the length.
    /// After an error, `buf` may hold anything.
    ///
    /// If the [state](Self::state) is damaged, the true end is unknown, and a read that would
    /// be short is an error.
    pub fn read_at(&self, offset: u64, buf: &mut [u8]) -> Result<usize> {
        let len = self.len().saturating_sub(offset).min(buf.len() as u64) as usize;
        if len < buf.len() {
            self.check_end()?;
        }
        let buf = &mut buf[..len];
        query!(self.view(), |blocks, offset: u64, buf: &mut [u8]| -> () {
            bulk::fill(blocks, offset, buf)
        })?;
        Ok(len)
    }

    /// The bytes of each range, cut short at the end as by [`read_at`](Self::read_at). The reads
    /// overlap their cache misses, so for short ranges this is faster than a loop.
    pub fn range_many(&self, ranges: &[Range<u64>]) -> Result<Vec<Vec<u8>>> {
        if ranges.iter().any(|range| !range.is_empty() && range.end > self.len()) {
            self.check_end()?;
        }
        let cut = |range: &Range<u64>| range.start..range.end.min(self.len()).max(range.start);
        let ranges = &ranges.iter().map(cut).collect::<Vec<_>>()[..];
        query!(self.view(), |blocks, ranges: &[Range<u64>]| -> Vec<Vec<u8>> {
            many::ranges(blocks, ranges)
        })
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
        let (range, threads) = (start..end, self.opened.options.threads);
        Output::lend(&mut out, |out| {
            query!(self.view(), |blocks,
                                 range: Range<u64>,
                                 out: &mut dyn Write,
                                 threads: usize|
             -> () {
                bulk::copy_range(blocks, range, out, threads)
            })
        })?;
        if end < wanted_end {
            self.check_end()?;
        }
        Ok(end - start)
    }

    /// The offsets of the segment that holds `offset`: at most 32 MiB that decode independently of
    /// all else. To read a file on several threads, give each a segment at a time.
    pub fn segment_at(&self, offset: u64) -> Result<Range<u64>> {
        self.require_offset(offset)?;
        query!(self.view(), |blocks, offset: u64| -> Range<u64> {
            locate(blocks, Key::Offset, offset).and_then(|block| segment_offsets(blocks, &block))
        })
    }

    fn require_offset(&self, offset: u64) -> Result<()> {
        let is_inside = offset < self.len();
        if is_inside {
            Ok(())
        } else {
            self.opened.named(Err(self.opened.outline.out_of_range(offset)))
        }
    }

    /// The number of lines. A line ends at a line feed, and a last line without one counts.
    pub fn line_count(&self) -> Result<u64> {
        self.check_end()?;
        query!(self.view(), |blocks| -> u64 { lines::line_count(blocks) })
    }

    /// Line number `line`, from 0, with its line feed if it has one.
    ///
    /// It costs a search, part of a block, and the line itself. To stream a line that may be
    /// huge, use [`line_to_offset`](Self::line_to_offset) and [`copy_range`](Self::copy_range).
    pub fn line(&self, line: u64) -> Result<Vec<u8>> {
        query!(self.view(), |blocks, line: u64| -> Vec<u8> { lines::line(blocks, line) })
    }

    /// [`line`](Self::line) for each of `lines`, in their order. The reads overlap their cache
    /// misses, so this is faster than a loop. The error is that of the first line that fails.
    pub fn line_many(&self, lines: &[u64]) -> Result<Vec<Vec<u8>>> {
        query!(self.view(), |blocks, lines: &[u64]| -> Vec<Vec<u8>> { many::lines(blocks, lines) })
    }

    /// The offset at which line number `line`, from 0, starts. For the line count it gives the
    /// length, so lines `a..b` are the bytes `line_to_offset(a)?..line_to_offset(b)?`.
    pub fn line_to_offset(&self, line: u64) -> Result<u64> {
        query!(self.view(), |blocks, line: u64| -> u64 { lines::line_to_offset(blocks, line) })
    }

    /// The number, from 0, of the line that holds the byte at `offset`.
    pub fn offset_to_line(&self, offset: u64) -> Result<u64> {
        self.require_offset(offset)?;
        query!(self.view(), |blocks, offset: u64| -> u64 {
            lines::line_feeds_before(blocks, offset)
        })
    }

    /// The file's settings, sizes and state. It reads the header and the last block.
    pub fn summary(&self) -> Result<Summary> {
        query!(self.checked_view(), |blocks| -> Summary { summarize(blocks) })
    }

    /// Lists the committed words, one to a line with its meaning, for people who write readers.
    /// The wording may change between releases.
    pub fn dump(&self, mut out: impl Write) -> Result<()> {
        Output::lend(&mut out, |out| {
            query!(self.view(), |blocks, out: &mut dyn Write| -> () { dump::dump(blocks, out) })
        })
    }
}

/// The caller's output. Its errors are not about the file, so they don't get the file's name.
struct Output<'a> {
    out: &'a mut dyn Write,
    error: Option<io::Error>,
}

impl Output<'_> {
    fn lend(out: &mut dyn Write, work: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let mut output = Output { out, error: None };
        let result = work(&mut output);
        output.error.map_or(result, |error| Err(error.into()))
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.error = self.out.write_all(bytes).err();
        self.error.as_ref().map_or(Ok(bytes.len()), |_| Err(io::ErrorKind::Other.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<B> fmt::Debug for Lz78Reader<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lz78Reader")
            .field("path", &self.opened.path)
            .field("len", &self.opened.outline.len)
            .field("state", &self.opened.outline.end.state())
            .finish()
    }
}
