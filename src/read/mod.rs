//! What readers call: bytes, ranges, lines and streams, for every scheme.
//!
//! The queries in `access`, `bulk` and `lines` run on any `Blocks`: those in `memory`, or those
//! that `fetch` brings into a `cache`. `view` chooses, and `reader` is the public face.

mod access;
mod bisect;
mod bulk;
mod cache;
mod cursor;
mod decoder;
mod dump;
mod fetch;
mod landmarks;
mod lines;
mod memory;
mod open;
mod options;
#[cfg(any(test, feature = "unstable-probe"))]
pub mod probe;
mod read_ahead;
mod reader;
mod replay;
mod shortcuts;
mod summary;
mod tail_buffer;
mod unmapped;
mod view;

pub use cursor::Cursor;
pub use decoder::Decoder;
pub use open::Opened;
pub use options::ReadOptions;
pub use reader::Lz78Reader;
pub use replay::Replay;
pub use summary::Summary;
pub use unmapped::Cached;
pub(crate) use view::query;
pub use view::{Backing, Storage, View};
