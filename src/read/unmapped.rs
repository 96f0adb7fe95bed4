//! The reader over positioned reads.

use std::fmt;
use std::path::Path;

use super::open::Opened;
use super::options::ReadOptions;
use super::reader::Lz78Reader;
use super::store::fetch::Fetcher;
use super::store::tail_buffer::TailBuffer;
use super::store::view::{Backed, Backing};
use crate::container::end::End;
use crate::container::header::Header;
use crate::container::source::Source;
use crate::error::Result;
use crate::sys::Work;

const DEFAULT_CACHE_SIZE: usize = 64 << 20;
/// A cache that holds a whole segment.
const SEGMENT_CACHE: usize = 9 << 19;

/// A [`Source`] and the cache of an [`Lz78Reader`] over it.
///
/// Such a reader has all the queries of a mapped one and can't raise SIGBUS. After it fetches, it
/// reads the file's last committed word again, and fails with
/// [`Shortened`](crate::ErrorKind::Shortened) if that has changed. So a file that is cut or
/// replaced gives an error or its old bytes, unless the new one has the same last block in the same
/// place. A query that fails for an I/O error can be repeated.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = lzr::Lz78Writer::new(Vec::new())?;
/// writer.write_all(b"north\nsouth\n")?;
/// let source = lzr::SeekSource::new(std::io::Cursor::new(writer.finish()?));
///
/// let reader = lzr::ReadOptions::new().remote(true).from_source(source)?;
/// assert_eq!(reader.line(1)?, b"south\n");
/// # Ok::<(), lzr::Error>(())
/// ```
pub struct Cached<S> {
    pub(crate) source: S,
    fetcher: Fetcher,
}

impl<S: Source> Backed for Cached<S> {
    fn backing(&self) -> Backing<'_> {
        Backing::Source(&self.source, &self.fetcher)
    }
}

impl<S> fmt::Debug for Cached<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cached").finish_non_exhaustive()
    }
}

impl ReadOptions {
    /// Reads the file that `source` holds, through a [cache](Cached) and without a map.
    pub fn from_source<S: Source>(&self, source: S) -> Result<Lz78Reader<Cached<S>>> {
        self.open_source(source, None)
    }

    pub(crate) fn open_source<S: Source>(
        &self,
        source: S,
        path: Option<&Path>,
    ) -> Result<Lz78Reader<Cached<S>>> {
        let mut opened = Opened::new(Header::read(&source)?, self, path)?;
        let mut size = self.cache_size.unwrap_or(DEFAULT_CACHE_SIZE);
        // Where memory is short, the cache leaves room for a replay. But a read that has to walk
        // needs its segment in the cache, so it keeps that size for as long as memory lasts.
        while size > SEGMENT_CACHE && !(Work::Decoding { cache: size }).fits() {
            size = SEGMENT_CACHE.max(size / 2);
        }
        let fetcher = Fetcher::new(&opened.outline.header, size, self.is_remote);
        take_in(&mut opened, &source, &fetcher, End::find_later)?;
        Ok(Lz78Reader { bytes: Cached { source, fetcher }, opened })
    }
}

impl<S: Source> Lz78Reader<Cached<S>> {
    /// Takes in what has been committed since the source was opened or last refreshed, and
    /// returns how many bytes of content that adds. If what the reader had seen is gone, the
    /// error is [`Shortened`](crate::ErrorKind::Shortened).
    pub fn refresh(&mut self) -> Result<u64> {
        let Cached { source, fetcher } = &self.bytes;
        let result = take_in(&mut self.opened, source, fetcher, End::advance);
        self.opened.named(result)
    }
}

fn take_in(
    opened: &mut Opened,
    source: &dyn Source,
    fetcher: &Fetcher,
    find: fn(&End, &Header, &dyn Source) -> Result<End>,
) -> Result<u64> {
    let buffered = TailBuffer::new(source);
    let source = if fetcher.is_remote() { &buffered } else { source };
    let end = find(&opened.outline.end, &opened.outline.header, source)?;
    opened.extend(Backing::Source(source, fetcher), end)
}
