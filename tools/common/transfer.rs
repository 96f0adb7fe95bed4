//! What the tools that write files share.

use std::fs::File;
use std::io;
use std::path::Path;

use clap::{CommandFactory, error::ErrorKind};
use same_file::Handle;

use crate::common::is_standard_stream;

/// Ends the program for bad usage, with exit code 2.
pub fn bad_usage<P: CommandFactory>(message: impl std::fmt::Display) -> ! {
    P::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// The number of threads for `-T`. Without it, up to four: each takes its share of memory.
pub fn thread_count(requested: Option<u16>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    requested.map_or_else(|| cores().min(4), usize::from)
}

/// The regular file that `path` names, or that standard input is. Nothing else is opened: a FIFO
/// would wait for its other end.
pub fn open_regular(path: &Path) -> Option<File> {
    let file = if is_standard_stream(path) {
        Handle::stdin().ok()?.as_file().try_clone().ok()
    } else {
        path.is_file().then(|| File::open(path).ok())?
    };
    file.filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
}

/// Whether writing to `output`, or else to standard output, would write onto the regular file
/// `input`, under any of its names.
pub fn is_same_file(input: &Path, output: Option<&Path>) -> bool {
    let identity = |file: Option<File>| Handle::from_file(file?).ok();
    let output = output.map_or_else(|| crate::common::raw_stdout().ok(), open_regular);
    identity(open_regular(input)).is_some_and(|input| Some(input) == identity(output))
}

/// Options that create a file, private until `copy_access` if it is to be like a `model`.
pub fn creating_like(model: Option<&std::fs::Metadata>) -> std::fs::OpenOptions {
    let mut options = std::fs::OpenOptions::new();
    #[cfg(unix)]
    if model.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let _ = model;
    options.write(true).create_new(true);
    options
}

/// Gives a new file the owner, group and permissions of `model`, as far as we may. It knows no
/// ACL: `access::Access` does.
pub fn copy_access(model: &std::fs::Metadata, file: &File) -> io::Result<()> {
    let mut permissions = model.permissions();
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        let _ = fchown(file, Some(model.uid()), None);
        let mode = model.mode() & 0o777;
        // Another group must not gain what only the input's group had.
        let has_group = fchown(file, None, Some(model.gid())).is_ok();
        permissions.set_mode(if has_group {
            mode
        } else {
            mode & 0o707 | mode & (mode << 3) & 0o070
        });
    }
    let _ = &mut permissions;
    match file.set_permissions(permissions) {
        // Some file systems have no permissions.
        Err(error)
            if matches!(
                error.kind(),
                io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}
