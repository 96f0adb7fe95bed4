//! The content of a packed input, be it a regular file or a stream.

use std::cell::Cell;
use std::io::{self, BufRead, Read, Write};
use std::rc::Rc;

use lzr::{Decoder, ErrorKind};

use crate::program::Result;
use crate::program::stdio::wait_for_input;
use crate::reading::unmapped::{self, Reader};
use crate::reading::{Ending, has_writer};
use crate::signals::{PATIENCE, Signals};
use crate::source::Source;
use crate::tar::{END_MARK, Watch};

/// The length of an lzr header.
const HEADER_BYTES: u64 = 40;

pub enum Content<'a> {
    Whole(Box<Reader>, Ending),
    /// The last is how many bytes have been read.
    Stream(Box<Decoder<Stream<'a>>>, &'a Source<'a>, Rc<Cell<u64>>),
    /// No lzr file, to be passed through.
    Foreign(Stream<'a>),
}

/// The bytes that were looked at, and then the rest.
type Stream<'a> = io::Chain<io::Cursor<Vec<u8>>, Interruptible<'a>>;

impl<'a> Content<'a> {
    /// Reads the header.
    pub fn open(
        source: &'a Source,
        threads: usize,
        allows_foreign: bool,
        signals: &'a Signals,
    ) -> Result<Self> {
        unmapped::refuse_terminal(&source.file)?;
        let is_whole = unmapped::is_whole(&source.file);
        let size = Rc::<Cell<u64>>::default();
        let (mut rest, mut start) =
            (Interruptible { source, signals, taken: size.clone() }, Vec::new());
        (&mut rest).take(HEADER_BYTES).read_to_end(&mut start)?;
        let is_foreign = start.is_empty()
            || Decoder::new(&start[..])
                .is_err_and(|error| matches!(error.kind(), ErrorKind::NotLzr { .. }));
        let stream = io::Cursor::new(start).chain(rest);
        Ok(if is_foreign && allows_foreign {
            Self::Foreign(stream)
        } else if is_whole {
            let mut reader = unmapped::reader(&source.file, threads)?;
            // Leave standard input as any reader of it would.
            io::Seek::seek(&mut &source.file, io::SeekFrom::End(0))?;
            let ending = unmapped::ending(&mut reader)?;
            Self::Whole(reader.into(), ending)
        } else {
            Self::Stream(Decoder::new(stream)?.into(), source, size)
        })
    }

    pub fn copy_to(self, out: &mut impl Write) -> Result<Ending> {
        match self {
            Self::Whole(reader, ending) => {
                reader.copy_range(.., out)?;
                allow_for_tar(&reader, ending)
            }
            Self::Foreign(stream) => {
                pour(&mut io::BufReader::with_capacity(1 << 17, stream), out)?;
                Ok(Ending::Finished)
            }
            Self::Stream(mut decoder, source, size) => {
                let mut watch = Watch::new(out, 0);
                let ending = match pour(&mut decoder, &mut watch) {
                    Ok(()) => Ending::Finished,
                    Err(error) if !matches!(error.kind(), ErrorKind::Unfinished) => {
                        return Err(error.into());
                    }
                    Err(_) if source.regular.is_some() && has_writer(&source.file) => Ending::Live,
                    Err(_) => decoder.zero_tail().map_or(Ending::Abandoned, Ending::Padded),
                };
                Ok(watch.judge(ending, size.get()))
            }
        }
    }

    /// Checks all that can be checked: of a stream, that it unpacks.
    pub fn verify(self) -> Result<Ending> {
        match self {
            Self::Whole(reader, ending) => {
                reader.verify()?;
                allow_for_tar(&reader, ending)
            }
            stream => stream.copy_to(&mut io::sink()),
        }
    }
}

fn allow_for_tar(reader: &Reader, ending: Ending) -> Result<Ending> {
    let Ending::Padded(_) = ending else { return Ok(ending) };
    let start = reader.len().saturating_sub(END_MARK);
    let mut watch = Watch::new(io::sink(), start);
    reader.copy_range(start.., &mut watch)?;
    Ok(watch.judge(ending, reader.summary()?.file_len))
}

/// Writes each piece as soon as it is there.
fn pour(input: &mut impl BufRead, out: &mut impl Write) -> lzr::Result<()> {
    loop {
        let bytes = input.fill_buf()?;
        let len @ 1.. = bytes.len() else { return Ok(()) };
        out.write_all(bytes)?;
        input.consume(len);
    }
}

/// Waits for input, even if that is non-blocking, until a signal comes.
pub struct Interruptible<'a> {
    source: &'a Source<'a>,
    signals: &'a Signals,
    taken: Rc<Cell<u64>>,
}

impl Read for Interruptible<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{Interrupted, WouldBlock};
        loop {
            self.signals.check()?;
            if wait_for_input(&self.source.file, PATIENCE) {
                match (&self.source.file).read(buf) {
                    Err(error) if matches!(error.kind(), Interrupted | WouldBlock) => {}
                    result => {
                        return result.inspect(|&len| self.taken.update(|sum| sum + len as u64));
                    }
                }
            }
        }
    }
}
