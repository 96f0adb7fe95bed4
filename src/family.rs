//! What a family of codewords provides. Everything above is written once, against this.
//!
//! A family sees only coded blocks. Stored blocks, checksums, commits, the search and the limits
//! of a segment are the container's. No method may panic, loop or allocate without bound on any
//! words, checked or not; only a [`Parser`] may assume valid ones.

use std::io;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::container::Word;
use crate::container::blocks::{Block, Blocks};
use crate::container::draft::Draft;
use crate::container::header::Header;
use crate::container::segment::Segment;
use crate::error::Result;

/// How many offsets [`Family::bytes`] takes at a time.
pub const GROUP: usize = 64;

/// A byte that is asked for: its block, and its offset in that.
pub type Wanted<'a, B> = (Segment<'a, B>, Block<B>, usize);

pub trait Family {
    /// Walking costs about this many times as much for a byte as replaying does.
    const WALK_COST: u64;
    /// The same in one range of a megabyte or more.
    const LONG_WALK_COST: u64 = Self::WALK_COST;

    /// The most content that its writer puts in a segment. It divides the format's limit.
    const SEGMENT_LEN: usize;

    /// Checks that `words`, from index `start` in the file, can be payload and agree with the
    /// block's length, if that is given.
    fn check_payload(words: &[Word], len: Option<u64>, start: u64) -> Result<()>;

    /// Whether a sound payload has codewords, and looks like this family's. Salvage asks when
    /// the header is lost.
    fn recognises(run: Run<'_>, len: Option<u64>) -> bool;

    /// The length of the content of `payload`, which is that of the segment's current block.
    fn measure<B: Blocks>(segment: &Segment<'_, B>, payload: &[Word]) -> Result<usize>;

    /// Byte `at` of a block.
    fn byte<B: Blocks>(segment: &Segment<'_, B>, block: &Block<B>, at: usize) -> Result<u8>;

    /// The same for up to [`GROUP`] bytes at once, so that their cache misses overlap. It leaves
    /// `out` alone where nothing is wanted.
    fn bytes<B: Blocks>(wanted: &[Option<Wanted<'_, B>>], out: &mut [u8]) -> Result<()>;

    /// Fills `buf` from `start` on, at most to the end of the segment, by following pointers.
    /// Returns how much it filled, and may change the rest.
    fn walk<B: Blocks>(blocks: &B, block: &Block<B>, start: Start, buf: &mut [u8])
    -> Result<usize>;

    /// The same for many requests, if possible so that their cache misses overlap.
    fn walk_group<B: Blocks>(blocks: &B, requests: &mut [Request<'_, B>]) -> Result<()> {
        for request in requests {
            request.filled = Self::walk(blocks, request.block, request.start, request.buf)?;
        }
        Ok(())
    }

    /// The offset in its block of a word that [`stretch`](Self::stretch) has named.
    fn start_of<B: Blocks>(_block: &Block<B>, _word: usize) -> Option<usize> {
        None
    }

    /// A small part of a sealed block that holds `goal`, and its line feeds, if the family can tell
    /// them faster than by decoding. The block has `line_feeds` in all.
    fn stretch<B: Blocks>(
        segment: &Segment<'_, B>,
        block: &Block<B>,
        line_feeds: u64,
        goal: Goal,
    ) -> Result<Option<Stretch>>;

    /// What the payload word with this index in its segment means, unless it is the container's.
    fn describe(header: &Header, word: u64, index: usize) -> Option<String>;

    fn replayer(header: &Header) -> io::Result<Box<dyn Replayer>>;

    fn rescuer(header: &Header) -> Box<dyn Rescuer>;

    /// `level` says how hard to look, from 1 to 9, where there is a choice.
    fn parser(header: &Header, level: u32) -> io::Result<Box<dyn Parser>>;
}

/// A byte or a line feed, by its number in a block.
#[derive(Clone, Copy)]
pub enum Goal {
    Byte(usize),
    LineFeed(u64),
}

/// Byte `at` of a block, or from the start of a payload `word`, which saves a scan.
#[derive(Clone, Copy)]
pub struct Start {
    pub word: Option<usize>,
    pub at: usize,
}

/// A range that is asked for, and how much of it has been read.
pub struct Request<'a, B: Blocks> {
    pub block: &'a Block<B>,
    pub start: Start,
    pub buf: &'a mut [u8],
    pub filled: usize,
}

/// A part of a block: its bytes and its line feeds, both numbered from the block's start.
pub struct Stretch {
    /// The payload word that the bytes are numbered from instead. Only the search for a line feed
    /// gives one.
    pub word: Option<usize>,
    pub bytes: Range<usize>,
    pub line_feeds: Range<u64>,
}

/// Consecutive payload words of one block.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub words: &'a [Word],
    /// The index of the first in its segment, and in the file.
    pub index: usize,
    pub file_index: u64,
}

/// How many bytes past a segment's content a [`Replayer`] may overwrite.
pub const SLACK: usize = 256;

/// Copies a run of fixed length. Beside a `copy_within` of any length, the compiler would merge two
/// of those into one slow call.
#[inline(always)]
pub fn copy_run<const LEN: usize>(text: &mut [u8], source: usize, at: usize) {
    let run: [u8; LEN] = text[source..source + LEN].try_into().expect("the lengths agree");
    *<&mut [u8; LEN]>::try_from(&mut text[at..at + LEN]).expect("the lengths agree") = run;
}

/// Decodes a segment front to back, by copying from its own output.
pub trait Replayer: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Decodes `run` after the first `len` bytes of `text`, and returns the new length. Runs come
    /// in order from a segment's first. After an error the same run may come again.
    fn decode(&mut self, run: Run<'_>, text: &mut [u8], len: usize) -> Result<usize>;

    /// Tests the rules that decoding doesn't, on a whole payload that has just been decoded.
    /// `segment` and `text` end with it, and its content starts at `block_offset` in `text`.
    fn verify(
        &mut self,
        run: Run<'_>,
        segment: &[Word],
        text: &[u8],
        block_offset: usize,
    ) -> Result<()>;
}

/// Takes intact bytes, with their offset in their block.
pub type Put<'a> = dyn FnMut(usize, &[u8]) -> io::Result<()> + 'a;

/// Decodes what it can of a segment that has lost blocks.
pub trait Rescuer {
    /// Begins another segment.
    fn restart(&mut self);

    /// Gives `put` what is intact of a sound block's payload, in order. `offset` is the block's
    /// position, and `len` its length if its seal gives it. Returns that length, if it can be told.
    fn rescue(
        &mut self,
        run: Run<'_>,
        offset: u64,
        len: Option<usize>,
        put: &mut Put<'_>,
    ) -> io::Result<Option<usize>>;
}

/// Turns input into the codewords of one segment after another. The words must not depend on how
/// the input is divided among the calls.
pub trait Parser: Send + Sync {
    /// Begins a segment at this offset in the content, which with the seed decides its coins.
    fn restart(&mut self, offset: u64);

    /// Takes up the valid segment in `draft`, whose content is `text`, after a restart.
    fn adopt(&mut self, draft: &Draft, text: &[u8]) -> io::Result<()>;

    /// Takes from one byte to 64 KiB more than it codes, and returns how much. It may hold input
    /// back. The segment must not be full.
    fn parse(&mut self, input: &[u8], draft: &mut Draft) -> io::Result<usize>;

    /// Codes what was held back, as far as the segment has room.
    fn settle(&mut self, draft: &mut Draft) -> io::Result<()>;

    /// Whether the segment has no room for both another codeword and a commit.
    fn is_full(&self, draft: &Draft) -> bool;

    /// The input that found no room. It begins the next segment.
    fn overflow(&self, _draft: &Draft) -> &[u8] {
        &[]
    }

    /// Leaves the draft where a commit can come next. It must have settled, and not be full.
    fn prepare_commit(&mut self, draft: &mut Draft);
}
