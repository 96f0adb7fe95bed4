//! What the fuzz targets share.

#[path = "../tests/common/mod.rs"]
mod common;

pub use common::hostile;

/// The input with its checksums repaired, so that mutations reach the decoder. One input in
/// eight stays as it is, to exercise recovery.
pub fn repaired(input: &[u8]) -> Vec<u8> {
    let mut file = input.to_vec();
    if input.len() % 8 != 7 {
        common::words::sign(&mut file);
    }
    file
}
