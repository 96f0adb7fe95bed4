//! Writes a batch to the output, and fills in the bytes that repeat earlier ones there.

use std::ops::Range;

use crate::copy::format::word::LongCopy;
use crate::copy::lanes::task::Entry;
use crate::family::copy_run;

/// Bytes up to this many are moved as a run of this fixed size.
pub const RUN: usize = 32;

/// `len` bytes at `place` in a batch that repeat those `distance` before them. Echoes sort by
/// their places.
#[inline(always)]
pub fn echo(place: usize, len: usize, distance: usize) -> Entry {
    [(place << 16 | len) as u32, distance as u32]
}

#[inline(always)]
pub fn place_of(echo: Entry) -> usize {
    (echo[0] >> 16) as usize
}

/// Puts the `places` of `spelled` at `at` in `out`, with the `echoes` among them, which are in
/// order. It may change what follows them in `out`.
#[inline(always)]
pub fn write(
    spelled: &[u8],
    places: Range<usize>,
    echoes: &[Entry],
    out: &mut [u8],
    mut at: usize,
) {
    let mut done = places.start;
    for &echo in echoes {
        let (gap, len, distance) =
            (place_of(echo) - done, (echo[0] & 0xFFFF) as usize, echo[1] as usize);
        let has_room = at + 2 * RUN <= out.len();
        if gap <= RUN && has_room {
            let run: [u8; RUN] = *spelled[done..].first_chunk().expect("a batch has slack");
            *out[at..].first_chunk_mut().expect("there is room") = run;
        } else {
            out[at..at + gap].copy_from_slice(&spelled[done..done + gap]);
        }
        at += gap;
        if len > distance {
            LongCopy::repeat(&mut out[at - distance..at + len], distance);
        } else if len.max(gap) <= RUN && has_room {
            copy_run::<RUN>(out, at - distance, at);
        } else {
            out.copy_within(at - distance..at - distance + len, at);
        }
        (at, done) = (at + len, done + gap + len);
    }
    out[at..at + places.end - done].copy_from_slice(&spelled[done..places.end]);
}
