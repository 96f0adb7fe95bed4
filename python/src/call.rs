//! Calls from Python into the library and back, and the exceptions that they end in.

use std::cell::RefCell;
use std::io;

use lzr::ErrorKind;
use pyo3::exceptions::{PyIndexError, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::exit;

thread_local! {
    /// What a callback has raised during this thread's present call into the library.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Runs library code without the GIL. Its error becomes an exception that names the file.
pub fn detached<T: Send>(
    name: &Bound<'_, PyString>,
    work: impl FnOnce() -> lzr::Result<T> + Send,
) -> PyResult<T> {
    let result = exit::detach(name.py(), work);
    match RAISED.take() {
        Some(raised) => Err(raised),
        None => result.map_err(|error| exception(name, &error)),
    }
}

/// Runs Python code from within [`detached`], which will raise its exception unchanged.
///
/// The library may answer a failed read by trying another way. That must neither lose a
/// `KeyboardInterrupt` nor repeat a failing request, so later callbacks fail at once.
pub fn callback<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    let failed = || io::Error::other("a Python exception was raised");
    if RAISED.with_borrow(Option::is_some) {
        return Err(failed());
    }
    exit::attach(work).map_err(|raised| {
        RAISED.set(Some(raised));
        failed()
    })
}

/// Lets Ctrl-C end a long call. Its work is counted in bytes, as taking the GIL can be slow.
#[derive(Default)]
pub struct Signals {
    unchecked: usize,
}

impl Signals {
    /// Counts `bytes` of work, and now and then runs Python's signal handlers.
    pub fn after(&mut self, bytes: usize) -> io::Result<()> {
        self.unchecked += bytes;
        if self.unchecked < 16 << 20 {
            return Ok(());
        }
        self.unchecked = 0;
        callback(|py| py.check_signals())
    }
}

/// The exception for a library error on the file called `name`.
pub fn exception(name: &Bound<'_, PyString>, error: &lzr::Error) -> PyErr {
    let (py, cause) = (name.py(), error.kind().to_string());
    let of_class = |class: &str| {
        let (errors, class) = (py.import("lzr.errors")?, PyString::new(py, class));
        Ok(PyErr::from_value(exit::call_method(&errors, &class, (name, &cause))?))
    };
    let of_errno = |errno: &str| {
        let errno = py.import("errno")?.getattr(errno)?.unbind();
        Ok(PyOSError::new_err((errno, cause.clone(), name.clone().unbind())))
    };
    let exception: PyResult<PyErr> = match error.kind() {
        ErrorKind::NotLzr { .. } => of_class("NotLzrError"),
        ErrorKind::IncompleteHeader => of_class("IncompleteHeaderError"),
        ErrorKind::Unsupported { .. } => of_class("UnsupportedError"),
        ErrorKind::Damaged { .. } | ErrorKind::Shortened => of_class("DamagedError"),
        ErrorKind::Concatenated { .. } => of_class("ConcatenatedError"),
        ErrorKind::Unfinished => of_class("UnfinishedError"),
        ErrorKind::OutOfRange { .. } | ErrorKind::LineOutOfRange { .. } => {
            Ok(PyIndexError::new_err(format!("{name}: {cause}")))
        }
        ErrorKind::BadOptions(_) => Ok(PyValueError::new_err(format!("{name}: {cause}"))),
        ErrorKind::Locked => of_errno("EWOULDBLOCK"),
        ErrorKind::Io(error) => match (error.raw_os_error(), error.kind()) {
            (Some(errno), _) => os_error(name, errno),
            (_, io::ErrorKind::OutOfMemory) => {
                Ok(PyMemoryError::new_err(format!("{name}: {cause}")))
            }
            (_, io::ErrorKind::IsADirectory) => of_errno("EISDIR"),
            (_, io::ErrorKind::InvalidInput) => of_errno("EINVAL"),
            (_, io::ErrorKind::FileTooLarge) => of_errno("EFBIG"),
            _ => of_errno("EIO"),
        },
        _ => of_class("LzrError"),
    };
    exception.unwrap_or_else(|failure| failure)
}

fn os_error(name: &Bound<'_, PyString>, errno: i32) -> PyResult<PyErr> {
    let text = name.py().import("os")?.call_method1("strerror", (errno,))?;
    let (text, name) = (text.unbind(), name.clone().unbind());
    // On Windows the number is not an errno, and goes last.
    Ok(if cfg!(windows) {
        PyOSError::new_err((0, text, name, errno))
    } else {
        PyOSError::new_err((errno, text, name))
    })
}
