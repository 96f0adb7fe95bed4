//! Symbolic links among outputs.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Where a symbolic link leads, even if nothing is there. That file is written, and the link stays.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    // A loop of links ends here, with the system's own error.
    match (path.metadata(), fs::read_link(path)) {
        (Err(error), Ok(_)) if error.kind() != io::ErrorKind::NotFound => Err(error),
        (_, Ok(target)) => follow_links(&path.with_file_name("").join(target)),
        (_, Err(_)) => Ok(path.into()),
    }
}
