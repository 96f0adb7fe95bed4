//! Searching a range of a regular lzr file, its segments on several threads.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, SeekFrom};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use memchr::memchr;

use crate::excerpt::Excerpt;
use crate::printer::Printer;
use crate::program::memory::affordable_threads;
use crate::reading::{Archive, Cursor};
use crate::scanner::{Query, Scanner};

/// Shorter segments are joined into one job.
const MIN_JOB: u64 = 1 << 20;
/// What a thread takes: a segment and its backlog.
const THREAD_MEMORY: usize = 120 << 20;
/// The most that is searched at a time.
const PIECE: usize = 256 << 10;
/// An excerpt is handed over at this weight, and a job may be so many ahead of the printer.
const EXCERPT_WEIGHT: usize = 128 << 10;
const BACKLOG: usize = 64;

/// A share of the range. It has the lines that follow a line feed within it, wherever they end.
struct Job {
    share: Range<u64>,
    /// The first job has the range's first line too.
    is_first: bool,
}

type Findings = io::Result<Excerpt>;

/// The search of one range, which starts at the start of a line.
pub struct Search<'a> {
    pub file: &'a Archive,
    pub range: Range<u64>,
    /// What else narrows it.
    pub times: Option<&'a lzr::time::Search>,
}

impl Search<'_> {
    pub fn run(
        &self,
        query: &Query<'_>,
        threads: usize,
        printer: &mut Printer<'_, '_>,
    ) -> io::Result<()> {
        let jobs = self.jobs().take(threads).count();
        let threads = affordable_threads(jobs, THREAD_MEMORY);
        if threads > 1
            && let Some(result) = self.run_on(threads, query, printer)
        {
            return result;
        }
        let job = Job { share: self.range.clone(), is_first: true };
        self.work(&job, &mut *self.file.cursor(), query, &mut |found| {
            found.map_or(Ok(()), |found| printer.take(&found)).map(|()| !printer.is_done())
        })
    }

    fn jobs(&self) -> impl Iterator<Item = Job> {
        let (mut start, end) = (self.range.start, self.range.end.min(self.file.len()));
        std::iter::from_fn(move || {
            let least = (start < end).then(|| (start + MIN_JOB).min(end))?;
            // If damage is in the way, the job that meets it says so.
            let next = self.file.segment_at(least - 1).map_or(end, |segment| segment.end);
            let job =
                Job { share: start..next.clamp(least, end), is_first: start == self.range.start };
            start = job.share.end;
            Some(job)
        })
    }

    /// Gives nothing if not one thread can be had.
    fn run_on(
        &self,
        threads: usize,
        query: &Query<'_>,
        printer: &mut Printer<'_, '_>,
    ) -> Option<io::Result<()>> {
        let (sender, queue) = mpsc::channel();
        let (queue, is_over) = (Mutex::new(queue), AtomicBool::new(false));
        thread::scope(|scope| {
            let serve = || self.serve(&queue, &query.clone(), &is_over);
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, serve).ok();
            let threads = (0..threads).map_while(spawn).count();
            let result = (threads > 0).then(|| self.print_in_order(sender, 2 * threads, printer));
            is_over.store(true, Ordering::Relaxed);
            result
        })
    }

    /// Keeps `ahead` jobs in the queue or at work. When it returns, their channels close.
    fn print_in_order(
        &self,
        queue: mpsc::Sender<(Job, SyncSender<Findings>)>,
        ahead: usize,
        printer: &mut Printer<'_, '_>,
    ) -> io::Result<()> {
        let (mut jobs, mut waiting) = (self.jobs(), VecDeque::new());
        loop {
            for job in jobs.by_ref().take(ahead - waiting.len()) {
                let (sender, findings) = mpsc::sync_channel(BACKLOG);
                queue.send((job, sender)).expect("the queue outlives this");
                waiting.push_back(findings);
            }
            let Some(findings) = waiting.pop_front() else { return Ok(()) };
            for found in findings {
                printer.take(&found?)?;
                if printer.is_done() {
                    return Ok(());
                }
            }
        }
    }

    /// A thread's life: it takes jobs until there are no more.
    fn serve(
        &self,
        queue: &Mutex<Receiver<(Job, SyncSender<Findings>)>>,
        query: &Query<'_>,
        is_over: &AtomicBool,
    ) {
        let mut cursor = self.file.cursor();
        let goes_on = || !is_over.load(Ordering::Relaxed);
        let next = || queue.lock().ok()?.recv().ok().filter(|_| goes_on());
        while let Some((job, findings)) = next() {
            let result = self.work(&job, &mut *cursor, query, &mut |found| {
                Ok(found.is_none_or(|found| findings.send(Ok(found)).is_ok()) && goes_on())
            });
            if let Err(error) = result {
                let _ = findings.send(Err(error));
            }
        }
    }

    /// Does one job. After each piece it calls `hand_over`, now and then with what it has found,
    /// and stops if that says no.
    fn work(
        &self,
        job: &Job,
        cursor: &mut dyn Cursor,
        query: &Query<'_>,
        hand_over: &mut dyn FnMut(Option<Excerpt>) -> io::Result<bool>,
    ) -> io::Result<()> {
        let mut offset = cursor.seek(SeekFrom::Start(job.share.start))?;
        if !job.is_first {
            // One byte more tells a line feed at the very end of the share from none.
            offset += Read::take(&mut *cursor, job.share.end - offset + 1)
                .skip_until(query.layout.line_end)? as u64;
            if offset > job.share.end {
                return Ok(());
            }
        }
        let is_numbered = query.layout.shows_numbers && offset < self.file.len();
        let number = if is_numbered { self.file.offset_to_line(offset)? } else { 0 };
        let mut scanner = Scanner::new(query, offset, number);
        let filter = self.times.map(|times| times.filter_at(self.file, offset));
        let mut filter = filter.transpose()?;
        let mut lines = cursor.take(self.range.end.saturating_sub(offset));
        let result = loop {
            let bytes = match lines.fill_buf() {
                Ok([]) => break scanner.finish_through(filter.as_mut()),
                Ok(bytes) => &bytes[..bytes.len().min(PIECE)],
                Err(error) => break Err(error),
            };
            let within = job.share.end.saturating_sub(offset).min(bytes.len() as u64) as usize;
            if let Some(last) = memchr(query.layout.line_end, &bytes[within..]) {
                break scanner.feed_through(filter.as_mut(), &bytes[..=within + last]);
            }
            if let Err(error) = scanner.feed_through(filter.as_mut(), bytes) {
                break Err(error);
            }
            let len = bytes.len();
            lines.consume(len);
            offset += len as u64;
            let found = &mut scanner.found;
            let is_awaited = (query.layout.limit < u64::MAX || query.layout.is_line_buffered)
                && (found.count > 0 || found.weight() > 0);
            let is_due = is_awaited || found.weight() >= EXCERPT_WEIGHT;
            if !hand_over(is_due.then(|| std::mem::take(found)))? {
                return Ok(());
            }
        };
        // What came before an error is still printed, and may be all that is wanted.
        if hand_over(Some(scanner.found))? { result } else { Ok(()) }
    }
}
