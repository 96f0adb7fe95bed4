//! A range of times in a reader's content, and how far it has been read.

use std::io::{self, Write};
use std::ops::Range;
use std::time::{Duration, UNIX_EPOCH};

use lzr::time::{
    self, Content, Filter, Format, Origin, Request, Search, Settings, parse_key, parse_zone,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::call::{Signals, detached};
use crate::reader::Reader;

/// The options of `LzrFile.between`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    since: Option<String>,
    until: Option<String>,
    key: Option<String>,
    time_format: Option<String>,
    log_tz: Option<String>,
    scan: bool,
}

impl Options {
    fn request(&self) -> Result<Request, String> {
        fn parse<T>(
            name: &str,
            text: &Option<String>,
            parse: fn(&str) -> Result<T, String>,
        ) -> Result<Option<T>, String> {
            text.as_deref().map(parse).transpose().map_err(|error| format!("{name}: {error}"))
        }
        let settings = Settings {
            key: parse("key", &self.key, parse_key)?,
            format: parse("time_format", &self.time_format, Format::new)?,
            log_zone: parse("log_tz", &self.log_tz, parse_zone)?,
            ..Settings::local().map_err(reword)?
        };
        let request = Request::new(settings, self.since.as_deref(), self.until.as_deref());
        request.map(|request| if self.scan { request.scanning() } else { request }).map_err(reword)
    }
}

/// The library's messages name the tools' options.
fn reword(message: impl ToString) -> String {
    let flags = ["since", "until", "key", "time-format", "scan"];
    flags.into_iter().fold(message.to_string(), |text, flag| {
        text.replace(&format!("--{flag}"), &format!("`{}`", flag.replace('-', "_")))
    })
}

#[pyclass(module = "lzr._core")]
pub struct Selection {
    /// There is none in empty content, or once it has ended.
    search: Option<(Search, Filter)>,
    /// The content's length at the start, and what is still to be filtered.
    length: u64,
    rest: Range<u64>,
    /// What has been selected of a line that has no end yet.
    partial: Vec<u8>,
    /// An error that waits for the lines before it to be taken.
    fault: Option<io::Error>,
    notes: Vec<String>,
    #[pyo3(get)]
    reaches_end: bool,
    #[pyo3(get)]
    error: Option<String>,
}

#[pymethods]
impl Selection {
    #[new]
    fn new(
        py: Python<'_>,
        reader: &Reader,
        modified: Option<u64>,
        options: Options,
    ) -> PyResult<Self> {
        let request = options.request().map_err(PyValueError::new_err)?;
        let written =
            modified.map_or(request.settings.now, |it| UNIX_EPOCH + Duration::from_secs(it));
        let (name, length) = (reader.name.bind(py), reader.length);
        let search = detached(name, || {
            let begin = || Search::new(&Log(reader, length), Origin::Whole(written), &request);
            match (length > 0).then(begin).transpose() {
                Err(time::Error::Io(error)) => Err(error.into()),
                search => Ok(search),
            }
        })?;
        let mut search =
            search.map_err(|error| PyValueError::new_err(format!("{name}: {}", reword(error))))?;
        let empty = || vec!["no line is in the range; the log is empty".into()];
        Ok(Self {
            length,
            rest: search.as_ref().map_or(0..0, Search::stretch),
            partial: Vec::new(),
            fault: None,
            notes: search.as_mut().map_or_else(empty, Search::notes),
            reaches_end: search.is_none(),
            error: None,
            search: search.map(|search| {
                let filter = search.filter();
                (search, filter)
            }),
        })
    }

    fn next_lines<'py>(
        &mut self,
        py: Python<'py>,
        reader: &Reader,
    ) -> PyResult<Option<Vec<Bound<'py, PyBytes>>>> {
        if self.search.is_none() {
            return Ok(None);
        }
        let mut text = std::mem::take(&mut self.partial);
        detached(reader.name.bind(py), || match self.fault.take() {
            Some(fault) => Err(fault.into()),
            None => {
                self.fault = self.advance(reader, &mut text).err();
                Ok(())
            }
        })?;
        if self.search.is_some() {
            self.partial = text.split_off(memchr::memrchr(b'\n', &text).map_or(0, |last| last + 1));
        }
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        Ok(Some(lines.map(|line| PyBytes::new(py, line)).collect()))
    }

    fn take_notes(&mut self) -> Vec<String> {
        self.notes.drain(..).map(reword).collect()
    }
}

impl Selection {
    /// Adds to `text` what is selected of the next segment, or ends the search.
    fn advance(&mut self, reader: &Reader, text: &mut Vec<u8>) -> io::Result<()> {
        let Some((search, filter)) = &mut self.search else { return Ok(()) };
        let log = Log(reader, self.length);
        let mut keep = |bytes: &[u8], is_selected| {
            if is_selected {
                text.try_reserve(bytes.len())?;
                text.extend(bytes);
            }
            Ok(())
        };
        let Range { start, end } = self.rest;
        if start < end.min(self.length) {
            self.rest.start = reader.segment_end(start)?.min(end).min(self.length);
            let mut feed = time::Feed(|bytes: &[u8]| filter.feed(bytes, &mut keep));
            return log.copy(start..self.rest.start, &mut feed);
        }
        let more = search.extend(&log)?;
        if let Some(more) = more {
            self.rest = more;
            self.notes.extend(search.notes());
            return Ok(());
        }
        filter.finish(&mut keep)?;
        let outcome = search.conclude(&log)?;
        self.notes.extend(search.notes().into_iter().chain(outcome.emptiness));
        (self.error, self.reaches_end) = (outcome.error.map(reword), end >= self.length);
        self.search = None;
        Ok(())
    }
}

/// So much of a reader's content. Ctrl-C ends a long read of it.
struct Log<'a>(&'a Reader, u64);

impl Content for Log<'_> {
    fn size(&self) -> u64 {
        self.1
    }

    fn copy(&self, range: Range<u64>, out: &mut dyn Write) -> io::Result<()> {
        let mut signals = Signals::default();
        let mut watched = time::Feed(|bytes: &[u8]| {
            signals.after(bytes.len())?;
            out.write_all(bytes)
        });
        Ok(self.0.copy_range(range.start..range.end.min(self.1), &mut watched)?)
    }
}
