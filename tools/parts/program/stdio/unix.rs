//! Streams on Unix.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
pub use std::os::fd::AsFd as AsHandle;
use std::os::fd::{BorrowedFd, IntoRawFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::Readiness;

pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// What has come about within the timeout: some of `events`, or a fault.
fn watch(
    stream: BorrowedFd,
    events: PollFlags,
    timeout: Option<Duration>,
) -> io::Result<PollFlags> {
    let timeout = timeout.and_then(|timeout| Timespec::try_from(timeout).ok());
    #[cfg(target_vendor = "apple")]
    if events == PollFlags::IN && std::os::fd::AsRawFd::as_raw_fd(&stream) < libc::FD_SETSIZE as i32
    {
        return select_input(stream, timeout);
    }
    let mut entries = [PollFd::new(&stream, events)];
    match poll(&mut entries, timeout.as_ref()) {
        Ok(_) => {}
        Err(Errno::INTR) => return Ok(PollFlags::empty()),
        Err(error) => return Err(error.into()),
    }
    Ok(entries[0].revents())
}

/// On macOS `poll` sees neither a device's input nor the end of a named FIFO.
#[cfg(target_vendor = "apple")]
fn select_input(stream: BorrowedFd, timeout: Option<Timespec>) -> io::Result<PollFlags> {
    use rustix::event::{FdSetElement, fd_set_insert, fd_set_num_elements, select};
    let number = std::os::fd::AsRawFd::as_raw_fd(&stream);
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(1, number + 1)];
    fd_set_insert(&mut set, number);
    // SAFETY: the one descriptor in the set is open.
    match unsafe { select(number + 1, Some(&mut set), None, None, timeout.as_ref()) } {
        Ok(0) | Err(Errno::INTR) => Ok(PollFlags::empty()),
        Ok(_) => Ok(PollFlags::IN),
        Err(error) => Err(error.into()),
    }
}

/// Waits until a stream that would block may no longer.
pub fn wait(stream: &impl AsHandle, readiness: Readiness) -> io::Result<()> {
    let events = match readiness {
        Readiness::Readable => PollFlags::IN,
        Readiness::Writable => PollFlags::OUT,
    };
    // macOS can't poll a device.
    if watch(stream.as_fd(), events, None)?.contains(PollFlags::NVAL) {
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(())
}

/// Whether [`wait_for_input`] really waits for this input.
pub fn can_wait_for(input: &File) -> bool {
    watch(input.as_fd(), PollFlags::IN, Some(Duration::ZERO))
        .is_ok_and(|events| !events.contains(PollFlags::NVAL))
}

/// Waits until a read of `input` won't block, and says whether that is so.
pub fn wait_for_input(input: &File, timeout: Duration) -> bool {
    watch(input.as_fd(), PollFlags::IN, Some(timeout)).is_ok_and(|events| !events.is_empty())
}

/// Waits for a while, and fails if the reader of `output` is seen to have gone.
pub fn idle(output: &File, time: Duration) -> io::Result<()> {
    match watch(output.as_fd(), PollFlags::empty(), Some(time)) {
        Ok(events) if events.is_empty() => {}
        Ok(events) if events.intersects(PollFlags::ERR | PollFlags::HUP) => {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        _ => std::thread::sleep(time),
    }
    Ok(())
}

/// Closes an output. Quotas and network file systems may report a failed write only now, and
/// dropping the file would ignore that. It works on a duplicate too, as of standard output.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was the file's own, and is not used again.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
