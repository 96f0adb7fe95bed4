//! Packing: bytes in, words out, over any `io::Write`.
//!
//! The `writer` feeds an `encoder`, or a `pool` of them. An encoder has its family's parser fill
//! one segment at a time. The `sink` places segments in the file and signs them.

mod encoder;
mod lock;
mod noise;
mod options;
mod pool;
mod sink;
mod writer;

pub use lock::Lock;
pub use options::WriteOptions;
pub use sink::Totals;
pub use writer::{Lz78Writer, Resume};
