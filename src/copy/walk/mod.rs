//! Reads by following pointers: through `scan` to a codeword, and through `byte` or `range` to text.

mod batch;
pub mod byte;
mod echo;
mod pointer;
pub mod range;
mod reuse;
pub mod scan;
