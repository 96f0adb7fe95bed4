//! Files: paths, mapping, locking, refresh and append.

mod access;
mod append;
mod create;
mod lock;
mod open;

pub use open::{Lz78File, Mapped};
