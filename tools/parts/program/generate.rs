//! Man pages and shell completions.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use super::report::{Failure, NAME};
use super::stdio::print;

const TOOLS: [&str; 5] = ["lzr-pack", "lzr-cat", "lzr-grep", "lzr-info", "lzr-mount"];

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
        Some(match print(&text).map_err(Failure::from) {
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
    let operands = match NAME {
        "lzr-grep" => r"\fIPATTERN\fR [\fIFILE\fR]...",
        "lzr-mount" => r"\fISOURCE VIEW\fR",
        _ => r"[\fIFILE\fR]...",
    };
    writeln!(out, ".SH SYNOPSIS\n\\fB{NAME}\\fR [\\fIOPTIONS\\fR] {operands}")?;
    man.render_options_section(out)?;
    writeln!(out, ".SH EXAMPLES\n.nf\n{examples}\n.fi\n.SH NOTES\n{notes}")?;
    let others: Vec<_> = TOOLS.into_iter().filter(|&tool| tool != NAME).collect();
    writeln!(out, ".SH SEE ALSO\n{}(1)", others.join("(1), "))
}
