//! The kinds of file that the reading tools are tested on.

use lzr::WriteOptions;

/// One scheme of each family of codewords.
pub fn families() -> impl Iterator<Item = WriteOptions> {
    [WriteOptions::new()].into_iter()
}
