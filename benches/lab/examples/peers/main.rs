//! Runs lzr and its peers side by side, prints Markdown tables, and draws the chart. Linux only.

mod chart;
mod compare;
mod format;
mod framed;
mod measure;
mod memory;
mod others;
mod scale;

use clap::{Parser, ValueEnum};

use crate::compare::Results;
use crate::format::{BGZF, LZR, LZR_UNCHECKED, ZSTD_4K};

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Every format on the six files, and the chart
    Compare,
    /// The same, for only the formats that the targets name
    Targets,
    Growth,
    Threads,
    Zeros,
    Flushes,
    Memory,
}

#[derive(Parser)]
struct Args {
    #[arg(default_values = ["compare", "threads", "zeros", "growth", "flushes", "memory"])]
    parts: Vec<Part>,
    #[arg(long, hide = true, num_args = 3..)]
    child: Vec<String>,
}

fn main() {
    let args = Args::parse();
    if !args.child.is_empty() {
        return memory::child(&args.child);
    }
    for part in args.parts {
        match part {
            Part::Compare => {
                let results = Results::measure(&format::all());
                results.print();
                chart::draw(&results).expect("the chart can be written");
            }
            Part::Targets => {
                let mut formats = format::all();
                formats
                    .retain(|format| [LZR, LZR_UNCHECKED, ZSTD_4K, BGZF].contains(&format.name()));
                Results::measure(&formats).print();
            }
            Part::Growth => scale::growth(),
            Part::Threads => scale::threads(),
            Part::Zeros => scale::zeros(),
            Part::Flushes => scale::flushes(),
            Part::Memory => memory::report(),
        }
    }
}
