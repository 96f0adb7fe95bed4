//! Decodes front to back: a segment by `replay`, and a whole stream by `decoder`.

pub mod decoder;
pub mod replay;
