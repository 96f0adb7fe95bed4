//! What the tools' command lines have alike.

use clap::{CommandFactory, error::ErrorKind};

/// Ends the program for bad usage, with exit code 2.
pub fn bad_usage<P: CommandFactory>(message: impl std::fmt::Display) -> ! {
    P::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// The number of threads for `-T`. Without it, up to four: each takes its share of memory.
pub fn thread_count(requested: Option<u16>) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    requested.map_or_else(|| cores().min(4), usize::from)
}
