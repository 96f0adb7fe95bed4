//! The command line of lzr-mount.

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum, ValueHint};

use crate::program::Generate;

const AFTER_HELP: &str = "\
Examples:
  lzr-mount logs view                  logs/app.log.lzr is view/app.log, until Ctrl-C
  lzr-mount -b shop.db.lzr view        one file, in the background
  sqlite3 view/shop.db .tables         any program reads it
  fusermount3 -u view                  unmount

NAME.lzr appears as NAME, unless SOURCE has both. All else appears as it is. The view is
read-only, and follows SOURCE as files grow, come and go. A read that touches damage fails with
EIO, and a line on stderr says why. It needs Linux and the package fuse3.

Exit status: 0 once it is unmounted, also by SIGINT, SIGTERM or SIGHUP; 1 for an error; 2 for bad
usage.";

/// Show a folder, read-only, with its lzr files unpacked
#[derive(Parser)]
#[command(name = "lzr-mount", version, after_help = AFTER_HELP)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "nothing is mounted there"))]
pub struct Args {
    /// The folder to show, or one file
    #[arg(required = true, value_hint = ValueHint::AnyPath)]
    source: Option<PathBuf>,

    /// The folder in which it appears
    #[arg(required = true, value_hint = ValueHint::DirPath)]
    view: Option<PathBuf>,

    /// Go on in the background, and return once the mount is ready; messages then need stderr to
    /// be a terminal or a file
    #[arg(short, long)]
    pub background: bool,

    /// Mount options, with commas between
    #[arg(short, long, value_name = "OPTION", value_delimiter = ',')]
    pub options: Vec<Setting>,

    #[command(flatten)]
    pub generate: Generate,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Setting {
    /// Let other users in, as far as SOURCE's permissions and ACLs do
    AllowOther,
    /// Let no program be run from the view
    Noexec,
    /// Always set
    Ro,
    /// Always set
    Nosuid,
    /// Always set
    Nodev,
}

impl Args {
    /// SOURCE and VIEW. Only `--generate` goes without them.
    pub fn places(&self) -> (&Path, &Path) {
        self.source.as_deref().zip(self.view.as_deref()).expect("both are required")
    }
}
