//! Holds a file's words: in `memory`, or in a `cache` that `fetch` fills. `view` chooses.

mod cache;
pub mod fetch;
mod landmarks;
pub mod memory;
mod numbered;
mod search;
pub mod shortcuts;
pub mod tail_buffer;
pub mod view;
