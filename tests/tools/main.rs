//! The tools, run as processes.
#![cfg(unix)]

mod cat;
#[path = "../common/mod.rs"]
mod common;
mod info;
mod live;
mod manners;
mod pack;
mod sandbox;
