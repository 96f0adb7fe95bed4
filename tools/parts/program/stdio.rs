//! The standard streams, waiting for them, and closing an output.

use std::fs::File;
use std::io::{self, Read, Write};
#[cfg(unix)]
use std::os::fd::AsFd as AsHandle;
#[cfg(windows)]
use std::os::windows::io::AsHandle;

/// Standard input, without a buffer.
pub fn raw_stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Standard output, without the line buffer that would scan all the data. Write to it through
/// [`Blocking`], and end with [`close`].
pub fn raw_stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    #[cfg(unix)]
    let handle = stream.as_fd();
    #[cfg(windows)]
    let handle = stream.as_handle();
    Ok(handle.try_clone_to_owned()?.into())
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
enum Readiness {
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
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.wait(readiness)?,
                result => return result,
            }
        }
    }

    #[cfg(unix)]
    fn wait(&self, readiness: Readiness) -> io::Result<()> {
        use rustix::event::{PollFd, PollFlags, poll};
        let events = match readiness {
            Readiness::Readable => PollFlags::IN,
            Readiness::Writable => PollFlags::OUT,
        };
        match poll(&mut [PollFd::new(&self.0, events)], None) {
            Ok(_) | Err(rustix::io::Errno::INTR) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    #[cfg(not(unix))]
    fn wait(&self, _: Readiness) -> io::Result<()> {
        std::thread::sleep(std::time::Duration::from_millis(1));
        Ok(())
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

/// Whether a read of `file` would return at once, now or within `wait`.
#[cfg(unix)]
pub fn has_input(file: &File, wait: std::time::Duration) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    poll(&mut [PollFd::new(file, PollFlags::IN)], wait.try_into().ok().as_ref()) != Ok(0)
}

/// Where that can't be asked, input is taken to flow until the time is up.
#[cfg(not(unix))]
pub fn has_input(_: &File, wait: std::time::Duration) -> bool {
    !wait.is_zero()
}

/// Closes an output. Quotas and network file systems may report a failed write only now, and
/// dropping the file would ignore that. It works on a duplicate too, as of standard output.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and is not used again.
    match unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
pub fn close(_: File) -> io::Result<()> {
    Ok(())
}
