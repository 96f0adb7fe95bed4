//! Tells incompressible input by its look, far faster than coding it would.

use byteorder::{ByteOrder, LittleEndian};

/// How much input is judged at a time, and the least that can be.
pub const PIECE: usize = 64 << 10;
pub const MIN_PIECE: usize = 4 << 10;

/// Two slots for each sample of a full stored segment.
const SLOT_BITS: u32 = 15;
/// A sample follows each byte with this value, so a repeat gives the same ones wherever it lies.
const MARK: u8 = 0xA7;

/// Judges the pieces of one segment.
#[derive(Default)]
pub struct NoiseTest {
    /// The hashes of earlier samples.
    seen: Vec<u32>,
}

impl NoiseTest {
    /// Whether `piece` has all byte values about equally often, and repeats little of itself or of
    /// earlier ones.
    pub fn passes(&mut self, piece: &[u8]) -> bool {
        let mut counts = [0u64; 256];
        piece
            .chunks(256)
            .flat_map(|run| run.iter().take(64))
            .for_each(|&byte| counts[usize::from(byte)] += 1);
        let equal_pairs = |count: u64| count * count.saturating_sub(1);
        let (all, equal) =
            (equal_pairs(counts.iter().sum()), counts.map(equal_pairs).iter().sum::<u64>());
        // In noise one pair of bytes in 256 is equal.
        if equal * 256 > all + all / 8 {
            return false;
        }

        self.seen.resize(1 << SLOT_BITS, 0);
        let (mut samples, mut repeats) = (0, 0);
        for at in memchr::memchr_iter(MARK, &piece[..piece.len() - 8]) {
            let hash = LittleEndian::read_u64(&piece[at + 1..]).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let (slot, check) =
                (&mut self.seen[(hash >> (64 - SLOT_BITS)) as usize], (hash >> 16) as u32);
            samples += 1;
            repeats += usize::from(std::mem::replace(slot, check) == check);
        }
        16 * repeats < samples
    }
}
