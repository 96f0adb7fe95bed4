//! What is left of a segment's dictionary when some of its blocks are lost.

use std::io;
use std::ops::Range;

use super::word::{self, Codeword, LONG_PAIR, Node, ROOT};
use crate::container::MAX_SEGMENT_LEN;
use crate::container::tag::tag;
use crate::family::{Put, Rescuer, Run};

#[derive(Default)]
pub struct IntactPhrases {
    /// The phrases that could be decoded, without the gaps between them.
    text: Vec<u8>,
    /// Each node's phrase in `text`. It is empty for a lost node.
    phrases: Vec<Range<u32>>,
}

/// Whether `run` has pairs, which all point backwards and have their length as far as it can be told.
pub fn is_plausible(run: Run<'_>) -> bool {
    let words = (run.index..).zip(run.words.iter().map(|word| word.get()));
    let mut pairs = words.filter(|(_, word)| word::is_pair(*word)).peekable();
    // The depths of the run's nodes. One that depends on an earlier block has none.
    let mut depths = vec![None; 2 * run.words.len()];
    pairs.peek().is_some()
        && pairs.all(|(index, pair)| {
            let mut len = Some(0);
            for node in
                [2 * index, word::second_half(index, pair)].into_iter().filter(|&node| node != ROOT)
            {
                let above = match Codeword::of(pair, node).parent() {
                    ROOT => Some(0),
                    parent if parent < node => {
                        parent.checked_sub(2 * run.index).and_then(|parent| depths[parent])
                    }
                    _ => return false,
                };
                depths[node - 2 * run.index] = above.map(|depth: usize| depth + 1);
                len = len.zip(above).map(|(len, above)| len + above + 1);
            }
            len.is_none_or(|len| word::pair_tag(len) == tag(pair))
        })
}

/// A pair whose halves may be lost.
struct Pair {
    /// The intact phrases, in `IntactPhrases::text`.
    halves: [Range<usize>; 2],
    /// Unknown only for a long pair with a lost half.
    len: Option<usize>,
}

impl Rescuer for IntactPhrases {
    fn restart(&mut self) {
        self.text.clear();
        self.phrases.clear();
    }

    fn rescue(
        &mut self,
        run: Run<'_>,
        _: u64,
        len: Option<usize>,
        put: &mut Put<'_>,
    ) -> io::Result<Option<usize>> {
        self.phrases.resize(2 * (run.index + run.words.len()), 0..0);
        let words = (run.index..).zip(run.words.iter().map(|word| word.get()));
        let pairs: Vec<_> = words
            .filter(|(_, word)| word::is_pair(*word))
            .map(|(index, word)| self.pair(index, word))
            .collect();

        // Pairs are placed from the front up to the first of unknown length, and from the back
        // down to the last.
        let known = |pairs: &[Pair]| pairs.iter().filter_map(|pair| pair.len).sum::<usize>();
        let front = pairs.iter().position(|pair| pair.len.is_none());
        let back =
            pairs.iter().rposition(|pair| pair.len.is_none()).map_or(pairs.len(), |last| last + 1);
        let total = known(&pairs);
        if len.is_some_and(|len| len < total || len > total && front.is_none()) {
            return Ok(len);
        }
        self.place(&pairs[..front.unwrap_or(pairs.len())], 0, put)?;
        if let Some(len) = len {
            self.place(&pairs[back..], len - known(&pairs[back..]), put)?;
        }
        Ok(len.or(front.is_none().then_some(total)))
    }
}

impl IntactPhrases {
    fn place(&self, pairs: &[Pair], mut at: usize, put: &mut Put<'_>) -> io::Result<()> {
        for Pair { halves: [first, second], len } in pairs {
            put(at, &self.text[first.clone()])?;
            at += len.unwrap_or(0);
            put(at - second.len(), &self.text[second.clone()])?;
        }
        Ok(())
    }

    fn pair(&mut self, index: usize, pair: u64) -> Pair {
        let halves =
            [2 * index, 2 * index + 1].map(|node| self.phrase(node, Codeword::of(pair, node)));
        let decoded = halves[0].len() + halves[1].len();
        let is_whole = !halves[0].is_empty()
            && (!halves[1].is_empty() || Codeword::of(pair, 1) == Codeword::EMPTY);
        let tag = tag(pair);
        let stated = (tag != LONG_PAIR).then_some(usize::from(tag));
        if is_whole && tag == word::pair_tag(decoded) {
            Pair { halves, len: Some(decoded) }
        } else if !is_whole && stated.is_none_or(|len| len > decoded) {
            Pair { halves, len: stated }
        } else {
            Pair { halves: [0..0, 0..0], len: stated }
        }
    }

    /// Decodes the phrase of `node`, unless its parent is lost.
    fn phrase(&mut self, node: Node, codeword: Codeword) -> Range<usize> {
        let (parent, start) = (codeword.parent(), self.text.len());
        let source =
            self.phrases[..node].get(parent).filter(|source| parent == ROOT || !source.is_empty());
        if let Some(source) = source.filter(|source| start + source.len() < MAX_SEGMENT_LEN) {
            self.text.extend_from_within(source.start as usize..source.end as usize);
            self.text.push(codeword.symbol());
            self.phrases[node] = start as u32..self.text.len() as u32;
        }
        start..self.text.len()
    }
}
