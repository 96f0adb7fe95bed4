//! An open lzr file: where its content ends now, and whether it is still the same file.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use fuser::INodeNo;
use lzr::{ErrorKind, ReadOptions};
use rustix::io::Errno;

use super::decoders::{Content, Decoders, Runs};
use super::kernel::Kernel;
use super::lock;
use super::notes::Notes;
use super::source::Stamp;
use crate::program::Failure;
use crate::reading::unmapped::{self, Reader};
use crate::reading::{Ending, has_writer};

/// Nothing is kept for each open file.
const END_CACHE: usize = 0;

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
    fn is_true(&self) -> bool {
        !self.is_hidden && !self.is_lost
    }

    /// The kernel asks for nothing past the size. One byte more makes it ask, and get the error.
    fn size(&self) -> u64 {
        self.len.saturating_add(u64::from(!self.is_true())).min(i64::MAX as u64)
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
    notes: Notes,
    /// Its state when it was opened, if that was settled.
    pub first_stamp: Option<Stamp>,
    watch: Mutex<Watch>,
    /// The size that the kernel may know.
    told: AtomicU64,
    runs: Runs,
}

impl Packed {
    /// Reads the header and the end.
    pub fn new(file: Arc<File>, notes: Notes) -> io::Result<Self> {
        let stamp = Stamp::of(&file.metadata()?);
        let end = End { len: 0, is_hidden: false, is_lost: false, edition: new_edition() };
        let watch = Watch { reader: None, stamp, is_at_rest: false, end }.into();
        let first_stamp = stamp.is_settled().then_some(stamp);
        let (told, runs) = Default::default();
        let packed = Self { file, notes, first_stamp, watch, told, runs };
        let end = packed.look();
        if end.is_hidden && lock(&packed.watch).reader.is_none() {
            return Err(Errno::IO.into());
        }
        packed.told.store(end.size(), SeqCst);
        Ok(packed)
    }

    /// The size that was last told, or else the one it was opened with.
    pub fn told_size(&self) -> u64 {
        self.told.load(SeqCst)
    }

    /// The present size, or an earlier one if the kernel can't be prepared for that yet.
    pub fn size_to_tell(&self, number: INodeNo, kernel: &Kernel) -> u64 {
        let told = self.told_size();
        let end = self.look();
        if end.size() > told {
            kernel.extend(number, told, || {
                let has_grown = self.told.fetch_max(end.size(), SeqCst) < end.size();
                let last = (has_grown && end.is_true()).then(|| end.len - 1)?;
                Some((last, lock(&self.watch).reader.as_ref()?.get(last).ok()?))
            });
        } else {
            let _ = self.told.compare_exchange(told, end.size(), SeqCst, SeqCst);
        }
        self.told_size()
    }

    /// Whether a fault has come to hide the end, and the kernel doesn't yet know to ask past it.
    pub fn has_untold_fault(&self) -> bool {
        let end = self.look();
        !end.is_true() && end.size() > self.told_size()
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
            Ok(ending) => self.notes.ending(ending, stamp),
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

    fn note(&self, watch: &mut Watch, error: lzr::Error) {
        if !matches!(error.kind(), ErrorKind::Shortened) {
            self.notes.fault(error, watch.stamp);
        } else if !std::mem::replace(&mut watch.end.is_lost, true) {
            Failure::from(error).report(&self.notes.name);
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
        let content =
            Content { file: &self.file, edition: end.edition, len: end.len, runs: &self.runs };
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
