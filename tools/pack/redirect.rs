//! A standard output that is a regular file: `> FILE` and `>> FILE`.

use std::fs::File;
use std::io;

use lzr::{ErrorKind, Lz78Writer, WriteOptions};

use crate::program::os;

/// Whether `file` is to be continued, as after `>>` or an earlier command's output.
pub fn is_continued(file: &File) -> io::Result<bool> {
    Ok(file.metadata()?.len() > 0 || os::has_append_flag(file)?)
}

/// A writer that locks the file, and begins or continues it. It opens the file anew if it can: the
/// shell's handle seldom reads, and a lock on it would be shared with every command that inherits it.
pub fn writer(inherited: &File, options: &WriteOptions) -> lzr::Result<Lz78Writer<File>> {
    let file = match os::reopen(inherited) {
        Ok(file) => file,
        // Windows' cmd lets nobody else write to the file, so its own handle is all that there is.
        Err(_)
            if inherited.metadata()?.len() == 0 || os::read_at(inherited, 0, &mut [0]).is_ok() =>
        {
            inherited.try_clone()?
        }
        Err(error) => {
            let text = format!("it must be read to be continued: {error}; nothing was written");
            return Err(io::Error::other(text).into());
        }
    };
    // Here -f is gzip's habit, and no leave to drop a damaged end.
    options.clone().force(false).append_file(file).map_err(|error| match error.kind() {
        ErrorKind::NotLzr { .. } => io::Error::other(format!(
            "{}; packed data after its content could not be read, so nothing was written",
            error.kind()
        ))
        .into(),
        _ => error,
    })
}
