//! Files of any content: which one a name stands for, who may use it, and holes in it.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod access;
mod identity;
mod links;
mod sparse;

pub use access::Access;
pub use identity::{is_empty_file, is_same_file, open_regular};
pub use links::{follow_links, open_as_it_is};
pub use sparse::Sparse;
