//! `--merge`: opening several logs at once, and saying how each ended.

use std::io::{self, BufRead, BufWriter, SeekFrom, Write};
use std::path::{Path, PathBuf};

use lzr::time::{Content, Input, Search, merge};
use lzr::{Decoder, ReadOptions};

use crate::files::is_empty_file;
use crate::program::{Failure, Result, Status, is_standard_stream, name_of, say};
use crate::reading::{Archive, EMPTY_FILE, Ending, Stream, TextCheck, explain_bus_errors};
use crate::select::{OPEN, Tap, Times, tell};

/// A stream has no content to go back to.
static NO_CONTENT: Vec<u8> = Vec::new();

struct Log {
    name: String,
    search: Option<Search>,
    file: Option<Archive>,
    stream: Option<Box<dyn BufRead>>,
}

impl Log {
    fn open(path: &Path, times: &Times) -> Result<Self> {
        let name = name_of(path);
        if is_standard_stream(path) || !path.is_file() {
            let stream = Stream::open(path)?;
            let tap = Tap::new(stream.as_file())?;
            let opened = times.open_stream(Decoder::new(stream)?, &tap, true, &name);
            let mut opened = opened.or_else(|refusal| refusal.explain(&name))?;
            if let Ok(start) = opened.content.fill_buf() {
                TextCheck::new(&name, true).feed(start);
            }
            return Ok(Self {
                name,
                search: opened.search,
                file: None,
                stream: Some(opened.content),
            });
        }
        let file = Archive::open(path, &ReadOptions::new())?;
        TextCheck::new(&name, true).look_at(|range, bytes| file.copy_range(range, bytes));
        let search = times.search(&file, file.as_file(), &name)?;
        Ok(Self { name, search, file: Some(file), stream: None })
    }

    /// Says how it ended, given the error that its reading met.
    fn close(mut self, error: Option<io::Error>, times: &Times) -> Result<Status> {
        let name = &self.name;
        let mut status = match error {
            Some(error) if error.kind() == io::ErrorKind::UnexpectedEof && self.file.is_none() => {
                Ending::Abandoned.report(name)
            }
            Some(error) => return Err(error.into()),
            None => Status::Success,
        };
        status = status.max(times.conclude(self.search.as_mut(), content(&self.file), name)?);
        if let Some(file) = &mut self.file {
            // A file cut within a page reads as zeros there, with no fault to tell of it.
            file.refresh()?;
            if self.search.is_none_or(|search| search.stretch().end == OPEN) {
                status = status.max(file.ending()?.report(name));
            }
        }
        Ok(status)
    }
}

fn content(file: &Option<Archive>) -> &dyn Content {
    file.as_ref().map_or(&NO_CONTENT, |file| file)
}

/// The error is the output's. A log that fails doesn't stop the others.
pub fn print(paths: &[PathBuf], times: &Times, out: &mut dyn Write) -> Result<Status> {
    explain_bus_errors("one of the files", 1);
    let (mut logs, mut worst) = (Vec::new(), Status::Success);
    for path in paths {
        if paths.len() > 1 && is_empty_file(path) {
            say(&name_of(path), EMPTY_FILE);
            continue;
        }
        match Log::open(path, times) {
            Ok(log) => logs.push(log),
            Err(failure) => worst = failure.report(&name_of(path)),
        }
    }
    let errors = interleave(&mut logs, out)?;
    for (log, error) in logs.into_iter().zip(errors) {
        let name = log.name.clone();
        worst = worst.max(log.close(error, times).unwrap_or_else(|it: Failure| it.report(&name)));
    }
    Ok(worst)
}

/// Returns the error that ended each log, if one did.
fn interleave(logs: &mut [Log], out: &mut dyn Write) -> io::Result<Vec<Option<io::Error>>> {
    // A time alone means the same day in all.
    let ranges = logs.iter().filter_map(|log| Some(log.search.as_ref()?.range()));
    let range = ranges.max_by_key(|range| range.claim());
    let mut errors: Vec<_> = logs.iter().map(|_| None).collect();
    let (mut inputs, mut numbers) = (Vec::new(), Vec::new());
    for (number, Log { name, search, file, stream }) in logs.iter_mut().enumerate() {
        let (Some(search), Some(range)) = (search, &range) else {
            errors[number] = stream.as_mut().and_then(|stream| stream.fill_buf().err());
            continue;
        };
        let reader =
            search.adopt(content(file), range).and_then(|()| match (&*file, stream.take()) {
                (Some(file), _) => {
                    let mut cursor = file.cursor();
                    cursor.seek(SeekFrom::Start(search.stretch().start))?;
                    Ok(cursor as Box<dyn BufRead>)
                }
                (None, stream) => Ok(stream.unwrap_or_else(|| Box::new(io::empty()))),
            });
        tell(search, name);
        match reader {
            Ok(reader) => {
                inputs.push(Input::new(search, content(file), reader));
                numbers.push(number);
            }
            Err(error) => errors[number] = Some(error),
        }
    }
    let mut out = BufWriter::with_capacity(128 << 10, out);
    merge(&mut inputs, &mut out)?;
    out.flush()?;
    for (input, number) in inputs.into_iter().zip(numbers) {
        errors[number] = input.error;
    }
    Ok(errors)
}
