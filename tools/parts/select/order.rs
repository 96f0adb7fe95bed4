//! Noticing that lines are not sorted.

use crate::program::{Status, say};

/// Lines that are out of order by less than this blur only the edges of a range. Further apart,
/// whole stretches of it may be missing.
pub const FAR: u64 = 1 << 20;

/// The same for content whose length is known. In a short file, far is nearer.
pub fn far_in(len: u64) -> u64 {
    (len / 32).clamp(4 << 10, FAR)
}

/// Watches the keys of some of a file's lines, in the order of the file.
#[derive(Default)]
pub struct Order {
    /// The greatest key so far, and the first line that had it.
    peak: Option<(u64, Vec<u8>)>,
    /// The worst fault so far, and whether the user has heard of it.
    fault: Option<Fault>,
    is_reported: bool,
}

struct Fault {
    is_far: bool,
    text: String,
}

impl Order {
    pub fn note(&mut self, offset: u64, key: &[u8], far: u64) {
        match &self.peak {
            Some((at, _)) if offset <= *at => {}
            Some((at, peak)) if key < peak.as_slice() => {
                let is_far = offset.saturating_sub(*at) >= far;
                if self.fault.as_ref().is_none_or(|worst| is_far && !worst.is_far) {
                    let (peak, key) = (String::from_utf8_lossy(peak), String::from_utf8_lossy(key));
                    let text = format!("{key:?} at byte {offset} follows {peak:?} at byte {at}");
                    (self.fault, self.is_reported) = (Some(Fault { is_far, text }), false);
                }
            }
            Some((_, peak)) if key == peak => {}
            _ => self.peak = Some((offset, key.into())),
        }
    }

    pub fn has_seen_a_key(&self) -> bool {
        self.peak.is_some()
    }

    /// Says what is wrong, if that is news.
    pub fn report(&mut self, name: &str, has_pattern: bool) {
        let Some(Fault { is_far, text }) = self.fault.as_ref().filter(|_| !self.is_reported) else {
            return;
        };
        let (level, effect) = match is_far {
            true => ("", "the range can't be trusted"),
            false => ("warning: ", "lines may be missing from the range, or stray into it"),
        };
        let remedy = if has_pattern { "" } else { ", and if some lines have no key, --key" };
        say(
            name,
            format!(
                "{level}not sorted: {text}; {effect}; for times, use --since and --until{remedy}"
            ),
        );
        self.is_reported = true;
    }

    pub fn status(&self) -> Status {
        match self.fault {
            Some(Fault { is_far: true, .. }) => Status::Error,
            _ => Status::Success,
        }
    }
}
