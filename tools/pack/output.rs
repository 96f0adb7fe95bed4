//! Where packed data goes, and how it takes its place.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use lzr::{Lz78Writer, WriteOptions};
use tempfile::TempPath;

use crate::args::Args;
use crate::common::{Failure, Result, name_of, raw_stdout, say};
use crate::signals::Signals;
use crate::transfer::{copy_access, creating_like};

pub struct Output {
    pub writer: Lz78Writer<File>,
    /// The regular file that the data ends up in.
    path: Option<PathBuf>,
    /// The file that is written first. It is removed unless it is renamed.
    temporary: Option<TempPath>,
    /// The size it had before an append.
    old_size: u64,
}

impl Output {
    /// Opens `path`, or else standard output. `model` is the input, if that is a regular file.
    pub fn open(
        path: Option<&Path>,
        model: Option<&Metadata>,
        args: &Args,
        options: &WriteOptions,
        signals: &Signals,
    ) -> Result<Self> {
        let Some(path) = path else { return Self::stream(raw_stdout()?, args, options, signals) };
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => return Err(Failure::new("is a directory")),
            // A device or a FIFO is written as it is.
            Ok(metadata) if !metadata.is_file() && !args.append => {
                return Self::stream(
                    OpenOptions::new().write(true).open(path)?,
                    args,
                    options,
                    signals,
                );
            }
            _ => {}
        }
        let exists = path.symlink_metadata().is_ok();
        if exists && !args.force && !args.append {
            return Err(Failure::new(
                "already exists; use -f to replace it, or --append to add to it",
            ));
        }
        signals.defer();
        // The file that a link leads to is replaced, and the link stays.
        let (name, path) = (name_of(path), fs::canonicalize(path).unwrap_or_else(|_| path.into()));
        let (writer, temporary) = match model {
            Some(model) if !args.append => {
                keep_writers_out(&path)?;
                let create = |path: &Path| creating_like(Some(model)).open(path);
                let (file, temporary) = tempfile::Builder::new()
                    .prefix(".lzr-pack-")
                    .make_in(directory_of(&path), create)?
                    .into_parts();
                copy_access(model, &file)?;
                (options.writer(file)?, Some(temporary))
            }
            // A stream can't be read again, so it is packed in place, where a crash spares it.
            _ => {
                let created = (!exists).then(|| creating_like(model).open(&path)).transpose();
                let created = created.or_else(|error| {
                    if args.append && error.kind() == io::ErrorKind::AlreadyExists {
                        Ok(None)
                    } else {
                        Err(error)
                    }
                })?;
                let writer = if args.append {
                    append(&path, &name, args, options)?
                } else {
                    options.create(&path)?
                };
                if let (Some(model), Some(file)) = (model, created) {
                    copy_access(model, &file)?;
                }
                (writer, None)
            }
        };
        let old_size = if args.append && exists { path.metadata()?.len() } else { 0 };
        Ok(Self { writer, path: Some(path), temporary, old_size })
    }

    fn stream(file: File, args: &Args, options: &WriteOptions, signals: &Signals) -> Result<Self> {
        if file.is_terminal() {
            return Err(Failure::new(
                "won't write compressed data to a terminal; redirect it, or use -o",
            ));
        }
        if args.rm {
            return Err(Failure::new("--rm needs an output that is a regular file"));
        }
        signals.defer_briefly()?;
        Ok(Self { writer: options.writer(file)?, path: None, temporary: None, old_size: 0 })
    }

    /// Finishes the output and gives it its name. Returns the bytes added, if that can be told.
    pub fn finish(self, model: Option<&Metadata>, args: &Args) -> Result<Option<u64>> {
        let file = self.writer.finish()?;
        let metadata = file.metadata()?;
        let Some(path) = self.path else { return Ok(metadata.is_file().then_some(metadata.len())) };
        if let Some(model) = model.filter(|_| self.old_size == 0) {
            file.set_modified(model.modified()?)?;
        }
        // Nothing is removed or replaced before what takes its place is on the disk.
        if args.rm || self.temporary.is_some() && path.exists() {
            file.sync_all()?;
        }
        if let Some(temporary) = self.temporary {
            let _guard = keep_writers_out(&path)?;
            let renamed = if args.force {
                temporary.persist(&path)
            } else {
                temporary.persist_noclobber(&path)
            };
            renamed.map_err(|failed| failed.error)?;
        }
        if args.rm && cfg!(unix) {
            File::open(directory_of(&path))?.sync_all()?;
        }
        Ok(Some(metadata.len() - self.old_size))
    }

    /// Ends early: a temporary file is removed, and any other output commits what it has.
    pub fn abandon(mut self) -> Result<()> {
        if self.temporary.is_none() {
            io::Write::flush(&mut self.writer)?;
        }
        Ok(())
    }
}

fn append(
    path: &Path,
    name: &str,
    args: &Args,
    options: &WriteOptions,
) -> Result<Lz78Writer<File>> {
    let writer = options.append(path).map_err(|error| match error.kind() {
        lzr::ErrorKind::Damaged { file_offset: 1.., .. } if !args.force => Failure::new(format!(
            "{}; nothing was changed. `lzr-cat --salvage` recovers what is intact, and -f appends all the same, dropping what follows the last valid checksum",
            error.kind()
        )),
        _ => error.into(),
    })?;
    if writer.dropped_tail() > 0 && !args.quiet {
        let what = if args.force { "torn or damaged tail" } else { "torn tail" };
        say(name, format!("dropped {} bytes of {what}", writer.dropped_tail()));
    }
    Ok(writer)
}

/// Keeps writers away from the file at `path`, if there is one, while the result lives. To
/// replace a file that is being written would send its writer's later data nowhere.
fn keep_writers_out(path: &Path) -> Result<Option<File>> {
    let Ok(file) = File::open(path) else { return Ok(None) };
    match file.try_lock_shared() {
        Err(TryLockError::WouldBlock) => Err(Failure::new(lzr::ErrorKind::Locked)),
        _ => Ok(Some(file)),
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
