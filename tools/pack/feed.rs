//! Moves the input into the writer, with commits on time and a progress bar.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::common::{Failure, Result};
use crate::signals::{CAN_WAIT, Signals, wait_for_input};

/// The longest wait between looks at the signals.
const PATIENCE: Duration = Duration::from_millis(100);
/// Shorter work gets no progress bar.
const LONG_WORK: Duration = Duration::from_millis(500);

pub struct Feed<'a> {
    pub flush_interval: Option<Duration>,
    pub line_buffered: bool,
    pub shows_progress: bool,
    /// The input's length, if it is a regular file.
    pub len: Option<u64>,
    pub output_name: &'a str,
    pub signals: &'a Signals,
}

impl Feed<'_> {
    /// Returns the input's length, or `None` if a signal came before its end.
    pub fn run(&self, mut input: &File, writer: &mut impl Write) -> Result<Option<u64>> {
        let in_output = |error: io::Error| Failure::from(error).about(self.output_name);
        let mut buf = vec![0; self.len.map_or(1 << 20, |len| len.clamp(1 << 16, 4 << 20) as usize)];
        let (started, mut total, mut bar) = (Instant::now(), 0, None);
        // When the oldest input that is not committed must be.
        let mut deadline: Option<Instant> = None;
        if self.flush_interval.is_some() || self.line_buffered {
            // The header, so that a reader can begin.
            writer.flush().map_err(in_output)?;
        }
        while !self.signals.is_pending() {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some_and(|left| left.is_zero() || !CAN_WAIT) {
                writer.flush().map_err(in_output)?;
                deadline = None;
                continue;
            }
            if !wait_for_input(input, left.map_or(PATIENCE, |left| left.min(PATIENCE))) {
                continue;
            }
            let bytes = match input.read(&mut buf) {
                Ok(0) => return Ok(Some(total)),
                Ok(len) => &buf[..len],
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock
                    ) =>
                {
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            deadline = deadline.or_else(|| Instant::now().checked_add(self.flush_interval?));
            self.write(bytes, writer).map_err(in_output)?;
            total += bytes.len() as u64;
            if self.shows_progress && started.elapsed() > LONG_WORK {
                bar.get_or_insert_with(|| self.progress_bar(total)).set_position(total);
            }
        }
        Ok(None)
    }

    fn write(&self, bytes: &[u8], writer: &mut impl Write) -> io::Result<()> {
        if !self.line_buffered {
            return writer.write_all(bytes);
        }
        // A commit for every line, however they arrive, keeps the output reproducible.
        bytes.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| {
            writer.write_all(line)?;
            if line.ends_with(b"\n") { writer.flush() } else { Ok(()) }
        })
    }

    /// It draws only if stderr is a terminal, and clears itself when dropped.
    fn progress_bar(&self, done: u64) -> ProgressBar {
        let template = match self.len {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
            None => "{spinner} {bytes} {bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(self.len, ProgressDrawTarget::stderr())
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear)
            .with_position(done);
        bar.reset_eta();
        bar
    }
}
