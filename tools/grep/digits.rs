//! `-NUM`, which stands for `-C NUM` and which clap can't describe.

use std::ffi::OsString;

use clap::{Arg, Command};

/// The arguments with each `-NUM` spelled out, even among other letters, as in `-n2`. The value of
/// an option stays as it is, and so does all after `--`.
pub fn spell_out(command: &Command, given: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let takes_value = |is_it: &dyn Fn(&Arg) -> bool| {
        let mut options = command.get_arguments();
        options.any(|arg| {
            is_it(arg) && arg.get_action().takes_values() && !arg.is_require_equals_set()
        })
    };
    let mut given = given.into_iter();
    let mut spelled = Vec::from_iter(given.next());
    while let Some(argument) = given.next() {
        let text = argument.to_string_lossy().into_owned();
        let mut is_value_next = false;
        if text == "--" {
            spelled.extend([argument].into_iter().chain(given));
            break;
        } else if let Some(long) = text.strip_prefix("--") {
            is_value_next = takes_value(&|arg| arg.get_long() == Some(long));
        } else if let Some(cluster) = text.strip_prefix('-') {
            let valued = cluster.find(|short| takes_value(&|arg| arg.get_short() == Some(short)));
            let (mut flags, rest) = cluster.split_at(valued.unwrap_or(cluster.len()));
            is_value_next = rest.len() == 1;
            if flags.contains(|char: char| char.is_ascii_digit()) && argument.to_str().is_some() {
                while let Some(first) = flags.chars().next() {
                    let is_number = first.is_ascii_digit();
                    let len = flags.find(|char: char| char.is_ascii_digit() != is_number);
                    let (run, later) = flags.split_at(len.unwrap_or(flags.len()));
                    spelled.push(format!("-{}{run}", if is_number { "C" } else { "" }).into());
                    flags = later;
                }
                spelled.extend((!rest.is_empty()).then(|| format!("-{rest}").into()));
                spelled.extend(is_value_next.then(|| given.next()).flatten());
                continue;
            }
        }
        spelled.push(argument);
        spelled.extend(is_value_next.then(|| given.next()).flatten());
    }
    spelled
}
