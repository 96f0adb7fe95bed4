//! The part of the content that lzr-cat prints or lzr-grep searches: found by a search in a
//! regular file, and by a [`Sieve`] in a stream.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod key_sieve;
mod keys;
mod order;
mod sieve;
mod spans;

pub use key_sieve::KeySieve;
pub use keys::{KeyArgs, Keys};
pub use sieve::{Pass, Sieve, sift};
pub use spans::{OPEN, SpanSieve, Spans, Unit, parse_lines, parse_size};
