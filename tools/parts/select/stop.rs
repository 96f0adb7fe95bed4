//! Making sure that a line which sorts above `--to` is the end of the range, and not a title or
//! a traceback.

use super::keys::Keys;
use super::shape::{SHOWN, is_alike, is_timelike};
use crate::program::say;

/// How far past such a line one with a true key is sought.
pub const REACH: u64 = 1 << 20;

/// Watches keys in the order of the file.
#[derive(Default)]
pub struct Stop {
    /// The last key that was not past the range.
    last: Vec<u8>,
    /// The first that was, with its line's offset.
    first_past: Option<(u64, Vec<u8>)>,
    is_settled: bool,
}

impl Stop {
    pub fn note(&mut self, keys: &Keys, offset: u64, key: &[u8], name: &str) {
        if self.is_settled {
            return;
        }
        let shown = &key[..key.len().min(SHOWN)];
        match (&self.first_past, keys.is_past(key)) {
            (None, false) => shown.clone_into(&mut self.last),
            (Some((at, stray)), false) => {
                let stray = String::from_utf8_lossy(stray);
                say(
                    name,
                    format!(
                        "warning: the range ends early, at {stray:?} at byte {at}, which sorts \
                         above --to; for a log use --since and --until, or else --key"
                    ),
                );
                self.is_settled = true;
            }
            (first_past, true) => {
                let [_, (_, to)] = keys.bounds();
                let is_first = first_past.is_none() && self.last.is_empty();
                let is_like = |other: &[u8]| !other.is_empty() && is_alike(other, keys.cut(key));
                let (at, _) = self.first_past.get_or_insert_with(|| (offset, shown.into()));
                self.is_settled = keys.has_pattern()
                    || (is_like(to) || is_like(&self.last)) && (!is_first || is_timelike(to))
                    || offset.saturating_sub(*at) >= REACH;
            }
        }
    }

    /// Whether there is no more to learn.
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }
}
