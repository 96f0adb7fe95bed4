//! lzr-grep: searches the content of lzr files.
//!
//! `file` tells what an input is. Its content goes through a `scanner`, or by way of `segments`
//! through one on each thread. Their excerpts reach the `printer` in the order of the file.

mod args;
mod bracket;
mod bre;
mod caseless;
mod digits;
mod ere;
mod excerpt;
mod file;
mod filter;
mod format;
mod glob;
mod hints;
mod matcher;
mod output;
mod patterns;
mod printer;
mod scanner;
mod segments;
mod settings;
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

use clap::{ArgMatches, CommandFactory, FromArgMatches};
use walkdir::WalkDir;

use crate::args::Args;
use crate::file::FileSearch;
use crate::files::{is_empty_file, is_same_file};
use crate::filter::Filter;
use crate::format::is_named_packed;
use crate::matcher::{Extent, Matcher, Rules};
use crate::output::Output;
use crate::printer::Printer;
use crate::program::memory::Work;
use crate::program::{
    Failure, Result, Status, bad_usage, is_standard_stream, name_of, say, thread_count,
};
use crate::reading::EMPTY_FILE;
use crate::scanner::Query;
use crate::settings::{Layout, NONE_SELECTED, Part, Report, SELECTED, TROUBLE};

fn main() -> ExitCode {
    let command = Args::command();
    let arguments = digits::spell_out(&command, std::env::args_os());
    let matches = command.get_matches_from(arguments);
    let args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(code) = args.generate.run::<Args>() {
        return if code == ExitCode::SUCCESS { code } else { TROUBLE.into() };
    }
    if Work::Reading.require().is_err() {
        return TROUBLE.into();
    }
    ExitCode::from(run(&args, &matches).unwrap_or_else(|failure| {
        failure.report("standard output");
        TROUBLE
    }))
}

fn run(args: &Args, matches: &ArgMatches) -> Result<u8> {
    let part = &args.part().unwrap_or_else(|message| bad_usage::<Args>(message));
    let (layout, patterns) = (&args.layout(), args.patterns()?);
    let rules = args.rules(layout);
    if layout.report != Report::NameIfNone && is_futile(&patterns.list, &rules, layout) {
        return Ok(NONE_SELECTED);
    }
    let query = &Query { matcher: Matcher::new(&patterns, &rules)?, layout };
    let threads = match thread_count(args.threads) {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        threads => threads,
    };
    let mut grep = Grep {
        search: FileSearch { query, part, threads, skips_binary: args.skips_binary() },
        args,
        filter: Filter::new(&args.filter, matches),
        has_several: args.is_recursive() || args.operands().len() > 1,
        has_searched: false,
        out: Output::new(query)?,
        has_selected: false,
        has_trouble: false,
    };
    let _ = grep.search_all();
    if let Part::Times(times) = part {
        times.report_emptiness();
    }
    let Grep { out, has_selected, has_trouble, has_searched, .. } = grep;
    if !out.has_failed {
        out.close()?;
    }
    // With -v, a search that stopped early may not have come to a match.
    if has_searched && !query.matcher.has_found() && (!has_selected || layout.limit == u64::MAX) {
        hints::on_patterns(&patterns.list, rules.syntax, args.extended_regexp);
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
    args: &'a Args,
    filter: Filter<'a>,
    out: Output<'a>,
    /// Whether the arguments may stand for more than one file.
    has_several: bool,
    has_searched: bool,
    has_selected: bool,
    has_trouble: bool,
}

impl Grep<'_> {
    fn search_all(&mut self) -> ControlFlow<()> {
        let (args, operands) = (self.args, self.args.operands());
        let shows_names = |by_default| args.shows_names().unwrap_or(by_default);
        match operands[..] {
            [] if args.is_recursive() => self.search_tree(Path::new("."), ".", shows_names(true)),
            [] => self.search_file(Path::new("-"), shows_names(false)),
            _ => operands.iter().try_for_each(|path| {
                // A file that is missing is trouble, whatever its name.
                let found = path.metadata().ok().filter(|_| !is_standard_stream(path));
                match found.map(|found| found.is_dir()) {
                    Some(is_dir) if !self.filter.admits(path, is_dir) => ControlFlow::Continue(()),
                    Some(true) if args.is_recursive() => {
                        self.search_tree(path, "", shows_names(true))
                    }
                    _ => self.search_file(path, shows_names(operands.len() > 1)),
                }
            }),
        }
    }

    /// Searches the regular files under `root` in the order of their names. The names are shown
    /// without `prefix`.
    fn search_tree(&mut self, root: &Path, prefix: &str, shows_names: bool) -> ControlFlow<()> {
        let walk = WalkDir::new(root).follow_links(self.args.dereference_recursive);
        let mut entries = walk.sort_by_file_name().into_iter();
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) if entry.depth() == 0 => continue,
                Ok(entry) => entry,
                Err(error) => {
                    self.report_unwalked(&error, root);
                    continue;
                }
            };
            let kind = entry.file_type();
            let is_admitted = self.filter.admits(entry.file_name().as_ref(), kind.is_dir());
            if kind.is_dir() && !is_admitted {
                entries.skip_current_dir();
            } else if kind.is_file() && is_admitted {
                let short = entry.path().strip_prefix(prefix).ok();
                let short = short.filter(|short| !prefix.is_empty() && !is_standard_stream(short));
                self.search_file(short.unwrap_or(entry.path()), shows_names)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn report_unwalked(&mut self, error: &walkdir::Error, root: &Path) {
        let path = error.path().unwrap_or(root);
        let own_name = path.file_name().map_or(path, Path::new);
        if error.depth() > 0 && !self.filter.admits(own_name, path.is_dir()) {
            return;
        }
        // As for grep, a loop is no trouble.
        self.has_trouble |= error.loop_ancestor().is_none();
        match error.io_error() {
            _ if self.args.no_messages => {}
            Some(cause) => say(&name_of(path), cause),
            None => say(&name_of(path), "warning: the link leads back to a directory above it"),
        }
    }

    fn search_file(&mut self, path: &Path, shows_name: bool) -> ControlFlow<()> {
        self.out.start_file(path, shows_name);
        let status = match self.report_on(path) {
            Ok(status) => status,
            // Whoever read the output has had enough, as `head` does.
            Err(failure) if self.out.has_failed && failure.is_broken_pipe => Status::Success,
            Err(failure) if self.out.has_failed => failure.report("standard output"),
            Err(failure) if failure.is_from_system && self.args.no_messages => Status::Error,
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
        let result = if self.has_several && is_named_packed(path) && is_empty_file(path) {
            if !self.args.no_messages {
                say(&name_of(path), EMPTY_FILE);
            }
            Ok(Status::Success)
        } else {
            self.search.run(path, &mut printer)
        };
        self.has_searched |= result.is_ok();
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
