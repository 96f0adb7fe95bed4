//! Pairs and special delimiters: every bit offset of the paper's schemes.

use crate::container::header::{Header, Scheme};
use crate::container::tag::tag;
use crate::container::{MAX_WORD_LEN, Word};

/// The longest phrase. Its ancestors come before it in the segment, and 1 + 2 + … + 8192 bytes
/// would not fit.
pub const MAX_DEPTH: usize = MAX_WORD_LEN / 2;

/// Tags from 1 to this mark a pair and give the combined length of its phrases.
pub const MAX_SHORT_PAIR: u8 = 0xEF;
/// A pair whose phrases are too long for the tag.
pub const LONG_PAIR: u8 = 0xF0;
/// The special delimiter of a pair's first half.
pub const SPECIAL_FIRST: u8 = 0xF1;
/// The special delimiter of a pair's second half.
pub const SPECIAL_SECOND: u8 = 0xF2;

/// A trie node, named by the place of its codeword: twice the word's index in the segment,
/// plus 1 for the second half.
pub type Node = usize;

/// The empty phrase. No codeword can have this place: a segment starts with a position codeword.
pub const ROOT: Node = 0;

const POINTER_MASK: u64 = (1 << 20) - 1;
const CODEWORD_BITS: usize = 28;

#[inline(always)]
pub fn is_pair(word: u64) -> bool {
    (1..=LONG_PAIR).contains(&tag(word))
}

/// The tag of a pair whose phrases have `len` bytes together.
#[inline(always)]
pub fn pair_tag(len: usize) -> u8 {
    len.min(LONG_PAIR.into()) as u8
}

/// An LZ78 codeword: the parent's phrase, then one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codeword(u32);

impl Codeword {
    /// The second half of a pair that has one phrase. Its parent can't precede any node.
    pub const EMPTY: Self = Self((1 << CODEWORD_BITS) - 1);

    #[inline(always)]
    pub fn new(parent: Node, symbol: u8) -> Self {
        Self((parent as u32) << 8 | u32::from(symbol))
    }

    /// The half of `pair` that `node` names.
    #[inline(always)]
    pub fn of(pair: u64, node: Node) -> Self {
        Self((pair >> ((node & 1) * CODEWORD_BITS)) as u32 & Self::EMPTY.0)
    }

    #[inline(always)]
    pub fn parent(self) -> Node {
        (self.0 >> 8) as Node
    }

    #[inline(always)]
    pub fn symbol(self) -> u8 {
        self.0 as u8
    }
}

/// The pair word for two codewords whose phrases have `len` bytes together.
#[inline(always)]
pub fn pair(first: Codeword, second: Codeword, len: usize) -> u64 {
    u64::from(pair_tag(len)) << 56 | u64::from(second.0) << CODEWORD_BITS | u64::from(first.0)
}

/// The second half of `pair`, which is at `index` in its segment, or the root if it is empty.
#[inline(always)]
pub fn second_half(index: usize, pair: u64) -> Node {
    if Codeword::of(pair, 1) == Codeword::EMPTY { ROOT } else { 2 * index + 1 }
}

/// What a special delimiter adds to a codeword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Special {
    pub depth: usize,
    /// In the randomized scheme, the special parent. In the deterministic scheme, where that is
    /// just the parent, the phrase's start relative to its block's position.
    pub link: usize,
    pub ancestor: Node,
}

impl Special {
    #[inline(always)]
    pub fn decode(word: u64) -> Self {
        Self {
            depth: usize::from((word >> 40) as u16),
            link: (word >> 20 & POINTER_MASK) as usize,
            ancestor: (word & POINTER_MASK) as Node,
        }
    }

    /// The delimiter word for the codeword of `node`.
    pub fn encode(self, node: Node) -> u64 {
        let tag = u64::from(SPECIAL_FIRST) + (node & 1) as u64;
        tag << 56 | (self.depth as u64) << 40 | (self.link as u64) << 20 | self.ancestor as u64
    }

    /// The delimiter of `node` in `segment`, if it has one. Delimiters follow their pair.
    #[inline(always)]
    pub fn find(segment: &[Word], node: Node) -> Option<Self> {
        let mut word = segment.get(node / 2 + 1)?.get();
        if !matches!(tag(word), SPECIAL_FIRST | SPECIAL_SECOND) {
            return None;
        }
        if node & 1 == 1 && tag(word) == SPECIAL_FIRST {
            word = segment.get(node / 2 + 2)?.get();
        }
        (tag(word) == SPECIAL_FIRST + (node & 1) as u8).then(|| Self::decode(word))
    }
}

/// `index` counts from the start of the segment.
pub fn describe(header: &Header, word: u64, index: usize) -> Option<String> {
    let half = |node: usize| match Codeword::of(word, node) {
        Codeword::EMPTY => "empty".into(),
        codeword => {
            format!("#{node} = #{} + '{}'", codeword.parent(), codeword.symbol().escape_ascii())
        }
    };
    Some(match tag(word) {
        LONG_PAIR => format!("long pair: {}, {}", half(2 * index), half(2 * index + 1)),
        len @ 1..LONG_PAIR => {
            format!("pair of length {len}: {}, {}", half(2 * index), half(2 * index + 1))
        }
        tag @ (SPECIAL_FIRST | SPECIAL_SECOND) => {
            let Special { depth, link, ancestor } = Special::decode(word);
            let half = if tag == SPECIAL_FIRST { "first" } else { "second" };
            let name =
                if header.scheme == Scheme::Deterministic { "start " } else { "special parent #" };
            format!("special {half} half: depth {depth}, {name}{link}, ancestor #{ancestor}")
        }
        _ => return None,
    })
}
