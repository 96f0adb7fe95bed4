//! Giving an output the access rights of another file, so that nobody gains any.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs::OpenOptions;
use std::io;

pub use system::Access;

use crate::program::os;

impl Access {
    /// Options that create a file to write, private until [`give_to`](Self::give_to) if there
    /// is a `model`.
    pub fn creating_like(model: Option<&Self>) -> OpenOptions {
        let mut options = OpenOptions::new();
        if model.is_some() {
            os::keep_private(&mut options);
        }
        options.write(true).create_new(true);
        options
    }
}

/// Some file systems have no permissions.
fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        Err(error) if os::is_unsupported(&error) => Ok(()),
        result => result,
    }
}
