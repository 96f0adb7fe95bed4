//! Symbolic links among outputs.

use std::fs;
use std::path::{Path, PathBuf};

/// Where a symbolic link leads, even if nothing is there. That file is written, and the link stays.
pub fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.into()), next).take(64).last().expect("it starts with the path")
}
