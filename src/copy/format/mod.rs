//! What the words of the copy scheme mean.

pub mod heights;
pub mod line_counts;
pub mod text;
pub mod word;
