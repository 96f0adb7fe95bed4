//! Moves the input into the writer, with commits on time and a progress bar.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::output::Output;
use crate::program::stdio::{can_wait_for, wait_for_input};
use crate::program::{Failure, Result};
use crate::reading::TextCheck;
use crate::rotation::Rotation;
use crate::signals::{PATIENCE, Signals};
use crate::source::Source;

/// Shorter work gets no progress bar.
const LONG_WORK: Duration = Duration::from_millis(500);

pub struct Feed<'a> {
    pub flush_interval: Option<Duration>,
    pub line_buffered: bool,
    pub shows_progress: bool,
    pub warns: bool,
    pub output_name: &'a str,
    pub signals: &'a Signals,
}

impl Feed<'_> {
    /// Returns whether the input has ended. If not, a signal came first.
    pub fn run(
        &self,
        input: &mut Source,
        output: &mut Output,
        mut rotation: Option<&mut Rotation<'_>>,
    ) -> Result<bool> {
        let in_output = |error: io::Error| Failure::from(error).about(self.output_name);
        let len = input.regular.as_ref().map(|metadata| metadata.len());
        let (size, mut buf) =
            (len.map_or(1 << 20, |len| len.clamp(1 << 16, 4 << 20) as usize), Vec::new());
        buf.try_reserve_exact(size).map_err(|_| Failure::new("out of memory"))?;
        buf.resize(size, 0);
        let (started, mut bar) = (Instant::now(), None);
        // When the oldest input that is not committed must be.
        let mut deadline: Option<Instant> = None;
        if self.flush_interval.is_some() || self.line_buffered {
            // The header, so that a reader can begin.
            output.writer().flush().map_err(in_output)?;
        }
        let (name, can_wait) = (input.name.clone(), can_wait_for(&input.file));
        let mut check = TextCheck::new(&name, self.line_buffered && self.warns);
        while !self.signals.is_pending() {
            if let Some(rotation) = &mut rotation {
                rotation.tend(output, input).map_err(|failure| failure.about(self.output_name))?;
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some_and(|left| left.is_zero() || !can_wait) {
                output.writer().flush().map_err(in_output)?;
                deadline = None;
                continue;
            }
            if !wait_for_input(&input.file, left.map_or(PATIENCE, |left| left.min(PATIENCE))) {
                continue;
            }
            let mut bytes = match input.read(&mut buf) {
                Ok(0) => return Ok(len.is_some() || !self.signals.ended_the_pipe()),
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
            check.feed(bytes);
            if let Some(rotation) = &mut rotation {
                while !bytes.is_empty() {
                    rotation
                        .tend(output, input)
                        .map_err(|failure| failure.about(self.output_name))?;
                    self.write(rotation.take(&mut bytes), output.writer()).map_err(in_output)?;
                }
            } else {
                self.write(bytes, output.writer()).map_err(in_output)?;
            }
            if self.shows_progress && started.elapsed() > LONG_WORK {
                bar.get_or_insert_with(|| Self::progress_bar(input.taken, len))
                    .set_position(input.taken);
            }
        }
        Ok(false)
    }

    fn write(&self, bytes: &[u8], writer: &mut dyn Write) -> io::Result<()> {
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
    fn progress_bar(done: u64, len: Option<u64>) -> ProgressBar {
        let template = match len {
            Some(_) => "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}",
            None => "{spinner} {bytes} {bytes_per_sec}",
        };
        let bar = ProgressBar::with_draw_target(len, ProgressDrawTarget::stderr())
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
            .with_finish(ProgressFinish::AndClear)
            .with_position(done);
        bar.reset_eta();
        bar
    }
}
