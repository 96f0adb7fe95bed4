//! Outputs whose names stand for something else.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::program::os;
use crate::program::stdio::raw_stdout;

/// Opens a device, a FIFO, or a file that is open already, and keeps what it holds.
pub fn open_as_it_is(path: &Path) -> io::Result<File> {
    match raw_stdout() {
        // By its own handle, so that the next command to inherit that goes on after us.
        Ok(stdout) if path.is_file() && os::is_at(&stdout, path)? => Ok(stdout),
        _ => File::options()
            .write(true)
            .append(os::names_descriptor(path) && path.is_file())
            .open(os::openable(path)),
    }
}

/// Where a symbolic link leads, even if nothing is there. That file is written, and the link stays.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    // A loop of links ends here, with the system's own error.
    match (path.metadata(), fs::read_link(path)) {
        (Err(error), Ok(_)) if error.kind() != io::ErrorKind::NotFound => Err(error),
        (_, Ok(target)) => follow_links(&path.with_file_name("").join(target)),
        (_, Err(_)) => Ok(path.into()),
    }
}
