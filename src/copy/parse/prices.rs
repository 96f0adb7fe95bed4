//! What reading each coded byte costs, in one byte.
//!
//! The low four bits are its height, which a single byte pays. The high four count the sources that
//! open at it: a range pays for each such piece. So a sum of prices counts a piece as 16 hops of a
//! byte.

use crate::copy::format::heights::Phrase;
use crate::copy::format::text::ROOM;
use crate::copy::format::word::{LongCopy, MAX_HOPS};
use crate::copy::lanes::STRIDE;

/// Both the bits of a height, and the greatest.
pub const HEIGHT: u8 = MAX_HOPS as u8;
pub const PIECE: usize = 16;

/// What a copy pays beyond its bytes' prices and their hop, where it begins at a byte of this
/// price: a piece for its own source, and for each that is already open there.
#[inline(always)]
pub fn opening(price: u8) -> usize {
    PIECE * usize::from(1 + (price & HEIGHT) - (price >> 4))
}

/// Sets the prices of a phrase, and of some bytes after it.
#[inline(always)]
pub fn set(prices: &mut [u8], phrase: &Phrase) {
    let (mut done, first) = (0, prices[phrase.source] & HEIGHT);
    loop {
        let mut run: [u8; STRIDE] =
            *prices[phrase.source + done..].first_chunk().expect("prices have slack");
        for price in &mut run {
            *price += u8::from(*price & HEIGHT < HEIGHT);
        }
        prices[phrase.at + done..][..STRIDE].copy_from_slice(&run);
        done += STRIDE;
        if done >= phrase.period {
            break;
        }
    }
    prices[phrase.at] = 0x11 * HEIGHT.min(first + 1);
    if phrase.period < phrase.copied {
        // The repeats come from the output, and open nothing.
        let copy = &mut prices[phrase.at..phrase.at + phrase.copied];
        LongCopy::repeat(copy, phrase.period);
        copy[phrase.period..].iter_mut().for_each(|price| *price &= HEIGHT);
    }
    prices[phrase.at + phrase.copied..][..ROOM].fill(0);
}
