//! Finding and reading a line's stamp.
//!
//! `detect` takes a sample of lines and gives a [`Layout`]: the `place` of the stamp in a line,
//! and the `dialect` of its `spelling`. A [`Reader`] applies that to each line, and a [`Clock`]
//! adds the year and the zone.

mod candidate;
mod clock;
mod date;
mod detect;
mod dialect;
mod format;
mod mixture;
mod months;
mod order;
mod place;
mod reader;
mod scan;
mod spelling;
mod suggestion;
mod years;
mod zone;

pub use candidate::has_stamp;
pub use clock::{Clock, Moment, date_of, instants, wall_time};
pub use detect::{Detected, detect};
pub use dialect::Dialect;
pub use format::Format;
pub use order::JITTER;
pub use place::parse_key;
pub use reader::{Found, Layout, Reader, Trust};
pub use spelling::{Shape, Stamp, parse};
pub use years::{Years, nearest_year};
pub use zone::parse_zone;
