//! Takes files apart and forges them, following the spec and sharing no code with the library.

use super::lz78::Codeword;

pub fn of(file: &[u8]) -> Vec<u64> {
    file.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes)).collect()
}

pub fn tag(word: u64) -> u8 {
    (word >> 56) as u8
}

/// The blocks, each with the index of its first word.
pub fn blocks(words: &[u64]) -> impl Iterator<Item = (usize, &[u64])> {
    let len = (words[1] >> 48) as usize;
    (5..).step_by(len).zip(words[5..].chunks(len)).filter(|(_, block)| block.len() >= 3)
}

pub fn has_stored(file: &[u8]) -> bool {
    blocks(&of(file)).any(|(_, block)| tag(block[2]) == 0xFD)
}

/// The offsets at which the segments of a file without stored blocks begin.
pub fn restarts(file: &[u8]) -> Vec<usize> {
    assert!(!has_stored(file));
    blocks(&of(file))
        .filter(|(_, block)| block[1] >> 48 == 0)
        .map(|(_, block)| block[0] as usize)
        .collect()
}

/// The codewords of each segment, with parents numbered as plain LZ78 does.
pub fn codewords(file: &[u8]) -> Vec<Vec<Codeword>> {
    assert!(!has_stored(file));
    let (mut segments, mut numbers, mut first) = (Vec::new(), Vec::new(), 0);
    for (start, block) in blocks(&of(file)) {
        if block[1] >> 48 == 0 {
            segments.push(Vec::new());
            (numbers, first) = (vec![None; 1 << 20], start);
            numbers[0] = Some(0);
        }
        let segment = segments.last_mut().unwrap();
        for (index, &word) in
            block.iter().enumerate().skip(3).filter(|(_, word)| (1..=0xF0).contains(&tag(**word)))
        {
            for (half, bits) in [word & 0xFFF_FFFF, word >> 28 & 0xFFF_FFFF].into_iter().enumerate()
            {
                if bits != 0xFFF_FFFF {
                    segment.push((numbers[bits as usize >> 8].unwrap(), bits as u8));
                    numbers[2 * (start + index - first) + half] = Some(segment.len());
                }
            }
        }
    }
    segments
}

/// Gives every check word of a changed file its right checksum.
pub fn sign(file: &mut [u8]) {
    let words = of(file);
    let mut sign = |from: usize, index: usize| {
        let mut hasher = crc32fast::Hasher::new_with_initial(from as u32);
        hasher.update(&file[8 * from..8 * index]);
        hasher.update(&file[8 * index + 4..8 * index + 8]);
        file[8 * index..8 * index + 4].copy_from_slice(&hasher.finalize().to_le_bytes());
    };
    if words.len() < 5 {
        return;
    }
    sign(0, 4);
    let len = (words[1] >> 48) as usize;
    if len < 3 {
        return;
    }
    for (start, block) in blocks(&words) {
        if start > 5 {
            sign(start - len, start + 2);
        }
        let raw = if tag(block[2]) == 0xFD { (block[1] >> 48).div_ceil(8) as usize } else { 0 };
        (3 + raw..block.len())
            .filter(|&index| tag(block[index]) == 0xFE)
            .for_each(|index| sign(start, start + index));
    }
}

/// The file with its words changed and its checksums repaired.
pub fn forge(file: &[u8], change: impl FnOnce(&mut Vec<u64>)) -> Vec<u8> {
    let mut words = of(file);
    change(&mut words);
    let mut file: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    sign(&mut file);
    file
}
