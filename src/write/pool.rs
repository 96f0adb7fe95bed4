//! Encodes chunks of the input on several threads and hands the segments over in order.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use super::encoder::{CHUNK, Closed, Encoder, Settings};
use super::sink::Sink;

/// How many segments of up to 4 MiB a thread may hold back. Only input that grows needs more,
/// and then the thread waits for its turn.
const BACKLOG: usize = 14;

/// The most memory that one thread takes.
pub const THREAD_MEMORY: usize = 160 << 20;

/// An encoder and its input.
type Work = (Encoder, Vec<u8>);

/// Encodes a chunk. `hand_over` takes each segment.
fn encode(
    (mut encoder, chunk): Work,
    mut hand_over: impl FnMut(Closed) -> io::Result<()>,
) -> io::Result<Work> {
    let mut done = 0;
    while done < chunk.len() {
        done += encoder.write(&chunk[done..])?;
        while encoder.is_full() {
            hand_over(encoder.close()?)?;
        }
    }
    Ok((encoder, chunk))
}

struct Job {
    /// Behind a mutex only so that the writer is `Sync`.
    segments: std::sync::Mutex<Receiver<Closed>>,
    thread: JoinHandle<io::Result<Work>>,
}

pub struct Pool {
    settings: Settings,
    threads: usize,
    jobs: VecDeque<Job>,
    /// What was last encoded on the caller's thread, because no other could be had.
    spare: Option<Work>,
    /// The input gathered for the next job, and its offset in the content.
    chunk: Vec<u8>,
    offset: u64,
}

impl Pool {
    /// A pool for the input from `offset`, a multiple of `CHUNK`, on.
    pub fn new(settings: Settings, threads: usize, offset: u64) -> Self {
        Self { settings, threads, jobs: VecDeque::new(), spare: None, chunk: Vec::new(), offset }
    }

    /// Whether other threads have some of the input.
    pub fn is_busy(&self) -> bool {
        !self.jobs.is_empty()
    }

    /// Takes some of `input` and returns how much.
    pub fn write<W: Write>(&mut self, input: &[u8], sink: &mut Sink<W>) -> io::Result<usize> {
        let taken = input.len().min(CHUNK - self.chunk.len());
        if self.chunk.len() + taken > self.chunk.capacity().max(1 << 20) {
            self.chunk.try_reserve_exact(CHUNK - self.chunk.len())?;
        }
        self.chunk.extend_from_slice(&input[..taken]);
        if self.chunk.len() == CHUNK {
            self.dispatch(sink)?;
        }
        Ok(taken)
    }

    /// Encodes all the input so far. Returns the encoder that took the last of it, in the state
    /// that a single encoder would be in.
    pub fn drain<W: Write>(mut self, sink: &mut Sink<W>) -> io::Result<Encoder> {
        self.dispatch(sink)?;
        loop {
            let (encoder, _) = self.spare.take().map_or_else(|| self.collect_oldest(sink), Ok)?;
            if self.jobs.is_empty() {
                return Ok(encoder);
            }
        }
    }

    fn dispatch<W: Write>(&mut self, sink: &mut Sink<W>) -> io::Result<()> {
        let (mut encoder, mut chunk) = if let Some(spare) = self.spare.take() {
            spare
        } else if self.jobs.len() < self.threads {
            (Encoder::new(self.settings)?, Vec::new())
        } else {
            self.collect_oldest(sink)?
        };
        chunk.clear();
        std::mem::swap(&mut chunk, &mut self.chunk);
        encoder.start_at(self.offset);
        self.offset += chunk.len() as u64;

        let ((give, work), (sender, segments)) = (mpsc::channel(), mpsc::sync_channel(BACKLOG));
        let spawned = thread::Builder::new().name("lzr-pack".into()).spawn(move || {
            // Nobody listens once the writer has failed.
            let hand_over =
                |segment| sender.send(segment).map_err(|_| io::ErrorKind::BrokenPipe.into());
            encode(work.recv().map_err(io::Error::other)?, hand_over)
        });
        if let Ok(thread) = spawned {
            give.send((encoder, chunk)).expect("the thread waits for its work");
            self.jobs.push_back(Job { segments: segments.into(), thread });
        } else {
            while !self.jobs.is_empty() {
                self.collect_oldest(sink)?;
            }
            self.spare = Some(encode((encoder, chunk), |segment| sink.close(&segment))?);
        }
        Ok(())
    }

    fn collect_oldest<W: Write>(&mut self, sink: &mut Sink<W>) -> io::Result<Work> {
        let job = self.jobs.pop_front().expect("a job is under way");
        for segment in job.segments.into_inner().expect("the mutex is never locked") {
            sink.close(&segment)?;
        }
        job.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
