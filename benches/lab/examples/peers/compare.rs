//! Every contender on the six corpus files.

use std::collections::HashMap;

use lzr_lab::{corpus, figure, geometric_mean, median, row, table};

use crate::format::{BGZF, Format, LZR, LZR_UNCHECKED, ZSTD_4K};
use crate::measure::Subject;

pub const FILES: [&str; 6] = ["text", "words", "dna", "json", "tarball", "log"];
pub const PREFIX: u64 = 48 << 20;

pub const RATIO: &str = "ratio";
pub const GET: &str = "1 byte";
const SMALL: &str = "100 B";
const PAGE: &str = "4 KiB";
const MANY: &str = "`get_many`";
const LOOP: &str = "loop of `get`";
const PACK: &str = "pack";
const UNPACK: &str = "unpack";

/// A name, how many rounds to take the median of, and how to take one sample.
type Metric = (&'static str, usize, fn(&mut Subject<'_>) -> f64);

const READS: [Metric; 9] = [
    (RATIO, 1, |subject| subject.ratio()),
    (GET, 15, |subject| subject.get()),
    ("1 byte, p99", 3, |subject| subject.get_p99()),
    (SMALL, 5, |subject| subject.range(100)),
    (PAGE, 5, |subject| subject.range(4 << 10)),
    ("1 MiB", 3, |subject| subject.range(1 << 20)),
    (MANY, 5, |subject| subject.many(true)),
    (LOOP, 5, |subject| subject.many(false)),
    ("line", 3, |subject| subject.line()),
];

/// The cold ones come last: they empty the page cache.
const WHOLE: [Metric; 5] = [
    (PACK, 3, |subject| subject.pack()),
    (UNPACK, 5, |subject| subject.unpack()),
    ("open + 1 byte", 3, |subject| subject.open_and_read(1, false)),
    ("cold, open + 1 byte", 3, |subject| subject.open_and_read(1, true)),
    ("cold, open + 200 bytes", 1, |subject| subject.open_and_read(200, true)),
];

/// By format and metric, a figure for each file.
pub struct Results {
    pub formats: Vec<&'static str>,
    figures: HashMap<(&'static str, &'static str), Vec<f64>>,
}

impl Results {
    /// The contenders take turns in each round, so that noise falls on all alike.
    pub fn measure(formats: &[Box<dyn Format>]) -> Self {
        let mut figures: HashMap<_, Vec<f64>> = HashMap::new();
        for file in FILES {
            eprintln!("measuring {file}");
            let data = corpus::load(file, PREFIX);
            let mut subjects: Vec<_> =
                formats.iter().map(|format| Subject::new(&**format, &data)).collect();
            for (metric, rounds, sample) in READS.into_iter().chain(WHOLE) {
                let samples: Vec<Vec<f64>> =
                    (0..rounds).map(|_| subjects.iter_mut().map(sample).collect()).collect();
                for (index, subject) in subjects.iter().enumerate() {
                    let value = median(samples.iter().map(|round| round[index]).collect());
                    figures.entry((subject.format.name(), metric)).or_default().push(value);
                }
            }
        }
        Self { formats: formats.iter().map(|format| format.name()).collect(), figures }
    }

    pub fn mean(&self, format: &'static str, metric: &'static str) -> f64 {
        geometric_mean(&self.figures[&(format, metric)])
    }

    pub fn print(&self) {
        for (title, metrics) in
            [("Size, and reads in µs", &READS[..]), ("Packing in MB/s, and opening in µs", &WHOLE)]
        {
            let header: Vec<_> =
                std::iter::once("format").chain(metrics.iter().map(|metric| metric.0)).collect();
            table(
                title,
                &header,
                self.formats.iter().map(|&format| {
                    row(format, metrics.iter().map(|metric| self.mean(format, metric.0)))
                }),
            );
        }
        let header = [&["format"][..], &FILES].concat();
        for (title, metric) in [("Ratio by file", RATIO), ("One byte by file, in µs", GET)] {
            table(
                title,
                &header,
                self.formats
                    .iter()
                    .map(|&format| row(format, self.figures[&(format, metric)].clone())),
            );
        }

        let quotients = [
            ("`get`: speed over zstd 4 KiB", "≥ 7, each ≥ 3", (ZSTD_4K, GET), (LZR, GET)),
            ("`get`: speed over BGZF", "≥ 60", (BGZF, GET), (LZR, GET)),
            ("100 B: speed over zstd 4 KiB", "≥ 3.5, each ≥ 1.5", (ZSTD_4K, SMALL), (LZR, SMALL)),
            ("`get_many`: speed over a loop", "≥ 3", (LZR, LOOP), (LZR, MANY)),
            ("4 KiB: time over zstd 4 KiB", "≤ 1.5", (LZR, PAGE), (ZSTD_4K, PAGE)),
            ("pack: speed over BGZF", "≥ 1", (LZR, PACK), (BGZF, PACK)),
            ("unpack: speed over BGZF", "≥ 1", (LZR, UNPACK), (BGZF, UNPACK)),
            ("`get`: time with checksums over without", "≤ 1.1", (LZR, GET), (LZR_UNCHECKED, GET)),
        ];
        let rows = quotients.map(|(name, target, over, under)| {
            let each: Vec<f64> = self.figures[&over]
                .iter()
                .zip(&self.figures[&under])
                .map(|(over, under)| over / under)
                .collect();
            [name.into(), target.into(), figure(geometric_mean(&each))]
                .into_iter()
                .chain(each.into_iter().map(figure))
                .collect()
        });
        table("Targets", &[&["", "target", "mean"][..], &FILES].concat(), rows);
    }
}
