//! The symbols that a codeword holds itself: how they are packed, and how they are spelled out.

use std::hint::select_unpredictable;

use byteorder::{ByteOrder, LittleEndian};

/// The most symbols in a codeword, rounded up for whole stores.
pub const ROOM: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Alphabet {
    Bytes,
    Ascii,
    Numerals,
    LowerHex,
    UpperHex,
    UpperBases,
    LowerBases,
}

use Alphabet::*;

const ALPHABETS: [Alphabet; 7] =
    [Bytes, Ascii, Numerals, LowerHex, UpperHex, UpperBases, LowerBases];

impl Alphabet {
    /// Empty where a symbol is its own number.
    pub const fn letters(self) -> &'static [u8] {
        match self {
            Bytes | Ascii => b"",
            Numerals => b"0123456789 ,-./:",
            LowerHex => b"0123456789abcdef",
            UpperHex => b"0123456789ABCDEF",
            UpperBases => b"ACGT",
            LowerBases => b"acgt",
        }
    }

    pub const fn bits(self) -> usize {
        match self {
            Bytes => 8,
            Ascii => 7,
            _ => self.letters().len().ilog2() as usize,
        }
    }

    const fn letter(self, number: usize) -> u8 {
        let number = number % (1 << self.bits());
        if self.letters().is_empty() { number as u8 } else { self.letters()[number] }
    }

    /// Its bit in what [`shared`] returns.
    pub const fn flag(self) -> u8 {
        1 << self as u8
    }
}

/// For each alphabet, the number of each byte in it; and for each byte, the alphabets it is in.
static NUMBERS: ([[u8; 256]; ALPHABETS.len()], [u8; 256]) = {
    let (mut numbers, mut flags, mut index) = ([[0; 256]; ALPHABETS.len()], [0; 256], 0);
    while index < ALPHABETS.len() * 256 {
        let (alphabet, number) = (ALPHABETS[index / 256], index % 256);
        if number < 1 << alphabet.bits() {
            numbers[alphabet as usize][alphabet.letter(number) as usize] = number as u8;
            flags[alphabet.letter(number) as usize] |= alphabet.flag();
        }
        index += 1;
    }
    (numbers, flags)
};

/// The flags of the alphabets that have all of `bytes`.
#[inline(always)]
pub fn shared(bytes: &[u8]) -> u8 {
    bytes.iter().fold(!0, |flags, &byte| flags & NUMBERS.1[usize::from(byte)])
}

/// `bytes`, which are all in `alphabet`, with the first in the lowest bits.
#[inline(always)]
pub fn pack(alphabet: Alphabet, bytes: &[u8]) -> u32 {
    let number = |&byte: &u8| u32::from(NUMBERS.0[alphabet as usize][usize::from(byte)]);
    bytes.iter().rev().fold(0, |packed, byte| packed << alphabet.bits() | number(byte))
}

/// For each alphabet, the symbols that eight bits begin with: one, two or four.
static SYLLABLES: [[u32; 256]; ALPHABETS.len()] = {
    let (mut syllables, mut index) = ([[0; 256]; ALPHABETS.len()], 0);
    while index < ALPHABETS.len() * 256 * 4 {
        let (alphabet, byte, place) = (ALPHABETS[index / 1024], index / 4 % 256, index % 4);
        if place < 8 / alphabet.bits() {
            syllables[alphabet as usize][byte] |=
                (alphabet.letter(byte >> (place * alphabet.bits())) as u32) << (8 * place);
        }
        index += 1;
    }
    syllables
};

/// One way to pack symbols. Symbol `i` has the number `codeword >> shifts[i] & masks[i]`, and is
/// that plus `extra[i]` plus the number's step, modulo 256.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Spelling {
    pub shifts: [u8; ROOM],
    pub masks: [u8; ROOM],
    pub extra: [u8; ROOM],
    /// From a number to its letter, by its low four bits.
    pub steps: [u8; ROOM],
    /// The shifts for vectors that can only multiply: the indexes of the two bytes that hold a
    /// symbol, and the factor that makes it begin the second.
    pub pairs: [[u8; 2]; ROOM],
    pub factors: [u16; ROOM],
    pub alphabet: Alphabet,
    /// How many symbols are packed, and how many make a syllable.
    packed: u8,
    syllable: u8,
    /// With the line feed, if there is one.
    pub len: u8,
}

impl Spelling {
    pub const fn new(alphabet: Alphabet, packed: usize, has_line_feed: bool) -> Self {
        let (bits, syllable) = (alphabet.bits(), 8 / alphabet.bits());
        let mut spelling = Self {
            shifts: [0; ROOM],
            masks: [0; ROOM],
            extra: [0; ROOM],
            steps: [0; ROOM],
            pairs: [[0; 2]; ROOM],
            factors: [0; ROOM],
            alphabet,
            packed: packed as u8,
            syllable: syllable as u8,
            len: packed as u8 + has_line_feed as u8,
        };
        let mut index = 0;
        while index < ROOM {
            spelling.steps[index] = alphabet.letter(index).wrapping_sub(index as u8);
            if index < packed {
                let shift = (index * bits) as u8;
                (spelling.shifts[index], spelling.masks[index]) = (shift, u8::MAX >> (8 - bits));
                spelling.pairs[index] = [shift / 8, shift / 8 + 1];
                spelling.factors[index] = 1 << (8 - shift % 8);
            }
            index += 1;
        }
        spelling.extra[packed] = b'\n'.wrapping_sub(spelling.steps[0]);
        spelling
    }

    #[inline(always)]
    pub fn symbol(&self, codeword: u32, index: usize) -> u8 {
        let index = index % ROOM;
        let number = (codeword >> self.shifts[index]) as u8 & self.masks[index];
        number.wrapping_add(self.extra[index]).wrapping_add(self.steps[usize::from(number) % ROOM])
    }

    /// The first eight symbols that `bits` begin with, in an alphabet whose symbols are no bases.
    /// What follows the last of them means nothing.
    #[inline(always)]
    fn eight(&self, bits: u32) -> u64 {
        if self.syllable == 1 {
            let pairs = bits & 0x3FFF | bits << 2 & 0x3FFF_0000;
            return select_unpredictable(
                self.alphabet == Ascii,
                pairs + (pairs & 0x3F80_3F80),
                bits,
            )
            .into();
        }
        (0..4).fold(0, |symbols, index| {
            symbols | u64::from(self.syllable(bits, index)) << (16 * index)
        })
    }

    #[inline(always)]
    fn syllable(&self, bits: u32, index: usize) -> u32 {
        SYLLABLES[self.alphabet as usize][usize::from((bits >> (8 * index)) as u8)]
    }

    /// Writes the symbols, and anything after them.
    #[inline(always)]
    pub fn spell(&self, codeword: u32, out: &mut [u8; ROOM]) {
        if self.syllable < 4 {
            return LittleEndian::write_u64(out, self.eight(codeword));
        }
        (0..3).for_each(|index| {
            LittleEndian::write_u32(&mut out[4 * index..], self.syllable(codeword, index))
        });
        out[usize::from(self.packed) % ROOM] = b'\n';
    }

    /// Puts `len` symbols, after the first `skip`, in place of the zeros with which `out` begins.
    #[inline(always)]
    pub fn add(&self, codeword: u32, skip: usize, len: usize, out: &mut [u8; ROOM]) {
        let rest = codeword >> self.shifts[skip % ROOM];
        let mut add = |at: usize, symbols: u64, len: usize| {
            let old = LittleEndian::read_u64(&out[at..]);
            LittleEndian::write_u64(&mut out[at..], old | symbols & u64::MAX >> (64 - 8 * len));
        };
        if self.syllable < 4 {
            return add(0, self.eight(rest), len);
        }
        add(
            0,
            u64::from(self.syllable(rest, 0)) | u64::from(self.syllable(rest, 1)) << 32,
            len.min(8),
        );
        if len > 8 {
            add(8, self.syllable(rest, 2).into(), len - 8);
        }
        if skip + len > self.packed.into() {
            out[(len - 1) % ROOM] = b'\n';
        }
    }
}
