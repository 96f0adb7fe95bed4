//! Creating an output, so that unpacking a private file doesn't make it public.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::common::access::Access;
use crate::transfer::open_regular;

/// Creates the file that `path` leads to, with the rights of the regular files among `inputs`.
/// If theirs differ, it is its owner's alone.
pub fn like_inputs(path: &Path, inputs: &[PathBuf]) -> io::Result<File> {
    let mut inputs = inputs.iter().filter_map(|input| open_regular(input));
    let first = inputs.next();
    let access = first.as_ref().map(Access::of).transpose()?.flatten();
    let file = Access::creating_like(access.as_ref()).open(follow_links(path)?)?;
    if let Some((access, first)) = access.zip(first)
        && inputs.all(|other| rights(&other) == rights(&first))
    {
        access.give_to(&file)?;
    }
    Ok(file)
}

/// Where a symbolic link leads, though nothing is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    // A loop of links ends here, with the system's own error.
    match path.metadata() {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ if path.is_symlink() => follow_links(&path.with_file_name("").join(fs::read_link(path)?)),
        _ => Ok(path.into()),
    }
}

#[cfg(unix)]
fn rights(file: &File) -> impl PartialEq + use<> {
    use std::os::unix::fs::MetadataExt;
    #[cfg(target_os = "linux")]
    let acl = {
        let mut acl = vec![0; 1 << 16];
        rustix::fs::fgetxattr(file, "system.posix_acl_access", &mut acl[..]).ok().map(|_| acl)
    };
    #[cfg(not(target_os = "linux"))]
    let acl = ();
    (file.metadata().ok().map(|about| (about.uid(), about.gid(), about.mode())), acl)
}

#[cfg(not(unix))]
fn rights(file: &File) -> impl PartialEq + use<> {
    file.metadata().ok().map(|about| about.permissions())
}
