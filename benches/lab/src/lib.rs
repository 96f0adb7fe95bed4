//! What the measuring programs share: the corpus, timing and Markdown tables.

pub mod corpus;

use std::path::{Path, PathBuf};
use std::time::Instant;

/// How long `work` takes, in seconds.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// A number with three significant digits, or a dash for one that wasn't measured.
pub fn figure(value: f64) -> String {
    match value {
        _ if value.is_nan() => "–".into(),
        0.0 => "0".into(),
        _ => format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize),
    }
}

/// Prints a Markdown table under a heading.
pub fn table(title: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    println!(
        "\n### {title}\n\n| {} |\n|---{}|",
        header.join(" | "),
        "|--:".repeat(header.len() - 1)
    );
    for row in rows {
        println!("| {} |", row.join(" | "));
    }
}

/// A table row: a label, then figures.
pub fn row(label: impl ToString, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    std::iter::once(label.to_string()).chain(values.into_iter().map(figure)).collect()
}

/// Where a chart of the docs goes.
pub fn chart_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/img").join(name)
}
