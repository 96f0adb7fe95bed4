//! The search for one line feed within its block: the part that holds it, decoded piece by piece.

use std::ops::Range;

use super::access::walk_from;
use crate::container::blocks::{Block, Blocks};
use crate::container::count_line_feeds;
use crate::container::milestones::{Milestones, Table};
use crate::container::position::Kind;
use crate::container::segment::Segment;
use crate::error::{Error, Result};
use crate::family::{Family, Goal, Start, Stretch};
use crate::schemes::with_family;

/// The most that is decoded at a time.
pub const PIECE: usize = 1 << 16;
/// In a part with more bytes and line feeds than these, a search goes by milestones.
const LONG_PART: usize = 768;
const MANY_LINES: u64 = 8;

/// The least part of a block that holds `goal` and whose line feeds are known. The open block has
/// no count, and so none.
pub fn narrow<B: Blocks>(blocks: &B, block: &Block<B>, goal: Goal) -> Result<Option<Stretch>> {
    let Some(seal) = block.seal else { return Ok(None) };
    let total =
        seal.line_feeds.checked_sub(block.position.line_feeds).ok_or_else(|| false_count(block))?;
    let stretch = match block.position.kind {
        Kind::Coded { since } => {
            let segment = Segment::new(blocks, block.number, since);
            with_family!(blocks.outline().header.scheme, F => F::stretch(&segment, block, total, goal))?
        }
        Kind::Stored { .. } => None,
    };
    let stretch =
        stretch.unwrap_or(Stretch { word: None, bytes: 0..block.len, line_feeds: 0..total });
    if stretch.bytes.end > block.len || stretch.line_feeds.end > total {
        return Err(false_count(block));
    }
    Ok(Some(stretch))
}

/// `len` bytes of a block, and `more` after them that would be welcome.
#[derive(Clone, Copy)]
pub struct Piece {
    pub start: Start,
    pub len: usize,
    pub more: usize,
}

impl Piece {
    /// Decodes it into `buf`, with as many more as are there and sound.
    pub fn decode<B: Blocks>(self, blocks: &B, block: &Block<B>, buf: &mut Vec<u8>) -> Result<()> {
        buf.resize(self.len + self.more, 0);
        let len = match walk_from(blocks, block, self.start, buf) {
            Err(error) if self.more > 0 && error.is_in_content() => {
                return Self { more: 0, ..self }.decode(blocks, block, buf);
            }
            len => len?,
        };
        buf.truncate(len);
        if len < self.len { Err(false_count(block)) } else { Ok(()) }
    }
}

pub struct Hunt<B: Blocks> {
    pub block: Block<B>,
    /// The bytes that are still to be searched, and the word that they are numbered from.
    rest: Range<usize>,
    word: Option<usize>,
    from_back: bool,
    /// The line feeds to pass from that end, and those that follow the one that is sought.
    left: u64,
    after: Option<u64>,
    /// Guesses at the length of the lines on the way, and of the one that is wanted, if one is.
    line_len: usize,
    next_line: usize,
    least: usize,
    /// The number of the line feed that is sought, if those on the way are worth remembering.
    learning: Option<u64>,
}

/// Cuts the `bytes` of a part down to what lies between known milestones. They hold line feed
/// `number`, with `before` others before it and `after` after it.
#[inline(never)]
fn between(
    milestones: Table<'_>,
    number: u64,
    bytes: &mut Range<usize>,
    before: &mut u64,
    after: &mut u64,
) {
    let [earlier, later] = milestones.around(number, *before, *after);
    // False counts could put them anywhere.
    if let Some((earlier, at)) = earlier.filter(|(_, at)| bytes.contains(at)) {
        (bytes.start, *before) = (at, number - earlier);
    }
    if let Some((later, at)) = later.filter(|(_, at)| bytes.contains(at)) {
        (bytes.end, *after) = (at + 1, later - number);
    }
}

impl<B: Blocks> Hunt<B> {
    /// For line feed `number` of the file. With `wants_line`, the pieces are chosen to hold the
    /// line after it too.
    #[inline(always)]
    pub fn new(blocks: &B, block: Block<B>, number: u64, wants_line: bool) -> Result<Self> {
        let in_block = number - block.position.line_feeds;
        let (word, mut rest, mut before, mut after) =
            match narrow(blocks, &block, Goal::LineFeed(in_block))? {
                Some(Stretch { word, bytes, line_feeds }) => (
                    word,
                    bytes,
                    in_block - line_feeds.start,
                    line_feeds.end.checked_sub(in_block + 1),
                ),
                None => (None, 0..block.len, in_block, None),
            };
        let mut learning = None;
        if let Some(after) = &mut after
            && rest.len() > LONG_PART
            && before + *after >= MANY_LINES
            && let Some(milestones) = blocks.milestones().and_then(Milestones::table)
        {
            between(milestones, number, &mut rest, &mut before, after);
            learning = (before.min(*after) > 2).then_some(number);
        }
        let block_lines = block.seal.map_or(0, |seal| seal.line_feeds - block.position.line_feeds);
        let usual = (block.len as u64 / (block_lines + 1)).min(400) as usize;
        let from_back =
            after.is_some_and(|after| after <= before && (wants_line || after < before));
        Ok(Self {
            left: after.map_or(before, |after| after.min(before)),
            line_len: after
                .map_or(PIECE, |after| (rest.len() as u64 / (before + after + 1)) as usize),
            next_line: if wants_line { usual + 24 } else { 0 },
            least: 32,
            learning,
            block,
            rest,
            word,
            from_back,
            after,
        })
    }

    /// The next piece to look at. Its size is a guess, from the average line.
    #[inline(always)]
    pub fn next_piece(&self, blocks: &B) -> Option<Piece> {
        let Range { start, end } = Some(self.rest.clone()).filter(|rest| !rest.is_empty())?;
        let lines = self.left.min(PIECE as u64) as usize;
        let guess =
            self.line_len.saturating_mul(lines + lines / 8 + 1).saturating_add(self.line_len / 4);
        let len = guess.clamp(self.least, PIECE).min(end - start);
        let at = if self.from_back { end - len } else { start };
        // Unless a line feed follows in the piece, the line runs on after it.
        let more = match (self.from_back, self.after) {
            (true, _) if self.left > 0 => 0,
            (false, Some(1..)) => self.next_line.min(end - start - len),
            _ => self.next_line,
        };
        let known_end = self.block.position.offset + (at + len) as u64;
        let more = blocks.outline().len.saturating_sub(known_end).min(more as u64) as usize;
        Some(Piece { start: Start { word: self.word, at }, len, more })
    }

    /// Looks at that piece, with which `bytes` begin. Returns how many of them reach through the
    /// line feed, if it is there.
    #[inline(always)]
    pub fn look(&mut self, blocks: &B, piece: Piece, bytes: &[u8]) -> Option<usize> {
        let (bytes, left) = (&bytes[..piece.len], self.left.min(PIECE as u64) as usize);
        if let Some(number) = self.learning {
            self.learn(blocks, number, piece.start.at, bytes);
        }
        let mut found = memchr::memchr_iter(b'\n', bytes);
        if let Some(at) = if self.from_back { found.nth_back(left) } else { found.nth(left) } {
            return Some(at + 1);
        }
        let passed = count_line_feeds(bytes);
        self.left -= passed;
        if self.from_back {
            self.rest.end -= piece.len
        } else {
            self.rest.start += piece.len
        }
        // Each piece costs a walk, so a poor guess must not keep them small.
        self.least = PIECE.min(4 * self.least);
        self.line_len = self.line_len.max(piece.len / (passed as usize + 1));
        None
    }

    /// Notes the milestones in the next piece, whose `bytes` begin at `start`.
    #[inline(never)]
    fn learn(&self, blocks: &B, sought: u64, start: usize, bytes: &[u8]) {
        let Some(milestones) = blocks.milestones().and_then(Milestones::table) else { return };
        let places = memchr::memchr_iter(b'\n', bytes).map(|at| start + at);
        if self.from_back {
            (0..=sought + self.left).rev().zip(places.rev()).for_each(|it| milestones.note(it));
        } else {
            (sought - self.left..).zip(places).for_each(|it| milestones.note(it));
        }
    }

    /// Goes on to the line feed, if the block has it, and returns the start of the next line. What
    /// has been decoded of that is left in `buf`.
    #[inline(always)]
    pub fn finish(&mut self, blocks: &B, buf: &mut Vec<u8>) -> Result<Option<Start>> {
        while let Some(piece) = self.next_piece(blocks) {
            piece.decode(blocks, &self.block, buf)?;
            if let Some(len) = self.look(blocks, piece, buf) {
                buf.drain(..len);
                return Ok(Some(Start { at: piece.start.at + len, ..piece.start }));
            }
        }
        buf.clear();
        if self.after.is_some() { Err(false_count(&self.block)) } else { Ok(None) }
    }

    /// The offset in the content of a start in this block.
    pub fn offset_of(&self, blocks: &B, start: Start) -> Result<u64> {
        let word = start.word.map_or(Some(0), |word| {
            with_family!(blocks.outline().header.scheme, F => F::start_of(&self.block, word))
        });
        let at = word.map(|word| word + start.at).filter(|&at| at <= self.block.len);
        Ok(self.block.position.offset + at.ok_or_else(|| false_count(&self.block))? as u64)
    }
}

pub fn false_count<B: Blocks>(block: &Block<B>) -> Error {
    block.damaged("the block's count of line feeds is false")
}
