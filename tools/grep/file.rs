//! Searching one input, whatever it turns out to be.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use lzr::{Decoder, ErrorKind, Lz78Reader, ReadOptions};

use crate::args::{Part, TROUBLE};
use crate::printer::Printer;
use crate::program::{Failure, Result, Status, is_standard_stream, name_of};
use crate::reading::{Archive, Stream, explain_bus_errors};
use crate::scanner::{Query, Scanner};
use crate::segments::Search;
use crate::select::{KeySieve, OPEN, Sieve, Spans, Unit, Utf16Check, sift};

const MAGIC: &[u8; 8] = b"\x89LZR\r\n\x1a\n";

pub struct FileSearch<'a> {
    pub query: &'a Query<'a>,
    pub part: &'a Part,
    pub threads: usize,
}

impl FileSearch<'_> {
    /// Anything but success means that not all could be searched, and has been reported.
    pub fn run(&self, path: &Path, printer: &mut Printer<'_, '_>) -> Result<Status> {
        let (mut stream, name) = (Stream::open(path)?, name_of(path));
        let start = read_start(&mut stream)?;
        let input = start.chain(&mut stream);
        if !is_packed(path, &start)? {
            let mut input = BufReader::with_capacity(128 << 10, input);
            return Ok(self.search_stream(&mut input, &name, printer)?);
        }
        if !is_standard_stream(path) && path.is_file() {
            explain_bus_errors(&name, TROUBLE);
            return self.search_archive(Archive::open(path, &ReadOptions::new())?, &name, printer);
        }
        let mut decoder = Decoder::new(input)?;
        match self.search_stream(&mut decoder, &name, printer) {
            Err(error) if matches!(error.kind(), ErrorKind::Unfinished) => {
                let zero_tail = decoder.zero_tail();
                Ok(stream.unfinished(zero_tail).report(&name))
            }
            result => Ok(result?),
        }
    }

    fn search_archive(
        &self,
        mut file: Archive,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> Result<Status> {
        Utf16Check::new(name).look_at(&file);
        let (spans, verdict) = match self.part {
            Part::Spans(spans) => (spans.clone(), Status::Success),
            Part::Keys(keys) => {
                let mut sieve = KeySieve::new(keys, name);
                let range = sieve.locate(&file)?;
                (Spans { unit: Unit::Bytes, ranges: vec![range] }, sieve.verdict())
            }
        };
        let mut rests_on_end = false;
        for range in &spans.ranges {
            if rests_on_end || printer.is_done() {
                break;
            }
            let range = spans.unit.locate(range, &file)?.unwrap_or(file.len()..OPEN);
            rests_on_end = range.end == OPEN;
            Search { file: &file, range }.run(self.query, self.threads, printer)?;
        }
        // This fails if the file was cut or overwritten during the search.
        file.refresh()?;
        if rests_on_end && !printer.is_done() {
            return Ok(verdict.max(file.ending()?.report(name)));
        }
        Ok(verdict)
    }

    fn search_stream(
        &self,
        input: &mut dyn BufRead,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> lzr::Result<Status> {
        match self.part {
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
        }
    }

    fn search_sifted(
        &self,
        input: &mut dyn BufRead,
        sieve: &mut dyn Sieve,
        name: &str,
        printer: &mut Printer<'_, '_>,
    ) -> lzr::Result<()> {
        let (scanner, mut utf16) =
            (RefCell::new(Scanner::new(self.query, 0, 0)), Utf16Check::new(name));
        let mut pass = |bytes: &[u8], is_selected| {
            if is_selected {
                return scanner.borrow_mut().feed(bytes);
            }
            scanner.borrow_mut().skip(bytes);
            Ok(())
        };
        let result = sift(input, sieve, &mut pass, |bytes| {
            utf16.feed(bytes);
            printer.take(&std::mem::take(&mut scanner.borrow_mut().found))?;
            Ok(!printer.is_done())
        });
        let result = result.map_err(lzr::Error::from);
        // A line that damage has cut short is not the line that was written.
        if !printer.is_done() && result.as_ref().err().is_none_or(is_unfinished) {
            let mut scanner = scanner.into_inner();
            scanner.finish()?;
            printer.take(&scanner.found)?;
        }
        if printer.is_done() && result.as_ref().is_err_and(is_unfinished) { Ok(()) } else { result }
    }
}

fn is_unfinished(error: &lzr::Error) -> bool {
    matches!(error.kind(), ErrorKind::Unfinished)
}

/// Reads enough to tell the format, but doesn't keep a short first line of text waiting.
fn read_start(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    while start.len() < MAGIC.len() && (start.first() == MAGIC.first() || !start.contains(&b'\n')) {
        let mut more = [0; MAGIC.len()];
        match input.read(&mut more[start.len()..]) {
            Ok(0) => break,
            Ok(len) => start.extend(&more[..len]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(start)
}

/// Whether an input is meant to be an lzr file. One whose header is damaged or cut short must not
/// pass for plain text without a match, and neither must another compressed format.
fn is_packed(path: &Path, start: &[u8]) -> Result<bool> {
    if let Err(error) = Lz78Reader::from_bytes(start)
        && matches!(error.kind(), ErrorKind::NotLzr { looks_like: Some(_), .. })
    {
        return Err(Failure::from(error));
    }
    let alike = start.iter().zip(MAGIC).filter(|(found, wanted)| found == wanted).count();
    Ok(alike >= 6
        || alike > 0 && alike == start.len()
        || path.extension().is_some_and(|extension| extension == "lzr"))
}
