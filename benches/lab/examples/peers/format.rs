//! What every contender must do.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use memmap2::{Advice, Mmap};

pub trait Format {
    fn name(&self) -> &'static str;
    /// Called before each of its turns.
    fn take_turn(&self) {}
    fn pack(&self, data: &[u8], out: &mut dyn Write);
    /// Opens the packed file. A peer reads it all into memory if `preload` is set.
    fn open(&self, path: &Path, preload: bool) -> Box<dyn Reader>;
}

pub trait Reader {
    fn read(&mut self, offset: usize, buf: &mut [u8]);
    fn unpack(&mut self, out: &mut dyn Write);

    fn get(&mut self, offset: usize) -> u8 {
        let mut byte = [0];
        self.read(offset, &mut byte);
        byte[0]
    }

    fn get_many(&mut self, offsets: &[u64], out: &mut [u8]) {
        offsets.iter().zip(out).for_each(|(&offset, byte)| *byte = self.get(offset as usize));
    }

    /// How much content a line index should have an entry for: one frame.
    fn frame_len(&self) -> usize {
        1024
    }

    /// Line `number`, which ends in a line feed. No peer counts lines, so each is given, free of
    /// charge, the line feeds before each of its frames.
    fn line(&mut self, number: u64, index: &LineIndex) -> Vec<u8> {
        let mut frame = index.before.partition_point(|&before| before < number).saturating_sub(1);
        let skip = (number - index.before[frame]) as usize;
        let mut text = Vec::new();
        loop {
            let (done, offset) = (text.len(), frame * self.frame_len());
            text.resize(done + self.frame_len().min(index.len - offset), 0);
            self.read(offset, &mut text[done..]);
            let mut ends =
                std::iter::once(0).chain(memchr::memchr_iter(b'\n', &text).map(|at| at + 1));
            if let (Some(start), Some(end)) = (ends.nth(skip), ends.next()) {
                return text[start..end].to_vec();
            }
            frame += 1;
        }
    }

    fn line_many(&mut self, numbers: &[u64], index: &LineIndex) -> Vec<Vec<u8>> {
        numbers.iter().map(|&number| self.line(number, index)).collect()
    }
}

pub struct LineIndex {
    before: Vec<u64>,
    len: usize,
}

impl LineIndex {
    pub fn new(data: &[u8], frame_len: usize) -> Self {
        let counts =
            data.chunks(frame_len).map(|frame| memchr::memchr_iter(b'\n', frame).count() as u64);
        Self {
            before: counts
                .scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count)))
                .collect(),
            len: data.len(),
        }
    }
}

/// A peer's file: in memory, or mapped with readahead off, which suits small reads.
pub enum Bytes {
    Loaded(Vec<u8>),
    Mapped(Mmap),
}

impl Bytes {
    pub fn open(path: &Path, preload: bool) -> Self {
        if preload {
            return Self::Loaded(std::fs::read(path).unwrap());
        }
        // SAFETY: the benchmark's own temporary file, which nothing changes while it is mapped.
        let map = unsafe { Mmap::map(&File::open(path).unwrap()) }.unwrap();
        map.advise(Advice::Random).unwrap();
        Self::Mapped(map)
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Loaded(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }
}
