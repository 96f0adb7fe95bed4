//! The formats that are compared.

mod framed;
mod lzr;
mod onpair;
mod plain;
mod zeekstd;

use ::lzr::Form;

use self::framed::{Codec, Framed};
pub use self::lzr::{Lzr, OWN_FORM};
use crate::format::Format;

pub const PAPER: Lzr = Lzr { name: "lzr", level: None, is_mapped: true, threads: 1, form: None };
pub const FAST: Lzr = Lzr { name: "lzr -1", level: Some(1), ..PAPER };
pub const COPY: Lzr = Lzr { name: "lzr -6", level: Some(6), ..PAPER };
pub const BEST: Lzr = Lzr { name: "lzr -9", level: Some(9), ..PAPER };
pub const UNMAPPED: Lzr = Lzr { name: "lzr -6, unmapped", is_mapped: false, ..COPY };
pub const AVX2: Lzr = Lzr { name: "lzr -6, AVX2", form: Some(Form::Avx2), ..COPY };
pub const PLAIN: Lzr = Lzr { name: "lzr -6, plain", form: Some(Form::Plain), ..COPY };
pub const ZSTD_TRAINED: Framed =
    Framed { name: "zstd 1 KiB, dictionary", codec: Codec::TrainedZstd, frame_len: 1 << 10 };
pub const ZSTD_4K: Framed = Framed { name: "zstd 4 KiB", codec: Codec::Zstd, frame_len: 4 << 10 };
/// With the block length that bgzip uses.
pub const BGZF: Framed = Framed { name: "BGZF", codec: Codec::Bgzf, frame_len: 0xFF00 };

pub const ALL: [&dyn Format; 15] = [
    &PAPER,
    &FAST,
    &COPY,
    &BEST,
    &AVX2,
    &PLAIN,
    &UNMAPPED,
    &ZSTD_TRAINED,
    &ZSTD_4K,
    &Framed { name: "zstd 64 KiB", frame_len: 64 << 10, ..ZSTD_4K },
    &zeekstd::Zeekstd,
    &BGZF,
    &Framed { name: "LZ4 4 KiB", codec: Codec::Lz4, ..ZSTD_4K },
    &onpair::OnPair,
    &plain::Plain,
];

/// Those that the headline ratios need.
pub const MAIN: [&dyn Format; 10] =
    [&PAPER, &FAST, &COPY, &BEST, &AVX2, &PLAIN, &UNMAPPED, &ZSTD_TRAINED, &ZSTD_4K, &BGZF];
