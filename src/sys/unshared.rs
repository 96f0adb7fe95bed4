//! Handles whose locks a forked child doesn't share: there, each is opened anew in its place.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::CString;
use std::fs::File;
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, RawFd};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

type Table = MutexGuard<'static, Vec<(RawFd, CString)>>;

/// Each descriptor, and its path. It is locked during a fork.
static TABLE: Mutex<Vec<(RawFd, CString)>> = Mutex::new(Vec::new());

thread_local! {
    /// It has no destructor, so that a fork can reach it at any time.
    static HELD: Cell<Option<ManuallyDrop<Table>>> = const { Cell::new(None) };
}

fn table() -> Table {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn path_of(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

fn add(table: &mut Table, file: &File) {
    if table.iter().all(|(descriptor, _)| *descriptor != file.as_raw_fd()) {
        table.extend(CString::new(path_of(file)).ok().map(|path| (file.as_raw_fd(), path)));
    }
}

/// Opens `file` anew, so that it has locks of its own, and [notes](note) the new handle.
pub fn reopen(file: &File) -> Option<File> {
    static WATCH: Once = Once::new();
    // SAFETY: the child's handler makes only calls that are safe after a fork.
    WATCH.call_once(|| unsafe {
        libc::pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child));
    });
    // No fork may come between the two steps.
    let mut table = table();
    File::options().append(true).open(path_of(file)).ok().inspect(|file| add(&mut table, file))
}

/// Keeps the locks of `file` from this process's children. Call [`forget`] before it is closed.
pub fn note(file: &File) {
    add(&mut table(), file);
}

pub fn forget(file: &File) {
    table().retain(|(descriptor, _)| *descriptor != file.as_raw_fd());
}

extern "C" fn before_fork() {
    HELD.set(Some(ManuallyDrop::new(table())));
}

extern "C" fn in_parent() {
    drop(HELD.take().map(ManuallyDrop::into_inner));
}

extern "C" fn in_child() {
    let Some(mut table) = HELD.take().map(ManuallyDrop::into_inner) else { return };
    // The child may go on to close all of its descriptors, so they don't stay noted.
    while let Some((descriptor, path)) = table.pop() {
        let path = ManuallyDrop::new(path);
        let flags = libc::O_WRONLY | libc::O_APPEND | libc::O_CLOEXEC | libc::O_LARGEFILE;
        // SAFETY: a noted descriptor is open, and stays open on the same file for its owner.
        unsafe {
            let new = libc::open(path.as_ptr(), flags);
            if new >= 0 {
                libc::dup3(new, descriptor, libc::O_CLOEXEC);
                libc::close(new);
            }
        }
    }
}
