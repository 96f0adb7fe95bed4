//! A temporary directory in which shell commands find the tools.

use std::fs::File;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use lzr::WriteOptions;

pub use self::running::{Running, wait_until};

#[path = "../common/running.rs"]
mod running;

/// For each family of codewords, the flags that select it and the options that they stand for.
pub fn family_flags() -> [(&'static str, WriteOptions); 2] {
    [("", WriteOptions::new()), ("-3", WriteOptions::new().level(3))]
}

pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// A file's bytes, or none if it is missing.
    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_default()
    }

    /// The committed content of an lzr file, or none if it can't be opened yet.
    pub fn content(&self, name: &str) -> Vec<u8> {
        lzr::Lz78File::open(self.path(name))
            .map_or(Vec::new(), |file| crate::common::content(&file))
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().display().to_string())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, script: &str) -> Command {
        stop_ignoring_signals();
        let tools = Path::new(env!("CARGO_BIN_EXE_lzr-pack")).parent().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", script]).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("PATH", format!("{}:{}", tools.display(), std::env::var("PATH").unwrap()));
        command
    }

    /// Runs a script that must exit with `code`.
    #[track_caller]
    pub fn run(&self, script: &str, code: i32) -> Outcome {
        expect(&mut self.command(script), script, code)
    }

    /// Runs a script that must succeed in silence, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> Vec<u8> {
        let outcome = self.run(script, 0);
        assert_eq!(outcome.stderr, "", "{script}");
        outcome.stdout
    }

    /// Runs a script that must exit with `code` and say `message`, and returns its output.
    #[track_caller]
    pub fn fails(&self, script: &str, code: i32, message: &str) -> Vec<u8> {
        let outcome = self.run(script, code);
        assert!(outcome.stderr.contains(message), "{script}\n{}", outcome.stderr);
        outcome.stdout
    }

    /// Runs a script as a user who is not root, and who owns the directory. It must exit with
    /// `code`. Where the tests run as root, that user is `USER`, in no group but `USER`.
    #[track_caller]
    pub fn unprivileged(&self, script: &str, code: i32) -> Outcome {
        if !is_root() {
            return self.run(script, code);
        }
        // The tools may lie where only root can reach them.
        let tools = Self::with(&[]);
        tools.ok("cp \"$(command -v lzr-pack)\" \"$(command -v lzr-cat)\" .; chmod 755 . lzr-*");
        std::os::unix::fs::chown(self.0.path(), Some(USER), Some(USER)).unwrap();
        let mut command =
            self.command(&format!("PATH='{}':$PATH; {script}", tools.0.path().display()));
        expect(command.uid(USER).gid(USER), script, code)
    }

    /// Starts a tool with pipes for its input and output.
    pub fn spawn(&self, command: &str) -> Running {
        Running(
            self.command(&format!("exec {command}"))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }
}

#[track_caller]
fn expect(command: &mut Command, script: &str, code: i32) -> Outcome {
    let output = command.output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(code), "{script}\n{stderr}");
    Outcome { stdout: output.stdout, stderr }
}

pub const USER: u32 = 54321;

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

/// A pseudo-terminal: the side to give to a program, and what the program has shown when it ends.
pub fn terminal() -> (File, impl FnOnce() -> String) {
    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let program_side =
        rustix::fs::open(ptsname(&master, Vec::new()).unwrap(), flags, rustix::fs::Mode::empty())
            .unwrap();
    (program_side.into(), move || {
        let mut shown = Vec::new();
        // The read ends with an error once the other side is closed.
        let _ = File::from(master).read_to_end(&mut shown);
        String::from_utf8_lossy(&shown).into_owned()
    })
}

/// A background job or `nohup` ignores these, and the tools under test would inherit that.
#[allow(unsafe_code)]
fn stop_ignoring_signals() {
    for signal in [libc::SIGINT, libc::SIGHUP] {
        // SAFETY: the default action runs no handler, and the tests install none.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}
