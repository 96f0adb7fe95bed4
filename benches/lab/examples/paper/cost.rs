//! The words that one `get` reads.

use lzr::{Cost, Lz78Reader, WriteOptions};
use lzr_lab::{row, table};
use rand::RngExt;

use crate::common::lower_bound::Family;
use crate::common::{coded, deterministic, lz78, pack, rng, shapes};

const SAMPLES: usize = 2000;

fn costs(options: &WriteOptions, data: &[u8], remembers: bool) -> Vec<Cost> {
    let (reader, mut rng) = (Lz78Reader::from_bytes(pack(options, data)).unwrap(), rng(1));
    let probe = |offset: usize| {
        let (byte, cost) = reader.probe(offset as u64, remembers).unwrap();
        assert_eq!(byte, data[offset]);
        cost
    };
    (0..SAMPLES).map(|_| rng.random_range(0..data.len())).map(probe).collect()
}

fn mean(costs: &[Cost], count: fn(&Cost) -> usize) -> f64 {
    costs.iter().map(count).sum::<usize>() as f64 / costs.len() as f64
}

pub fn growth() {
    let columns = [
        (coded(0.25), 16_000),
        (coded(0.25), 500_000),
        (coded(0.25), 16_000_000),
        (coded(0.05), 16_000_000),
        (coded(1.0), 16_000_000),
        (deterministic(), 16_000),
        (deterministic(), 16_000_000),
    ];
    let rows = shapes::ALL.map(|(name, shape)| {
        let cells = columns.iter().map(|(options, len)| {
            let costs = costs(options, &shape(*len), true);
            format!(
                "{:.0} / {}",
                mean(&costs, Cost::words),
                costs.iter().map(Cost::words).max().unwrap()
            )
        });
        std::iter::once(name.into()).chain(cells).collect()
    });
    let header = [
        "shape",
        "16 KB",
        "500 KB",
        "16 MB",
        "16 MB, ε = 0.05",
        "16 MB, ε = 1",
        "16 KB, deterministic",
        "16 MB, deterministic",
    ];
    table("Words read by one get: mean / most", &header, rows);
}

pub fn improvement() {
    let zeros = vec![0; 32_000_000];
    let rows = [0.05, 0.25, 1.0].map(|epsilon| {
        row(
            epsilon,
            [false, true].map(|remembers| {
                mean(&costs(&coded(epsilon), &zeros, remembers), |cost| cost.measure)
            }),
        )
    });
    table(
        "Words read to measure a block of 32 MB of zeros",
        &["ε", "each phrase on its own", "no path twice"],
        rows,
    );
}

pub fn lower_bound() {
    let rows = [(10, 0), (15, 0), (20, 0), (10, 500), (15, 5000)].map(|(k, tail)| {
        let family = Family { k, tail };
        let (string, position) = (family.string(Some(family.q() / 2)), family.position());
        let codewords = lz78::parse(&string);
        let (byte, cost) = Lz78Reader::from_bytes(pack(&coded(0.25), &string))
            .unwrap()
            .probe(position as u64, true)
            .unwrap();
        assert_ne!(byte, family.string(None)[position]);
        [
            k,
            tail,
            string.len(),
            codewords.len(),
            family.q(),
            lz78::scanned_to(&codewords, position),
            cost.words(),
        ]
        .map(|count| count.to_string())
        .into()
    });
    let header = [
        "k",
        "t",
        "n",
        "codewords",
        "q: candidates for the change",
        "plain LZ78 scans",
        "lzr reads",
    ];
    table("The lower bound", &header, rows);
}
