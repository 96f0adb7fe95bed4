//! Where a reader's compressed bytes come from.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::call::{Signals, detached};
use crate::foreign::Foreign;

#[pyclass(frozen, module = "lzr._core")]
pub struct Source {
    bytes: Arc<dyn lzr::Source>,
    pub name: Py<PyString>,
    #[pyo3(get)]
    descriptor: Option<i32>,
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn open(path: PathBuf, name: Bound<'_, PyString>) -> PyResult<Self> {
        let file = detached(&name, || Ok(File::open(path)?))?;
        #[cfg(unix)]
        let descriptor = Some(std::os::fd::AsRawFd::as_raw_fd(&file));
        #[cfg(not(unix))]
        let descriptor = None;
        Ok(Self { bytes: Arc::new(file), name: name.unbind(), descriptor })
    }

    #[staticmethod]
    fn wrap(adapter: Py<PyAny>, name: Py<PyString>, descriptor: Option<i32>) -> Self {
        Self { bytes: Arc::new(Foreign(adapter)), name, descriptor }
    }

    fn size(&self, py: Python<'_>) -> PyResult<u64> {
        detached(self.name.bind(py), || Ok(self.bytes.size()?))
    }

    fn read_at(&self, py: Python<'_>, offset: u64, size: u16) -> PyResult<Vec<u8>> {
        detached(self.name.bind(py), || {
            let mut data = Vec::new();
            fill(&self.bytes, offset, size.into(), &mut data)?;
            Ok(data)
        })
    }
}

impl Source {
    pub fn present_size(&self) -> io::Result<u64> {
        self.bytes.size()
    }

    /// The source as it was when it had at most `limit` bytes.
    pub fn prefix(&self, limit: u64) -> Prefix {
        Prefix { bytes: self.bytes.clone(), limit }
    }
}

/// Reads from `offset` until `data` has `size` bytes, or the source ends.
pub fn fill(
    source: &dyn lzr::Source,
    offset: u64,
    size: usize,
    data: &mut Vec<u8>,
) -> io::Result<()> {
    while data.len() < size {
        let done = data.len();
        data.resize(size.min(done + (1 << 20)), 0);
        let len = source.read_at(offset.saturating_add(done as u64), &mut data[done..])?;
        data.truncate(done + len);
        if len == 0 {
            break;
        }
    }
    Ok(())
}

/// A source that seems not to grow beyond a limit.
#[derive(Clone)]
pub struct Prefix {
    bytes: Arc<dyn lzr::Source>,
    limit: u64,
}

impl lzr::Source for Prefix {
    fn size(&self) -> io::Result<u64> {
        Ok(self.bytes.size()?.min(self.limit))
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.limit.saturating_sub(offset).min(buf.len() as u64) as usize;
        self.bytes.read_at(offset, &mut buf[..len])
    }
}

/// A source whose reads notice Ctrl-C, for a long call that has no output to do that.
pub struct Interruptible(Prefix, Mutex<Signals>);

impl From<Prefix> for Interruptible {
    fn from(source: Prefix) -> Self {
        Self(source, Mutex::default())
    }
}

impl lzr::Source for Interruptible {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        // A compressed byte stands for several of content.
        self.1.lock().unwrap_or_else(PoisonError::into_inner).after(4 * buf.len())?;
        self.0.read_at(offset, buf)
    }
}
