//! Runs lzr and its peers side by side, prints Markdown tables, and draws the chart. Linux only.

mod chart;
mod compare;
mod contenders;
mod format;
mod measure;
mod memory;
mod remote;
mod scale;

use clap::{Parser, ValueEnum};

use crate::compare::Results;

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Every format on the six files, and the chart
    Compare,
    /// The same, for only the formats of the headline ratios
    Headlines,
    Growth,
    Threads,
    Zeros,
    Flushes,
    Memory,
    Noise,
    /// Requests to a remote store
    Requests,
}

#[derive(Parser)]
struct Args {
    #[arg(default_values = ["compare", "threads", "zeros", "growth", "flushes", "memory", "noise", "requests"])]
    parts: Vec<Part>,
    /// Compare on these files in place of the corpus, and draw no chart
    #[arg(long, num_args = 1..)]
    files: Vec<String>,
    /// Compare this many times, and give the medians
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
    #[arg(long, hide = true, num_args = 3..)]
    child: Vec<String>,
}

fn main() {
    let args = Args::parse();
    if !args.child.is_empty() {
        return memory::child(&args.child);
    }
    let full_path = |file: &String| {
        std::path::absolute(file).expect("a path is not empty").display().to_string()
    };
    let files = match &args.files[..] {
        [] => compare::FILES.map(String::from).to_vec(),
        files => files.iter().map(full_path).collect(),
    };
    for part in args.parts {
        match part {
            Part::Compare => {
                let results = Results::measure(&contenders::ALL, &files, args.runs.into());
                results.print();
                if args.files.is_empty() {
                    chart::draw(&results.points()).expect("the chart can be written");
                }
            }
            Part::Headlines => {
                Results::measure(&contenders::MAIN, &files, args.runs.into()).print()
            }
            Part::Growth => scale::growth(),
            Part::Threads => scale::threads(),
            Part::Zeros => scale::zeros(),
            Part::Flushes => scale::flushes(),
            Part::Noise => scale::noise(),
            Part::Requests => remote::report(),
            Part::Memory => memory::report(),
        }
    }
}
