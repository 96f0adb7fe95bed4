//! LZ78 with random access: a compressed file in which any byte or line can be read in
//! microseconds, while a writer goes on appending.
//!
//! - [`Lz78Writer`] packs, with [`WriteOptions`].
//! - [`Lz78File`] maps a file and answers queries. It is an [`Lz78Reader`], which does the same
//!   over any bytes, or without a map over any [`Source`]. A [`Cursor`] adds `Read` and `Seek`.
//! - [`Decoder`] unpacks a stream front to back, and [`salvage`] recovers a damaged one.
//!
//! ```
//! use std::io::Write;
//!
//! # let dir = tempfile::tempdir()?;
//! # let path = dir.path().join("app.lzr");
//! let mut log = lzr::Lz78Writer::create(&path)?;
//! log.write_all(b"starting\n")?;
//! log.flush()?;
//!
//! let mut file = lzr::Lz78File::open(&path)?;
//! assert_eq!(file.get(1)?, b't');
//!
//! log.write_all(b"ready\n")?;
//! log.finish()?;
//! file.refresh()?;
//! assert_eq!(file.line(1)?, b"ready\n");
//! # Ok::<(), lzr::Error>(())
//! ```

mod container;
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "there is no form to choose"))]
mod copy;
mod error;
mod family;
mod file;
mod lz78;
mod read;
mod repair;
mod schemes;
mod sys;
#[cfg(feature = "unstable-time")]
#[doc(hidden)]
pub mod time;
mod write;

pub use container::end::State;
pub use container::header::Scheme;
pub use container::source::{SeekSource, Source};
pub use error::{Error, ErrorKind, Result};
pub use file::{Lz78File, Mapped};
pub use read::{Cached, Cursor, Decoder, Lz78Reader, ReadOptions, Storage, Summary};
pub use repair::{Salvaged, salvage, salvage_all};
pub use write::{Lz78Writer, WriteOptions};

#[cfg(feature = "unstable-probe")]
#[doc(hidden)]
pub use {copy::Form, read::probe::Cost};

// The paper's tests count words and choose spanner periods, which the public API doesn't offer.
#[cfg(test)]
extern crate self as lzr;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
#[cfg(test)]
#[path = "../tests/paper/mod.rs"]
mod paper;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
