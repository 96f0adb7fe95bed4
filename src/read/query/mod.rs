//! Answers questions about the content, from any `Blocks` and in any scheme.

pub mod access;
pub mod bulk;
pub mod dump;
pub mod lines;
pub mod read_ahead;
pub mod summary;
