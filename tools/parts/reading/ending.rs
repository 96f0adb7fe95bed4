//! How an lzr file ends, and what to say of it.

use std::fs::File;

use crate::program::{Status, os, say};

/// The notice for a file of no bytes among others. Alone, such a file is an error.
pub const EMPTY_FILE: &str = "is empty, without even a header; taken as having no content";

/// The end of a file that is not damaged.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Finished,
    /// Unfinished, since its writer is still at work.
    Live,
    /// Unfinished for good.
    Abandoned,
    /// Finished, and then followed by this many zeros.
    Padded(u64),
}

impl Ending {
    /// Says so if the file is unfinished for good.
    pub fn report(self, name: &str) -> Status {
        match self {
            Self::Finished | Self::Live => return Status::Success,
            Self::Abandoned => say(
                name,
                "unfinished: it was cut short or its writer stopped; all that was committed is intact, and `lzr-pack --append` can continue it",
            ),
            Self::Padded(zeros) => say(
                name,
                format!(
                    "unfinished: {zeros} zero bytes follow its finished end, as after padding or a power loss in an append; all before them is intact, and `lzr-pack --append -o FILE </dev/null` removes them"
                ),
            ),
        }
        Status::Unfinished
    }
}

/// Whether a writer holds this file.
pub fn has_writer(file: &File) -> bool {
    os::is_locked(file).unwrap_or(false)
}
