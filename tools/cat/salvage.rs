//! Printing what is left of a damaged file.

use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use lzr::{Salvaged, State};

use crate::program::{Failure, Result, Status, name_of, say};
use crate::reading::{Ending, Stream};

/// Fewer zeros than this may be part of a word that was cut.
const WORD: u64 = 8;

/// A stream, and how many zeros end what has been read of it.
struct Counted {
    stream: Stream,
    zeros: u64,
}

impl Read for Counted {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buf)?;
        let zeros = buf[..len].iter().rev().take_while(|&&byte| byte == 0).count();
        self.zeros = zeros as u64 + if zeros == len { self.zeros } else { 0 };
        Ok(len)
    }
}

/// Goes on through concatenated files.
pub fn print(path: &Path, out: &mut dyn Write) -> Result<Status> {
    let (mut input, name) = (Counted { stream: Stream::open(path)?, zeros: 0 }, &name_of(path));
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let (mut saved, mut lost, mut end_is_lost) = (0, 0, false);
    let state = lzr::salvage_all(&mut input, |stretch| {
        match stretch {
            Salvaged::Intact { bytes, .. } => {
                saved += bytes.len() as u64;
                return out.write_all(bytes);
            }
            Salvaged::Lost { offset, len: Some(len), .. } => {
                lost += len;
                say(name, format!("lost bytes {offset}..{}", offset + len));
            }
            Salvaged::Lost { offset, len: None, .. } => {
                end_is_lost = true;
                say(name, format!("lost bytes {offset}..end"));
            }
        }
        Ok(())
    })?;
    out.flush()?;
    match state {
        State::Finished => Ok(Status::Success),
        State::Unfinished => {
            let Counted { stream, zeros } = input;
            let ending = stream.unfinished(None);
            if ending == Ending::Live || zeros < WORD {
                return Ok(ending.report(name));
            }
            say(
                name,
                format!(
                    "unfinished: it ends in {zeros} zero bytes, as after padding or a power loss; all that was committed is intact"
                ),
            );
            Ok(Status::Unfinished)
        }
        State::Damaged => {
            let more = if end_is_lost { " and an unknown number at the end" } else { "" };
            Err(Failure::new(format!("damaged: recovered {saved} bytes, lost {lost}{more}")))
        }
    }
}
