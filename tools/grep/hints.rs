//! Saying why lines may have been missed, where the answer itself must be that of grep.

use crate::bre;
use crate::matcher::{Syntax, subject};
use crate::patterns::BYTE_ORDER_MARK;
use crate::printer::Printer;
use crate::program::say;
use crate::scanner::Query;

/// How much content is checked for its encoding. To check all would slow a search down.
const ENCODING_REACH: u64 = 8 << 20;

/// For patterns that matched nowhere.
pub fn on_patterns(patterns: &[Vec<u8>], syntax: Syntax, is_chosen: bool) {
    let operators =
        patterns.iter().filter_map(|pattern| Some((pattern, bre::operator_in(pattern)?)));
    // Whoever wrote -E knows that `\(` is a plain parenthesis.
    let mut doubtful = operators.filter(|&(_, operator)| operator == '|' || !is_chosen);
    if syntax == Syntax::Extended
        && let Some((pattern, operator)) = doubtful.next()
    {
        say(
            &subject(pattern),
            format!(
                r"hint: nothing matched, and \{operator} is a plain {operator} in an extended expression; write {operator} for the operator, or use -G for a basic expression"
            ),
        );
    }
}

/// For a file whose content begins with `start`, once it has been searched.
pub fn on_content(name: &str, start: &[u8], printer: &Printer<'_, '_>, query: &Query<'_>) {
    let Query { matcher, layout } = query;
    if start.is_empty() {
        return;
    }
    let is_fruitless = printer.count == 0 && !layout.is_inverted;
    let gains = |line: &[u8], bare: Option<&[u8]>| {
        bare.is_some_and(|bare| matcher.is_match(bare) && !matcher.is_match(line))
    };
    let lines = start.split_inclusive(|&byte| byte == b'\n');
    let mut lines = lines.filter_map(|line| line.strip_suffix(b"\n")).peekable();
    let first = lines.peek().copied().unwrap_or(start);
    if gains(first, first.strip_prefix(BYTE_ORDER_MARK)) {
        say(name, "warning: a byte-order mark keeps the first line from matching at its start");
    }
    if first.ends_with(b"\r")
        && (is_fruitless && matcher.needs_line_end
            || lines.any(|line| gains(line, line.strip_suffix(b"\r"))))
    {
        say(
            name,
            "warning: its lines end in CRLF, and $ and -x don't pass over the CR; end the pattern with [[:space:]]*$",
        );
    }
    // Where lines were found, one stray byte further on is no sign of another encoding.
    if printer.is_foreign && (is_fruitless || layout.is_inverted || is_foreign(start, 0)) {
        say(name, "warning: the content is not UTF-8, but the pattern is; convert it with `iconv`");
    }
}

/// Whether the content at `offset` is text, but not UTF-8. It may end in mid-character.
pub fn is_foreign(text: &[u8], offset: u64) -> bool {
    offset < ENCODING_REACH
        && str::from_utf8(text).is_err_and(|error| error.error_len().is_some())
        && !text.contains(&0)
}
