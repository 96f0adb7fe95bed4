//! The part of the content that lzr-cat prints or lzr-grep searches: found by a search in a
//! regular file, and by a [`Sieve`] in a stream.
#![allow(dead_code, unused_imports, reason = "each tool compiles all of this and uses a part")]

mod key_sieve;
mod keys;
mod order;
mod shape;
mod sieve;
mod spans;
mod stop;
mod time_stream;
mod times;

pub use key_sieve::KeySieve;
pub use keys::{KeyArgs, Keys};
pub use sieve::{Pass, Selected, Sieve, Sifted, sift};
pub use spans::{OPEN, SpanSieve, Spans, Unit, parse_lines, parse_size};
pub use time_stream::{Tap, TimeStream};
pub use times::{TimeArgs, Times, tell};
