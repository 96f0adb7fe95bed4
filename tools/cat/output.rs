//! Where the content goes.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use crate::args::Args;
use crate::create;
use crate::files::{Sparse, is_same_file, open_as_it_is, open_regular};
use crate::program::stdio::{close, idle, raw_stdout};
use crate::program::{Failure, Result, is_standard_stream, name_of, os};
use crate::reading::has_writer;

/// Standard output or a file. A file is not touched until there is something to put in it, so
/// a mistyped input costs nothing.
pub struct Output<'a> {
    args: &'a Args,
    path: Option<&'a Path>,
    file: Option<Sparse>,
    /// Whether the last byte printed was no line feed, and whether the next must then be one.
    is_in_line: bool,
    owes_line_feed: bool,
    /// Once set, errors are the output's and not the input's.
    pub has_failed: bool,
}

impl<'a> Output<'a> {
    pub fn new(args: &'a Args) -> Self {
        let path = args.output.as_deref().filter(|path| !is_standard_stream(path));
        Self { args, path, file: None, is_in_line: false, owes_line_feed: false, has_failed: false }
    }

    pub fn name(&self) -> String {
        self.path.map_or("standard output".into(), name_of)
    }

    /// Refuses an output that would destroy something.
    pub fn check(&self) -> Result<()> {
        if let Some(input) = self.args.files.iter().find(|input| is_same_file(input, self.path)) {
            return Err(Failure::new(format!("is the same file as the input, {}", name_of(input))));
        }
        let Some(path) = self.path else { return Ok(()) };
        let is_dangling = path.is_symlink() && !path.exists();
        if (path.is_file() && !os::names_descriptor(path) || is_dangling) && !self.args.force {
            return Err(Failure::new("already exists; use --force to replace it"));
        }
        if open_regular(path).is_some_and(|file| has_writer(&file)) {
            return Err(Failure::new("another writer holds the file; wait for it to end"));
        }
        Ok(())
    }

    fn open(&self) -> io::Result<File> {
        let Some(path) = self.path else { return raw_stdout() };
        if os::is_device_name(path)
            || os::names_descriptor(path)
            || path.exists() && !path.is_file()
        {
            return open_as_it_is(path);
        }
        if self.args.force && path.exists() {
            return OpenOptions::new().write(true).truncate(true).open(path);
        }
        create::like_inputs(path, &self.args.files)
    }

    fn attempt(&mut self, call: impl FnOnce(&mut Sparse) -> io::Result<()>) -> io::Result<()> {
        let result = match &mut self.file {
            Some(file) => call(file),
            None => self.open().and_then(|file| call(self.file.insert(Sparse::new(file)))),
        };
        result.inspect_err(|_| self.has_failed = true)
    }

    /// Keeps the last line of one file apart from the first of the next, if there is a next.
    pub fn end_line(&mut self) {
        self.owes_line_feed = self.is_in_line;
    }

    /// Some failures to write are reported only now.
    pub fn close(&mut self) -> io::Result<()> {
        self.file.take().map_or(Ok(()), |mut out| out.flush().and_then(|()| close(out.file)))
    }

    /// Waits for a while, and fails if the reader of a pipe has gone meanwhile.
    pub fn idle(&mut self, milliseconds: u16) -> io::Result<()> {
        self.flush()?;
        self.attempt(|out| idle(&out.file, Duration::from_millis(milliseconds.into())))
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_empty() {
            if std::mem::take(&mut self.owes_line_feed) {
                self.attempt(|file| file.write_all(b"\n"))?;
            }
            self.attempt(|file| file.write_all(bytes))?;
            self.is_in_line = !bytes.ends_with(b"\n");
        }
        Ok(bytes.len())
    }

    /// Creates the file, if nothing has.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Sparse::flush)
    }
}

/// What a sieve passes to: it writes the selected stretches to `out`.
pub fn selected(out: &mut dyn Write) -> impl FnMut(&[u8], bool) -> io::Result<()> {
    |bytes, is_selected| if is_selected { out.write_all(bytes) } else { Ok(()) }
}
