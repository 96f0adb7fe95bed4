//! Faults of the output, injected at each write.

use std::io::{self, ErrorKind, Write};

use lzr::{Lz78Reader, State, WriteOptions};

use crate::common::sweep::Part;
use crate::common::{coded_families, content, pack_flushing, shapes};

/// Takes at most `most` bytes at a time, and fails once: at call number `fail_at`.
struct Faulty {
    bytes: Vec<u8>,
    most: usize,
    calls: usize,
    fail_at: usize,
    fault: ErrorKind,
}

impl Faulty {
    fn call(&mut self) -> io::Result<()> {
        self.calls += 1;
        if self.calls == self.fail_at { Err(self.fault.into()) } else { Ok(()) }
    }
}

impl Write for Faulty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.call() {
            Err(_) if self.fault == ErrorKind::WriteZero => Ok(0),
            result => result.and_then(|()| self.bytes.write(&bytes[..bytes.len().min(self.most)])),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call()
    }
}

/// Writes and flushes each piece, and goes on after an error as a careless caller would. Returns
/// how many bytes were flushed, and the first error.
fn run(
    out: &mut Faulty,
    options: &WriteOptions,
    data: &[u8],
    piece: usize,
) -> (usize, Option<io::Error>) {
    let mut writer = options.writer(out).unwrap();
    let (mut flushed, mut first_error) = (0, None);
    for piece in data.chunks(piece) {
        let results = [writer.write_all(piece), writer.flush()];
        assert!(first_error.is_none() || results.iter().all(Result::is_err), "the writer went on");
        first_error = first_error.or(results.into_iter().find_map(Result::err));
        flushed += if first_error.is_none() { piece.len() } else { 0 };
    }
    let finished = writer.finish();
    assert!(first_error.is_none() || finished.is_err());
    (flushed, first_error.or(finished.err().map(Into::into)))
}

fn check_writes(
    threads: usize,
    data: &[u8],
    piece: usize,
    most: usize,
    faults: &[ErrorKind],
    chosen: impl Fn(usize) -> bool,
) {
    for (options, &fault) in
        coded_families(1.0).iter().flat_map(|options| std::iter::repeat(options).zip(faults))
    {
        let (whole, options) =
            (pack_flushing(options, data.chunks(piece), true), options.clone().threads(threads));
        for fail_at in (1..).filter(|&call| chosen(call)) {
            let mut out = Faulty { bytes: Vec::new(), most, calls: 0, fail_at, fault };
            let (flushed, error) = run(&mut out, &options, data, piece);
            if fault == ErrorKind::Interrupted || out.calls < fail_at {
                assert!(error.is_none() && out.bytes == whole);
            } else {
                assert_eq!(error.unwrap().kind(), fault);
                assert_eq!(out.calls, fail_at, "nothing is written after a failure");
                assert!(whole.starts_with(&out.bytes));
            }
            if out.bytes.len() >= 40 {
                let reader = Lz78Reader::from_bytes(&out.bytes).unwrap();
                assert_eq!(reader.verify().unwrap() == State::Finished, out.bytes == whole);
                assert!(reader.len() >= flushed as u64 && data.starts_with(&content(&reader)));
            }
            if out.calls < fail_at {
                break;
            }
        }
    }
}

#[test]
fn short_writes_interruptions_and_a_full_disk() {
    let faults = [
        ErrorKind::Interrupted,
        ErrorKind::StorageFull,
        ErrorKind::WriteZero,
        ErrorKind::WouldBlock,
    ];
    check_writes(1, &shapes::text(1500), 100, 13, &faults, |_| true);
}

fn fill_the_disk(part: Part) {
    let (data, all) = (shapes::random(3_500_000), usize::MAX);
    for threads in [1, 2] {
        check_writes(threads, &data, all, all, &[ErrorKind::StorageFull], |call| part.has(call, 3));
    }
}

#[test]
fn a_full_disk_between_flushes_and_with_threads() {
    fill_the_disk(Part::Sample);
}

#[test]
#[ignore = "exhaustive"]
fn a_full_disk_at_each_other_write() {
    fill_the_disk(Part::Rest);
}
