//! Python's memory as a `Write`, to be filled without the GIL.

#![allow(unsafe_code)]

use std::io::{self, Write};
use std::ptr;

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyTypeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::call::Signals;

/// The part of a `bytes` or of a buffer that is still to be written. It is only ever lent out,
/// by the functions below, which keep the memory alive meanwhile.
pub struct Output {
    next: *mut u8,
    room: usize,
    signals: Signals,
}

// SAFETY: the memory belongs to no thread, and is written only through `&mut self`.
unsafe impl Send for Output {}

impl Output {
    /// How many more bytes it takes.
    pub fn room(&self) -> usize {
        self.room
    }

    /// Takes as much of `data` as fits, and returns how much that is.
    pub fn put(&mut self, data: &[u8]) -> usize {
        let len = data.len().min(self.room);
        if len > 0 {
            // SAFETY: `room` bytes at `next` are writable, and `data` is not Python's memory.
            unsafe { ptr::copy_nonoverlapping(data.as_ptr(), self.next, len) };
            (self.next, self.room) = (self.next.wrapping_add(len), self.room - len);
        }
        len
    }

    fn fill(
        next: *mut u8,
        room: usize,
        fill: impl FnOnce(&mut Self) -> PyResult<()>,
    ) -> PyResult<()> {
        let mut output = Self { next, room, signals: Signals::default() };
        fill(&mut output)?;
        match output.room {
            0 => Ok(()),
            room => Err(PyRuntimeError::new_err(format!("a read fell {room} bytes short"))),
        }
    }
}

/// For use without the GIL.
impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let len = self.put(data);
        self.signals.after(len).map(|()| len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A new `bytes`, all of which `fill` must write. `PyBytes::new_with` would first zero it, which
/// for a large read holds the GIL for seconds.
pub fn new_bytes(
    py: Python<'_>,
    len: u64,
    fill: impl FnOnce(&mut Output) -> PyResult<()>,
) -> PyResult<Bound<'_, PyBytes>> {
    let len = isize::try_from(len).map_err(|_| PyMemoryError::new_err(()))?;
    // SAFETY: given no data, the call returns a new reference to a `bytes` whose `len` bytes are
    // ours to write. No other code sees the object before `Output::fill` has found it complete.
    let (bytes, start) = unsafe {
        let new = ffi::PyBytes_FromStringAndSize(ptr::null(), len);
        (Bound::from_owned_ptr_or_err(py, new)?, ffi::PyBytes_AsString(new))
    };
    Output::fill(start.cast(), len as usize, fill)?;
    Ok(bytes.cast_into()?)
}

/// Has `fill` write the first `len` bytes of `buffer`.
pub fn fill_buffer(
    buffer: &PyBuffer<u8>,
    len: usize,
    fill: impl FnOnce(&mut Output) -> PyResult<()>,
) -> PyResult<()> {
    if buffer.readonly() || !buffer.is_c_contiguous() || len > buffer.len_bytes() {
        return Err(PyTypeError::new_err("need a writable, contiguous buffer"));
    }
    Output::fill(buffer.buf_ptr().cast(), len, fill)
}
