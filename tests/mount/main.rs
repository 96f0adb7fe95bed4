//! lzr-mount, through real mounts.
#![cfg(target_os = "linux")]

mod access;
mod changes;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod lifetime;
mod mounted;
mod names;
mod reading;
#[allow(dead_code, reason = "the other tools' tests use the rest")]
#[path = "../tools/sandbox.rs"]
mod sandbox;
