//! Queries over committed words. Nothing here knows about paths or maps.
//!
//! `end` finds the committed words and `view` checks their blocks. A random access goes through
//! `search` to a block, through `scan` to a pair, and through `walk` or `climb` to a symbol.
//! Sequential reading goes through `replay`.

mod bisect;
mod bulk;
mod climb;
mod cursor;
mod decoder;
mod dump;
mod end;
mod flaw;
mod index;
mod lines;
mod many;
mod mode;
#[cfg(any(test, feature = "unstable-probe"))]
pub mod probe;
mod range;
mod reader;
mod remains;
mod replay;
mod resync;
mod salvage;
mod scan;
mod search;
mod summary;
mod verify;
mod view;
mod walk;
mod window;

pub use cursor::Cursor;
pub use decoder::Decoder;
pub use end::{Source, State};
pub use index::Index;
pub use reader::{Lz78Reader, ReadOptions};
pub use salvage::{Salvaged, salvage};
pub use summary::Summary;
