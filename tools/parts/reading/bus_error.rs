//! A message in place of SIGBUS.
#![allow(unsafe_code)]

/// Makes a fault in the map of file `name` end the program with a message and exit code `code`.
#[cfg(unix)]
pub fn explain_bus_errors(name: &str, code: u8) {
    use std::sync::atomic::{AtomicPtr, Ordering};

    static MESSAGE: AtomicPtr<(String, u8)> = AtomicPtr::new(std::ptr::null_mut());

    extern "C" fn handler(_: libc::c_int) {
        // SAFETY: a message is stored before the handler is installed, and none is ever freed.
        // `write` and `_exit` are safe to call in a signal handler.
        unsafe {
            let (message, code) = &*MESSAGE.load(Ordering::Acquire);
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit((*code).into());
        }
    }

    let message = format!(
        "{}: {name}: the file was shortened, or the disk failed, during the read\n",
        crate::program::NAME
    );
    MESSAGE.store(Box::leak(Box::new((message, code))), Ordering::Release);
    // SAFETY: the handler has the signature that `signal` expects, and never returns.
    unsafe {
        libc::signal(libc::SIGBUS, handler as extern "C" fn(libc::c_int) as libc::sighandler_t)
    };
}

#[cfg(not(unix))]
pub fn explain_bus_errors(_: &str, _: u8) {}
