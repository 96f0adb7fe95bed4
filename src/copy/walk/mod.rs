//! Reads by following pointers: through `scan` to a codeword, and through `byte` or `range` to text.

pub mod byte;
mod pointer;
pub mod range;
pub mod scan;
