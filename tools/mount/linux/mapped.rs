//! Ranges of files at rest, read through maps. That spares a page about a hundred system calls.
//!
//! It is only a shortcut: where anything goes wrong, an unmapped reader tries and tells the cause.

use std::collections::VecDeque;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, OnceLock};

use lzr::{Lz78Reader, Storage};

use super::lock;
use super::map::Map;
use super::source::Stamp;

const MAPS: usize = 16;
/// Once the process has so many bytes of files in its memory, the maps give theirs back.
const RESIDENT: usize = 64 << 20;
/// A longer range would be replayed, in memory of its own.
const PIECE: usize = 64 << 10;

#[derive(Default)]
pub struct Maps {
    /// The last used comes first.
    known: Mutex<VecDeque<Arc<Mapped>>>,
    /// Opened at its first use, which is after the fork into the background.
    statm: OnceLock<Option<File>>,
}

struct Mapped {
    file: Arc<File>,
    stamp: Stamp,
    map: Map,
    reader: Lz78Reader<Map>,
}

/// Fills all of `buf` from `offset` without a replay.
pub fn walk(reader: &Lz78Reader<impl Storage>, offset: u64, buf: &mut [u8]) -> lzr::Result<()> {
    for (offset, piece) in (offset..).step_by(PIECE).zip(buf.chunks_mut(PIECE)) {
        if reader.read_at(offset, piece)? < piece.len() {
            return Err(std::io::Error::other(lzr::ErrorKind::Shortened.to_string()).into());
        }
    }
    Ok(())
}

impl Maps {
    /// Fills all of `buf` from `offset`, if the file still has `stamp` after that. Says whether it
    /// mapped the file anew.
    pub fn fill(
        &self,
        file: &Arc<File>,
        stamp: Stamp,
        offset: u64,
        buf: &mut [u8],
    ) -> Option<bool> {
        // A block is checked only once, so each change of the file must show.
        stamp.is_settled().then_some(())?;
        let known = self.known(file, stamp);
        let is_new = known.is_none();
        let mapped = known.or_else(|| self.add(file, stamp))?;
        if self.resident()? > RESIDENT {
            lock(&self.known).iter().for_each(|mapped| mapped.map.release());
        }
        mapped.map.guard(|| walk(&mapped.reader, offset, buf).ok())?;
        (Stamp::of(&file.metadata().ok()?) == stamp).then_some(is_new)
    }

    pub fn close(&self, file: &Arc<File>) {
        lock(&self.known).retain(|mapped| !Arc::ptr_eq(&mapped.file, file));
    }

    fn known(&self, file: &Arc<File>, stamp: Stamp) -> Option<Arc<Mapped>> {
        let mut known = lock(&self.known);
        let index = known.iter().position(|mapped| Arc::ptr_eq(&mapped.file, file))?;
        let mapped = known.remove(index).filter(|mapped| mapped.stamp == stamp)?;
        known.push_front(mapped.clone());
        Some(mapped)
    }

    fn add(&self, file: &Arc<File>, stamp: Stamp) -> Option<Arc<Mapped>> {
        let map = Map::new(file).ok()?;
        let reader = map.guard(|| Lz78Reader::from_bytes(map.clone()).ok())?;
        let mapped = Arc::new(Mapped { file: file.clone(), stamp, map, reader });
        let mut known = lock(&self.known);
        known.retain(|other| !Arc::ptr_eq(&other.file, file));
        known.push_front(mapped.clone());
        known.truncate(MAPS);
        Some(mapped)
    }

    /// The bytes of files, the program's own among them, that are in the process's memory.
    fn resident(&self) -> Option<usize> {
        let mut text = [0; 160];
        let statm = self.statm.get_or_init(|| File::open("/proc/self/statm").ok());
        let len = statm.as_ref()?.read_at(&mut text, 0).ok()?;
        let pages: usize = str::from_utf8(&text[..len]).ok()?.split(' ').nth(2)?.parse().ok()?;
        Some(pages.saturating_mul(rustix::param::page_size()))
    }
}
