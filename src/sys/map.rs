//! The map of a file, and how far the kernel reads ahead in it.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::{MmapOptions, MmapRaw};

use super::Work;

/// A read-only map of the committed prefix of a growing file.
pub struct Map {
    raw: Arc<MmapRaw>,
    len: usize,
}

impl Map {
    /// Maps the first `len` bytes, which the file must have.
    pub fn new(file: &File, len: u64) -> io::Result<Self> {
        let len = usize::try_from(len).ok().filter(|&len| isize::try_from(len).is_ok());
        let len = len.ok_or_else(|| {
            let text = "too large to be mapped on a 32-bit system; open it unmapped";
            io::Error::new(io::ErrorKind::FileTooLarge, text)
        })?;
        let map = |capacity: usize| MmapOptions::new().len(capacity).map_raw_read_only(file);
        // Linux lets a map reach past the end of the file, and shows there what is appended. The
        // room lets the file grow without a new map, which would have to fault every page in
        // again. It must not use up a limited address space, though.
        let room = if cfg!(target_os = "linux") { len.max(1 << 20) } else { 0 };
        let roomy =
            map(len.saturating_add(room)).ok().filter(|_| len < 8 << 20 || Work::Anything.fits());
        Ok(Self { raw: roomy.map_or_else(|| map(len), Ok)?.into(), len })
    }

    /// Shows the first `len` bytes, which the file must have. Returns whether that took a new map.
    pub fn resize(&mut self, file: &File, len: u64) -> io::Result<bool> {
        let fits = len <= self.raw.len() as u64;
        if fits {
            self.len = len as usize;
        } else {
            *self = Self::new(file, len)?;
        }
        Ok(!fits)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `len` is within the map, which lives as long as `self`. The bytes are
        // committed ones, which no lzr writer changes or cuts off. Nothing can keep another
        // program from doing so; `Lz78File` documents that limit.
        unsafe { std::slice::from_raw_parts(self.raw.as_ptr(), self.len) }
    }
}

/// Keeps the kernel from reading ahead in a map, until the reader proves to want much of the file.
///
/// On a cold file each probe of a search would otherwise read megabytes. For many reads that is
/// the faster way, so it returns once single pages have cost about a tenth of reading everything.
#[derive(Default)]
pub struct Readahead {
    map: Option<Arc<MmapRaw>>,
    reads_left: AtomicU64,
}

impl Readahead {
    pub fn hold_back(map: &Map) -> Self {
        if map.len <= 1 << 19 {
            return Self::default();
        }
        #[cfg(unix)]
        let _ = map.raw.advise(memmap2::Advice::Random);
        Self { map: Some(map.raw.clone()), reads_left: (8 + (map.len as u64 >> 27)).into() }
    }

    /// Notes that a read has reached a block that none had before.
    pub fn note_read(&self) {
        if let Some(_map) = &self.map
            && self.reads_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)) == Ok(1)
        {
            #[cfg(unix)]
            let _ = _map.advise(memmap2::Advice::Normal);
        }
    }
}
