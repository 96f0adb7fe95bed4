//! Selecting from content that comes front to back.

use std::io::{self, BufRead, Read, Write};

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

/// Writes to the output what a sieve selects.
pub struct Sifted<'a>(pub &'a mut dyn Sieve, pub &'a mut dyn Write);

impl Write for Sifted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(sieve, out) = self;
        sieve.feed(bytes, &mut |bytes, is_in| if is_in { out.write_all(bytes) } else { Ok(()) })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

/// Reads what a sieve selects from an input.
pub struct Selected<'a> {
    input: &'a mut dyn BufRead,
    sieve: &'a mut dyn Sieve,
    ready: io::Cursor<Vec<u8>>,
    /// How the input ended, if it has.
    end: Option<io::Result<()>>,
}

impl<'a> Selected<'a> {
    pub fn new(input: &'a mut dyn BufRead, sieve: &'a mut dyn Sieve) -> Self {
        Self { input, sieve, ready: io::Cursor::default(), end: None }
    }
}

impl Read for Selected<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buf).inspect(|&len| self.consume(len))
    }
}

impl BufRead for Selected<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.ready.fill_buf()?.is_empty() {
            if let Some(end) = &mut self.end {
                return std::mem::replace(end, Ok(())).map(|()| &[][..]);
            }
            self.ready.set_position(0);
            let (ready, mut fed) = (self.ready.get_mut(), None);
            ready.clear();
            let mut keep =
                |bytes: &[u8], is_in| if is_in { ready.write_all(bytes) } else { Ok(()) };
            let result = sift(self.input, self.sieve, &mut keep, |piece| {
                fed = Some(piece.len());
                Ok(false)
            });
            match fed {
                Some(len) => self.input.consume(len),
                None => self.end = Some(result),
            }
        }
        self.ready.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.ready.consume(len);
    }
}
