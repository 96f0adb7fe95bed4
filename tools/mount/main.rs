//! lzr-mount: shows a folder with its lzr files unpacked.

mod args;
#[cfg(target_os = "linux")]
mod linux;
#[path = "../parts/program/mod.rs"]
mod program;
#[cfg(target_os = "linux")]
#[path = "../parts/reading/mod.rs"]
mod reading;

use std::process::ExitCode;

use clap::Parser;

use crate::args::Args;
#[cfg(target_os = "linux")]
use crate::linux::mount;
use crate::program::name_of;

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return code;
    }
    let (source, view) = args.places();
    match mount(source, view, &args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(&name_of(view)).into(),
    }
}

#[cfg(not(target_os = "linux"))]
fn mount(_: &std::path::Path, _: &std::path::Path, _: &Args) -> program::Result<()> {
    Err(program::Failure::new(
        "mounting is not supported on this system, only on Linux; lzr-cat reads the files",
    ))
}
