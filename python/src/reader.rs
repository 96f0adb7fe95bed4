//! Queries by offset and line number, on what a file held when it was opened.

use std::io::{self, BufRead, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use lzr::{Cached, ErrorKind, Lz78File, Lz78Reader, ReadOptions, State};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use crate::call::detached;
use crate::output::{Output, new_bytes};
use crate::source::{Interruptible, Prefix, Source, fill};

/// Up to this length, a range is not worth planning segment by segment.
const SHORT_RANGE: u64 = 64 << 10;

enum Backend {
    Mapped(Arc<Lz78File>),
    Cached(Arc<Lz78Reader<Cached<Prefix>>>),
    Loaded(Arc<Lz78Reader<Vec<u8>>>),
}

macro_rules! query {
    ($backend:expr, $reader:ident => $body:expr) => {
        match &$backend {
            Backend::Mapped($reader) => $body,
            Backend::Cached($reader) => $body,
            Backend::Loaded($reader) => $body,
        }
    };
}

/// The library's cursor over any backend.
pub trait Content: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Content for T {}

#[pyclass(frozen, module = "lzr._core")]
pub struct Reader {
    backend: Backend,
    source: Prefix,
    options: ReadOptions,
    pub remote: bool,
    pub name: Py<PyString>,
    #[pyo3(get)]
    pub length: u64,
    #[pyo3(get)]
    pub finished: bool,
    #[pyo3(get)]
    file_size: u64,
    #[pyo3(get)]
    committed: u64,
    #[pyo3(get)]
    padding: u64,
    lines: OnceLock<u64>,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python<'_>,
        source: &Source,
        limit: Option<u64>,
        cache_size: usize,
        remote: bool,
        map_path: Option<PathBuf>,
    ) -> PyResult<Self> {
        let options = ReadOptions::new().cache_size(cache_size).remote(remote);
        let name = source.name.clone_ref(py);
        detached(source.name.bind(py), || {
            let mut file_size = source.present_size()?.min(limit.unwrap_or(u64::MAX));
            let backend = match map_path.map(|path| options.open(path)) {
                Some(Ok(file)) => Backend::Mapped(Arc::new(file)),
                Some(Err(error)) if !matches!(error.kind(), ErrorKind::Io(_)) => return Err(error),
                _ => Backend::Cached(Arc::new(options.from_source(source.prefix(file_size))?)),
            };
            // This fails if the end is damaged, which the library's opening lets pass.
            let length = query!(backend, reader => reader.cursor().seek(SeekFrom::End(0)))?;
            let finished = query!(backend, reader => reader.state()) == State::Finished;
            let (mut committed, mut padding) = (file_size, 0);
            // A summary counts the lines, for which a remote reader fetches the last segment.
            if !(finished && remote) {
                let summary = query!(backend, reader => reader.summary())?;
                (file_size, committed) = (summary.file_len, summary.file_len - summary.uncommitted);
                padding = if summary.zero_tail { summary.uncommitted } else { 0 };
            }
            Ok(Self {
                backend,
                source: source.prefix(file_size),
                options,
                remote,
                name,
                length,
                finished,
                file_size,
                committed,
                padding,
                lines: OnceLock::new(),
            })
        })
    }

    #[getter]
    fn has_cache(&self) -> bool {
        matches!(self.backend, Backend::Cached(_))
    }

    fn load(&self, py: Python<'_>) -> PyResult<Self> {
        let loaded = detached(self.name.bind(py), || {
            let (mut bytes, size) = (Vec::new(), self.committed.try_into().unwrap_or(usize::MAX));
            bytes.try_reserve_exact(size).map_err(io::Error::from)?;
            fill(&Interruptible::from(self.source.clone()), 0, size, &mut bytes)?;
            self.options.from_bytes(bytes)
        })?;
        Ok(Self {
            length: loaded.len(),
            backend: Backend::Loaded(Arc::new(loaded)),
            source: self.source.clone(),
            options: self.options.clone(),
            name: self.name.clone_ref(py),
            lines: OnceLock::new(),
            ..*self
        })
    }

    fn range<'py>(&self, py: Python<'py>, start: u64, stop: u64) -> PyResult<Bound<'py, PyBytes>> {
        let stop = stop.min(self.length).max(start);
        new_bytes(py, stop - start, |output| self.copy(py, start..stop, output))
    }

    fn get_many(&self, py: Python<'_>, offsets: &[u8], signed: bool) -> PyResult<Vec<u8>> {
        let resolve = |&bytes: &[u8; 8]| {
            let offset = match signed {
                true => i128::from(i64::from_ne_bytes(bytes)),
                false => i128::from(u64::from_ne_bytes(bytes)),
            };
            let length = i128::from(self.length);
            if (-length..length).contains(&offset) {
                return Ok(if offset < 0 { offset + length } else { offset } as u64);
            }
            let name = self.name.bind(py);
            Err(PyIndexError::new_err(format!("{name}: no byte {offset} in {length} bytes")))
        };
        let offsets: Vec<_> = offsets.as_chunks().0.iter().map(resolve).collect::<PyResult<_>>()?;
        detached(self.name.bind(py), || {
            let mut out = vec![0; offsets.len()];
            query!(self.backend, reader => reader.get_many(&offsets, &mut out)).map(|()| out)
        })
    }

    fn line_count(&self, py: Python<'_>) -> PyResult<u64> {
        if let Some(&lines) = self.lines.get() {
            return Ok(lines);
        }
        let lines = detached(self.name.bind(py), || query!(self.backend, it => it.line_count()))?;
        Ok(*self.lines.get_or_init(|| lines))
    }

    fn line(&self, py: Python<'_>, number: u64) -> PyResult<Vec<u8>> {
        detached(self.name.bind(py), || query!(self.backend, reader => reader.line(number)))
    }

    fn lines(&self, py: Python<'_>, numbers: Vec<u64>) -> PyResult<Vec<Vec<u8>>> {
        detached(self.name.bind(py), || query!(self.backend, reader => reader.line_many(&numbers)))
    }

    fn line_start(&self, py: Python<'_>, number: u64) -> PyResult<u64> {
        detached(self.name.bind(py), || query!(self.backend, it => it.line_to_offset(number)))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<u64> {
        // A reader of its own reads the file again, and not what is in the cache.
        let source = Interruptible::from(self.source.clone());
        detached(self.name.bind(py), || {
            let reader = self.options.from_source(source)?;
            reader.verify().map(|_| reader.len())
        })
    }
}

impl Reader {
    /// Writes `range`, which lies within the content, and fetches nothing ahead of it.
    pub fn copy(&self, py: Python<'_>, range: Range<u64>, output: &mut Output) -> PyResult<()> {
        detached(self.name.bind(py), || match range.end - range.start {
            0 => Ok(()),
            len @ ..=SHORT_RANGE => {
                let mut data = vec![0; len as usize];
                let len = query!(self.backend, reader => reader.read_at(range.start, &mut data))?;
                output.put(&data[..len]);
                Ok(())
            }
            _ => query!(self.backend, reader => reader.copy_range(range, output)).map(drop),
        })
    }

    pub fn copy_range(&self, range: Range<u64>, out: &mut dyn io::Write) -> lzr::Result<()> {
        query!(self.backend, reader => reader.copy_range(range, out)).map(drop)
    }

    pub fn segment_end(&self, offset: u64) -> lzr::Result<u64> {
        Ok(query!(self.backend, reader => reader.segment_at(offset))?.end)
    }

    pub fn content(&self) -> Box<dyn Content> {
        query!(self.backend, reader => Box::new(lzr::Cursor::new(reader.clone())))
    }
}
