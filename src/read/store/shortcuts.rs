//! Remembers where searches went, so that a busy reader can skip their first steps.
//!
//! Nothing is loaded: an entry is worked out when a search first needs it, and a reader that
//! searches only a few times never has any.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::container::milestones::Milestones;
use crate::container::position::Key;
use crate::sys::Atomics;

/// How many searches a reader makes before it begins to remember.
const PATIENCE: usize = 256;
/// There is an entry for about this many blocks, up to a number that stays in a processor's cache.
const BLOCKS_PER_ENTRY: usize = 3;
const MAX_ENTRIES: usize = 1 << 15;

/// For equal spans of a key, the blocks that they lie in.
struct Table {
    /// The first block, and above it the last plus 1. It is 0 until it is known.
    entries: Atomics,
    /// A span has 2 to this power.
    shift: u32,
    /// The entries whose spans lay wholly in the file when it was made. They stay true as it grows.
    len: usize,
    blocks: usize,
}

#[derive(Default)]
pub struct Shortcuts {
    searches: AtomicUsize,
    tables: [OnceLock<Option<Table>>; 2],
    pub milestones: Milestones,
}

impl Shortcuts {
    /// Starts again once the file has grown to `blocks` and much of it has no entries.
    pub fn grow(&mut self, blocks: usize) {
        for table in &mut self.tables {
            if table.get().is_some_and(|table| {
                table.as_ref().is_none_or(|table| blocks > table.blocks + table.blocks / 4)
            }) {
                (*table, self.searches) = Default::default();
            }
        }
    }

    /// The blocks among which a search for `target` ends, if they are known.
    #[inline(always)]
    pub fn get(&self, key: Key, target: u64) -> Option<Range<usize>> {
        let table = self.tables[key as usize].get()?.as_ref()?;
        let entry = table
            .entries
            .as_slice()
            .get(usize::try_from(target >> table.shift).ok()?)?
            .load(Relaxed);
        (entry != 0).then_some(entry as u32 as usize..(entry >> 32) as usize)
    }

    /// The same where they aren't. The file has `blocks`, of which the last has the key `last_key`.
    /// `search` goes through all of them.
    #[cold]
    pub fn learn<E>(
        &self,
        key: Key,
        target: u64,
        blocks: usize,
        last_key: impl Fn() -> Result<u64, E>,
        search: impl Fn(u64) -> Result<usize, E>,
    ) -> Result<Range<usize>, E> {
        let table = &self.tables[key as usize];
        if table.get().is_none() && self.searches.fetch_add(1, Relaxed) < PATIENCE {
            return Ok(0..blocks);
        }
        let last_key = if table.get().is_none() { last_key()? } else { 0 };
        let table = table.get_or_init(|| {
            let span = last_key / (blocks / BLOCKS_PER_ENTRY).clamp(1, MAX_ENTRIES) as u64;
            let shift = (span + 1).next_power_of_two().ilog2();
            let len = (last_key >> shift) as usize;
            let entries = Atomics::new(len).ok().filter(|_| u32::try_from(2 * blocks).is_ok())?;
            Some(Table { entries, shift, len, blocks })
        });
        let Some(table) = table.as_ref().filter(|table| target >> table.shift < table.len as u64)
        else {
            return Ok(0..blocks);
        };
        let index = target >> table.shift;
        let first = search(index << table.shift)?;
        // Damaged keys may be out of order.
        let end = search(((index + 1) << table.shift) - 1)?.max(first) + 1;
        table.entries.as_slice()[index as usize].store(first as u64 | (end as u64) << 32, Relaxed);
        Ok(first..end)
    }
}
