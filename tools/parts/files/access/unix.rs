//! Rights on Unix.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use super::unless_unsupported;
use crate::program::os::acl;

/// Who may use a regular file: its owner, group, mode and ACL.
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
        Ok(Some(Self {
            permissions: metadata.permissions(),
            metadata,
            acl: acl::of(file)?.map(Acl),
        }))
    }

    /// Of the regular file at `path`, if there is one. It need not be readable.
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        let Some(metadata) = path.metadata().ok().filter(Metadata::is_file) else {
            return Ok(None);
        };
        Ok(Some(Self {
            permissions: metadata.permissions(),
            metadata,
            acl: acl::at(path)?.map(Acl),
        }))
    }

    /// The same, but that the owner may read and write: for a file that is to be continued.
    pub fn for_appending(&self) -> Self {
        let permissions = Permissions::from_mode(self.permissions.mode() | 0o600);
        let acl = self.acl.as_ref().map(|acl| acl.changing(&[Acl::OWNER], |rights| rights | 0o6));
        Self { metadata: self.metadata.clone(), permissions, acl }
    }

    /// Whether both let in the same people.
    pub fn is_like(&self, other: &Self) -> bool {
        let ids = |access: &Self| (access.metadata.uid(), access.metadata.gid());
        ids(self) == ids(other) && self.permissions == other.permissions && self.acl == other.acl
    }

    /// Gives these rights to a new file. Where its group or the ACL can't be had, the group and
    /// the others get only what everybody had.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        let mode = self.permissions.mode() & 0o777;
        let everybody = mode & (mode >> 3) & self.acl.as_ref().map_or(0o7, Acl::least);
        let has_group = fchown(file, None, Some(self.metadata.gid())).is_ok();
        // Setting an ACL sets the mode too.
        let has_acl = self.acl.as_ref().is_some_and(|acl| {
            let most = if has_group { 0o7 } else { everybody as u8 };
            acl::set(file, &acl.changing(&[Acl::GROUP, Acl::OTHERS], |rights| rights & most).0)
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
}

/// An ACL as Linux stores it: four bytes of version, then entries of a 16-bit tag, 16 bits of
/// rights and a 32-bit id, all little-endian. One that can't be read has no bytes.
#[derive(PartialEq)]
struct Acl(Vec<u8>);

impl Acl {
    const OWNER: u8 = 0x01;
    const GROUP: u8 = 0x04;
    const OTHERS: u8 = 0x20;

    /// The rights that all entries but the owner's share.
    fn least(&self) -> u32 {
        let Some(entries) = self.0.get(4..) else { return 0 };
        entries
            .chunks_exact(8)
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
