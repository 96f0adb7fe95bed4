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
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    match requested {
        None => cores.min(4),
        Some(0) => cores,
        Some(threads) => threads.into(),
    }
}

/// What identifies a regular file, under any name. Devices and pipes have no content to lose.
fn identity(file: io::Result<File>) -> Option<Handle> {
    file.ok()
        .filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()))
        .and_then(|file| Handle::from_file(file).ok())
}

/// Opens `path` only if it is a regular file: opening a FIFO would wait.
fn open_regular(path: &Path) -> io::Result<File> {
    if path.is_file() { File::open(path) } else { Err(io::ErrorKind::InvalidInput.into()) }
}

/// Whether writing to `output`, or else to standard output, would write onto `input`.
pub fn is_same_file(input: &Path, output: Option<&Path>) -> bool {
    let input = if is_standard_stream(input) {
        Handle::stdin().and_then(|stdin| stdin.as_file().try_clone())
    } else {
        open_regular(input)
    };
    identity(input).is_some_and(|input| {
        Some(input) == identity(output.map_or_else(crate::common::raw_stdout, open_regular))
    })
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

/// Gives a new file the owner, group and permissions of `model`, as far as we may.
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
