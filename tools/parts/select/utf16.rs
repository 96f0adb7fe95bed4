//! The warning for lines of UTF-16, whose line feeds take two bytes.

use crate::program::say;
use crate::reading::Archive;

/// Looks at the first two bytes of the content, once it has them.
pub struct Utf16Check<'a> {
    name: &'a str,
    start: Vec<u8>,
}

impl<'a> Utf16Check<'a> {
    pub fn new(name: &'a str) -> Self {
        Self { name, start: Vec::new() }
    }

    /// Takes the next bytes of the content.
    pub fn feed(&mut self, bytes: &[u8]) {
        let missing = 2 - self.start.len();
        self.start.extend(bytes.iter().take(missing));
        if missing > 0 && matches!(self.start[..], [0xFF, 0xFE] | [0xFE, 0xFF]) {
            say(
                self.name,
                "warning: the content looks like UTF-16, but lines and text are taken as bytes; \
                 convert all of it first, with `iconv -f UTF-16 -t UTF-8`",
            );
        }
    }

    /// Takes what it lacks from `file`. Damage there is left to the reads that depend on it.
    pub fn look_at(&mut self, file: &Archive) {
        let mut bytes = Vec::new();
        if self.start.len() < 2 && file.copy_range(self.start.len() as u64..2, &mut bytes).is_ok() {
            self.feed(&bytes);
        }
    }
}
