//! Files of any content: which one a name stands for, and who may use it.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod access;
mod identity;
mod links;

pub use access::Access;
pub use identity::{is_same_file, open_regular};
pub use links::follow_links;
