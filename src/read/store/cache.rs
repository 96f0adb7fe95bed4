//! The pages that a reader has fetched, within a limit of bytes.

use std::num::NonZeroUsize;
use std::ops::{Deref, Range};
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lru::LruCache;

use crate::container::Word;
use crate::container::header::Header;
use crate::container::position::POSITION_WORDS;
use crate::sys;

/// A page is as many blocks as fit in this many words, and at least one.
const PAGE_WORDS: usize = 512;
/// What it takes to keep a page, besides its words.
const PAGE_OVERHEAD: usize = 192;
/// Threads seldom wait for each other with this many locks.
const SHARDS: usize = 8;

/// Consecutive blocks, and the seal of the last.
pub struct Page {
    pub words: Box<[Word]>,
    /// A bit for each block that has passed its check.
    pub checked: AtomicU32,
    /// How many pages to fetch if reading goes on after this one.
    pub momentum: usize,
}

/// Some words of a page, which stays in memory for as long as they are used.
#[derive(Clone)]
pub struct PageWords(pub Arc<Page>, pub Range<usize>);

impl Deref for PageWords {
    type Target = [Word];

    #[inline]
    fn deref(&self) -> &[Word] {
        self.0.words.get(self.1.clone()).unwrap_or_default()
    }
}

type Shard = LruCache<usize, Arc<Page>>;

pub struct Cache {
    pub page_blocks: usize,
    /// The most pages that it keeps.
    pub capacity: usize,
    /// Pages take turns among them, so a run of pages fills them evenly.
    shards: Vec<Mutex<Shard>>,
}

impl Cache {
    pub fn new(header: &Header, bytes: usize) -> Self {
        let page_blocks = (PAGE_WORDS / header.block_words).max(1);
        let pages =
            bytes / (8 * (page_blocks * header.block_words + POSITION_WORDS) + PAGE_OVERHEAD);
        let count = (pages / 16).clamp(1, SHARDS);
        let shards = NonZeroUsize::new(pages / count)
            .map(|each| (0..count).map(|_| Mutex::new(LruCache::sparse(each))).collect());
        Self { page_blocks, capacity: pages / count * count, shards: shards.unwrap_or_default() }
    }

    fn shard(&self, number: usize) -> Option<MutexGuard<'_, Shard>> {
        let shard = &self.shards[number.checked_rem(self.shards.len())?];
        Some(shard.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn get(&self, number: usize) -> Option<Arc<Page>> {
        self.shard(number)?.get(&number).cloned()
    }

    /// A quick look at a page, for word `index` of the file. Only one word in eight counts as a use:
    /// noting each would cost more than the look, and a page that matters has many.
    #[inline]
    pub fn with<T>(
        &self,
        number: usize,
        index: usize,
        look: impl FnOnce(&Page) -> Option<T>,
    ) -> Option<T> {
        let mut shard = self.shard(number)?;
        look(if index.is_multiple_of(8) { shard.get(&number)? } else { shard.peek(&number)? })
    }

    pub fn clear(&self) {
        (0..self.shards.len())
            .filter_map(|number| self.shard(number))
            .for_each(|mut shard| shard.clear());
    }

    pub fn put(&self, number: usize, page: Arc<Page>) {
        if let Some(mut shard) = self.shard(number) {
            // Under a limit on memory it stops growing, before a small allocation fails and aborts.
            if let Some(len) = NonZeroUsize::new(shard.len())
                && len < shard.cap()
                && len.get().is_multiple_of(16)
                && !sys::can_afford(3 << 20)
            {
                shard.resize(len);
            }
            shard.put(number, page);
        }
    }

    pub fn remove(&self, number: usize) {
        if let Some(mut shard) = self.shard(number) {
            shard.pop(&number);
        }
    }
}
