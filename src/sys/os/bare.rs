//! A system without files to speak of, such as WebAssembly: what the library names, as errors.

use std::fs::{File, Metadata, OpenOptions, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

fn no_files<T>() -> io::Result<T> {
    let text = "lzr has no files on this system; use bytes, a `Source` or a `Write`";
    Err(io::Error::new(io::ErrorKind::Unsupported, text))
}

macro_rules! refuse {
    ($(fn $name:ident($($argument:ty),*) -> $result:ty;)*) => {$(
        pub fn $name($(_: $argument),*) -> io::Result<$result> {
            no_files()
        }
    )*};
}

refuse! {
    fn read_at(&File, u64, &mut [u8]) -> usize;
    fn regular(&File) -> Option<Metadata>;
    fn is_at(&File, &Path) -> bool;
    fn path_of(&File) -> PathBuf;
    fn open_to_append(&mut OpenOptions, &Path) -> File;
    fn unlock(&File) -> ();
    fn shorten(&File, u64) -> ();
    fn unlink(&Path) -> ();
    fn sync_data(&File) -> ();
    fn sync_all(&File) -> ();
    fn inherit_access(&File, &File) -> ();
}

pub fn try_lock(_: &File) -> Result<(), TryLockError> {
    no_files().map_err(TryLockError::Error)
}

pub fn try_lock_shared(file: &File) -> Result<(), TryLockError> {
    try_lock(file)
}

pub fn names_descriptor(_: &Path) -> bool {
    false
}

pub fn keep_private(_: &mut OpenOptions) {}
