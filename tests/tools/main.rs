//! The tools, run as processes.
#![cfg(unix)]

mod access;
mod cat;
mod cat_limits;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod gnu;
mod grep;
mod grep_patterns;
mod grep_scripts;
mod gzip;
mod info;
mod key_warnings;
mod keys;
mod live;
#[path = "../time/logs.rs"]
mod logs;
mod manners;
mod pack;
mod redirect;
mod rotation;
mod sandbox;
mod text;
mod times;
mod zeros;
