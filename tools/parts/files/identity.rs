//! Which regular file a name stands for, so that no output is an input.

use std::fs::File;
use std::path::Path;

use same_file::Handle;

use crate::program::stdio::{raw_stdin, raw_stdout};
use crate::program::{is_standard_stream, os};

/// The regular file that `path` names, or that standard input is. Nothing else is opened: a FIFO
/// would wait for its other end.
pub fn open_regular(path: &Path) -> Option<File> {
    let file = if is_standard_stream(path) {
        raw_stdin().ok()
    } else {
        path.is_file().then(|| File::open(os::openable(path)).ok())?
    };
    file.filter(os::is_regular)
}

/// Whether writing to `output`, or else to standard output, would write onto the regular file
/// `input`, under any of its names.
pub fn is_same_file(input: &Path, output: Option<&Path>) -> bool {
    let identity = |file: Option<File>| Handle::from_file(file?).ok();
    let output = output.map_or_else(|| raw_stdout().ok(), open_regular);
    identity(open_regular(input)).is_some_and(|input| Some(input) == identity(output))
}

/// Whether `path` names a regular file of no bytes, as rotating a log leaves.
pub fn is_empty_file(path: &Path) -> bool {
    !is_standard_stream(path) && path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0)
}
