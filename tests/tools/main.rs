//! The tools, run as processes.
#![cfg(unix)]

mod access;
mod cat;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod gzip;
mod info;
mod live;
mod manners;
mod pack;
mod redirect;
mod sandbox;
