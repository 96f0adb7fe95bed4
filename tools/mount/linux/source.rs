//! The source: which of its files a name in the view stands for, and reaching one without
//! following a link.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use rustix::fs::{Access, AtFlags, CWD, Mode, OFlags, accessat, openat, statat};
use rustix::io::Errno;

use super::recent::Recent;
use crate::program::{Failure, Result, name_of};

const SUFFIX: &str = ".lzr";

pub struct Source {
    /// The folder, or that of the one file.
    root: File,
    /// SOURCE as it was given, and without links.
    given: PathBuf,
    real: PathBuf,
    only: Option<Only>,
    pub recent: Arc<Recent>,
}

/// The one file, if SOURCE is no folder.
pub struct Only {
    pub shown: OsString,
    stored: OsString,
    is_packed: bool,
}

/// What a name in the view stands for.
pub struct Entry {
    /// A descriptor that only names it.
    pub file: File,
    /// Its name in the source.
    pub stored: OsString,
    pub is_packed: bool,
}

/// What tells a file from all others, and from a later one that gets its inode number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    pub device: u64,
    pub inode: u64,
    kind: u32,
    born: Option<SystemTime>,
}

impl Identity {
    pub fn of(metadata: &Metadata) -> Self {
        let (kind, born) = (metadata.mode() & libc::S_IFMT, metadata.created().ok());
        Self { device: metadata.dev(), inode: metadata.ino(), kind, born }
    }
}

/// What changes when a file does.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    pub len: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        let modified = (metadata.mtime(), metadata.mtime_nsec());
        Self { len: metadata.len(), modified, changed: (metadata.ctime(), metadata.ctime_nsec()) }
    }

    /// Whether the next change is sure to give another stamp. Some file systems count in seconds.
    pub fn is_settled(&self) -> bool {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        now.abs_diff(self.changed.0.unsigned_abs()) > 2
    }
}

impl Source {
    pub fn new(given: &Path) -> Result<Self> {
        let real = given.canonicalize()?;
        let metadata = real.metadata()?;
        let (folder, only) = match (real.parent(), real.file_name(), given.file_name()) {
            _ if metadata.is_dir() => (real.as_path(), None),
            (Some(folder), Some(stored), Some(name)) if metadata.is_file() => {
                // The name may be that of a link to the file.
                let is_packed = stem(name).or(stem(stored)).is_some();
                let shown = stem(name).unwrap_or(name).into();
                (folder, Some(Only { shown, stored: stored.into(), is_packed }))
            }
            _ => return Err(Failure::new("neither a folder nor a regular file")),
        };
        let needed = if only.is_some() { Access::READ_OK } else { Access::EXEC_OK };
        accessat(CWD, &real, needed, AtFlags::EACCESS).map_err(io::Error::from)?;
        let root = open_in(CWD, folder.as_os_str(), OFlags::PATH)?;
        Ok(Self { root, given: given.into(), real, only, recent: Arc::default() })
    }

    pub fn root(&self) -> &File {
        &self.root
    }

    pub fn real_path(&self) -> &Path {
        &self.real
    }

    pub fn only(&self) -> Option<&Only> {
        self.only.as_ref()
    }

    /// How messages name the file at `path` below the root.
    pub fn name_of(&self, path: &Path) -> String {
        if self.only.is_some() { name_of(&self.given) } else { name_of(&self.given.join(path)) }
    }

    /// What `name` stands for in the view of `folder`.
    pub fn find(&self, folder: &File, name: &OsStr) -> io::Result<Entry> {
        let entry = |stored: OsString, is_packed: bool| -> io::Result<Option<Entry>> {
            match open_in(folder, &stored, OFlags::PATH) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
                Err(error) if is_packed && error.kind() == io::ErrorKind::InvalidFilename => {
                    Ok(None)
                }
                file => Ok(Some(Entry { file: file?, stored, is_packed })),
            }
        };
        let is_regular = |entry: &Entry| entry.file.metadata().is_ok_and(|found| found.is_file());
        let found = match &self.only {
            Some(only) if name == only.shown => {
                entry(only.stored.clone(), only.is_packed)?.filter(is_regular)
            }
            Some(_) => None,
            None if name == ".." => None,
            None => match entry(name.into(), false)? {
                Some(own) if unpacked_name(folder, name).is_some() && is_regular(&own) => None,
                Some(own) => Some(own),
                None => {
                    entry([name, SUFFIX.as_ref()].into_iter().collect(), true)?.filter(is_regular)
                }
            },
        };
        found.ok_or(Errno::NOENT.into())
    }

    /// Opens the file `identity`, which was at `path` below the root. If it is gone, this fails
    /// with `ESTALE`, upon which the kernel looks the name up again.
    pub fn reach(&self, path: &Path, identity: Identity, flags: OFlags) -> io::Result<File> {
        match self.in_folder_of(path, |folder, name| open_in(folder, name, flags)) {
            Ok(file) if Identity::of(&file.metadata()?) == identity => return Ok(file),
            Err(error) if error.kind() != io::ErrorKind::StaleNetworkFileHandle => {
                return Err(error);
            }
            _ => {}
        }
        let named = self.recent.get(identity).ok_or(Errno::STALE)?;
        let file = openat(CWD, path_to(&named), flags | OFlags::CLOEXEC, Mode::empty());
        Ok(file.or(Err(Errno::STALE))?.into())
    }

    /// Fails unless the user may do so with `path`.
    pub fn check_access(&self, path: &Path, access: Access) -> io::Result<()> {
        self.in_folder_of(path, |folder, name| {
            Ok(accessat(folder, name, access, AtFlags::EACCESS)?)
        })
    }

    /// Goes down one folder at a time, so that a link in the place of one leads nowhere.
    fn in_folder_of<T>(
        &self,
        path: &Path,
        work: impl FnOnce(&File, &OsStr) -> io::Result<T>,
    ) -> io::Result<T> {
        let walk = || {
            let mut folder = None;
            for name in path.parent().into_iter().flatten() {
                let above = folder.as_ref().unwrap_or(&self.root);
                folder = Some(open_in(above, name, OFlags::PATH | OFlags::DIRECTORY)?);
            }
            work(folder.as_ref().unwrap_or(&self.root), path.file_name().unwrap_or(".".as_ref()))
        };
        walk().map_err(|error| match Errno::from_io_error(&error) {
            Some(Errno::NOENT | Errno::NOTDIR | Errno::LOOP) => Errno::STALE.into(),
            _ => error,
        })
    }
}

/// The name under which a regular file of `folder` is shown unpacked, if it is.
pub fn unpacked_name<'a>(folder: &File, stored: &'a OsStr) -> Option<&'a OsStr> {
    stem(stored).filter(|&stem| statat(folder, stem, AtFlags::SYMLINK_NOFOLLOW).is_err())
}

/// A path to a file of which there may be only a descriptor that names it.
pub fn path_to(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

fn stem(name: &OsStr) -> Option<&OsStr> {
    let stem = name.as_bytes().strip_suffix(SUFFIX.as_bytes())?;
    (!matches!(stem, b"" | b"." | b"..")).then(|| OsStr::from_bytes(stem))
}

fn open_in(folder: impl AsFd, name: &OsStr, flags: OFlags) -> io::Result<File> {
    // A FIFO that has just taken a file's place must not hold up the mount.
    let flags = flags | OFlags::NOFOLLOW | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    let open = |flags: OFlags| openat(&folder, name, flags, Mode::empty());
    // A listing is no use of a file, but only the owner may say so.
    let file = match open(flags | OFlags::NOATIME) {
        Err(Errno::PERM) => open(flags),
        file => file,
    };
    Ok(file?.into())
}
