//! The strings of the paper's lower bound (section 5).

use super::shapes::level;

/// The family for a trie of depth `k` − 1. With a `tail` it is that of the second theorem: every
/// phrase gains a leading 0, and a path of `tail` phrases of ones follows.
pub struct Family {
    pub k: usize,
    pub tail: usize,
}

impl Family {
    /// The number of strings S^ℓ.
    pub fn q(&self) -> usize {
        1 << (self.k - 3)
    }

    /// The number, from 0, of the first phrase of the deepest level.
    fn deepest(&self) -> usize {
        (1 << (self.k - 1)) - 2 + usize::from(self.tail > 0)
    }

    /// The number of the phrase that S^ℓ changes.
    pub fn changed(&self, ell: usize) -> usize {
        self.deepest() + self.q() + ell - 1
    }

    fn phrases(&self) -> Vec<Vec<u8>> {
        let complete = (1..self.k).flat_map(level);
        if self.tail == 0 {
            return complete.collect();
        }
        // The phrase "0" comes first, or the others would have no parent.
        let prefixed =
            std::iter::once(Vec::new()).chain(complete).map(|phrase| [b"0", &phrase[..]].concat());
        prefixed.chain((1..=self.tail).map(|len| vec![b'1'; len])).collect()
    }

    /// S for `None`, else S^ℓ with ℓ from 1 to q.
    pub fn string(&self, ell: Option<usize>) -> Vec<u8> {
        let mut phrases = self.phrases();
        if let Some(ell) = ell {
            phrases[self.changed(ell)] = [&phrases[self.deepest() + ell - 1][..], b"0"].concat();
        }
        phrases.concat()
    }

    /// Where S has a 1 and every S^ℓ a 0: the last digit of the deepest phrase 10…01.
    pub fn position(&self) -> usize {
        self.phrases()[..=self.deepest() + 2 * self.q() + 1].iter().map(Vec::len).sum::<usize>() - 1
    }
}
