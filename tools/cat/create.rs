//! Creating an output, so that unpacking a private file doesn't make it public.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::files::{Access, follow_links, open_regular};

/// Creates the file that `path` leads to, with the rights of the regular files among `inputs`.
/// If theirs differ, it is its owner's alone.
pub fn like_inputs(path: &Path, inputs: &[PathBuf]) -> io::Result<File> {
    let rights = inputs.iter().filter_map(|input| Access::of(&open_regular(input)?).transpose());
    let rights = rights.collect::<io::Result<Vec<_>>>()?;
    let file = Access::creating_like(rights.first()).open(follow_links(path)?)?;
    if let Some((first, others)) = rights.split_first()
        && others.iter().all(|other| other.is_like(first))
    {
        first.give_to(&file)?;
    }
    Ok(file)
}
