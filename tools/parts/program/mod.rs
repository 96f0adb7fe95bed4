//! What every tool does as a program: usage, messages, exit codes, the standard streams, what
//! differs between systems, and leaving memory to spare. It uses no other part.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod generate;
pub mod memory;
#[path = "../../../src/sys/os/mod.rs"]
pub mod os;
mod report;
pub mod stdio;
mod usage;

pub use generate::Generate;
pub use report::{Failure, NAME, Result, Status, is_standard_stream, name_of, say};
pub use usage::{bad_usage, thread_count};
