//! ACLs, for a view that other users may enter. The kernel checks those of POSIX itself.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::buffer::spare_capacity;
use rustix::fs::{getxattr, listxattr};
use rustix::io::Errno;

use super::source::path_to;

const POSIX: [&[u8]; 2] = [b"system.posix_acl_access", b"system.posix_acl_default"];
/// No attribute and no list of them is larger.
const MAX_LEN: usize = 1 << 16;

/// The POSIX ACL in the attribute `name`. Other attributes are not shown.
pub fn acl(file: &File, name: &OsStr) -> io::Result<Vec<u8>> {
    if !POSIX.contains(&name.as_bytes()) {
        return Err(Errno::NODATA.into());
    }
    let mut value = Vec::with_capacity(MAX_LEN);
    match getxattr(path_to(file), name, spare_capacity(&mut value)) {
        Ok(_) => Ok(value),
        Err(Errno::NOTSUP | Errno::NOSYS) => Err(Errno::NODATA.into()),
        Err(error) => Err(error.into()),
    }
}

/// Whether an ACL has a say in who may use what is at `path`.
pub fn has_acl(path: &Path) -> io::Result<bool> {
    Ok(acl_names(path)?.iter().any(|name| name != POSIX[1]))
}

/// Whether the file may have an ACL that the kernel can't check for us, such as one of NFSv4.
pub fn has_foreign_acl(file: &File) -> bool {
    !acl_names(&path_to(file))
        .is_ok_and(|names| names.iter().all(|name| POSIX.contains(&name.as_slice())))
}

fn acl_names(path: &Path) -> io::Result<Vec<Vec<u8>>> {
    let mut list = Vec::with_capacity(MAX_LEN);
    match listxattr(path, spare_capacity(&mut list)) {
        Ok(_) | Err(Errno::NOTSUP | Errno::NOSYS) => {}
        Err(error) => return Err(error.into()),
    }
    let is_acl =
        |name: &&[u8]| name.starts_with(b"system.") && name.windows(3).any(|w| w == b"acl");
    Ok(list.split(|&byte| byte == 0).filter(is_acl).map(Vec::from).collect())
}
