//! Searching one input, whatever it turns out to be.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use lzr::{Decoder, ErrorKind, ReadOptions};

use crate::files::open_regular;
use crate::format::{BINARY_REACH, is_packed, read_start};
use crate::hints;
use crate::printer::Printer;
use crate::program::{Result, Status, is_standard_stream, name_of};
use crate::reading::{Archive, Stream, TextCheck, explain_bus_errors};
use crate::scanner::{Query, Scanner};
use crate::segments::Search;
use crate::select::{KeySieve, OPEN, Sieve, Spans, Tap, TimeStream, Times, Unit, sift, tell};
use crate::settings::{Part, TROUBLE};

pub struct FileSearch<'a> {
    pub query: &'a Query<'a>,
    pub part: &'a Part,
    pub threads: usize,
    pub skips_binary: bool,
}

impl FileSearch<'_> {
    /// Anything but success means that not all could be searched, and has been reported.
    pub fn run(&self, path: &Path, printer: &mut Printer<'_, '_>) -> Result<Status> {
        let (mut stream, name) = (Stream::open(path)?, name_of(path));
        let layout = self.query.layout;
        let shared = is_standard_stream(path).then(|| open_regular(path)).flatten();
        let origin = shared.as_ref().and_then(|mut file| file.stream_position().ok());
        let tap = Tap::new(stream.as_file())?;
        let start = read_start(&mut stream, layout.line_end)?;
        let input = start.chain(&mut stream);
        if !is_packed(path, &start)? {
            let mut input = BufReader::with_capacity(128 << 10, input);
            let status = self.search_stream(&mut input, (&tap, false), &name, printer)??;
            // As with grep, the next command reads on after the last line that `-m` allowed.
            if let Some((mut file, origin)) = shared.zip(origin) {
                file.seek(match layout.needs_lines() && printer.count >= layout.limit {
                    true => SeekFrom::Start(origin + printer.selected_end),
                    false => SeekFrom::End(0),
                })
                .or_else(ignore_unseekable)?;
            }
            return Ok(status);
        }
        // A file knows the numbers only of lines that end in a line feed.
        let must_count = layout.shows_numbers && layout.line_end != b'\n';
        if !is_standard_stream(path) && path.is_file() && !must_count {
            explain_bus_errors(&name, TROUBLE);
            return self.search_archive(Archive::open(path, &ReadOptions::new())?, &name, printer);
        }
        let mut decoder = Decoder::new(input)?;
        match self.search_stream(&mut decoder, (&tap, true), &name, printer)? {
            Err(error) if matches!(error.kind(), ErrorKind::Unfinished) => {
                let zero_tail = decoder.zero_tail();
                Ok(stream.unfinished(zero_tail).report(&name))
            }
            result => Ok(result?),
        }
    }

    fn text_check<'a>(&self, name: &'a str) -> TextCheck<'a> {
        TextCheck::new(name, self.query.layout.line_end == b'\n')
    }

    fn search_archive(
        &self,
        mut file: Archive,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> Result<Status> {
        let mut check = self.text_check(name);
        check.look_at(|range, bytes| file.copy_range(range, bytes));
        if self.skips_binary {
            let mut start = Vec::new();
            // Damage is left to the search, which says so.
            let _ = file.copy_range(0..BINARY_REACH as u64, &mut start);
            if start.contains(&0) {
                return Ok(Status::Success);
            }
        }
        let (verdict, rests_on_end) = match self.part {
            Part::Spans(spans) => (Status::Success, self.search_spans(&file, spans, printer)?),
            Part::Keys(keys) => {
                let mut sieve = KeySieve::new(keys, name);
                let spans = Spans { unit: Unit::Bytes, ranges: vec![sieve.locate(&file)?] };
                (sieve.verdict(), self.search_spans(&file, &spans, printer)?)
            }
            Part::Times(times) => self.search_times(&file, times, name, printer)?,
        };
        hints::on_content(name, check.start(), printer, self.query);
        // This fails if the file was cut or overwritten during the search.
        file.refresh()?;
        if rests_on_end && !printer.is_done() {
            return Ok(verdict.max(file.ending()?.report(name)));
        }
        Ok(verdict)
    }

    /// Returns whether the search rests on the file's end.
    fn search_spans(
        &self,
        file: &Archive,
        spans: &Spans,
        printer: &mut Printer<'_, '_>,
    ) -> Result<bool> {
        let mut rests_on_end = false;
        for range in &spans.ranges {
            if rests_on_end || printer.is_done() {
                break;
            }
            let range = spans.unit.locate(range, file)?.unwrap_or(file.len()..OPEN);
            rests_on_end = range.end == OPEN;
            Search { file, range, times: None }.run(self.query, self.threads, printer)?;
        }
        Ok(rests_on_end)
    }

    /// Returns how far the search can be trusted, and whether it rests on the file's end.
    fn search_times(
        &self,
        file: &Archive,
        times: &Times,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> Result<(Status, bool)> {
        let mut search = times.search(file, file.as_file(), name)?;
        let mut rests_on_end = true;
        if let Some(search) = &mut search {
            let mut next = Some(search.stretch());
            while let Some(range) = next.filter(|_| !printer.is_done()) {
                rests_on_end = range.end == OPEN;
                Search { file, range, times: Some(search) }.run(
                    self.query,
                    self.threads,
                    printer,
                )?;
                next = search.extend(file)?;
                tell(search, name);
            }
        }
        Ok((times.conclude(search.as_mut(), file, name)?, rests_on_end))
    }

    /// `source` is what `input` comes from, and whether that is packed. The inner error is one of
    /// reading.
    fn search_stream(
        &self,
        input: &mut dyn BufRead,
        source: (&Tap, bool),
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> Result<lzr::Result<Status>> {
        Ok(match self.part {
            Part::Spans(spans) => self
                .search_sifted(input, &mut spans.sieve(), name, printer)
                .map(|()| Status::Success),
            Part::Keys(keys) => {
                let mut sieve = KeySieve::new(keys, name);
                let result = self.search_sifted(input, &mut sieve, name, printer);
                match sieve.verdict() {
                    Status::Error if result.as_ref().is_err_and(is_unfinished) => Ok(Status::Error),
                    verdict => result.map(|()| verdict),
                }
            }
            Part::Times(times) => {
                let TimeStream { mut search, mut content } =
                    match times.open_stream(input, source.0, source.1, name) {
                        Err(refusal) if self.skips_binary && refusal.1.contains(&0) => {
                            self.text_check(name).feed(&refusal.1);
                            return Ok(Ok(Status::Success));
                        }
                        stream => stream.or_else(|refusal| refusal.explain(name))?,
                    };
                let result = match &search {
                    Some(search) => {
                        self.search_sifted(&mut content, &mut search.filter(), name, printer)
                    }
                    None => content.fill_buf().map(drop).map_err(lzr::Error::from),
                };
                match result {
                    Err(error) if !is_unfinished(&error) => Err(error),
                    result => {
                        let verdict = times.conclude(search.as_mut(), &Vec::new(), name)?;
                        result.map(|()| verdict)
                    }
                }
            }
        })
    }

    fn search_sifted(
        &self,
        input: &mut dyn BufRead,
        sieve: &mut dyn Sieve,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> lzr::Result<()> {
        let (scanner, mut check) =
            (RefCell::new(Scanner::new(self.query, 0, 0)), self.text_check(name));
        let (mut unseen, mut is_binary) = (if self.skips_binary { BINARY_REACH } else { 0 }, false);
        let mut pass = |bytes: &[u8], is_selected| scanner.borrow_mut().take(bytes, is_selected);
        let result = sift(input, sieve, &mut pass, |bytes| {
            let near = &bytes[..bytes.len().min(unseen)];
            (unseen, is_binary) = (unseen - near.len(), near.contains(&0));
            check.feed(bytes);
            if is_binary {
                return Ok(false);
            }
            printer.take(&std::mem::take(&mut scanner.borrow_mut().found))?;
            Ok(!printer.is_done())
        });
        let result = result.map_err(lzr::Error::from);
        if is_binary {
            return result;
        }
        // A line that damage has cut short is not the line that was written.
        if !printer.is_done() && result.as_ref().err().is_none_or(is_unfinished) {
            let mut scanner = scanner.into_inner();
            scanner.finish()?;
            printer.take(&scanner.found)?;
        }
        hints::on_content(name, check.start(), printer, self.query);
        if printer.is_done() && result.as_ref().is_err_and(is_unfinished) { Ok(()) } else { result }
    }
}

/// Files in /proc are regular, but some can't seek to their end.
fn ignore_unseekable(error: io::Error) -> io::Result<u64> {
    use io::ErrorKind::{InvalidInput, NotSeekable};
    if matches!(error.kind(), InvalidInput | NotSeekable) { Ok(0) } else { Err(error) }
}

fn is_unfinished(error: &lzr::Error) -> bool {
    matches!(error.kind(), ErrorKind::Unfinished)
}
