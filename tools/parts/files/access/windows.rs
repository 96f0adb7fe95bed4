//! Rights on Windows: a new file has the ACL that its directory hands down.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::path::Path;

use super::unless_unsupported;
use crate::program::os;

/// Whether a regular file is read-only.
pub struct Access(Permissions);

impl Access {
    /// Of an open file, if it is a regular one.
    pub fn of(file: &File) -> io::Result<Option<Self>> {
        Ok(os::regular(file)?.map(|metadata| Self(metadata.permissions())))
    }

    /// Of the regular file at `path`, if there is one.
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        Ok(path.metadata().ok().filter(Metadata::is_file).map(|file| Self(file.permissions())))
    }

    /// For a file that is to be continued.
    #[allow(clippy::permissions_set_readonly_false, reason = "here it lets nobody else in")]
    pub fn for_appending(&self) -> Self {
        let mut permissions = self.0.clone();
        permissions.set_readonly(false);
        Self(permissions)
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.0.readonly() == other.0.readonly()
    }

    /// Gives this to a new file. The model's other attributes, such as being hidden, stay behind.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(self.0.readonly());
        unless_unsupported(file.set_permissions(permissions))
    }
}
