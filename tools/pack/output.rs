//! The writer that suits each kind of input and output.

use std::borrow::Borrow;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use lzr::{ErrorKind, Lz78Writer, WriteOptions};

use crate::args::Args;
use crate::files::Access;
use crate::lock::Lock;
use crate::place::{Place, Staged, settle};
use crate::program::stdio::{Blocking, close};
use crate::program::{Failure, Result, os};
use crate::redirect;
use crate::signals::Signals;
use crate::source::Source;

pub enum Output {
    /// A pipe, a socket or a device.
    Stream(Lz78Writer<Blocking<File>>),
    /// A standard output that is a regular file.
    Redirected { writer: Lz78Writer<File>, inherited: File, is_continued: bool },
    Named {
        writer: Lz78Writer<File>,
        path: PathBuf,
        staged: Option<Staged>,
        /// The modification time to give it at the end.
        time: Option<SystemTime>,
    },
}

/// The rights of a file that an append creates: those of its inputs, if they agree. If not, it
/// stays private.
pub struct Rights {
    first: Access,
    is_agreed: bool,
}

impl Rights {
    pub fn of(inputs: impl IntoIterator<Item = impl Borrow<Access>>) -> Option<Self> {
        let mut inputs = inputs.into_iter().map(|input| input.borrow().for_appending());
        let first = inputs.next()?;
        Some(Self { is_agreed: inputs.all(|other| other.is_like(&first)), first })
    }
}

impl Output {
    /// `joined` are the rights of all the inputs, if they share this output.
    pub fn open(
        place: Place,
        source: &Source,
        joined: Option<&Rights>,
        args: &Args,
        options: &WriteOptions,
        signals: &Signals,
    ) -> Result<Self> {
        let path = match place {
            Place::Named(path) => path,
            Place::Open(file) if file.is_terminal() => {
                return Err(Failure::new(
                    "won't write compressed data to a terminal; redirect it, or use -o",
                ));
            }
            Place::Open(inherited) if os::regular(&inherited)?.is_some() => {
                let is_continued = redirect::is_continued(&inherited)?;
                signals.defer();
                let writer = redirect::writer(&inherited, options)
                    .map_err(|error| explain_refusal(error, false))?;
                return Ok(Self::Redirected { writer, inherited, is_continued });
            }
            Place::Open(file) => {
                signals.defer_briefly();
                return Ok(Self::Stream(options.writer(Blocking(file))?));
            }
        };
        signals.defer();
        let mut time = source.regular.as_ref().map(fs::Metadata::modified).transpose()?;
        let (writer, staged) = match &source.access {
            Some(model) if !args.append => {
                let (file, staged) = Staged::create(&path, Some(model))?;
                model.give_to(&file)?;
                (options.writer(file)?, Some(staged))
            }
            // A stream can't be read again, so it is packed in place, where a crash spares it.
            model => {
                let own = Rights::of(model);
                let (writer, is_new) =
                    open_in_place(&path, joined.or(own.as_ref()), args, options)?;
                time = time.filter(|_| is_new);
                (writer, None)
            }
        };
        Ok(Self::Named { writer, path, staged, time })
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(writer) => writer,
            Self::Redirected { writer, .. } | Self::Named { writer, .. } => writer,
        }
    }

    /// Whether it vanishes unless it is finished.
    pub fn is_staged(&self) -> bool {
        matches!(self, Self::Named { staged: Some(_), .. })
    }

    /// How many bytes were cut off the file before it was continued.
    pub fn dropped_tail(&self) -> u64 {
        match self {
            Self::Stream(_) => 0,
            Self::Redirected { writer, .. } | Self::Named { writer, .. } => writer.dropped_tail(),
        }
    }

    /// Another handle to read it by, if it is a file that keeps what is committed.
    pub fn reopen(&self) -> Option<io::Result<File>> {
        match self {
            Self::Redirected { inherited, .. } => Some(os::reopen(inherited)),
            Self::Named { path, staged: None, .. } => Some(File::open(path)),
            _ => None,
        }
    }

    /// Commits the rest, and marks the file as finished.
    pub fn finish(self) -> Result<Finished> {
        Ok(match self {
            Self::Stream(writer) => Finished::Open(writer.finish()?.0),
            Self::Redirected { writer, mut inherited, .. } => {
                let file = writer.finish()?;
                // The next command that inherits it must not write over ours.
                inherited.seek(SeekFrom::End(0))?;
                Finished::Open(file)
            }
            Self::Named { writer, path, staged, time } => {
                Finished::Named { file: writer.finish()?, path, staged, time }
            }
        })
    }
}

/// An output that has been written, and has yet to be closed and put in its place.
pub enum Finished {
    Open(File),
    Named { file: File, path: PathBuf, staged: Option<Staged>, time: Option<SystemTime> },
}

impl Finished {
    /// Returns its size, if it is a regular file.
    pub fn settle(self, args: &Args) -> Result<Option<u64>> {
        let (Self::Open(file) | Self::Named { file, .. }) = &self;
        let metadata = os::regular(file)?;
        match self {
            Self::Open(file) => close(file)?,
            Self::Named { file, path, staged, time } => {
                time.map_or(Ok(()), |time| file.set_modified(time))?;
                settle(file, &path, staged, args)?;
            }
        }
        Ok(metadata.map(|metadata| metadata.len()))
    }
}

/// A writer on the file at `path` itself, and whether it was missing until now.
fn open_in_place(
    path: &Path,
    rights: Option<&Rights>,
    args: &Args,
    options: &WriteOptions,
) -> Result<(Lz78Writer<File>, bool)> {
    let open = || match args.append {
        true => options.append(path).map_err(|error| explain_refusal(error, args.force)),
        false => Ok(options.create(path)?),
    };
    match Access::creating_like(rights.map(|rights| &rights.first)).open(path) {
        Ok(file) => {
            let writer = open().inspect_err(|_| remove_unused(path))?;
            if let Some(Rights { first, is_agreed: true }) = rights {
                first.give_to(&file)?;
            }
            Ok((writer, true))
        }
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error.into()),
        Err(_) if args.append => Ok((open()?, false)),
        Err(error) if !args.force => Err(error.into()),
        Err(_) if path.metadata()?.len() == 0 => Ok((open()?, false)),
        Err(_) => {
            // Readers may have the old file mapped, so a new one with its rights takes its name.
            let model = Access::at(path)?;
            let (file, staged) = Staged::create(path, model.as_ref())?;
            let writer = options.create(&staged.temporary)?;
            model.map_or(Ok(()), |model| model.give_to(&file))?;
            staged.rename(args)?;
            Ok((writer, false))
        }
    }
}

/// Removes a file that we created and could not begin, unless another writer has taken it.
fn remove_unused(path: &Path) {
    if let Ok(_lock) = Lock::at(path)
        && path.metadata().is_ok_and(|metadata| metadata.len() == 0)
    {
        let _ = fs::remove_file(path);
    }
}

fn explain_refusal(error: lzr::Error, is_forced: bool) -> Failure {
    match error.kind() {
        ErrorKind::Damaged { file_offset: 1.., .. } if !is_forced => Failure::new(error.kind()).and(
            "nothing was changed. `lzr-cat --salvage` recovers what is intact, and `--append -f` appends all the same, dropping what follows the last valid checksum",
        ),
        _ => error.into(),
    }
}
