//! `--include`, `--exclude` and `--exclude-dir`: which files are searched.

use std::path::{Path, is_separator};

use clap::ArgMatches;

use crate::glob::Glob;

#[derive(clap::Args)]
pub struct FilterArgs {
    /// Search only the files whose names match GLOB; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = Glob::parse)]
    include: Vec<Glob>,

    /// Skip the files whose names match GLOB; of these two, the last that matches decides
    #[arg(long, value_name = "GLOB", value_parser = Glob::parse)]
    exclude: Vec<Glob>,

    /// Skip the directories whose names match GLOB
    #[arg(long, value_name = "GLOB", value_parser = |text: &str| Glob::parse(text.trim_end_matches('/')))]
    exclude_dir: Vec<Glob>,
}

pub struct Filter<'a> {
    /// In the order given, each with whether it includes.
    files: Vec<(&'a Glob, bool)>,
    directories: &'a [Glob],
}

impl<'a> Filter<'a> {
    /// `matches` tell the order of the options.
    pub fn new(args: &'a FilterArgs, matches: &ArgMatches) -> Self {
        let mut files = Vec::new();
        for (id, globs) in [("include", &args.include), ("exclude", &args.exclude)] {
            let places = matches.indices_of(id).into_iter().flatten();
            files.extend(places.zip(globs).map(|(place, glob)| (place, (glob, id == "include"))));
        }
        files.sort_by_key(|&(place, _)| place);
        let files = files.into_iter().map(|(_, rule)| rule).collect();
        Self { files, directories: &args.exclude_dir }
    }

    /// Whether to search what has this name: an operand, or the last part of a path below one.
    pub fn admits(&self, name: &Path, is_directory: bool) -> bool {
        if is_directory {
            return !self.directories.iter().any(|glob| matches(glob, name));
        }
        match self.files.iter().rfind(|(glob, _)| matches(glob, name)) {
            Some(&(_, includes)) => includes,
            None => !matches!(self.files[..], [(_, true), ..]),
        }
    }
}

/// Whether `glob` matches all of `name`, or all that follows one of its slashes.
fn matches(glob: &Glob, name: &Path) -> bool {
    let text = name.to_string_lossy();
    glob.is_match(name)
        || text.match_indices(is_separator).any(|(at, _)| glob.is_match(text[at + 1..].as_ref()))
}
