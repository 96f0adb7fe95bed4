//! A file that is read in order. A thread replays it a little ahead of the kernel's requests.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use super::decoders::Reader;

const CHUNK: usize = 128 << 10;
/// How many chunks are decoded ahead.
const AHEAD: usize = 4;
/// How many are kept, for a request that was overtaken.
const BEHIND: usize = 4;

pub struct Stream {
    /// The length of the content when it was made.
    pub len: u64,
    /// The chunks that have been taken and are still kept, and the offset of the first.
    kept: VecDeque<Vec<u8>>,
    start: u64,
    /// Dropped before the thread, which then ends.
    ahead: Receiver<Vec<u8>>,
    _thread: Joined,
}

/// A thread that is waited for, so that its memory is free before another takes its place.
struct Joined(Option<JoinHandle<io::Result<()>>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

impl Stream {
    pub fn new(reader: Reader, start: u64) -> io::Result<Self> {
        let (len, (chunks, ahead)) = (reader.len(), mpsc::sync_channel(AHEAD));
        let thread = thread::Builder::new().spawn(move || {
            let mut cursor = reader.cursor();
            cursor.seek(SeekFrom::Start(start))?;
            for offset in (start..len).step_by(CHUNK) {
                let mut chunk = vec![0; (len - offset).min(CHUNK as u64) as usize];
                cursor.read_exact(&mut chunk)?;
                if chunks.send(chunk).is_err() {
                    break;
                }
            }
            Ok(())
        })?;
        Ok(Self { len, kept: VecDeque::new(), start, ahead, _thread: Joined(Some(thread)) })
    }

    /// Fills `buf`, or says that those bytes lie behind it. It fails at a fault in or near them.
    pub fn fill(&mut self, mut offset: u64, mut buf: &mut [u8]) -> io::Result<bool> {
        while !buf.is_empty() {
            let Some(distance) = offset.checked_sub(self.start) else { return Ok(false) };
            let index = usize::try_from(distance / CHUNK as u64).unwrap_or(usize::MAX);
            let Some(chunk) = self.kept.get(index) else {
                self.take_chunk()?;
                continue;
            };
            let rest = chunk.get((distance % CHUNK as u64) as usize..);
            let len = rest.unwrap_or_default().read(buf)?;
            if len == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            (offset, buf) = (offset + len as u64, &mut buf[len..]);
        }
        Ok(true)
    }

    fn take_chunk(&mut self) -> io::Result<()> {
        self.kept.push_back(self.ahead.recv().map_err(io::Error::other)?);
        if self.kept.len() > BEHIND {
            self.kept.pop_front();
            self.start += CHUNK as u64;
        }
        Ok(())
    }
}
