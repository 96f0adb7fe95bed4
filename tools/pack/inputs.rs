//! Which files the arguments stand for.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::args::{Action, Args};
use crate::names;
use crate::program::{Failure, Status, is_standard_stream, name_of};

/// The inputs in order, and whether all directories could be read. The list is complete before
/// the work begins, so that no output joins it.
pub fn gather(args: &Args) -> (Vec<PathBuf>, Status) {
    let is_packing = args.action() == Action::Pack;
    let (mut inputs, mut status) = (Vec::new(), Status::Success);
    for path in &args.files {
        if is_standard_stream(path) || is_packing && !(args.recursive && path.is_dir()) {
            inputs.push(path.clone());
        } else if args.recursive && path.is_dir() {
            status = status.max(walk(path, args, &mut inputs));
        } else {
            // As with gzip, FILE may stand for FILE.lzr.
            let packed = names::packed(path, &args.suffix);
            inputs.push(if !path.exists() && packed.is_file() { packed } else { path.clone() });
        }
    }
    (inputs, status)
}

fn walk(directory: &Path, args: &Args, inputs: &mut Vec<PathBuf>) -> Status {
    let wants_packed = args.action() != Action::Pack;
    let mut status = Status::Success;
    for entry in WalkDir::new(directory).sort_by_file_name() {
        match entry {
            Ok(entry) => {
                if entry.file_type().is_file()
                    && !names::is_temporary(entry.file_name())
                    && names::has_suffix(entry.path(), &args.suffix) == wants_packed
                {
                    inputs.push(entry.into_path());
                }
            }
            Err(error) => {
                let name = name_of(error.path().unwrap_or(directory));
                let cause = error.into_io_error().expect("only a followed link makes a loop");
                status = Failure::from(cause).report(&name);
            }
        }
    }
    status
}
