//! A temporary directory in which to run the tools.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub use self::running::{Running, wait_until};

#[path = "../common/running.rs"]
mod running;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| std::fs::write(folder.path(name), bytes).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn open_to_append(&self, name: &str) -> File {
        File::options().append(true).create(true).open(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A tool and its arguments, with spaces between them. `LZR_RUNNER` may name an emulator.
    pub fn command(&self, line: &str) -> Command {
        let mut arguments = line.split(' ');
        let tool = match arguments.next().unwrap() {
            "lzr-pack" => env!("CARGO_BIN_EXE_lzr-pack"),
            "lzr-cat" => env!("CARGO_BIN_EXE_lzr-cat"),
            "lzr-grep" => env!("CARGO_BIN_EXE_lzr-grep"),
            "lzr-info" => env!("CARGO_BIN_EXE_lzr-info"),
            other => panic!("no such tool: {other}"),
        };
        let runner = std::env::var("LZR_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().chain([tool]).chain(arguments);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a tool with pipes for all of its streams.
    pub fn run(&self, line: &str, input: &[u8]) -> Output {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A tool may end without reading it all.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// The output of a tool that must succeed in silence.
    #[track_caller]
    pub fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        succeeded(self.run(line, input))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Vec<u8> {
        self.pipe(line, b"")
    }

    /// The output of a tool that must exit with `code` and say `message`.
    #[track_caller]
    pub fn says(&self, line: &str, input: &[u8], code: i32, message: &str) -> Vec<u8> {
        let output = self.run(line, input);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && said.contains(message),
            "{line}: {} {said}",
            output.status
        );
        output.stdout
    }
}

#[track_caller]
pub fn succeeded(output: Output) -> Vec<u8> {
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    output.stdout
}
