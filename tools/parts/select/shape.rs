//! Noticing that a bound is not spelled as the keys are.

use super::keys::Keys;
use crate::program::say;

/// How much of a key is shown, and how many are enough to judge by.
pub const SHOWN: usize = 32;
const ENOUGH: usize = 16;

/// Whether `a` and `b` have digits, letters and the same other bytes in the same places, as far
/// as both go. A space may pad a number.
pub fn is_alike(a: &[u8], b: &[u8]) -> bool {
    let class = |text: &[u8], at: usize| match text[at] {
        b' ' if at > 0 && text[at - 1] == b' ' => b'0',
        b'0'..=b'9' => b'0',
        byte if byte.is_ascii_alphabetic() || !byte.is_ascii() => b'a',
        byte => byte,
    };
    (0..a.len().min(b.len())).all(|at| class(a, at) == class(b, at))
}

/// Whether `text` has what dates and times have. Other keys come in all shapes.
pub fn is_timelike(text: &[u8]) -> bool {
    let is_pair = |three: &[u8]| matches!(three, [b'0'..=b'9', b'-' | b':' | b'/', b'0'..=b'9']);
    let is_number = |six: &[u8]| six.iter().all(u8::is_ascii_digit);
    text.windows(3).any(is_pair)
        || text
            .get(..13)
            .is_some_and(|it| is_number(&it[..6]) && it[6] == b' ' && is_number(&it[7..]))
}

/// Compares the bounds with some of a file's keys.
#[derive(Default)]
pub struct ShapeCheck {
    /// For each bound, whether a key has been like it.
    has_like: [bool; 2],
    example: Vec<u8>,
    count: usize,
    is_reported: bool,
}

impl ShapeCheck {
    pub fn note(&mut self, keys: &Keys, key: &[u8]) {
        if self.is_reported || self.has_like == [true; 2] {
            return;
        }
        for (has_like, (_, bound)) in self.has_like.iter_mut().zip(keys.bounds()) {
            *has_like |= is_alike(bound, key);
        }
        let key = &key[..key.len().min(SHOWN)];
        if self.count == 0 || !is_timelike(&self.example) && is_timelike(key) {
            self.example = key.into();
        }
        self.count += 1;
    }

    /// Says so if a bound is like no key, once that is clear or no more keys come.
    pub fn report(&mut self, keys: &Keys, name: &str, is_last: bool) {
        let has_time = is_timelike(&self.example);
        if self.is_reported || self.count < if is_last { 1 } else { ENOUGH } {
            return;
        }
        let mut bounds = keys.bounds().into_iter().zip(self.has_like);
        let odd =
            bounds.find(|((_, bound), has_like)| !has_like && (has_time || is_timelike(bound)));
        if let Some(((flag, bound), _)) = odd {
            let [bound, key] = [bound, &self.example].map(String::from_utf8_lossy);
            say(
                name,
                format!(
                    "warning: {flag} {bound:?} is not spelled like the keys, such as {key:?}, and \
                     they are compared as bytes; for times, use --since and --until"
                ),
            );
            self.is_reported = true;
        }
    }
}
