//! One input, and whether it stays as it was.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::Path;

use crate::files::{Access, is_same_file};
use crate::program::stdio::raw_stdin;
use crate::program::{Failure, Result, is_standard_stream, name_of, os};

pub struct Source<'a> {
    pub path: &'a Path,
    pub name: String,
    pub file: File,
    /// If it is a regular file, what it was like when it was opened.
    pub regular: Option<Metadata>,
    pub access: Option<Access>,
    /// Where in a regular file the reading began. Standard input may have been read before.
    pub start: u64,
    /// How many bytes have been read.
    pub taken: u64,
    pub is_truncated: bool,
    /// The size that a regular file had when it was last looked at.
    size: u64,
}

impl<'a> Source<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = if is_standard_stream(path) { raw_stdin() } else { File::open(path) };
        // Windows opens no directory.
        let metadata = file.as_ref().map_or_else(|_| path.metadata(), File::metadata);
        if metadata.is_ok_and(|metadata| metadata.is_dir()) {
            return Err(Failure::new(
                "is a directory; use -r for the files in it, or `tar -I lzr-pack` for an archive",
            ));
        }
        let mut file = file?;
        let (regular, access) = (os::regular(&file)?, Access::of(&file)?);
        let size = regular.as_ref().map_or(0, Metadata::len);
        let start = if regular.is_some() { file.stream_position().unwrap_or(0) } else { 0 };
        Ok(Self {
            path,
            name: name_of(path),
            file,
            regular,
            access,
            start,
            taken: 0,
            is_truncated: false,
            size,
        })
    }

    /// Refuses an output that would destroy this input, or a removal that can't be done.
    /// Returns the output's name.
    pub fn check(&self, output: Option<&Path>, rm: bool) -> Result<String> {
        let name = output.map_or("standard output".into(), name_of);
        if is_same_file(self.path, output) {
            return Err(Failure::new(format!("is the same file as its output, {name}")));
        }
        if rm && !is_standard_stream(self.path) && self.regular.is_none() {
            return Err(Failure::new("--rm removes only regular files"));
        }
        Ok(name)
    }

    /// How a regular file has changed since it was opened, if it has.
    pub fn change(&self) -> Result<Option<&'static str>> {
        let Some(before) = &self.regular else { return Ok(None) };
        let now = self.file.metadata()?;
        Ok(if now.len() > before.len() {
            Some("grew")
        } else {
            (now.len() < before.len() || now.modified()? != before.modified()?).then_some("changed")
        })
    }

    /// Removes a named input, if it is still all that was read.
    pub fn remove(&self) -> Result<()> {
        if is_standard_stream(self.path) {
            return Ok(());
        }
        let is_replaced = !os::is_at(&self.file, self.path)?;
        if let Some(change) = if is_replaced { Some("was replaced") } else { self.change()? } {
            return Err(Failure::new(format!("{change} while it was read, so it was not removed")));
        }
        Ok(fs::remove_file(self.path)?)
    }

    /// Whether a regular file has lost bytes. Files in /proc and /sys have sizes that mean
    /// nothing, so an early end alone doesn't show it.
    fn has_lost_bytes(&mut self, has_ended: bool) -> io::Result<bool> {
        let Some(before) = &self.regular else { return Ok(false) };
        let now = self.file.metadata()?;
        let size = std::mem::replace(&mut self.size, now.len());
        let has_ended_early = has_ended && self.start + self.taken < size;
        Ok(now.len() < size || has_ended_early && now.modified()? != before.modified()?)
    }
}

/// A read fails once a regular file has been truncated: what follows may be other content.
impl Read for Source<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buf)?;
        self.is_truncated |= self.has_lost_bytes(len == 0)?;
        if self.is_truncated {
            return Err(io::Error::other("was truncated while it was read"));
        }
        self.taken += len as u64;
        Ok(len)
    }
}
