//! Files on Windows, where a lock keeps readers out and a map keeps a file from being shortened.
#![allow(unsafe_code)]

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::SystemTime;

use windows_sys::Win32::Foundation::{
    ERROR_LOCK_VIOLATION, ERROR_USER_MAPPED_FILE, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_GENERIC_READ, FILE_GENERIC_WRITE, FILE_SHARE_DELETE,
    FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_TYPE_DISK, FILE_WRITE_DATA, GetFileInformationByHandle,
    GetFileType, LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, ReOpenFile,
    UnlockFile,
};
use windows_sys::Win32::System::IO::OVERLAPPED;

/// Whether a reader's map keeps a writer from cutting off a torn tail.
pub const MAPS_HOLD_SIZE: bool = true;

/// The writer's lock is on the one byte at 2⁶², which no file has, so that it stops no read. These
/// are the upper 32 bits of that offset.
const LOCKED_BYTE: u32 = 1 << 30;

fn check(success: i32) -> io::Result<()> {
    if success == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn has_code(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code.cast_signed())
}

/// It also moves the file's position.
pub fn read_at(file: &File, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
    file.seek_read(buf, offset)
}

/// What is known of `file`, if it is a regular one. Metadata alone takes a pipe for one, and a
/// console has none.
pub fn regular(file: &File) -> io::Result<Option<Metadata>> {
    // SAFETY: the handle is open.
    let is_on_disk = unsafe { GetFileType(file.as_raw_handle()) } == FILE_TYPE_DISK;
    Ok(is_on_disk.then(|| file.metadata()).transpose()?.filter(Metadata::is_file))
}

/// Whether `path` names a device that has no metadata, such as `NUL`, or a named pipe.
pub fn is_device_name(path: &Path) -> bool {
    std::path::absolute(path).is_ok_and(|path| match path.components().next() {
        // `\\.\C:\` begins the path of a file.
        Some(Component::Prefix(prefix)) => {
            matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
        }
        _ => false,
    })
}

/// No name stands for a file that is already open.
pub fn names_descriptor(_: &Path) -> bool {
    false
}

fn identity(file: &File) -> io::Result<[u32; 3]> {
    let mut known = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and the pointer is to what the call fills in.
    check(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut known) })?;
    Ok([known.dwVolumeSerialNumber, known.nFileIndexHigh, known.nFileIndexLow])
}

/// Whether `path` names `file`, even if we could no longer read it.
pub fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let ours = identity(file)?;
    let named = File::options().access_mode(0).open(path);
    Ok(named.and_then(|named| identity(&named)).is_ok_and(|now| now == ours))
}

/// A directory can't be synced here, so nothing needs to know.
pub fn path_of(_: &File) -> io::Result<PathBuf> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Opens a file so that it can be appended to and locked. A handle that only appends can't be.
pub fn open_to_append(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.clone().read(!is_device_name(path)).append(true).open(path)
}

fn reopen_with(file: &File, access: u32) -> io::Result<File> {
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: the handle is open, and nothing else owns the new one.
    unsafe {
        match ReOpenFile(file.as_raw_handle(), access, sharing, 0) {
            INVALID_HANDLE_VALUE => Err(io::Error::last_os_error()),
            handle => Ok(File::from_raw_handle(handle)),
        }
    }
}

/// Opens `file` anew, to be read and appended to, with a position and locks of its own.
pub fn reopen(file: &File) -> io::Result<File> {
    reopen_with(file, FILE_GENERIC_READ | FILE_GENERIC_WRITE & !FILE_WRITE_DATA)
}

/// There is no such flag: after `>>` the position is at the end.
pub fn has_append_flag(_: &File) -> io::Result<bool> {
    Ok(false)
}

fn lock(file: &File, kind: u32) -> Result<(), TryLockError> {
    let (mut place, flags) = (OVERLAPPED::default(), kind | LOCKFILE_FAIL_IMMEDIATELY);
    place.Anonymous.Anonymous.OffsetHigh = LOCKED_BYTE;
    // SAFETY: the handle is open. The call doesn't wait, so it keeps no pointer to `place`.
    match check(unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &mut place) }) {
        Err(error) if has_code(&error, ERROR_LOCK_VIOLATION) => Err(TryLockError::WouldBlock),
        result => result.map_err(TryLockError::Error),
    }
}

pub fn try_lock(file: &File) -> Result<(), TryLockError> {
    lock(file, LOCKFILE_EXCLUSIVE_LOCK)
}

pub fn try_lock_shared(file: &File) -> Result<(), TryLockError> {
    lock(file, 0)
}

pub fn unlock(file: &File) -> io::Result<()> {
    // SAFETY: the handle is open.
    check(unsafe { UnlockFile(file.as_raw_handle(), 0, LOCKED_BYTE, 1, 0) })
}

/// Cuts a file to `len` bytes. If it is open for appending, that takes another handle.
pub fn shorten(file: &File, len: u64) -> io::Result<()> {
    let writable = reopen_with(file, FILE_GENERIC_WRITE);
    match writable.as_ref().unwrap_or(file).set_len(len) {
        Err(error) if has_code(&error, ERROR_USER_MAPPED_FILE) => Err(io::Error::new(
            io::ErrorKind::ResourceBusy,
            "its torn tail can't be cut off while a reader has the file mapped; close that reader, or let it read without a map",
        )),
        result => result,
    }
}

/// Gives a file a name that nothing uses, in the same directory.
fn move_aside(path: &Path) -> io::Result<PathBuf> {
    let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let aside = path.with_file_name(format!(".lzr-pack-old-{}-{time}", std::process::id()));
    fs::rename(path, &aside).map(|()| aside)
}

/// Frees the name of a file that may be open. On some file systems a deleted file keeps its name
/// until it is closed.
pub fn unlink(path: &Path) -> io::Result<()> {
    let aside = move_aside(path)?;
    fs::remove_file(&aside).inspect_err(|_| _ = fs::rename(&aside, path))
}

/// Renames a file over another, which may be open. Where the file system refuses that, the old one
/// makes way first, and for an instant the name is missing.
pub fn replace(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied && to.is_file() => {
            let aside = move_aside(to)?;
            fs::rename(from, to).inspect_err(|_| _ = fs::rename(&aside, to))?;
            fs::remove_file(aside)
        }
        result => result,
    }
}

pub fn sync_data(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub fn sync_all(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// No ordinary user may sync a volume. NTFS commits a file's name with its metadata.
pub fn sync_file_system(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// A new file has the rights that its directory hands down.
pub fn keep_private(_: &mut OpenOptions) {}

/// Passes on only whether the file is read-only.
pub fn inherit_access(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}
