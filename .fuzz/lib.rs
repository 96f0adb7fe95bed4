//! What the fuzz targets share.

#[path = "../tests/common/mod.rs"]
mod common;

pub use common::{class, hostile};
