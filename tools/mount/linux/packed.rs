//! An open lzr file: where its content ends now, and what to say of its faults.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{SystemTime, UNIX_EPOCH};

use fuser::INodeNo;
use lzr::{ErrorKind, ReadOptions};
use rustix::io::Errno;

use super::decoders::{Content, Decoders, Runs};
use super::kernel::Kernel;
use super::lock;
use crate::program::Failure;
use crate::reading::unmapped::{self, Reader};
use crate::reading::{Ending, has_writer};

/// Enough for the last blocks.
const END_CACHE: usize = 0;

/// What changes when a file does.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    pub len: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let modified = (metadata.mtime(), metadata.mtime_nsec());
        Self { len: metadata.len(), modified, changed: (metadata.ctime(), metadata.ctime_nsec()) }
    }

    /// Whether the next change is sure to give another stamp. Some file systems count in seconds.
    pub fn is_settled(&self) -> bool {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        now.abs_diff(self.changed.0.unsigned_abs()) > 2
    }
}

/// What has been said of a file, so that each thing is said once.
#[derive(Default)]
pub struct Notes {
    unfinished: AtomicBool,
    lost: AtomicBool,
    /// The state in which it had a fault.
    fault: Mutex<Option<Stamp>>,
}

/// The end of the content at one moment.
#[derive(Clone, Copy)]
pub struct End {
    len: u64,
    /// Whether a fault hides what follows.
    is_hidden: bool,
    /// Whether the file has been cut or overwritten, so that none of it can be read.
    pub is_lost: bool,
    /// Unique to this content. It stays while the file only grows.
    edition: u64,
}

impl End {
    /// The kernel asks for nothing past the size. One byte more makes it ask, and get the error.
    fn size(&self) -> u64 {
        self.len.saturating_add(u64::from(self.is_hidden || self.is_lost)).min(i64::MAX as u64)
    }
}

struct Watch {
    /// None while a writer has not yet written the header.
    reader: Option<Reader>,
    stamp: Stamp,
    /// Whether the end can't move unless the stamp does.
    is_at_rest: bool,
    end: End,
}

pub struct Packed {
    file: Arc<File>,
    name: String,
    notes: Arc<Notes>,
    /// Its state when it was opened, if that was settled.
    pub first_stamp: Option<Stamp>,
    watch: Mutex<Watch>,
    /// The size that the kernel may know.
    told: AtomicU64,
    runs: Runs,
}

impl Packed {
    /// Reads the header and the end.
    pub fn new(file: Arc<File>, name: String, notes: Arc<Notes>) -> io::Result<Self> {
        let stamp = Stamp::of(&file.metadata()?);
        let end = End { len: 0, is_hidden: false, is_lost: false, edition: new_edition() };
        let watch = Watch { reader: None, stamp, is_at_rest: false, end }.into();
        let first_stamp = stamp.is_settled().then_some(stamp);
        let (told, runs) = Default::default();
        let packed = Self { file, name, notes, first_stamp, watch, told, runs };
        let end = packed.look();
        if end.is_hidden && lock(&packed.watch).reader.is_none() {
            return Err(Errno::IO.into());
        }
        packed.told.store(end.size(), SeqCst);
        Ok(packed)
    }

    /// The size when it was opened, until another has been told.
    pub fn first_size(&self) -> u64 {
        self.told.load(SeqCst)
    }

    /// The present size, or an earlier one if the kernel can't be prepared for that yet.
    pub fn size_to_tell(&self, number: INodeNo, kernel: &Kernel) -> u64 {
        let told = self.told.load(SeqCst);
        let size = self.look().size();
        let tell = || {
            let _ = self.told.compare_exchange(told, size, SeqCst, SeqCst);
        };
        if size > told {
            kernel.extend(number, told, size, tell)
        } else {
            tell()
        }
        self.told.load(SeqCst)
    }

    /// Takes in new commits.
    pub fn look(&self) -> End {
        self.look_unless(|watch| watch.is_at_rest)
    }

    /// The same, but not if the stamp is as it was and that `suffices`.
    fn look_unless(&self, suffices: fn(&Watch) -> bool) -> End {
        let mut watch = lock(&self.watch);
        let stamp = self.file.metadata().map_or(watch.stamp, |metadata| Stamp::of(&metadata));
        if watch.end.is_lost || stamp == watch.stamp && suffices(&watch) {
            return watch.end;
        }
        if stamp != watch.stamp && stamp.len <= watch.stamp.len {
            watch.end.edition = new_edition();
        }
        let is_settled = stamp.is_settled();
        let ending = self.find_end(&mut watch.reader);
        watch.stamp = stamp;
        watch.is_at_rest = is_settled && matches!(ending, Ok(Ending::Finished));
        watch.end.len = watch.reader.as_ref().map_or(0, Reader::len);
        watch.end.is_hidden = ending.is_err();
        match ending {
            Ok(Ending::Finished | Ending::Live) => self.notes.unfinished.store(false, SeqCst),
            Ok(ending) if !self.notes.unfinished.swap(true, SeqCst) => {
                ending.report(&self.name);
            }
            Ok(_) => {}
            Err(error) => self.note(&mut watch, error),
        }
        watch.end
    }

    fn find_end(&self, reader: &mut Option<Reader>) -> lzr::Result<Ending> {
        let reader = match reader {
            Some(reader) => reader.refresh().map(|_| reader)?,
            None => {
                match ReadOptions::new().cache_size(END_CACHE).from_source(self.file.try_clone()?) {
                    Err(error) if is_incomplete(&error) && has_writer(&self.file) => {
                        return Ok(Ending::Live);
                    }
                    opened => reader.insert(opened?),
                }
            }
        };
        let ending = unmapped::ending(reader)?;
        // This fails if damage hides the true end.
        reader.read_at(reader.len(), &mut [0]).map(|_| ending)
    }

    /// Says why a read fails, unless that has been said.
    fn note(&self, watch: &mut Watch, error: lzr::Error) {
        let is_news = if matches!(error.kind(), ErrorKind::Shortened) {
            watch.end.is_lost = true;
            !self.notes.lost.swap(true, SeqCst)
        } else {
            // A file that has only grown has the same fault.
            let before = lock(&self.notes.fault).replace(watch.stamp);
            before.is_none_or(|before| before != watch.stamp && before.len >= watch.stamp.len)
        };
        if is_news {
            Failure::from(error).report(&self.name);
        }
    }

    /// The `wanted` bytes from `offset`: fewer only at the true end, and else `EIO`.
    pub fn read(&self, offset: u64, wanted: u32, decoders: &Decoders) -> io::Result<Vec<u8>> {
        let end = self.look_unless(|_| true);
        let len = end.len.saturating_sub(offset).min(wanted.into()) as u32;
        if end.is_lost || end.is_hidden && len < wanted {
            return Err(Errno::IO.into());
        }
        let mut bytes = vec![0; len as usize];
        let content = Content { file: &self.file, edition: end.edition, runs: &self.runs };
        let is_new = decoders.fill(&content, offset, &mut bytes).map_err(|error| {
            // If another file has taken this one's place, that is the cause to name.
            if !self.look_unless(|_| false).is_lost {
                self.note(&mut lock(&self.watch), error);
            }
            Errno::IO
        })?;
        // A decoder that has only just been made may have found such a file in good order.
        if self.look_unless(if is_new { |_| false } else { |_| true }).is_lost {
            return Err(Errno::IO.into());
        }
        Ok(bytes)
    }
}

fn is_incomplete(error: &lzr::Error) -> bool {
    matches!(error.kind(), ErrorKind::IncompleteHeader)
}

fn new_edition() -> u64 {
    static EDITIONS: AtomicU64 = AtomicU64::new(0);
    EDITIONS.fetch_add(1, SeqCst)
}
