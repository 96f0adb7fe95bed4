//! Encodes chunks of the input on several threads and hands the segments over in order.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use super::CHUNK;
use super::encoder::{Closed, Encoder};
use super::sink::Sink;

/// How many segments of up to 4 MiB a thread may hold back. Only input that grows needs more,
/// and then the thread waits for its turn.
const BACKLOG: usize = 14;

struct Job {
    /// Behind a mutex only so that the writer is `Sync`.
    segments: std::sync::Mutex<Receiver<Closed>>,
    thread: JoinHandle<io::Result<(Encoder, Vec<u8>)>>,
}

pub struct Pool {
    threads: usize,
    jobs: VecDeque<Job>,
    /// The input gathered for the next job, and its offset in the content.
    chunk: Vec<u8>,
    offset: u64,
}

impl Pool {
    /// A pool for the input from `offset`, a multiple of `CHUNK`, on.
    pub fn new(threads: usize, offset: u64) -> Self {
        Self { threads, jobs: VecDeque::new(), chunk: Vec::new(), offset }
    }

    /// Takes some of `input` and returns how much. `model` gives the encoders' settings.
    pub fn write<W: Write>(
        &mut self,
        input: &[u8],
        model: &Encoder,
        sink: &mut Sink<W>,
    ) -> io::Result<usize> {
        let taken = input.len().min(CHUNK - self.chunk.len());
        if self.chunk.len() + taken > self.chunk.capacity().max(1 << 20) {
            self.chunk.reserve_exact(CHUNK - self.chunk.len());
        }
        self.chunk.extend_from_slice(&input[..taken]);
        if self.chunk.len() == CHUNK {
            self.dispatch(model, sink)?;
        }
        Ok(taken)
    }

    /// Encodes all the input so far. Returns the encoder that took the last of it, in the state
    /// that a single encoder would be in.
    pub fn drain<W: Write>(mut self, model: &Encoder, sink: &mut Sink<W>) -> io::Result<Encoder> {
        self.dispatch(model, sink)?;
        loop {
            let (encoder, _) = self.collect_oldest(sink)?;
            if self.jobs.is_empty() {
                return Ok(encoder);
            }
        }
    }

    fn dispatch<W: Write>(&mut self, model: &Encoder, sink: &mut Sink<W>) -> io::Result<()> {
        let (mut encoder, mut chunk) = if self.jobs.len() < self.threads {
            (model.sibling()?, Vec::new())
        } else {
            self.collect_oldest(sink)?
        };
        chunk.clear();
        std::mem::swap(&mut chunk, &mut self.chunk);
        encoder.start_at(self.offset);
        self.offset += chunk.len() as u64;

        let (sender, segments) = mpsc::sync_channel(BACKLOG);
        let thread = thread::Builder::new().name("lzr-pack".into()).spawn(move || {
            let mut done = 0;
            while done < chunk.len() {
                done += encoder.parse(&chunk[done..])?;
                // Nobody listens once the writer has failed.
                if encoder.is_full() && sender.send(encoder.close()).is_err() {
                    break;
                }
            }
            Ok((encoder, chunk))
        })?;
        self.jobs.push_back(Job { segments: segments.into(), thread });
        Ok(())
    }

    fn collect_oldest<W: Write>(&mut self, sink: &mut Sink<W>) -> io::Result<(Encoder, Vec<u8>)> {
        let job = self.jobs.pop_front().expect("a job is under way");
        for segment in job.segments.into_inner().expect("the mutex is never locked") {
            sink.close(&segment)?;
        }
        job.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
