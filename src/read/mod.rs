//! What readers call: bytes, ranges, lines and streams, for every scheme.
//!
//! The files here are the public face. They ask a `query`, which runs on blocks from a `store` and
//! decodes long stretches as a `stream`. Those two use nothing else here.

mod bisect;
mod cursor;
mod open;
mod options;
#[cfg(any(test, feature = "unstable-probe"))]
pub mod probe;
mod query;
mod reader;
mod store;
mod stream;
mod unmapped;

pub use cursor::Cursor;
pub use open::Opened;
pub use options::ReadOptions;
pub use query::summary::Summary;
pub use reader::Lz78Reader;
pub(crate) use store::view::query;
pub use store::view::{Backing, Storage, View};
pub use stream::decoder::Decoder;
pub use stream::replay::Replay;
pub use unmapped::Cached;
