//! The symbols that a codeword holds itself: how they are packed, and how they are spelled out.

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
    const fn letters(self) -> &'static [u8] {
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
        syllables[alphabet as usize][byte] |=
            (alphabet.letter(byte >> (place * alphabet.bits())) as u32) << (8 * place);
        index += 1;
    }
    syllables
};

/// One way to pack symbols. Symbol `i` is number `codeword >> shifts[i] & masks[i] | extra[i]`.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Spelling {
    pub shifts: [u8; ROOM],
    pub masks: [u8; ROOM],
    pub extra: [u8; ROOM],
    pub letters: [u8; ROOM],
    /// A bit for each symbol that is one of `letters` and not its own number.
    pub is_lettered: u16,
    alphabet: Alphabet,
    /// How many symbols are packed, how many make a syllable, and the bits of that.
    packed: u8,
    syllable: u8,
    syllable_bits: u8,
    /// With the line feed, if there is one.
    pub len: u8,
}

impl Spelling {
    pub const fn new(alphabet: Alphabet, packed: usize, has_line_feed: bool) -> Self {
        let (bits, syllable) = (alphabet.bits(), 8 / alphabet.bits());
        let (mut shifts, mut masks, mut extra, mut letters) =
            ([0; ROOM], [0; ROOM], [0; ROOM], [0; ROOM]);
        let mut index = 0;
        while index < ROOM {
            letters[index] = alphabet.letter(index);
            if index < packed {
                (shifts[index], masks[index]) = ((index * bits) as u8, u8::MAX >> (8 - bits));
            }
            index += 1;
        }
        extra[packed] = b'\n';
        Self {
            shifts,
            masks,
            extra,
            letters,
            is_lettered: if alphabet.letters().is_empty() { 0 } else { (1 << packed) - 1 },
            alphabet,
            packed: packed as u8,
            syllable: syllable as u8,
            syllable_bits: (syllable * bits) as u8,
            len: packed as u8 + has_line_feed as u8,
        }
    }

    #[inline(always)]
    pub fn symbol(&self, codeword: u32, index: usize) -> u8 {
        let index = index % ROOM;
        let number = (codeword >> self.shifts[index]) as u8 & self.masks[index] | self.extra[index];
        let letter = self.letters[usize::from(number) % ROOM];
        std::hint::select_unpredictable(self.is_lettered >> index & 1 == 1, letter, number)
    }

    /// Writes the symbols, and anything after them. No branch depends on the spelling.
    #[inline(always)]
    pub fn spell(&self, codeword: u32, out: &mut [u8; ROOM]) {
        let syllables = &SYLLABLES[self.alphabet as usize];
        for index in 0..4 {
            let syllable = syllables[usize::from((codeword >> (index * self.syllable_bits)) as u8)];
            LittleEndian::write_u32(
                &mut out[usize::from(index * self.syllable.min(4))..],
                syllable,
            );
        }
        out[usize::from(self.packed) % ROOM] = b'\n';
    }
}
