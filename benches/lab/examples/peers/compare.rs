//! Every contender on the six corpus files, or on others.

use std::collections::HashMap;

use lzr_lab::{corpus, figure, geometric_mean, median, row, table};

use crate::contenders::{BEST, BGZF, COPY, FAST, PAPER, UNMAPPED, ZSTD_4K, ZSTD_TRAINED};
use crate::format::Format;
use crate::measure::Subject;

pub const FILES: [&str; 6] = ["text", "words", "dna", "json", "tarball", "log"];
pub const PREFIX: u64 = 48 << 20;

const RATIO: &str = "ratio";
const GET: &str = "1 byte";
const SMALL: &str = "100 B";
const LINE: &str = "line";
const PAGE: &str = "4 KiB";
const MANY: &str = "`get_many`";
const LOOP: &str = "loop of `get`";
const PACK: &str = "pack";
const UNPACK: &str = "unpack";

/// A name, how many rounds to take the median of, and how to take one sample.
type Metric = (&'static str, usize, fn(&mut Subject<'_>) -> f64);

const READS: [Metric; 9] = [
    (RATIO, 1, |subject| subject.ratio()),
    (GET, 7, |subject| subject.get()),
    ("1 byte, p99", 1, |subject| subject.get_p99()),
    (SMALL, 5, |subject| subject.range(100)),
    (PAGE, 5, |subject| subject.range(4 << 10)),
    ("1 MiB", 1, |subject| subject.range(1 << 20)),
    (MANY, 3, |subject| subject.many(true)),
    (LOOP, 3, |subject| subject.many(false)),
    (LINE, 5, |subject| subject.line()),
];

/// The cold ones come last: they empty the page cache.
const WHOLE: [Metric; 5] = [
    (PACK, 1, |subject| subject.pack()),
    (UNPACK, 3, |subject| subject.unpack()),
    ("open + 1 byte", 1, |subject| subject.open_and_read(1, false)),
    ("cold, open + 1 byte", 1, |subject| subject.open_and_read(1, true)),
    ("cold, open + 200 bytes", 1, |subject| subject.open_and_read(200, true)),
];

/// A format and a metric.
type Key = (&'static str, &'static str);

/// What is said, and the two figures whose quotient it is.
const HEADLINES: [(&str, Key, Key); 17] = [
    ("`-6` `get`, speed over the default scheme", (PAPER.name, GET), (COPY.name, GET)),
    (
        "`-6` `get`, speed over zstd 1 KiB with a dictionary",
        (ZSTD_TRAINED.name, GET),
        (COPY.name, GET),
    ),
    ("`-6` `get`, speed over zstd 4 KiB", (ZSTD_4K.name, GET), (COPY.name, GET)),
    ("`-6` `get`, speed over BGZF", (BGZF.name, GET), (COPY.name, GET)),
    ("`-6` 100 B, speed over the default scheme", (PAPER.name, SMALL), (COPY.name, SMALL)),
    (
        "`-6` 100 B, speed over zstd 1 KiB with a dictionary",
        (ZSTD_TRAINED.name, SMALL),
        (COPY.name, SMALL),
    ),
    ("`-6` line, speed over the default scheme", (PAPER.name, LINE), (COPY.name, LINE)),
    ("`-6` 4 KiB, time over the default scheme", (COPY.name, PAGE), (PAPER.name, PAGE)),
    ("`-6` `get_many`, speed over a loop", (COPY.name, LOOP), (COPY.name, MANY)),
    ("`-6` unpack, speed over the default scheme", (COPY.name, UNPACK), (PAPER.name, UNPACK)),
    ("`-1` pack, speed over BGZF", (FAST.name, PACK), (BGZF.name, PACK)),
    ("`-6` pack, speed over BGZF", (COPY.name, PACK), (BGZF.name, PACK)),
    ("`-9` pack, speed over BGZF", (BEST.name, PACK), (BGZF.name, PACK)),
    ("default `get`, speed over zstd 4 KiB", (ZSTD_4K.name, GET), (PAPER.name, GET)),
    ("default line, time over 100 B", (PAPER.name, LINE), (PAPER.name, SMALL)),
    ("default pack, speed over BGZF", (PAPER.name, PACK), (BGZF.name, PACK)),
    ("default unpack, speed over BGZF", (PAPER.name, UNPACK), (BGZF.name, UNPACK)),
];

/// By format and metric, a figure for each file.
type Run = HashMap<Key, Vec<f64>>;

/// The contenders take turns in each round, so that noise falls on all alike.
fn run(formats: &[&dyn Format], files: &[String]) -> Run {
    let mut figures = Run::new();
    for file in files {
        eprintln!("measuring {file}");
        let data = corpus::load(file, PREFIX);
        let mut subjects: Vec<_> =
            formats.iter().map(|&format| Subject::new(format, &data)).collect();
        for (metric, rounds, sample) in READS.into_iter().chain(WHOLE) {
            let samples: Vec<Vec<f64>> =
                (0..rounds).map(|_| subjects.iter_mut().map(sample).collect()).collect();
            for (index, subject) in subjects.iter().enumerate() {
                let value = median(samples.iter().map(|round| round[index]).collect());
                figures.entry((subject.format.name(), metric)).or_default().push(value);
            }
        }
    }
    figures
}

pub struct Results {
    formats: Vec<&'static str>,
    files: Vec<String>,
    runs: Vec<Run>,
}

impl Results {
    pub fn measure(formats: &[&dyn Format], files: &[String], runs: usize) -> Self {
        Self {
            formats: formats.iter().map(|format| format.name()).collect(),
            files: files
                .iter()
                .map(|file| file.rsplit('/').next().unwrap_or(file).into())
                .collect(),
            runs: (0..runs).map(|_| run(formats, files)).collect(),
        }
    }

    /// The median over the runs.
    fn median(&self, figure: impl Fn(&Run) -> f64) -> f64 {
        median(self.runs.iter().map(figure).collect())
    }

    fn mean(&self, format: &'static str, metric: &'static str) -> f64 {
        self.median(|run| geometric_mean(&run[&(format, metric)]))
    }

    /// For the chart: each format that compresses, its time for one byte, and its ratio.
    pub fn points(&self) -> Vec<(&'static str, f64, f64)> {
        let formats = self.formats.iter().filter(|&&format| format != UNMAPPED.name);
        formats
            .map(|&format| (format, self.mean(format, GET), self.mean(format, RATIO)))
            .filter(|&(_, _, ratio)| ratio > 1.0)
            .collect()
    }

    pub fn print(&self) {
        for (title, metrics) in
            [("Size, and reads in µs", &READS[..]), ("Packing in MB/s, and opening in µs", &WHOLE)]
        {
            let header: Vec<_> =
                std::iter::once("format").chain(metrics.iter().map(|metric| metric.0)).collect();
            let means =
                |&format| row(format, metrics.iter().map(|metric| self.mean(format, metric.0)));
            table(title, &header, self.formats.iter().map(means));
        }
        let (files, each): (Vec<_>, _) =
            (self.files.iter().map(String::as_str).collect(), 0..self.files.len());
        for (title, metric) in [("Ratio by file", RATIO), ("One byte by file, in µs", GET)] {
            let figures = |&format| {
                row(
                    format,
                    each.clone().map(|file| self.median(|run| run[&(format, metric)][file])),
                )
            };
            table(title, &[&["format"][..], &files].concat(), self.formats.iter().map(figures));
        }

        let rows = HEADLINES.map(|(name, over, under)| {
            let mean = |run: &Run| geometric_mean(&run[&over]) / geometric_mean(&run[&under]);
            let [least, most] = [f64::min, f64::max]
                .map(|pick| figure(self.runs.iter().map(mean).fold(f64::NAN, pick)));
            let mut cells = row(
                name,
                each.clone().map(|file| self.median(|run| run[&over][file] / run[&under][file])),
            );
            cells.splice(1..1, [figure(self.median(mean)), format!("{least} to {most}")]);
            cells
        });
        table("Ratios within a run", &[&["", "median", "range"][..], &files].concat(), rows);
    }
}
