//! Sizes against plain LZ78.

use lzr_lab::{corpus, row, table};

use crate::common::{coded, deterministic, lz78, pack, shapes, words};

const LEN: usize = 16_000_000;

pub fn competitiveness() {
    let shapes = shapes::ALL.map(|(name, shape)| (name, shape(LEN)));
    let real = [("English", "text"), ("DNA", "dna"), ("log", "log")]
        .map(|(name, file)| (name, corpus::load(file, LEN as u64)));
    let rows = shapes.into_iter().chain(real).map(|(name, data)| {
        let over_baseline = |options: lzr::WriteOptions| {
            let file = pack(&options, &data);
            file.len() as f64 / lz78::baseline(&data, &file) as f64
        };
        let worst = |epsilon| {
            (0..3).map(|seed| over_baseline(coded(epsilon).seed(seed))).fold(0.0, f64::max)
        };
        let tight = pack(&coded(0.25), &data).len() as f64 / lz78::bit_tight(&data) as f64;
        let ratios = [worst(0.05), worst(0.25), worst(1.0), over_baseline(deterministic())];
        [
            vec![name.into()],
            ratios.map(|ratio| format!("{ratio:.3}")).into(),
            row("", [tight]).split_off(1),
        ]
        .concat()
    });
    let header = [
        "16 MB of",
        "ε = 0.05",
        "ε = 0.25",
        "ε = 1",
        "deterministic",
        "ε = 0.25 over bit-tight LZ78",
    ];
    table("Size over plain LZ78, worst of three seeds", &header, rows);
}

pub fn trie_figure() {
    let file =
        pack(&coded(0.25), "0 00 1 01 11 001 010 110 111 000 0000".replace(' ', "").as_bytes());
    let codewords = words::codewords(&file).concat();
    let listed: Vec<_> = codewords
        .iter()
        .map(|&(parent, symbol)| format!("({parent},{})", char::from(symbol)))
        .collect();
    println!("\n### The trie figure\n\n{}", listed.join(" "));
}
