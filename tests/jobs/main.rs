//! The tools' main jobs, without a shell or anything else of Unix, so that they run on any system.

#[path = "../common/mod.rs"]
mod common;
mod folder;
#[cfg(target_pointer_width = "32")]
mod large;
mod live;
mod whole;
