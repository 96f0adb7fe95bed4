//! The table of sizes that -l prints, in gzip's columns.

use std::path::Path;

use crate::args::Args;
use crate::names;
use crate::program::stdio::print;
use crate::program::{Failure, Result, Status, is_standard_stream, name_of};
use crate::reading::unmapped;
use crate::source::Source;

#[derive(Default)]
pub struct Listing {
    rows: u64,
    packed: u64,
    unpacked: u64,
}

impl Listing {
    pub fn add(&mut self, path: &Path, args: &Args) -> Result<Status> {
        let source = Source::open(path)?;
        let mut reader = unmapped::open(&source.file)?;
        let ending = unmapped::ending(&mut reader)?;
        // This fails if damage hides the true end.
        reader.read_at(reader.len(), &mut [0])?;
        let (packed, unpacked) = (reader.summary()?.file_len, reader.len());
        let name = match names::unpacked(path, &args.suffix) {
            _ if is_standard_stream(path) => "stdout".into(),
            name => name_of(name.as_deref().unwrap_or(path)),
        };
        if self.rows == 0 && !args.quiet {
            show(format!(
                "{:>19} {:>19}  ratio uncompressed_name\n",
                "compressed", "uncompressed"
            ))?;
        }
        show(row(packed, unpacked, &name))?;
        self.rows += 1;
        self.packed = self.packed.saturating_add(packed);
        self.unpacked = self.unpacked.saturating_add(unpacked);
        Ok(ending.report(&source.name))
    }

    pub fn end(&self, args: &Args) -> Result<Status> {
        if self.rows > 1 && !args.quiet {
            show(row(self.packed, self.unpacked, "(totals)"))?;
        }
        Ok(Status::Success)
    }
}

/// The ratio is gzip's: the share of the space that was saved.
fn row(packed: u64, unpacked: u64, name: &str) -> String {
    let saved = if unpacked == 0 { 0.0 } else { 100.0 * (1.0 - packed as f64 / unpacked as f64) };
    format!("{packed:>19} {unpacked:>19} {saved:>5.1}% {name}\n")
}

fn show(text: String) -> Result<()> {
    print(text.as_bytes()).map_err(|error| Failure::from(error).about("standard output"))
}
