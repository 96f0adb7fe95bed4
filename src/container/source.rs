//! Bytes that can be read at any offset.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crate::sys::os;

/// Compressed bytes that can be read at any offset: a file, memory, or an object in a store.
///
/// [`ReadOptions::from_source`](crate::ReadOptions::from_source) makes a reader of one. The
/// source may grow meanwhile.
///
/// ```
/// use std::io;
///
/// /// An lzr file that lies inside a larger one.
/// struct Member { archive: std::fs::File, start: u64, size: u64 }
///
/// impl lzr::Source for Member {
///     fn size(&self) -> io::Result<u64> {
///         Ok(self.size)
///     }
///
///     fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
///         let len = self.size.saturating_sub(offset).min(buf.len() as u64) as usize;
///         lzr::Source::read_at(&self.archive, self.start + offset, &mut buf[..len])
///     }
/// }
/// ```
pub trait Source: Send + Sync {
    /// How many bytes there are now.
    fn size(&self) -> io::Result<u64>;

    /// Reads from `offset` into `buf` and returns how many bytes it read, which is 0 only at the
    /// end. After a short read or `Interrupted`, the reader asks again.
    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize>;
}

/// Fills `buf` from `offset`, or as much of it as there are bytes.
pub fn fill<'b>(source: &dyn Source, offset: u64, buf: &'b mut [u8]) -> io::Result<&'b [u8]> {
    let mut done = 0;
    while done < buf.len() {
        match source.read_at(offset + done as u64, &mut buf[done..]) {
            Ok(0) => break,
            Ok(len) if len <= buf.len() - done => done += len,
            Ok(_) => return Err(io::Error::other("the source read more than was asked for")),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(&buf[..done])
}

/// On Windows a read moves the file's position.
impl Source for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        os::read_at(self, offset, buf)
    }
}

impl Source for [u8] {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        (&self[offset.min(self.len() as u64) as usize..]).read(buf)
    }
}

macro_rules! forward {
    ($(impl$(<$inner:ident>)? for $outer:ty;)*) => {$(
        impl$(<$inner: Source + ?Sized>)? Source for $outer {
            fn size(&self) -> io::Result<u64> {
                (**self).size()
            }

            fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
                (**self).read_at(offset, buf)
            }
        }
    )*};
}

forward! {
    impl for Vec<u8>;
    impl<S> for &S;
    impl<S> for Box<S>;
    impl<S> for Arc<S>;
}

/// Makes a [`Source`] of anything with `Read` and `Seek`. Threads take turns at it.
#[derive(Debug)]
pub struct SeekSource<R>(Mutex<R>);

impl<R: Read + Seek + Send> SeekSource<R> {
    /// Wraps `input`, whose offset 0 is the start of the lzr file.
    pub fn new(input: R) -> Self {
        Self(Mutex::new(input))
    }
}

// Every call seeks first, so one that panicked leaves nothing behind.
impl<R: Read + Seek + Send> Source for SeekSource<R> {
    fn size(&self) -> io::Result<u64> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).seek(SeekFrom::End(0))
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let mut input = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        input.seek(SeekFrom::Start(offset))?;
        input.read(buf)
    }
}
