//! Reads the nodes that pointers lead to, and refuses what is no node.

use super::word::{self, Codeword, Node, Special};
use crate::container::blocks::Blocks;
use crate::container::segment::Segment;
use crate::error::{Error, Result};

/// The codeword of a node other than the root. Its parent is sure to come before it, so every
/// walk ends, with or without checksums.
#[inline(always)]
pub fn codeword<B: Blocks>(segment: &Segment<'_, B>, node: Node) -> Result<Codeword> {
    let pair = segment.word(node / 2)?;
    let codeword = Codeword::of(pair, node);
    if word::is_pair(pair) && codeword.parent() < node {
        Ok(codeword)
    } else {
        Err(segment.damaged(node / 2, "a pointer doesn't lead to an earlier codeword"))
    }
}

/// The delimiter of a node, if it is special.
#[inline(always)]
pub fn special<B: Blocks>(segment: &Segment<'_, B>, node: Node) -> Result<Option<Special>> {
    Ok(Special::find(&segment.words_from(node / 2)?, node & 1))
}

#[cold]
pub fn false_length<B: Blocks>(segment: &Segment<'_, B>, node: Node) -> Error {
    segment.damaged(node / 2, "a phrase's length is not as stated")
}
