//! Giving an output the access rights of another file, so that nobody gains any.

use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io;
use std::path::Path;

/// Who may use a regular file: its owner, group and mode, and on Linux its ACL.
pub struct Access {
    metadata: Metadata,
    permissions: Permissions,
    acl: Option<Acl>,
}

impl Access {
    /// Of an open file, if it is a regular one.
    pub fn of(file: &File) -> io::Result<Option<Self>> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(None);
        }
        Ok(Some(Self { permissions: metadata.permissions(), metadata, acl: acl::of(file)? }))
    }

    /// Of the regular file at `path`, if there is one. It need not be readable.
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        let Some(metadata) = path.metadata().ok().filter(Metadata::is_file) else {
            return Ok(None);
        };
        Ok(Some(Self { permissions: metadata.permissions(), metadata, acl: acl::at(path)? }))
    }

    /// The same, but that the owner may read and write: for a file that is to be continued.
    pub fn for_appending(&self) -> Self {
        let mut permissions = self.permissions.clone();
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            permissions.set_mode(permissions.mode() | 0o600);
        }
        #[cfg(not(unix))]
        permissions.set_readonly(false);
        let acl = self.acl.as_ref().map(|acl| acl.changing(&[Acl::OWNER], |rights| rights | 0o6));
        Self { metadata: self.metadata.clone(), permissions, acl }
    }

    /// Whether both let in the same people.
    pub fn is_like(&self, other: &Self) -> bool {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            let ids = |access: &Self| (access.metadata.uid(), access.metadata.gid());
            if ids(self) != ids(other) {
                return false;
            }
        }
        self.permissions == other.permissions && self.acl == other.acl
    }

    /// Options that create a file to write, private until [`give_to`](Self::give_to) if there
    /// is a `model`.
    pub fn creating_like(model: Option<&Self>) -> OpenOptions {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        if model.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let _ = model;
        options.write(true).create_new(true);
        options
    }

    /// Gives these rights to a new file. Where its group or the ACL can't be had, the group and
    /// the others get only what everybody had.
    #[cfg(unix)]
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        let mode = self.permissions.mode() & 0o777;
        let everybody = mode & (mode >> 3) & self.acl.as_ref().map_or(0o7, Acl::least);
        let has_group = fchown(file, None, Some(self.metadata.gid())).is_ok();
        // Setting an ACL sets the mode too.
        let has_acl = self.acl.as_ref().is_some_and(|acl| {
            let most = if has_group { 0o7 } else { everybody as u8 };
            acl::set(file, &acl.changing(&[Acl::GROUP, Acl::OTHERS], |rights| rights & most))
                .is_ok()
        });
        if !has_acl {
            // One inherited from the directory would come into force with the mode.
            acl::remove(file)?;
            let is_exact = has_group && self.acl.is_none();
            let mode = if is_exact { mode } else { mode & 0o700 | (everybody * 0o011) };
            unless_unsupported(file.set_permissions(PermissionsExt::from_mode(mode)))?;
        }
        // Last, since only the owner may do the above.
        let _ = fchown(file, Some(self.metadata.uid()), None);
        Ok(())
    }

    #[cfg(not(unix))]
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        unless_unsupported(file.set_permissions(self.permissions.clone()))
    }
}

/// Some file systems have no permissions.
fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{PermissionDenied, Unsupported};
    match result {
        Err(error) if matches!(error.kind(), PermissionDenied | Unsupported) => Ok(()),
        result => result,
    }
}

/// An ACL as Linux stores it: four bytes of version, then entries of a 16-bit tag, 16 bits of
/// rights and a 32-bit id, all little-endian.
#[derive(PartialEq)]
struct Acl(Vec<u8>);

impl Acl {
    const OWNER: u8 = 0x01;
    const GROUP: u8 = 0x04;
    const OTHERS: u8 = 0x20;

    /// The rights that all entries but the owner's share.
    fn least(&self) -> u32 {
        let entries = self.0.get(4..).unwrap_or_default().chunks_exact(8);
        entries
            .filter(|entry| entry[0] != Self::OWNER)
            .fold(0o7, |least, entry| least & u32::from(entry[2]))
    }

    /// A copy with other rights in the entries that have these tags.
    fn changing(&self, tags: &[u8], change: impl Fn(u8) -> u8) -> Self {
        let mut bytes = self.0.clone();
        for entry in bytes.get_mut(4..).unwrap_or_default().chunks_exact_mut(8) {
            if tags.contains(&entry[0]) {
                entry[2] = change(entry[2]);
            }
        }
        Self(bytes)
    }
}

#[cfg(target_os = "linux")]
mod acl {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    use super::{Acl, File, Path, io};

    const NAME: &str = "system.posix_acl_access";

    fn read(get: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Acl>> {
        // No attribute is larger.
        let mut buf = vec![0; 1 << 16];
        match get(&mut buf) {
            Ok(len) => Ok(Some(Acl(buf[..len].into()))),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn of(file: &File) -> io::Result<Option<Acl>> {
        read(|buf| fgetxattr(file, NAME, buf))
    }

    pub fn at(path: &Path) -> io::Result<Option<Acl>> {
        read(|buf| getxattr(path, NAME, buf))
    }

    pub fn set(file: &File, acl: &Acl) -> io::Result<()> {
        Ok(fsetxattr(file, NAME, &acl.0, XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        of(file)?.map_or(Ok(()), |_| Ok(fremovexattr(file, NAME)?))
    }
}

#[cfg(not(target_os = "linux"))]
mod acl {
    use super::{Acl, File, Path, io};

    pub fn of(_: &File) -> io::Result<Option<Acl>> {
        Ok(None)
    }

    pub fn at(_: &Path) -> io::Result<Option<Acl>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &Acl) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}
