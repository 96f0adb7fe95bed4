//! Files: paths, mapping, locking, refresh and append.

mod append;
mod create;
mod lock;
mod open;

pub use open::{Lz78File, Mapped};
