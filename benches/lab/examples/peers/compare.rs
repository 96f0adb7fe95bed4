//! Every contender on the six corpus files, or on others.

use std::collections::HashMap;

use lzr_lab::{corpus, figure, geometric_mean, median, row, table};

use crate::contenders::{
    AVX2, BEST, BGZF, COPY, FAST, OWN_FORM, PAPER, PLAIN, UNMAPPED, ZSTD_4K, ZSTD_TRAINED,
};
use crate::format::Format;
use crate::measure::Subject;

pub const FILES: [&str; 6] = ["text", "words", "dna", "json", "tarball", "log"];
pub const PREFIX: u64 = 48 << 20;

const RATIO: &str = "ratio";
const GET: &str = "1 byte";
const SMALL: &str = "100 B";
const LINE: &str = "line";
const PAGE: &str = "4 KiB";
const LARGE: &str = "64 KiB";
const HUGE: &str = "1 MiB";
const LINES: &str = "`line_many`";
const LINE_LOOP: &str = "loop of `line`";
const MANY: &str = "`get_many`";
const LOOP: &str = "loop of `get`";
const PACK: &str = "pack";
const UNPACK: &str = "unpack";

/// A name, how many rounds to take the median of, and how to take one sample.
type Metric = (&'static str, usize, fn(&mut Subject<'_>) -> f64);

const READS: [Metric; 12] = [
    (RATIO, 1, |subject| subject.ratio()),
    (GET, 7, |subject| subject.get()),
    ("1 byte, p99", 1, |subject| subject.get_p99()),
    (SMALL, 5, |subject| subject.range(100)),
    (PAGE, 5, |subject| subject.range(4 << 10)),
    (LARGE, 3, |subject| subject.range(64 << 10)),
    (HUGE, 3, |subject| subject.range(1 << 20)),
    (MANY, 3, |subject| subject.many(true)),
    (LOOP, 3, |subject| subject.many(false)),
    (LINE, 5, |subject| subject.line()),
    (LINES, 3, |subject| subject.lines(true)),
    (LINE_LOOP, 3, |subject| subject.lines(false)),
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

/// A figure of `-6`, the peer that it is held against, and what that is called.
const AGAINST: [(&str, &str, &str); 7] = [
    (GET, ZSTD_TRAINED.name, "zstd with a dictionary"),
    (SMALL, ZSTD_TRAINED.name, "zstd with a dictionary"),
    (LINE, ZSTD_TRAINED.name, "zstd with a dictionary"),
    (PAGE, ZSTD_4K.name, ZSTD_4K.name),
    (LARGE, BGZF.name, BGZF.name),
    (HUGE, BGZF.name, BGZF.name),
    (UNPACK, BGZF.name, BGZF.name),
];

/// What is said, and the two figures whose quotient it is.
const OTHERS: [(&str, Key, Key); 14] = [
    ("`-6` 1 byte over the default scheme", (PAPER.name, GET), (COPY.name, GET)),
    ("`-6` line over the default scheme", (PAPER.name, LINE), (COPY.name, LINE)),
    ("`-6` 4 KiB over the default scheme", (PAPER.name, PAGE), (COPY.name, PAGE)),
    ("`-6` `get_many` over a loop", (COPY.name, LOOP), (COPY.name, MANY)),
    ("`-6` `line_many` over a loop", (COPY.name, LINE_LOOP), (COPY.name, LINES)),
    ("`-6` 100 B, mapped over unmapped", (UNMAPPED.name, SMALL), (COPY.name, SMALL)),
    ("`-6` line, mapped over unmapped", (UNMAPPED.name, LINE), (COPY.name, LINE)),
    ("`-6` 4 KiB, mapped over unmapped", (UNMAPPED.name, PAGE), (COPY.name, PAGE)),
    ("`-1` pack over BGZF", (FAST.name, PACK), (BGZF.name, PACK)),
    ("`-6` pack over BGZF", (COPY.name, PACK), (BGZF.name, PACK)),
    ("`-9` pack over BGZF", (BEST.name, PACK), (BGZF.name, PACK)),
    ("default 1 byte over zstd 4 KiB", (ZSTD_4K.name, GET), (PAPER.name, GET)),
    ("default pack over BGZF", (PAPER.name, PACK), (BGZF.name, PACK)),
    ("default unpack over BGZF", (PAPER.name, UNPACK), (BGZF.name, UNPACK)),
];

/// Each is how many times as fast one is as the other.
fn headlines() -> impl Iterator<Item = (String, Key, Key)> {
    let forms = [(COPY.name, ""), (AVX2.name, ", AVX2"), (PLAIN.name, ", plain")];
    let each_form = move |(metric, peer, called)| {
        forms.map(|(format, form)| {
            let (name, own, other) =
                (format!("`-6` {metric} over {called}{form}"), (format, metric), (peer, metric));
            if metric == UNPACK { (name, own, other) } else { (name, other, own) }
        })
    };
    AGAINST
        .into_iter()
        .flat_map(each_form)
        .chain(OTHERS.map(|(name, over, under)| (name.into(), over, under)))
}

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
            let turn = |subject: &mut Subject<'_>| {
                subject.format.take_turn();
                sample(subject)
            };
            let samples: Vec<Vec<f64>> =
                (0..rounds).map(|_| subjects.iter_mut().map(turn).collect()).collect();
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
        let results = Self {
            formats: formats.iter().map(|format| format.name()).collect(),
            files: files
                .iter()
                .map(|file| file.rsplit('/').next().unwrap_or(file).into())
                .collect(),
            runs: (0..runs).map(|_| run(formats, files)).collect(),
        };
        OWN_FORM.force();
        results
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
        let formats = self
            .formats
            .iter()
            .filter(|&&format| ![UNMAPPED.name, AVX2.name, PLAIN.name].contains(&format));
        formats
            .map(|&format| (format, self.mean(format, GET), self.mean(format, RATIO)))
            .filter(|&(_, _, ratio)| ratio > 1.0)
            .collect()
    }

    pub fn print(&self) {
        println!("lzr's own form here is {}.", OWN_FORM.name());
        for form in lzr::Form::ALL.into_iter().filter(|form| !form.is_available()) {
            println!("This processor can't run {}: its own form stands in for that.", form.name());
        }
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

        let rows = headlines().map(|(name, over, under)| {
            let mean = |run: &Run| geometric_mean(&run[&over]) / geometric_mean(&run[&under]);
            let [least, most] = [f64::min, f64::max]
                .map(|pick| figure(self.runs.iter().map(mean).fold(f64::NAN, pick)));
            let mut cells = row(
                name,
                each.clone().map(|file| self.median(|run| run[&over][file] / run[&under][file])),
            );
            let range = (self.runs.len() > 1).then(|| format!("{least} to {most}"));
            cells.splice(1..1, [figure(self.median(mean))].into_iter().chain(range));
            cells
        });
        let first = &["", "mean", "range"][..2 + usize::from(self.runs.len() > 1)];
        table("Ratios within a run", &[first, &files].concat(), rows);
    }
}
