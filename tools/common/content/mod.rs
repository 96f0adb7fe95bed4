//! How lzr-cat and lzr-grep get at a file's content.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod archive;
mod bus_error;
mod stream;

pub use archive::{Archive, Cursor};
pub use bus_error::explain_bus_errors;
pub use stream::Stream;
