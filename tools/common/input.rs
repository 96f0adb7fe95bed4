//! What the tools that read lzr files share.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use lzr::{Lz78File, State};

use crate::common::stream::{Blocking, raw_stdin};
use crate::common::{Failure, Result, Status, is_standard_stream};

/// Opens standard input or a file as a stream.
pub fn open_stream(path: &Path) -> Result<Box<dyn Read>> {
    if !is_standard_stream(path) {
        Ok(Box::new(File::open(path)?))
    } else if io::stdin().is_terminal() {
        Err(Failure::new("won't read compressed data from a terminal; name a file, or see --help"))
    } else {
        Ok(Box::new(Blocking(raw_stdin()?)))
    }
}

/// Whether an unfinished file is so for good: no writer holds it, and none has just finished it.
pub fn is_abandoned(file: &mut Lz78File) -> Result<bool> {
    if file.state() != State::Unfinished || file.has_writer().unwrap_or(false) {
        return Ok(false);
    }
    Ok(file.refresh()? == 0 && file.state() == State::Unfinished)
}

/// Says that the input is unfinished.
pub fn report_unfinished(name: &str) -> Status {
    crate::common::say(
        name,
        "unfinished: it was cut short or its writer stopped; all that was committed is intact, and `lzr-pack --append` can continue it",
    );
    Status::Unfinished
}

/// Makes a fault in the map of file `name` end the program with a message and exit code 1.
#[cfg(unix)]
pub fn explain_bus_errors(name: &str) {
    use std::sync::atomic::{AtomicPtr, Ordering};

    static MESSAGE: AtomicPtr<String> = AtomicPtr::new(std::ptr::null_mut());

    extern "C" fn handler(_: libc::c_int) {
        // SAFETY: a message is stored before the handler is installed, and none is ever freed.
        // `write` and `_exit` are safe to call in a signal handler.
        unsafe {
            let message = &*MESSAGE.load(Ordering::Acquire);
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(1);
        }
    }

    let message = format!(
        "{}: {name}: the file was shortened, or the disk failed, during the read\n",
        crate::common::NAME
    );
    MESSAGE.store(Box::leak(Box::new(message)), Ordering::Release);
    // SAFETY: the handler has the signature that `signal` expects, and never returns.
    unsafe {
        libc::signal(libc::SIGBUS, handler as extern "C" fn(libc::c_int) as libc::sighandler_t)
    };
}

#[cfg(not(unix))]
pub fn explain_bus_errors(_: &str) {}
