//! Measures the paper's claims, prints Markdown tables, and draws the size chart.

#[path = "../../../../tests/common/mod.rs"]
mod common;
mod cost;
mod experiment;
mod size;

fn main() {
    size::competitiveness();
    cost::growth();
    cost::improvement();
    size::trie_figure();
    cost::lower_bound();
    experiment::run();
}
