//! What the tools share.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

pub mod access;
pub mod ending;
mod generate;
pub mod links;
pub mod memory;
mod report;
pub mod stream;
pub mod unmapped;

pub use generate::Generate;
pub use report::{Failure, NAME, Result, Status, is_standard_stream, name_of, say};
pub use stream::raw_stdout;
