//! Whether SOURCE may be shown at VIEW.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};

use super::access;
use super::source::Source;
use crate::program::{Failure, Result, name_of};

/// The real path of a view that is fit for use.
pub fn check_view(view: &Path, source: &Source) -> Result<PathBuf> {
    let metadata = fs::metadata(view).map_err(|error| match error.kind() {
        io::ErrorKind::NotConnected => {
            Failure::new("a mount whose program has ended is still there")
                .and("remove it with `fusermount3 -u`")
        }
        io::ErrorKind::NotFound => Failure::from(error).and("make the folder first"),
        _ => error.into(),
    })?;
    if !metadata.is_dir() {
        return Err(Failure::new("not a folder; the view is one, also for a single file"));
    }
    let (view, root) = (view.canonicalize()?, source.root().metadata()?);
    if source.only().is_none() && view.ancestors().any(|folder| is_at(&root, folder)) {
        let source = name_of(source.real_path());
        return Err(Failure::new(format!("the view is inside {source}, and would show itself"))
            .and("choose a folder outside it"));
    }
    Ok(view)
}

/// The view has the permissions of SOURCE and of all in it, but not of the folders above. So each
/// of those must let everybody pass, or lie above the view too.
pub fn check_sharing(view: &Path, source: &Source) -> Result<()> {
    let below = if source.only().is_some() { 2 } else { 1 };
    for folder in source.real_path().ancestors().skip(below) {
        let metadata = fs::metadata(folder)?;
        let is_open = metadata.mode() & 0o111 == 0o111 && !access::has_acl(folder)?;
        if !is_open && !view.ancestors().skip(1).any(|above| is_at(&metadata, above)) {
            let cause = "this folder may keep users out, and allow_other would let them past it";
            return Err(Failure::new(cause)
                .and("mount the whole of it, or put the view in it")
                .about(&name_of(folder)));
        }
    }
    Ok(())
}

fn is_at(folder: &Metadata, path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|other| (other.dev(), other.ino()) == (folder.dev(), folder.ino()))
}

/// The device number of what is mounted at `path`. It asks nothing of that file system.
pub fn device_at(path: &Path) -> Option<u64> {
    let found = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::empty()).ok()?;
    Some(makedev(found.stx_dev_major, found.stx_dev_minor))
}
