//! What a search of some lines hands to the printer.

use std::io;

use crate::program::memory::has_margin;

/// Lines that follow each other, and are all selected or all not.
pub struct Run {
    pub offset: u64,
    /// The first line's number from 0, if lines are being numbered.
    pub number: u64,
    pub is_selected: bool,
    pub len: usize,
}

/// The selected lines and all that may be their context, in order. Where no lines are to be
/// printed, it holds only their count.
#[derive(Default)]
pub struct Excerpt {
    pub count: u64,
    /// Whether text was seen in an encoding that the pattern can't match.
    pub is_foreign: bool,
    runs: Vec<Run>,
    text: Vec<u8>,
}

impl Excerpt {
    pub fn push(&mut self, run: Run, lines: &[u8]) -> io::Result<()> {
        append(&mut self.text, lines)?;
        match self.runs.last_mut() {
            Some(last)
                if last.is_selected == run.is_selected
                    && last.offset + last.len as u64 == run.offset =>
            {
                last.len += run.len;
            }
            _ => self.runs.push(run),
        }
        Ok(())
    }

    pub fn runs(&self) -> impl Iterator<Item = (&Run, &[u8])> {
        let mut text = &self.text[..];
        self.runs.iter().map_while(move |run| Some((run, text.split_off(..run.len)?)))
    }

    /// The memory that it takes.
    pub fn weight(&self) -> usize {
        self.text.len() + size_of_val(&self.runs[..])
    }
}

/// Extends a buffer that holds lines, which may be of any length.
pub fn append(buffer: &mut Vec<u8>, bytes: &[u8]) -> io::Result<()> {
    let (len, capacity) = (bytes.len(), buffer.capacity());
    let is_reserved = buffer.try_reserve(len).or_else(|_| buffer.try_reserve_exact(len)).is_ok();
    // A buffer that has grown large must leave room for the small allocations.
    if !is_reserved || buffer.capacity() > capacity.max(1 << 18) && !has_margin() {
        let message = "a line is too long for the memory at hand";
        return Err(io::Error::new(io::ErrorKind::OutOfMemory, message));
    }
    buffer.extend_from_slice(bytes);
    Ok(())
}
