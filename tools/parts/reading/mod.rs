//! Getting at the content of an lzr file, mapped, unmapped or as a stream, and how it ends.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod archive;
mod bus_error;
mod ending;
mod stream;
mod text;
pub mod unmapped;

pub use archive::{Archive, Cursor};
pub use bus_error::explain_bus_errors;
pub use ending::{EMPTY_FILE, Ending, has_writer};
pub use stream::Stream;
pub use text::{TextCheck, Wide, has_only_returns};
