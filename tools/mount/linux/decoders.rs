//! The decoders that all open files share, and so the bound on memory: a few that read ranges
//! through a cache, and a few that replay a file for someone who reads in order.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lzr::{Cached, Lz78Reader, ReadOptions};

use super::lock;
use super::stream::Stream;

pub type Reader = Lz78Reader<Cached<Arc<File>>>;

const READERS: usize = 16;
/// The most that one reader's cache holds, and that all do together.
const READER_CACHE: u64 = 24 << 20;
const READER_CACHES: u64 = 48 << 20;
const STREAMS: usize = 4;
/// Room for a segment, since a cursor begins with ranges.
const STREAM_CACHE: usize = 9 << 19;
/// A stream that has not been used for so long gives way to a new one.
const IDLE: Duration = Duration::from_millis(500);
/// The kernel's requests overtake each other, and leave out what it has. This near is in order,
/// and so little is not worth a stream.
const NEAR: u64 = 256 << 10;
/// A longer range would be replayed, in memory of its own.
const PIECE: usize = 64 << 10;

/// The content of an open file.
pub struct Content<'a> {
    pub file: &'a Arc<File>,
    /// What was decoded under another number is not used.
    pub edition: u64,
    pub len: u64,
    pub runs: &'a Runs,
}

/// The stretches of a file that were lately read in order.
#[derive(Default)]
pub struct Runs(Mutex<VecDeque<Range<u64>>>);

impl Runs {
    /// Notes a read, and says whether it goes on with a stretch that is likely to go on further.
    fn note(&self, read: Range<u64>) -> bool {
        let mut runs = lock(&self.0);
        let before = runs.iter().position(|run| run.end == read.start);
        let start = before.and_then(|index| runs.remove(index)).map_or(read.start, |run| run.start);
        runs.truncate(2 * STREAMS);
        runs.push_front(start..read.end);
        read.start - start >= if start == 0 { 16 << 10 } else { 256 << 10 }
    }
}

#[derive(Default)]
pub struct Decoders {
    /// The last used comes first.
    readers: Mutex<VecDeque<Ranges>>,
    streams: Mutex<Vec<Slot>>,
}

struct Owner {
    file: Arc<File>,
    edition: u64,
}

struct Ranges {
    owner: Owner,
    cache: u64,
    reader: Arc<Reader>,
}

struct Slot {
    owner: Owner,
    /// The end of the furthest read that it was given.
    next: u64,
    used: Instant,
    stream: Arc<Mutex<Option<Stream>>>,
}

impl Content<'_> {
    fn owner(&self) -> Owner {
        Owner { file: self.file.clone(), edition: self.edition }
    }

    fn reader(&self, cache: usize) -> lzr::Result<Reader> {
        ReadOptions::new().cache_size(cache).from_source(self.file.clone())
    }
}

impl Decoders {
    /// Fills all of `buf` from `offset`, and says whether it opened the file anew for that.
    pub fn fill(&self, content: &Content<'_>, offset: u64, buf: &mut [u8]) -> lzr::Result<bool> {
        if buf.is_empty() {
            return Ok(false);
        }
        let (end, mut is_new) = (offset + buf.len() as u64, false);
        if let Some(slot) = self.stream_for(content, offset..end) {
            let mut stream = lock(&slot);
            stream.take_if(|stream| stream.len < end);
            if stream.is_none() && content.len - end >= NEAR {
                (*stream, is_new) = (Stream::new(content.reader(STREAM_CACHE)?, offset).ok(), true);
            }
            match stream.as_mut().map(|stream| stream.fill(offset, buf)) {
                Some(Ok(true)) => return Ok(is_new),
                // Whether these very bytes are lost, a range tells.
                Some(Err(_)) => *stream = None,
                _ => {}
            }
        }
        let reader = match self.known_reader(content, end) {
            Some(reader) => reader,
            None => {
                is_new = true;
                self.new_reader(content)?
            }
        };
        for (offset, piece) in (offset..).step_by(PIECE).zip(buf.chunks_mut(PIECE)) {
            if reader.read_at(offset, piece)? < piece.len() {
                return Err(io::Error::other(lzr::ErrorKind::Shortened.to_string()).into());
            }
        }
        Ok(is_new)
    }

    /// Lets go of a file that nobody has open.
    pub fn close(&self, file: &Arc<File>) {
        lock(&self.readers).retain(|ranges| !Arc::ptr_eq(&ranges.owner.file, file));
        // A stream waits for its thread, so it is dropped after the lock.
        let is_its = |slot: &mut Slot| Arc::ptr_eq(&slot.owner.file, file);
        let _ended: Vec<_> = lock(&self.streams).extract_if(.., is_its).collect();
    }

    /// One that has the content up to `end`.
    fn known_reader(&self, content: &Content<'_>, end: u64) -> Option<Arc<Reader>> {
        let mut readers = lock(&self.readers);
        let index = readers.iter().position(|ranges| ranges.owner.edition == content.edition)?;
        let ranges = readers.remove(index).filter(|ranges| ranges.reader.len() >= end)?;
        let reader = ranges.reader.clone();
        readers.push_front(ranges);
        Some(reader)
    }

    fn new_reader(&self, content: &Content<'_>) -> lzr::Result<Arc<Reader>> {
        // A small file takes little more than its size.
        let size = content.file.metadata()?.len().min(READER_CACHE);
        let cache = (size + size / 8 + (64 << 10)).min(READER_CACHE);
        let reader = Arc::new(content.reader(cache as usize)?);
        let mut readers = lock(&self.readers);
        readers.retain(|ranges| !Arc::ptr_eq(&ranges.owner.file, content.file));
        readers.push_front(Ranges { owner: content.owner(), cache, reader: reader.clone() });
        readers.truncate(READERS);
        while readers.iter().map(|ranges| ranges.cache).sum::<u64>() > READER_CACHES {
            readers.pop_back();
        }
        Ok(reader)
    }

    /// The stream that is near `read`, or a new one if reading is in order and there is room.
    fn stream_for(
        &self,
        content: &Content<'_>,
        read: Range<u64>,
    ) -> Option<Arc<Mutex<Option<Stream>>>> {
        let is_in_order = content.runs.note(read.clone());
        let mut streams = lock(&self.streams);
        let near = streams.iter_mut().filter(|slot| slot.owner.edition == content.edition);
        if let Some(slot) = near
            .filter(|slot| slot.next.abs_diff(read.start) <= NEAR)
            .min_by_key(|slot| slot.next.abs_diff(read.start))
        {
            (slot.next, slot.used) = (slot.next.max(read.end), Instant::now());
            return Some(slot.stream.clone());
        }
        if !is_in_order || content.len - read.end < NEAR {
            return None;
        }
        // Streams that are in use stay: taking turns at them would be slower than ranges.
        streams.retain(|slot| slot.used.elapsed() < IDLE || Arc::strong_count(&slot.stream) > 1);
        (streams.len() < STREAMS).then(|| {
            let (owner, stream) = (content.owner(), Arc::<Mutex<_>>::default());
            streams.push(Slot {
                owner,
                next: read.end,
                used: Instant::now(),
                stream: stream.clone(),
            });
            stream
        })
    }
}
