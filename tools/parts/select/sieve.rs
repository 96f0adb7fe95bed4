//! Selecting from content that comes front to back.

use std::io::{self, BufRead};

/// The most that a sieve is fed at a time, so that what follows it works in the cache.
const PIECE: usize = 256 << 10;

/// Takes the next stretch of the content, with whether it is selected.
pub type Pass<'a> = &'a mut dyn FnMut(&[u8], bool) -> io::Result<()>;

pub trait Sieve {
    /// Takes the next bytes, and passes on in order all that it can judge so far.
    fn feed(&mut self, bytes: &[u8], pass: Pass<'_>) -> io::Result<()>;

    /// Passes on what it has held back, at the end of the content.
    fn finish(&mut self, _pass: Pass<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Whether nothing more can be selected.
    fn is_done(&self) -> bool;
}

/// Feeds `sieve` until it is done, the input ends, or `goes_on` says no when it is shown a piece
/// that has been fed. An unfinished input gives all that it has, and then its error.
pub fn sift(
    input: &mut dyn BufRead,
    sieve: &mut dyn Sieve,
    pass: Pass<'_>,
    mut goes_on: impl FnMut(&[u8]) -> io::Result<bool>,
) -> io::Result<()> {
    while !sieve.is_done() {
        let bytes = match input.fill_buf() {
            Ok([]) => return sieve.finish(pass),
            Ok(bytes) => &bytes[..bytes.len().min(PIECE)],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                sieve.finish(pass)?;
                return if sieve.is_done() { Ok(()) } else { Err(error) };
            }
            Err(error) => return Err(error),
        };
        sieve.feed(bytes, pass)?;
        if !goes_on(bytes)? {
            break;
        }
        let len = bytes.len();
        input.consume(len);
    }
    Ok(())
}
