//! Reads a segment front to back: a sound one by `replay`, and a damaged one by `rescue`.

pub mod replay;
pub mod rescue;
