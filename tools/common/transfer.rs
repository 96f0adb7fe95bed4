//! Checks on the arguments: their use, the threads, and an output that is an input.

use std::fs::File;
use std::path::Path;

use clap::{CommandFactory, error::ErrorKind};
use same_file::Handle;

use crate::common::is_standard_stream;

/// Ends the program for bad usage, with exit code 2.
pub fn bad_usage<P: CommandFactory>(message: impl std::fmt::Display) -> ! {
    P::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// The number of threads for `-T`. Without it, up to four: each takes its share of memory.
pub fn thread_count(requested: Option<u16>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    requested.map_or_else(|| cores().min(4), usize::from)
}

/// The regular file that `path` names, or that standard input is. Nothing else is opened: a FIFO
/// would wait for its other end.
pub fn open_regular(path: &Path) -> Option<File> {
    let file = if is_standard_stream(path) {
        Handle::stdin().ok()?.as_file().try_clone().ok()
    } else {
        path.is_file().then(|| File::open(path).ok())?
    };
    file.filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
}

/// Whether writing to `output`, or else to standard output, would write onto the regular file
/// `input`, under any of its names.
pub fn is_same_file(input: &Path, output: Option<&Path>) -> bool {
    let identity = |file: Option<File>| Handle::from_file(file?).ok();
    let output = output.map_or_else(|| crate::common::raw_stdout().ok(), open_regular);
    identity(open_regular(input)).is_some_and(|input| Some(input) == identity(output))
}
