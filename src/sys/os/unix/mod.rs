//! Files on Unix, where locks are advisory and a name can go while its file is open.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_vendor = "apple", path = "apple.rs")]
#[cfg_attr(not(any(target_os = "linux", target_vendor = "apple")), path = "other.rs")]
mod flavour;

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::{io, iter};

pub use flavour::{acl, path_of, reopen, sync_all, sync_data, sync_file_system};

/// Whether a reader's map keeps a writer from cutting off a torn tail.
pub const MAPS_HOLD_SIZE: bool = false;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

pub fn read_at(file: &File, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
    file.read_at(buf, offset)
}

/// What is known of `file`, if it is a regular one.
pub fn regular(file: &File) -> io::Result<Option<Metadata>> {
    Ok(Some(file.metadata()?).filter(Metadata::is_file))
}

/// Whether `path` names a device that has no metadata.
pub fn is_device_name(_: &Path) -> bool {
    false
}

/// Whether `path` stands for a file that is already open, as `/dev/stdout` does. Whoever opened
/// that has chosen whether to keep its content, and it may have another name or none.
pub fn names_descriptor(path: &Path) -> bool {
    let is_table = |directory: &Path| {
        directory == Path::new("/dev/fd")
            || directory.starts_with("/proc") && directory.ends_with("fd")
    };
    let follow = |link: &PathBuf| Some(link.with_file_name("").join(fs::read_link(link).ok()?));
    iter::successors(Some(Path::new(".").join(path)), follow)
        .take(MOST_LINKS)
        .filter_map(|step| fs::canonicalize(step.parent()?).ok())
        .any(|directory| is_table(&directory))
}

/// Whether `path` names `file`, even if we could no longer open it.
pub fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let ours = file.metadata()?;
    // On macOS the name of a descriptor lies on a device of its own.
    let is_descriptor = cfg!(target_vendor = "apple") && path.starts_with("/dev");
    let is_same =
        |now: Metadata| now.ino() == ours.ino() && (now.dev() == ours.dev() || is_descriptor);
    Ok(path.metadata().is_ok_and(is_same))
}

/// Opens a file so that it can be appended to and locked.
pub fn open_to_append(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.append(true).open(super::openable(path))
}

/// Whether every write goes to the end, as after the shell's `>>`.
pub fn has_append_flag(file: &File) -> io::Result<bool> {
    Ok(rustix::fs::fcntl_getfl(file)?.contains(rustix::fs::OFlags::APPEND))
}

pub fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

pub fn try_lock_shared(file: &File) -> Result<(), TryLockError> {
    file.try_lock_shared()
}

pub fn unlock(file: &File) -> io::Result<()> {
    file.unlock()
}

/// Cuts a file, which may be open for appending, to `len` bytes.
pub fn shorten(file: &File, len: u64) -> io::Result<()> {
    file.set_len(len)
}

/// Frees the name of a file that may be open.
pub fn unlink(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
}

/// Renames a file over another, which may be open.
pub fn replace(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Makes the file that `options` create its owner's alone.
pub fn keep_private(options: &mut OpenOptions) {
    options.mode(0o600);
}

/// Gives `new` the owner, group, permissions and ACL of `old`, as far as we may. What can't be
/// given is made up for by granting less.
pub fn inherit_access(old: &File, new: &File) -> io::Result<()> {
    let model = old.metadata()?;
    let _ = fchown(new, Some(model.uid()), None);
    let has_group = fchown(new, None, Some(model.gid())).is_ok();
    // With an ACL the group's bits are its mask, and mean something else without it.
    let has_acl = acl::of(old).is_ok_and(|acl| match acl {
        Some(acl) => has_group && acl::set(new, &acl).is_ok(),
        // The directory's default ACL may have given the new file one.
        None => acl::remove(new).is_ok(),
    });
    let mode = model.mode() & if has_acl && has_group { 0o7777 } else { 0o700 };
    new.set_permissions(PermissionsExt::from_mode(mode))
}
