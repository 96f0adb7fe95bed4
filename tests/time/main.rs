//! Selection by time, against a slow filter that knows each line's time beforehand.
#![cfg(feature = "unstable-time")]

mod bounds;
mod calendar;
mod detection;
mod logs;
mod merging;
mod mixtures;
mod order;
mod selecting;
mod spellings;
