//! How an output takes its place: links, temporary names, and reaching the disk.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::args::{Action, Args};
use crate::files::{Access, follow_links, open_as_it_is};
use crate::lock::Lock;
use crate::names::TEMPORARY_PREFIX;
use crate::program::stdio::{close, raw_stdout};
use crate::program::{Failure, Result, os};

pub enum Place {
    /// Standard output, a device, a FIFO or a name such as `/dev/fd/3`, which is written as it is.
    Open(File),
    /// The path of a regular file, or of none yet. It is no symbolic link.
    Named(PathBuf),
}

impl Place {
    /// Finds out what `path`, or else standard output, is, and whether we may write there.
    pub fn of(path: Option<&Path>, args: &Args) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::Open(raw_stdout()?)) };
        let is_special = os::is_device_name(path)
            || match path.metadata() {
                Ok(metadata) if metadata.is_dir() => return Err(Failure::new("is a directory")),
                // Whoever opened a file for us has chosen whether to keep its content.
                Ok(metadata) => !metadata.is_file() || !args.append && os::names_descriptor(path),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                Err(_) => false,
            };
        if is_special && args.rm {
            return Err(Failure::new(
                "--rm needs an output that is a regular file, by its own name",
            ));
        } else if is_special && args.append {
            return Err(Failure::new("not a regular file, which --append needs"));
        } else if is_special {
            return Ok(Self::Open(open_as_it_is(path)?));
        }
        if path.symlink_metadata().is_ok() && !args.force && !args.append {
            let or = if args.action() == Action::Pack { ", or --append to add to it" } else { "" };
            return Err(Failure::new(format!("already exists; use -f to replace it{or}")));
        }
        Ok(Self::Named(follow_links(path)?))
    }
}

/// A new file under a temporary name. It is removed unless it is renamed.
pub struct Staged {
    pub temporary: TempPath,
    path: PathBuf,
}

impl Staged {
    /// Creates a file that is to become `path`. If it has a `model`, it is private for now.
    pub fn create(path: &Path, model: Option<&Access>) -> Result<(File, Self)> {
        Lock::at(path)?;
        let (file, temporary) = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .make_in(directory_of(path), |path| Access::creating_like(model).open(path))?
            .into_parts();
        Ok((file, Self { temporary, path: path.into() }))
    }

    pub fn rename(self, args: &Args) -> Result<()> {
        let _lock = Lock::at(&self.path)?;
        let Self { mut temporary, path } = self;
        if !args.force {
            let Err(failed) = temporary.persist_noclobber(&path) else { return Ok(()) };
            // Some volumes on macOS can only rename by replacing.
            if !os::is_unsupported(&failed.error) || path.symlink_metadata().is_ok() {
                return Err(failed.error.into());
            }
            temporary = failed.path;
        }
        os::replace(&temporary, &path)?;
        temporary.disable_cleanup(true);
        Ok(())
    }
}

/// Closes the complete output `path`, and gives it that name if it is staged. Nothing is removed
/// or replaced before what takes its place is on the disk.
pub fn settle(file: File, path: &Path, staged: Option<Staged>, args: &Args) -> Result<()> {
    if args.rm || staged.is_some() && path.exists() {
        os::sync_all(&file)?;
    }
    let spare = file.try_clone()?;
    close(file)?;
    staged.map_or(Ok(()), |staged| staged.rename(args))?;
    if args.rm {
        sync_name(path, &spare)?;
    }
    Ok(())
}

/// A directory that we may not read can't be synced alone, so then its file system is.
fn sync_name(path: &Path, file: &File) -> io::Result<()> {
    match File::open(directory_of(path)) {
        Ok(directory) => os::sync_all(&directory),
        Err(_) => os::sync_file_system(file),
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
