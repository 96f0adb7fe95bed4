//! The standard streams, waiting for them, and closing an output.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs::File;
use std::io::{self, Read, Write};

use system::{AsHandle, duplicate, wait};
pub use system::{can_wait_for, close, idle, wait_for_input};

/// Standard input, without a buffer.
pub fn raw_stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Standard output, without the line buffer that would scan all the data. Write to it through
/// [`Blocking`], and end with [`close`].
pub fn raw_stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

/// Writes to standard output, and makes sure that it arrived.
pub fn print(bytes: &[u8]) -> io::Result<()> {
    let out = raw_stdout()?;
    Blocking(&out).write_all(bytes)?;
    close(out)
}

/// Reads or writes a stream that another program may have made non-blocking, and waits where it
/// would block. The flag is shared with that program, so it is not ours to clear.
pub struct Blocking<T>(pub T);

#[derive(Clone, Copy)]
pub enum Readiness {
    Readable,
    Writable,
}

impl<T: AsHandle> Blocking<T> {
    fn retry<R>(
        &mut self,
        readiness: Readiness,
        mut call: impl FnMut(&mut T) -> io::Result<R>,
    ) -> io::Result<R> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    wait(&self.0, readiness)?
                }
                result => return result,
            }
        }
    }
}

impl<T: Read + AsHandle> Read for Blocking<T> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        self.retry(Readiness::Readable, |stream| stream.read(buf))
    }
}

impl<T: Write + AsHandle> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Readiness::Writable, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Readiness::Writable, T::flush)
    }
}

/// Whether a read of `file` would return at once, now or within `wait`. Where that can't be asked,
/// input is taken to flow until the time is up.
pub fn has_input(file: &File, wait: std::time::Duration) -> bool {
    if can_wait_for(file) { wait_for_input(file, wait) } else { !wait.is_zero() }
}
