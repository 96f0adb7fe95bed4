//! Streams on Windows. They are used as plain handles, so no byte is translated.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
pub use std::os::windows::io::AsHandle;
use std::os::windows::io::AsRawHandle;
use std::ptr::null_mut;
use std::thread::{sleep, yield_now};
use std::time::{Duration, Instant};

use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::Readiness;
use crate::program::os;

const MOMENT: Duration = Duration::from_millis(1);

pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// Waits until a stream that would block may no longer.
pub fn wait(_: &impl AsHandle, _: Readiness) -> io::Result<()> {
    sleep(MOMENT);
    Ok(())
}

/// How many bytes a pipe has ready, if it is one and is open.
fn ready_bytes(input: &File) -> Option<u32> {
    let (handle, mut bytes) = (input.as_raw_handle(), 0);
    // SAFETY: the handle is open, and the only pointer is to the count that the call fills in.
    let is_open =
        unsafe { PeekNamedPipe(handle, null_mut(), 0, null_mut(), &mut bytes, null_mut()) };
    (is_open != 0).then_some(bytes)
}

/// Whether [`wait_for_input`] really waits for this input. For a console it doesn't.
pub fn can_wait_for(input: &File) -> bool {
    os::is_regular(input) || ready_bytes(input).is_some()
}

/// Waits until a read of `input` won't block, and says whether that is so. A pipe can only be
/// looked at again and again.
pub fn wait_for_input(input: &File, timeout: Duration) -> bool {
    let start = Instant::now();
    while ready_bytes(input) == Some(0) {
        match start.elapsed() {
            waited if waited >= timeout => return false,
            // A busy writer refills the pipe long before the shortest sleep ends.
            waited if waited < MOMENT => yield_now(),
            _ => sleep(MOMENT),
        }
    }
    true
}

/// Waits for a while. Only a write would show that the reader of an output has gone.
pub fn idle(_: &File, time: Duration) -> io::Result<()> {
    sleep(time);
    Ok(())
}

/// Closing reports no failed write here.
pub fn close(_: File) -> io::Result<()> {
    Ok(())
}
