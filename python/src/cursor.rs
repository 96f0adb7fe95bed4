//! A file position, and the reads that move it. A read that fails leaves it where it was.

use std::io::{self, SeekFrom, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memchr::{memchr, memchr_iter};
use pyo3::buffer::PyBuffer;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::call::{detached, exception};
use crate::exit;
use crate::output::{Output, fill_buffer, new_bytes};
use crate::reader::{Content, Reader};
use crate::turn::Turns;

/// The most that `read1`, `peek` and `next_lines` give, unless they are asked for more.
const PIECE: usize = 64 << 10;
/// A read as long as a segment gains nothing from what was decoded for the one before.
const LONG_READ: usize = 32 << 20;

#[pyclass(frozen, module = "lzr._core")]
pub struct Cursor {
    /// An `Archive`, which gives the reader and decides what reaching the end means.
    archive: Py<PyAny>,
    position: AtomicU64,
    /// Made when it is first needed.
    stream: Turns<Option<Stream>>,
}

/// A reader, and what has been decoded ahead.
struct Stream {
    reader: Py<Reader>,
    content: Box<dyn Content>,
    /// The offset of `content`.
    offset: u64,
    /// How many bytes `content` is known to have ready, which can be had with the GIL held.
    ready: usize,
    /// Where the last `copy` ended.
    copied_to: u64,
}

impl Stream {
    fn new(archive: &Bound<'_, PyAny>) -> PyResult<Self> {
        let reader =
            exit::getattr(archive, intern!(archive.py(), "reader"))?.cast_into::<Reader>()?;
        let content = reader.get().content();
        Ok(Self { reader: reader.unbind(), content, offset: 0, ready: 0, copied_to: 0 })
    }

    fn length(&self) -> u64 {
        self.reader.get().length
    }

    /// Some of the bytes from `offset` on, and none only at the end.
    fn bytes_at(&mut self, py: Python<'_>, offset: u64) -> PyResult<&[u8]> {
        if offset >= self.length() {
            return Ok(&[]);
        }
        let name = self.reader.get().name.bind(py);
        if offset != self.offset || self.ready == 0 {
            py.check_signals()?;
            (self.offset, self.ready) = (offset, 0);
            self.ready = detached(name, || {
                self.content.seek(SeekFrom::Start(offset))?;
                Ok(self.content.fill_buf()?.len())
            })?;
        }
        self.content.fill_buf().map_err(|error| exception(name, &error.into()))
    }

    /// Passes over some of what `bytes_at` gave.
    fn consume(&mut self, len: usize) {
        self.content.consume(len);
        (self.offset, self.ready) = (self.offset + len as u64, self.ready - len);
    }

    /// Fills `output` from `start`. It decodes ahead only if reads come in order.
    fn copy(&mut self, py: Python<'_>, start: u64, output: &mut Output) -> PyResult<()> {
        let len = output.room();
        let in_order = start == self.offset || start == self.copied_to;
        self.copied_to = start + len as u64;
        // A long range is planned with probes, and those are dear where each is a request.
        let reads_ahead = if len >= LONG_READ { self.reader.get().remote } else { in_order };
        if !reads_ahead {
            return self.reader.get().copy(py, start..self.copied_to, output);
        }
        if start == self.offset && len <= self.ready.min(PIECE) {
            output.put(self.bytes_at(py, start)?);
            self.consume(len);
            return Ok(());
        }
        // After a failure the offset of `content` is unknown, and `ready` says to seek.
        (self.offset, self.ready) = (self.copied_to, 0);
        self.ready = detached(self.reader.get().name.bind(py), || {
            self.content.seek(SeekFrom::Start(start))?;
            let mut ready = 0;
            while output.room() > 0 {
                let bytes = self.content.fill_buf()?;
                let len = output.write(bytes)?;
                if len == 0 {
                    return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
                }
                ready = bytes.len() - len;
                self.content.consume(len);
            }
            Ok(ready)
        })?;
        Ok(())
    }

    /// The bytes from `start` up to and including a line feed, but at most `most`.
    fn line<'py>(
        &mut self,
        py: Python<'py>,
        start: u64,
        most: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let mut head = Vec::new();
        loop {
            let bytes = self.bytes_at(py, start + head.len() as u64)?;
            let bytes = &bytes[..bytes.len().min(most - head.len())];
            let feed = memchr(b'\n', bytes);
            let part = &bytes[..feed.map_or(bytes.len(), |feed| feed + 1)];
            let len = part.len();
            if feed.is_some() || len == 0 || head.len() + len == most {
                let line = new_bytes(py, (head.len() + len) as u64, |output| {
                    output.put(&head);
                    output.put(part);
                    Ok(())
                })?;
                self.consume(len);
                return Ok(line);
            }
            head.try_reserve(len).map_err(io::Error::from)?;
            head.extend_from_slice(part);
            self.consume(len);
        }
    }
}

impl Cursor {
    /// Runs `read` at the position. It returns its result, and how far to move.
    fn advance<T>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&mut Stream, u64) -> PyResult<(T, u64)>,
    ) -> PyResult<T> {
        self.stream.take(py, |stream| {
            let stream = match stream {
                Some(stream) => stream,
                None => stream.insert(Stream::new(self.archive.bind(py))?),
            };
            let start = self.position.load(Relaxed);
            let (result, len) = read(stream, start)?;
            self.position.store(start + len, Relaxed);
            Ok(result)
        })
    }

    /// Warns or raises, if `offset` is the end of an unfinished file.
    fn reach(&self, py: Python<'_>, stream: &Stream, offset: u64) -> PyResult<()> {
        if offset >= stream.length() && !stream.reader.get().finished {
            exit::call_method(self.archive.bind(py), intern!(py, "reach_end"), ())?;
        }
        Ok(())
    }

    /// How much a read of `size` bytes at `start` gives.
    fn clamp(&self, py: Python<'_>, stream: &Stream, start: u64, size: usize) -> PyResult<u64> {
        let len = stream.length().saturating_sub(start).min(size as u64);
        if size > 0 {
            self.reach(py, stream, start + len)?;
        }
        Ok(len)
    }

    fn next_line<'py>(
        &self,
        py: Python<'py>,
        stream: &mut Stream,
        start: u64,
        most: usize,
    ) -> PyResult<(Bound<'py, PyBytes>, u64)> {
        let line = stream.line(py, start, most)?;
        let text = line.as_bytes();
        let len = text.len() as u64;
        // A whole line is handed over, and the next call meets the end.
        if most > 0 && !text.ends_with(b"\n") {
            self.reach(py, stream, start + len)?;
        }
        Ok((line, len))
    }
}

fn limit(size: Option<isize>) -> Option<usize> {
    size.and_then(|size| size.try_into().ok())
}

#[pymethods]
impl Cursor {
    #[new]
    fn new(archive: Py<PyAny>, position: u64) -> Self {
        Self { archive, position: position.into(), stream: Turns::default() }
    }

    fn tell(&self) -> u64 {
        self.position.load(Relaxed)
    }

    fn seek(&self, py: Python<'_>, offset: i64, relative: bool) -> PyResult<Option<i64>> {
        self.stream.take(py, |_| {
            let origin = if relative { self.tell() as i64 } else { 0 };
            let position = origin.checked_add(offset).filter(|&position| position >= 0);
            Ok(position.inspect(|&position| self.position.store(position as u64, Relaxed)))
        })
    }

    fn read<'py>(&self, py: Python<'py>, size: Option<isize>) -> PyResult<Bound<'py, PyBytes>> {
        self.advance(py, |stream, start| {
            let len = self.clamp(py, stream, start, limit(size).unwrap_or(usize::MAX))?;
            Ok((new_bytes(py, len, |output| stream.copy(py, start, output))?, len))
        })
    }

    fn readinto(&self, py: Python<'_>, buffer: PyBuffer<u8>) -> PyResult<u64> {
        self.advance(py, |stream, start| {
            let len = self.clamp(py, stream, start, buffer.len_bytes())?;
            fill_buffer(&buffer, len as usize, |output| stream.copy(py, start, output))?;
            Ok((len, len))
        })
    }

    fn read1<'py>(&self, py: Python<'py>, size: Option<isize>) -> PyResult<Bound<'py, PyBytes>> {
        self.advance(py, |stream, start| {
            let size = limit(size).unwrap_or(PIECE);
            if size > 0 {
                self.reach(py, stream, start)?;
            }
            let len = stream.length().saturating_sub(start).min(size as u64);
            Ok((new_bytes(py, len, |output| stream.copy(py, start, output))?, len))
        })
    }

    fn peek<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.advance(py, |stream, start| {
            self.reach(py, stream, start)?;
            let bytes = stream.bytes_at(py, start)?;
            Ok((PyBytes::new(py, &bytes[..bytes.len().min(PIECE)]), 0))
        })
    }

    #[pyo3(signature = (size=None, /))]
    fn readline<'py>(&self, py: Python<'py>, size: Option<isize>) -> PyResult<Bound<'py, PyBytes>> {
        let most = limit(size).unwrap_or(usize::MAX);
        self.advance(py, |stream, start| self.next_line(py, stream, start, most))
    }

    fn next_lines<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        self.advance(py, |stream, start| {
            let bytes = stream.bytes_at(py, start)?;
            let (mut lines, mut len) = (Vec::new(), 0);
            for feed in memchr_iter(b'\n', &bytes[..bytes.len().min(PIECE)]).take(most) {
                lines.push(PyBytes::new(py, &bytes[len..=feed]));
                len = feed + 1;
            }
            if len > 0 || most == 0 {
                stream.consume(len);
                return Ok((lines, len as u64));
            }
            let (line, len) = self.next_line(py, stream, start, usize::MAX)?;
            Ok((Vec::from_iter((len > 0).then_some(line)), len))
        })
    }

    fn reset(&self, py: Python<'_>) -> PyResult<()> {
        self.stream.take(py, |stream| Ok(stream.take())).map(drop)
    }

    fn abandon(&self) {
        self.stream.abandon();
    }
}
