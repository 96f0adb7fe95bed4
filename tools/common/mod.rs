//! What the tools share: exit codes, messages, and generated documentation.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

pub const NAME: &str = env!("CARGO_BIN_NAME");

/// How the work on one file ended, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    #[allow(dead_code, reason = "lzr-pack never ends so")]
    Unfinished,
    Error,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Error => 1,
            Status::Unfinished => 3,
        })
    }
}

/// An error on its way to the user.
pub struct Failure {
    /// The file it is about, if that is not the input at hand.
    subject: Option<String>,
    cause: String,
    /// Whether the reader of our output has gone away.
    pub is_broken_pipe: bool,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(cause: impl Display) -> Self {
        Self { subject: None, cause: cause.to_string(), is_broken_pipe: false }
    }

    pub fn about(self, subject: &str) -> Self {
        Self { subject: self.subject.or(Some(subject.into())), ..self }
    }

    pub fn report(&self, input: &str) -> Status {
        say(self.subject.as_deref().unwrap_or(input), &self.cause);
        Status::Error
    }
}

impl From<lzr::Error> for Failure {
    fn from(error: lzr::Error) -> Self {
        use lzr::ErrorKind::*;
        let remedy = match error.kind() {
            NotLzr { looks_like: Some(format), .. } => format!("; unpack it with `{format} -d`"),
            Damaged { .. } => "; `lzr-cat --salvage` recovers what is intact".into(),
            Concatenated { file_offset, .. } => {
                format!(
                    "; split them with `head -c {file_offset}` and `tail -c +{}`",
                    file_offset + 1
                )
            }
            Locked => "; wait for it to end".into(),
            _ => String::new(),
        };
        let is_broken_pipe =
            matches!(error.kind(), Io(inner) if inner.kind() == io::ErrorKind::BrokenPipe);
        Self { subject: None, cause: format!("{}{remedy}", error.kind()), is_broken_pipe }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        lzr::Error::from(error).into()
    }
}

/// Prints a message on stderr. Unlike `eprintln!` it survives a closed stderr.
pub fn say(subject: &str, message: impl Display) {
    let _ = io::stderr().write_all(format!("{NAME}: {subject}: {message}\n").as_bytes());
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path as messages show it. Control characters and invalid UTF-8 are escaped.
pub fn name_of(path: &Path) -> String {
    match path.to_str() {
        Some("-") => "standard input".into(),
        Some(text) if !text.contains(char::is_control) => text.into(),
        _ => format!("{path:?}"),
    }
}

/// Standard output, without the line buffer that would scan all the data.
pub fn raw_stdout() -> io::Result<std::fs::File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    Ok(handle.into())
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
    Powershell,
}

#[derive(clap::Args)]
pub struct Generate {
    /// Print the man page, or completions for a shell, and exit
    #[arg(long, value_name = "WHAT", exclusive = true)]
    generate: Option<Generated>,
}

impl Generate {
    /// If something is to be generated, prints it and returns the exit code.
    pub fn run<P: Parser>(&self) -> Option<ExitCode> {
        use clap_complete::Shell;
        let (mut command, mut text) = (P::command(), Vec::new());
        let mut complete =
            |shell: Shell| clap_complete::generate(shell, &mut command, NAME, &mut text);
        match self.generate? {
            Generated::Bash => complete(Shell::Bash),
            Generated::Zsh => complete(Shell::Zsh),
            Generated::Fish => complete(Shell::Fish),
            Generated::Powershell => complete(Shell::PowerShell),
            Generated::Man => write_man_page(command, &mut text).expect("a Vec takes all"),
        }
        Some(match io::stdout().write_all(&text).map_err(Failure::from) {
            Err(failure) if !failure.is_broken_pipe => failure.report("standard output").into(),
            _ => ExitCode::SUCCESS,
        })
    }
}

/// The text after the help is a list of examples, then notes. Each gets a section of its own.
fn write_man_page(command: clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let extra = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let extra = extra.trim_start_matches("Examples:\n").replace('-', "\\-");
    let (examples, notes) = extra.split_once("\n\n").unwrap_or_default();
    let man = clap_mangen::Man::new(command);
    man.render_title(out)?;
    man.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\n\\fB{NAME}\\fR [\\fIOPTIONS\\fR] [\\fIFILE\\fR]...")?;
    man.render_options_section(out)?;
    writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi\n.SH NOTES\n{notes}")?;
    let others: Vec<_> =
        ["lzr-pack", "lzr-cat", "lzr-info"].into_iter().filter(|&tool| tool != NAME).collect();
    writeln!(out, ".SH SEE ALSO\n{}(1)", others.join("(1), "))
}
