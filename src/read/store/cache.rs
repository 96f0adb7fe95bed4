//! The pages that a reader has fetched, within a limit of bytes.

use std::collections::VecDeque;
use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::numbered::Numbered;
use crate::container::Word;
use crate::container::header::Header;
use crate::container::position::POSITION_WORDS;
use crate::sys;

/// A page is as many blocks as fit in this many words, and at least one.
const PAGE_WORDS: usize = 512;
/// What it takes to keep a page, besides its words.
const PAGE_OVERHEAD: usize = 256;

/// Consecutive blocks, and the seal of the last.
pub struct Page {
    pub words: Arc<[Word]>,
    /// A bit for each block that has passed its check.
    checked: AtomicU32,
    /// How many pages to fetch if reading goes on after this one.
    pub momentum: u16,
    /// Whether it has been used since it last came up for eviction.
    is_used: AtomicBool,
}

impl Page {
    pub fn new(words: Arc<[Word]>, momentum: u16) -> Self {
        Self { words, checked: 0.into(), momentum, is_used: false.into() }
    }

    #[inline(always)]
    pub fn is_checked(&self, block: usize) -> bool {
        self.checked.load(Relaxed) >> block & 1 == 1
    }

    pub fn note_checked(&self, block: usize) {
        self.checked.fetch_or(1 << block, Relaxed);
    }
}

/// Some words of a page, which stay in memory for as long as they are used.
#[derive(Clone)]
pub struct PageWords(pub Arc<[Word]>, pub Range<usize>);

impl Deref for PageWords {
    type Target = [Word];

    #[inline]
    fn deref(&self) -> &[Word] {
        self.0.get(self.1.clone()).unwrap_or_default()
    }
}

/// A use only sets a flag, so that readers share one lock, and take it once for many pages. An
/// exact order of use would make each of them a writer.
#[derive(Default)]
pub struct Pages {
    by_number: Numbered<Page>,
    /// The order in which they come up for eviction. One that has been used gets another turn.
    turns: VecDeque<usize>,
    limit: usize,
}

impl Pages {
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&Page> {
        let page = self.by_number.get(number)?;
        if !page.is_used.load(Relaxed) {
            page.is_used.store(true, Relaxed);
        }
        Some(page)
    }

    fn evict(&mut self) {
        while let Some(number) = self.turns.pop_front() {
            let page = self.by_number.get_mut(number);
            if !page.is_some_and(|page| std::mem::take(page.is_used.get_mut())) {
                self.by_number.remove(number);
                return;
            }
            self.turns.push_back(number);
        }
    }
}

pub struct Cache {
    pub page_blocks: usize,
    /// ⌈2⁶³ / that⌉: divides any block's number exactly.
    reciprocal: u64,
    /// The most pages that it keeps.
    pub capacity: usize,
    pages: RwLock<Pages>,
}

impl Cache {
    pub fn new(header: &Header, bytes: usize) -> Self {
        let page_blocks = (PAGE_WORDS / header.block_words).max(1);
        let capacity =
            bytes / (8 * (page_blocks * header.block_words + POSITION_WORDS) + PAGE_OVERHEAD);
        let reciprocal = (1u64 << 63).div_ceil(page_blocks as u64);
        Self {
            page_blocks,
            reciprocal,
            capacity,
            pages: Pages { limit: capacity, ..Pages::default() }.into(),
        }
    }

    /// The page of a block, and the block's place in that.
    #[inline(always)]
    pub fn split(&self, block: usize) -> (usize, usize) {
        // A product is quicker than a division.
        let page = ((block as u128 * u128::from(self.reciprocal)) >> 63) as usize;
        (page, block - page * self.page_blocks)
    }

    /// The other methods must not be called while this is held.
    #[inline(always)]
    pub fn pages(&self) -> RwLockReadGuard<'_, Pages> {
        self.pages.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn pages_mut(&self) -> RwLockWriteGuard<'_, Pages> {
        self.pages.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn clear(&self) {
        let pages = &mut *self.pages_mut();
        *pages = Pages { limit: pages.limit, ..Pages::default() };
    }

    pub fn put(&self, number: usize, page: Page) {
        let pages = &mut *self.pages_mut();
        if let Some(old) = pages.by_number.get_mut(number) {
            *old = page;
            return;
        }
        // Under a limit on memory it stops growing, before a small allocation fails and aborts.
        let len = pages.turns.len();
        if len < pages.limit && len % 128 == 127 && !sys::has_margin() {
            pages.limit = len;
        }
        if len >= pages.limit {
            pages.evict();
        }
        if pages.limit > 0 {
            pages.by_number.insert(number, page);
            pages.turns.push_back(number);
        }
    }

    /// Leaves the page its turn, with no words.
    pub fn discard(&self, number: usize) {
        if let Some(page) = self.pages_mut().by_number.get_mut(number) {
            *page = Page::new(Arc::default(), 0);
        }
    }
}
