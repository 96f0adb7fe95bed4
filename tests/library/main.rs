//! The library, through its public API.

mod append;
mod bisect;
#[path = "../common/mod.rs"]
mod common;
mod copies;
mod cuts;
mod damage;
mod forged;
mod holding;
mod lines;
mod live;
mod ranges;
mod reading;
mod sources;
mod vectors;
mod write_faults;
mod writing;
