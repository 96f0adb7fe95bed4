//! Packing: bytes in, words out, over any `io::Write`.
//!
//! The `writer` feeds an `encoder`, or a `pool` of them. An encoder parses one segment at a time
//! with a `trie` into a `layout`. The `sink` places segments in the file and signs them.

mod encoder;
mod layout;
mod options;
mod pool;
mod sink;
mod stored;
mod trie;
mod writer;

pub use options::WriteOptions;
pub use sink::Totals;
pub use writer::{Lz78Writer, Resume};

/// The dictionary restarts at every multiple of this many input bytes, besides whenever it is
/// full. Threads can then start at known places and give the same file as one thread does.
const CHUNK: usize = crate::format::MAX_SEGMENT_LEN;
