//! What a failure has left in a file that is written in place, and how to go on from there.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::names::for_shell;
use crate::reading::unmapped::{self, Reader};
use crate::source::Source;

pub struct Tally {
    /// It has seen the output as it was before this input. A write that fails may still commit
    /// a part, so only the file can tell.
    reader: Option<Reader>,
    /// The size of the file then.
    pub old_size: u64,
    /// How many bytes of the input went to earlier files.
    earlier: u64,
}

impl Tally {
    pub fn begin(output: io::Result<File>, earlier: u64) -> Self {
        let reader = output.as_ref().ok().and_then(|file| unmapped::reader(file, 1).ok());
        let size = output.and_then(|file| file.metadata()).map_or(0, |metadata| metadata.len());
        Self {
            old_size: reader.as_ref().filter(|reader| !reader.is_empty()).map_or(0, |_| size),
            reader,
            earlier,
        }
    }

    /// For the message, once the writer is gone.
    pub fn tell(self, source: &Source, output: Option<&Path>) -> String {
        let (name, taken) = (&source.name, source.taken);
        let Some(committed) = self.reader.and_then(|mut reader| reader.refresh().ok()) else {
            return format!("a part of {name} may have been committed");
        };
        // Another writer may have come since.
        let committed = (self.earlier + committed).min(taken);
        if source.regular.is_none() {
            return format!(
                "the first {committed} of the {taken} bytes read from {name} were committed; --append can add the rest"
            );
        }
        if committed == 0 {
            return format!("nothing of {name} was committed");
        }
        let told = format!("the first {committed} bytes of {name} were committed");
        if source.is_truncated {
            return told;
        }
        format!(
            "{told}; to add the rest, run `tail -c +{} {} | lzr-pack --append -o {}`",
            source.start + committed + 1,
            for_shell(Some(source.path), "FILE"),
            for_shell(output, "OUT"),
        )
    }
}
