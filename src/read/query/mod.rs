//! Answers questions about the content, from any `Blocks` and in any scheme.

pub mod access;
pub mod bulk;
pub mod dump;
mod line_feed;
pub mod lines;
pub mod many;
pub mod read_ahead;
pub mod summary;
