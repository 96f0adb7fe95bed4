//! Packing, to a file or to a Python object.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::process;
use std::sync::{Mutex, PoisonError};

use lzr::{Lz78Writer, WriteOptions};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::call::detached;
use crate::foreign::Foreign;

enum Target {
    File(Lz78Writer<File>),
    Object(Lz78Writer<Foreign>),
}

#[pyclass(module = "lzr._core")]
pub struct Writer {
    /// Present until the writer is closed. The mutex is never locked: it only makes this `Sync`.
    target: Mutex<Option<Target>>,
    name: Py<PyString>,
    process: u32,
}

fn options(level: Option<u32>, threads: usize) -> WriteOptions {
    let options = WriteOptions::new().threads(threads);
    match level {
        Some(level) => options.level(level),
        None => options,
    }
}

fn closed() -> lzr::Error {
    io::Error::other("the writer is closed").into()
}

impl Writer {
    fn start(
        name: Bound<'_, PyString>,
        open: impl FnOnce() -> lzr::Result<Target> + Send,
    ) -> PyResult<Self> {
        let target = Mutex::new(Some(detached(&name, open)?));
        Ok(Self { target, name: name.unbind(), process: process::id() })
    }

    fn with<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<Target>) -> lzr::Result<T> + Send,
    ) -> PyResult<T> {
        let target = self.target.get_mut().unwrap_or_else(PoisonError::into_inner);
        detached(self.name.bind(py), || work(target))
    }
}

#[pymethods]
impl Writer {
    #[staticmethod]
    fn open(
        path: PathBuf,
        name: Bound<'_, PyString>,
        append: bool,
        level: Option<u32>,
        threads: usize,
    ) -> PyResult<Self> {
        let options = options(level, threads);
        Self::start(name, || {
            if append { options.append(path) } else { options.create(path) }.map(Target::File)
        })
    }

    #[staticmethod]
    fn wrap(
        adapter: Py<PyAny>,
        name: Bound<'_, PyString>,
        level: Option<u32>,
        threads: usize,
    ) -> PyResult<Self> {
        Self::start(name, || options(level, threads).writer(Foreign(adapter)).map(Target::Object))
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        self.with(py, |target| match target.as_mut().ok_or_else(closed)? {
            Target::File(writer) => Ok(writer.write_all(data)?),
            Target::Object(writer) => Ok(writer.write_all(data)?),
        })
    }

    fn commit(&mut self, py: Python<'_>, sync: bool) -> PyResult<()> {
        self.with(py, |target| match target.as_mut().ok_or_else(closed)? {
            Target::File(writer) if sync => writer.sync(),
            Target::File(writer) => Ok(writer.flush()?),
            Target::Object(writer) => Ok(writer.flush()?),
        })
    }

    #[pyo3(signature = (finish, /))]
    fn close(&mut self, py: Python<'_>, finish: Option<bool>) -> PyResult<Option<i32>> {
        self.with(py, |target| match target.take() {
            Some(Target::File(writer)) => Ok(end(writer, finish)?.and_then(descriptor)),
            Some(Target::Object(writer)) => end(writer, finish).map(|_| None),
            None => Ok(None),
        })
    }
}

fn end<W: Write>(mut writer: Lz78Writer<W>, finish: Option<bool>) -> lzr::Result<Option<W>> {
    match finish {
        Some(true) => writer.finish().map(Some),
        Some(false) => writer.abandon().map(Some),
        None => Ok(writer.flush().map(|()| None)?),
    }
}

/// Leaves the closing to Python, which reports its errors, as dropping a `File` doesn't.
#[cfg(unix)]
fn descriptor(file: File) -> Option<i32> {
    Some(std::os::fd::IntoRawFd::into_raw_fd(file))
}

#[cfg(not(unix))]
fn descriptor(_: File) -> Option<i32> {
    None
}

impl Drop for Writer {
    fn drop(&mut self) {
        if process::id() == self.process {
            // Through `close`, so that a callback's exception isn't left for the next call.
            let _ = Python::attach(|py| self.close(py, None));
        } else {
            // Dropping commits, and what is pending belongs to the parent process.
            let _ = ManuallyDrop::new(std::mem::take(&mut self.target));
        }
    }
}
