//! A Python object as the library's input or output.

use std::io::{self, Read, Write};

use pyo3::exceptions::PyOSError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::call::callback;
use crate::exit::{call_method, release};

/// One of the adapters in `_objects.py`, each of which has the methods for one of these traits.
pub struct Foreign(pub Py<PyAny>);

impl Drop for Foreign {
    fn drop(&mut self) {
        // This may be the last reference to a file, and closing that lets go of the GIL.
        Python::try_attach(|py| release(std::mem::replace(&mut self.0, py.None()).into_bound(py)));
    }
}

fn copy(data: &Bound<'_, PyAny>, buf: &mut [u8]) -> PyResult<usize> {
    let data = data.cast::<PyBytes>()?.as_bytes();
    let excess = || PyOSError::new_err("the file object's read() gave more than was asked for");
    buf.get_mut(..data.len()).ok_or_else(excess)?.copy_from_slice(data);
    Ok(data.len())
}

impl lzr::Source for Foreign {
    fn size(&self) -> io::Result<u64> {
        callback(|py| call_method(self.0.bind(py), intern!(py, "size"), ())?.extract())
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> io::Result<usize> {
        callback(|py| {
            copy(&call_method(self.0.bind(py), intern!(py, "read_at"), (offset, buf.len()))?, buf)
        })
    }
}

impl Read for Foreign {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        callback(|py| copy(&call_method(self.0.bind(py), intern!(py, "read"), (buf.len(),))?, buf))
    }
}

impl Write for Foreign {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        callback(|py| call_method(self.0.bind(py), intern!(py, "write_all"), (data,)).map(drop))?;
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        callback(|py| call_method(self.0.bind(py), intern!(py, "flush"), ()).map(drop))
    }
}
