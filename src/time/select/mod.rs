//! Choosing lines by their times.
//!
//! Two `bound`s and a log give a `window`. The answer is what a [`Filter`] lets through that
//! window from all lines, and a [`Search`] finds the stretch outside of which it lets none.

mod bisect;
mod bound;
mod filter;
mod last_day;
mod merge;
mod remarks;
mod request;
mod search;
mod window;

pub use filter::Filter;
pub use merge::{Input, merge};
pub use request::Request;
pub use search::{Outcome, Search};
pub use window::TimeRange;
