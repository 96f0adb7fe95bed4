//! One pattern for many plain strings whose case is ignored.
//!
//! The regex crates join the common starts of plain strings, but not once each letter has become a
//! class. A list of thousands would then try them all at every byte.

use crate::symbol::{Charset, Symbol};

/// Strings are joined for so many symbols, which bounds the nesting.
const DEPTH: usize = 12;

pub fn any_of(strings: &[Vec<u8>], charset: Charset) -> String {
    let mut strings: Vec<_> = strings.iter().map(|string| string.to_ascii_lowercase()).collect();
    strings.sort();
    strings.dedup();
    let strings: Vec<_> = strings.iter().map(|string| charset.symbols(string)).collect();
    rests(&strings, 0, charset)
}

/// A pattern for what follows the first `depth` symbols, which the sorted `strings` share.
fn rests(strings: &[Vec<Symbol>], depth: usize, charset: Charset) -> String {
    let branch = |group: &[Vec<Symbol>]| match group {
        [string] => string[depth..].iter().map(|symbol| symbol.escaped(charset)).collect(),
        _ => {
            format!("{}(?:{})", group[0][depth].escaped(charset), rests(group, depth + 1, charset))
        }
    };
    let groups = strings.chunk_by(|a, b| depth < DEPTH && a.get(depth) == b.get(depth));
    groups.map(branch).collect::<Vec<String>>().join("|")
}
