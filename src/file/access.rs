//! Who may use a file that takes another's place.

use std::fs::File;
use std::io;

/// Gives `new` the owner, group, permissions and ACL of `old`, as far as we may. What can't be
/// given is made up for by granting less.
#[cfg(unix)]
pub fn inherit_access(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let model = old.metadata()?;
    let _ = fchown(new, Some(model.uid()), None);
    let has_group = fchown(new, None, Some(model.gid())).is_ok();
    // With an ACL the group's bits are its mask, and mean something else without it.
    let keeps_meaning = copy_acl(old, new, has_group) && has_group;
    let mode = model.mode() & 0o7777;
    new.set_permissions(PermissionsExt::from_mode(if keeps_meaning { mode } else { mode & 0o700 }))
}

/// Whether `new` now has the ACL of `old`, or none like it.
#[cfg(target_os = "linux")]
fn copy_acl(old: &File, new: &File, has_group: bool) -> bool {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;
    const ACL: &str = "system.posix_acl_access";
    let is_absent = |error: Errno| error == Errno::NODATA || error == Errno::NOTSUP;
    let mut acl = vec![0; 1 << 16];
    match fgetxattr(old, ACL, &mut acl[..]) {
        Ok(len) => has_group && fsetxattr(new, ACL, &acl[..len], XattrFlags::empty()).is_ok(),
        // The directory's default ACL may have given the new file one.
        Err(error) => is_absent(error) && fremovexattr(new, ACL).err().is_none_or(is_absent),
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_acl(_: &File, _: &File, _: bool) -> bool {
    true
}

#[cfg(not(unix))]
pub fn inherit_access(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}
