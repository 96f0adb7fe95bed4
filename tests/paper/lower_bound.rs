//! Section 5: plain LZ78 can't be read at random, and lzr can.

use super::log2;
use crate::Lz78Reader;
use crate::common::lower_bound::Family;
use crate::common::{coded, lz78, pack};

#[test]
fn the_last_figure() {
    let family = Family { k: 4, tail: 0 };
    let phrases = |text: &str| text.replace(' ', "").into_bytes();
    assert_eq!(family.string(None), phrases("0 1 00 01 10 11 000 001 010 011 100 101 110 111"));
    assert_eq!(family.string(Some(2)), phrases("0 1 00 01 10 11 000 001 010 0010 100 101 110 111"));
}

/// To tell S from every S^ℓ, an algorithm has to look at q different codewords.
#[test]
fn one_codeword_decides_the_symbol_at_a_fixed_position() {
    for (k, tail) in [(4, 0), (5, 0), (10, 0), (4, 9), (9, 300)] {
        let family = Family { k, tail };
        let (string, position) = (family.string(None), family.position());
        let codewords = lz78::parse(&string);
        assert_eq!(codewords.len(), (1 << k) - 2 + if tail > 0 { 1 + tail } else { 0 });
        for ell in 1..=family.q() {
            let other = family.string(Some(ell));
            let others = lz78::parse(&other);
            assert_eq!((other.len(), others.len()), (string.len() + 1, codewords.len()));
            let differing: Vec<_> =
                (0..others.len()).filter(|&number| others[number] != codewords[number]).collect();
            assert_eq!(differing, [family.changed(ell)]);
            assert_eq!((string[position], other[position]), (b'1', b'0'));
        }
    }
}

#[test]
fn lzr_tells_them_apart_in_few_words() {
    for family in [Family { k: 17, tail: 0 }, Family { k: 16, tail: 2000 }] {
        for (ell, symbol) in [(None, b'1'), (Some(1), b'0'), (Some(family.q()), b'0')] {
            let string = family.string(ell);
            let reader = Lz78Reader::from_bytes(pack(&coded(0.25), &string)).unwrap();
            let (byte, cost) = reader.probe(family.position() as u64, true).unwrap();
            assert_eq!(byte, symbol);
            assert!(cost.words() as f64 <= 160.0 + 3.0 * log2(string.len()));
            assert!(
                lz78::scanned_to(&lz78::parse(&string), family.position()) > 200 * cost.words()
            );
        }
    }
}
