//! GNU grep as the oracle of lzr-grep.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Stdio};

use lzr::WriteOptions;

use crate::common::pack;
use crate::sandbox::Sandbox;

pub const LOCALES: [&str; 2] = ["C", "C.UTF-8"];

/// Two directories with files of the same names, plain in one and packed in the other.
pub struct Twins {
    pub plain: Sandbox,
    pub packed: Sandbox,
}

impl Twins {
    /// Gives nothing where grep is not GNU's, except in CI.
    pub fn with(options: &WriteOptions, files: &[(&str, &[u8])]) -> Option<Self> {
        let twins = Self { plain: Sandbox::with(files), packed: Sandbox::with(&[]) };
        let version = twins.plain.command("grep --version").output().unwrap().stdout;
        if !version.starts_with(b"grep (GNU grep)") {
            assert!(std::env::var_os("CI").is_none(), "GNU grep is missing");
            eprintln!("skipped: GNU grep is missing");
            return None;
        }
        files.iter().for_each(|(name, data)| twins.packed.write(name, &pack(options, data)));
        Some(twins)
    }

    /// Both must print the same and exit with the same code, which is returned.
    #[track_caller]
    pub fn agree(&self, locale: &str, arguments: &[&[u8]]) -> i32 {
        let arguments: Vec<_> = arguments.iter().map(|bytes| OsStr::from_bytes(bytes)).collect();
        let start = |command: &mut Command, sandbox: &Sandbox| {
            command.args(&arguments).current_dir(sandbox.path(".")).env_remove("GREP_COLORS");
            command.env("LC_ALL", locale).stdout(Stdio::piped()).stderr(Stdio::piped());
            command.stdin(Stdio::null()).spawn().unwrap().wait_with_output().unwrap()
        };
        let has_syntax = arguments.iter().any(|&argument| argument == "-F" || argument == "-G");
        let mode = if has_syntax { "-a" } else { "-aE" };
        let expected = start(Command::new("grep").arg(mode), &self.plain);
        let found = start(Command::new(env!("CARGO_BIN_EXE_lzr-grep")).arg("-T3"), &self.packed);
        let shown = |bytes: &[u8]| bytes[..bytes.len().min(2000)].escape_ascii().to_string();
        assert!(
            found.stdout == expected.stdout && found.status == expected.status,
            "{locale} {arguments:?}\ngrep, {}: {}\nlzr-grep, {}: {}\n{}",
            expected.status,
            shown(&expected.stdout),
            found.status,
            shown(&found.stdout),
            shown(&found.stderr)
        );
        assert!(found.status.code() != Some(2) || !found.stderr.is_empty());
        found.status.code().unwrap()
    }

    /// The same for arguments that hold no spaces, in the C locale.
    #[track_caller]
    pub fn agree_on(&self, arguments: &str) -> i32 {
        self.agree("C", &arguments.split_whitespace().map(str::as_bytes).collect::<Vec<_>>())
    }
}
