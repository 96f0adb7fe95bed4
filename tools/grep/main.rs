//! lzr-grep: searches the content of lzr files.
//!
//! `file` tells what an input is. Its content goes through a `scanner`, or by way of `segments`
//! through one on each thread. Their excerpts reach the `printer` in the order of the file.

mod args;
mod bracket;
mod caseless;
mod ere;
mod excerpt;
mod file;
mod matcher;
mod output;
mod printer;
mod scanner;
mod segments;
mod symbol;

#[path = "../parts/files/mod.rs"]
mod files;
#[path = "../parts/program/mod.rs"]
mod program;
#[path = "../parts/reading/mod.rs"]
mod reading;
#[path = "../parts/select/mod.rs"]
mod select;

use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use walkdir::WalkDir;

use crate::args::{Args, Layout, NONE_SELECTED, Report, SELECTED, TROUBLE};
use crate::file::FileSearch;
use crate::files::is_same_file;
use crate::matcher::{Extent, Matcher, Rules};
use crate::output::Output;
use crate::printer::Printer;
use crate::program::memory::Work;
use crate::program::{
    Failure, Result, Status, bad_usage, is_standard_stream, name_of, thread_count,
};
use crate::scanner::Query;

fn main() -> ExitCode {
    let args = Args::parse();
    if let Some(code) = args.generate.run::<Args>() {
        return if code == ExitCode::SUCCESS { code } else { TROUBLE.into() };
    }
    if Work::Reading.require().is_err() {
        return TROUBLE.into();
    }
    ExitCode::from(run(&args).unwrap_or_else(|failure| {
        failure.report("standard output");
        TROUBLE
    }))
}

fn run(args: &Args) -> Result<u8> {
    let part = &args.part().unwrap_or_else(|message| bad_usage::<Args>(message));
    let (layout, patterns) = (&args.layout(), args.patterns()?);
    let rules = args.rules(layout);
    if layout.report != Report::NameIfNone && is_futile(&patterns, &rules, layout) {
        return Ok(NONE_SELECTED);
    }
    let query = &Query { matcher: Matcher::new(&patterns, &rules)?, layout };
    let threads = match thread_count(args.threads) {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let mut grep = Grep {
        search: FileSearch { query, part, threads },
        out: Output::new(query)?,
        has_selected: false,
        has_trouble: false,
    };
    let _ = grep.search_all(args);
    let Grep { out, has_selected, has_trouble, .. } = grep;
    if !out.has_failed {
        out.close()?;
    }
    Ok(match (has_selected, has_trouble) {
        (true, _) if layout.report == Report::Nothing => SELECTED,
        (_, true) => TROUBLE,
        (true, _) => SELECTED,
        _ => NONE_SELECTED,
    })
}

/// Whether it is plain that no line can be selected. GNU grep then reads and prints nothing.
fn is_futile(patterns: &[Vec<u8>], rules: &Rules, layout: &Layout) -> bool {
    let match_all =
        !patterns.is_empty() && patterns.iter().all(Vec::is_empty) && rules.extent == Extent::Any;
    layout.limit == 0 || if layout.is_inverted { match_all } else { patterns.is_empty() }
}

/// The work on all files, and how it has gone so far.
struct Grep<'a> {
    search: FileSearch<'a>,
    out: Output<'a>,
    has_selected: bool,
    has_trouble: bool,
}

impl Grep<'_> {
    fn search_all(&mut self, args: &Args) -> ControlFlow<()> {
        let operands = args.operands();
        let shows_names = |by_default| args.shows_names().unwrap_or(by_default);
        match operands[..] {
            [] if args.recursive => self.search_tree(Path::new("."), ".", shows_names(true)),
            [] => self.search_file(Path::new("-"), shows_names(false)),
            _ => operands.iter().try_for_each(|path| {
                if args.recursive && !is_standard_stream(path) && path.is_dir() {
                    self.search_tree(path, "", shows_names(true))
                } else {
                    self.search_file(path, shows_names(operands.len() > 1))
                }
            }),
        }
    }

    /// Searches the regular files under `root` in the order of their names, and follows no link.
    /// The names are shown without `prefix`.
    fn search_tree(&mut self, root: &Path, prefix: &str, shows_names: bool) -> ControlFlow<()> {
        for entry in WalkDir::new(root).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let short = entry.path().strip_prefix(prefix).ok();
                    let short =
                        short.filter(|short| !prefix.is_empty() && !is_standard_stream(short));
                    self.search_file(short.unwrap_or(entry.path()), shows_names)?;
                }
                Ok(_) => {}
                Err(error) => {
                    let name = name_of(error.path().unwrap_or(root));
                    error.io_error().map_or(Failure::new(&error), Failure::new).report(&name);
                    self.has_trouble = true;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn search_file(&mut self, path: &Path, shows_name: bool) -> ControlFlow<()> {
        self.out.start_file(path, shows_name);
        let status = match self.report_on(path) {
            Ok(status) => status,
            // Whoever read the output has had enough, as `head` does.
            Err(failure) if self.out.has_failed && failure.is_broken_pipe => Status::Success,
            Err(failure) if self.out.has_failed => failure.report("standard output"),
            Err(failure) => failure.report(&name_of(path)),
        };
        self.has_trouble |= status != Status::Success;
        let is_answered = self.has_selected && self.search.query.layout.report == Report::Nothing;
        if is_answered || self.out.has_failed {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn report_on(&mut self, path: &Path) -> Result<Status> {
        let layout = self.search.query.layout;
        if layout.report == Report::Lines && layout.limit > 1 && is_same_file(path, None) {
            return Err(Failure::new("is the same file as the output"));
        }
        let mut printer = Printer::new(&mut self.out, layout);
        let result = self.search.run(path, &mut printer);
        let count = printer.count;
        self.has_selected |= count > 0;
        let status = result?;
        match layout.report {
            Report::Count => self.out.count(count)?,
            Report::NameIfAny if count > 0 => self.out.name()?,
            // The match may be in what is missing.
            Report::NameIfNone if count == 0 && status == Status::Success => self.out.name()?,
            _ => {}
        }
        self.out.flush()?;
        Ok(status)
    }
}
