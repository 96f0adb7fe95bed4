//! Reading front to back from a Python object that can't seek.

use std::io::Read;

use lzr::ErrorKind;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::call::detached;
use crate::foreign::Foreign;

#[pyclass(module = "lzr._core")]
pub struct Decoder {
    decoder: lzr::Decoder<Foreign>,
    name: Py<PyString>,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(adapter: Py<PyAny>, name: Bound<'_, PyString>) -> PyResult<Self> {
        let decoder = detached(&name, || lzr::Decoder::new(Foreign(adapter)))?;
        Ok(Self { decoder, name: name.unbind() })
    }

    fn read(&mut self, py: Python<'_>, size: usize) -> PyResult<Option<Vec<u8>>> {
        detached(self.name.bind(py), || {
            let mut data = vec![0; size.min(256 << 10)];
            match self.decoder.read(&mut data).map_err(lzr::Error::from) {
                Ok(len) => data.truncate(len),
                Err(error) if matches!(error.kind(), ErrorKind::Unfinished) => return Ok(None),
                Err(error) => return Err(error),
            }
            Ok(Some(data))
        })
    }

    #[getter]
    fn padding(&self) -> u64 {
        self.decoder.zero_tail().unwrap_or(0)
    }
}
