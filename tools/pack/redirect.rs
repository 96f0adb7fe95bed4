//! An output that is open already, and may be a regular file: `> FILE` and `>> FILE`.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, Write};

use crate::common::stream::Blocking;
use crate::common::{Failure, Result};
use crate::lock::Lock;

/// Whether `file` is a regular file to be continued, as after `>>` or an earlier command's output.
pub fn is_to_be_continued(mut file: &File) -> Result<bool> {
    let metadata = file.metadata()?;
    if !metadata.is_file() || appends(file)? {
        return Ok(metadata.is_file());
    }
    if metadata.len() > 0 && file.stream_position()? != metadata.len() {
        return Err(Failure::new(
            "is a file with content that would be overwritten; use > to replace it, or >> to add to it",
        ));
    }
    Ok(metadata.len() > 0)
}

#[cfg(unix)]
fn appends(file: &File) -> io::Result<bool> {
    Ok(rustix::fs::fcntl_getfl(file)?.contains(rustix::fs::OFlags::APPEND))
}

#[cfg(not(unix))]
fn appends(_: &File) -> io::Result<bool> {
    Ok(false)
}

/// Opens standard output anew. The shell's handle can't read, and a lock on it would be shared
/// with every command that inherits it.
pub fn reopen_stdout(read: bool) -> io::Result<File> {
    OpenOptions::new().read(read).append(true).open("/dev/fd/1")
}

/// An output that is written from its start. If it is a regular file, it is locked and guarded
/// as the library's own files are. Unlike an append, it gets the same bytes as a pipe would.
pub struct Stream {
    pub file: File,
    lock: Option<Lock>,
    written: u64,
}

impl Stream {
    pub fn new(mut file: File) -> Result<Self> {
        let mut lock = None;
        if file.metadata()?.is_file() {
            lock = Some(Lock::take(reopen_stdout(false).or_else(|_| file.try_clone())?)?);
            // It may have been emptied since the shell opened it.
            file.rewind()?;
        }
        Ok(Self { file, lock, written: 0 })
    }

    /// No reader could reach what is written after another program has changed the size.
    fn confirm_size(&self) -> io::Result<()> {
        if self.lock.is_some() && self.file.metadata()?.len() != self.written {
            return Err(io::Error::other(lzr::ErrorKind::Shortened.to_string()));
        }
        Ok(())
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.confirm_size()?;
        let len = Blocking(&self.file).write(bytes)?;
        self.written += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.confirm_size()
    }
}
