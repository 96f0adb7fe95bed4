//! The library, through its public API.

mod append;
mod bisect;
#[path = "../common/mod.rs"]
mod common;
mod cuts;
mod damage;
mod forged;
mod lines;
mod live;
mod reading;
mod vectors;
mod write_faults;
mod writing;
