//! Translates POSIX extended regular expressions, as GNU grep reads them, into the syntax of the
//! regex crates. What comes out never matches the end of a line, so many lines can be searched at once.

use crate::bracket;
use crate::symbol::{Charset, Symbol};

/// The greatest count in an interval, as in GNU grep.
const MAX_COUNT: u32 = 32767;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub charset: Charset,
    pub ignores_case: bool,
    pub line_end: u8,
    /// Whether to leave out `\b` and its kin, and so match more.
    pub ignores_word_edges: bool,
}

/// A pattern that matches `text` itself.
pub fn literal(text: &[u8], charset: Charset) -> String {
    charset.symbols(text).iter().map(|symbol| symbol.escaped(charset)).collect()
}

/// Whether `pattern` has no operator.
pub fn is_literal(pattern: &[u8]) -> bool {
    !pattern.iter().any(|byte| br"\.[()*+?{|^$".contains(byte))
}

/// The translation of `pattern`, or what is wrong with it. Doubtful uses go to `warn`.
pub fn translate(
    pattern: &[u8],
    dialect: Dialect,
    warn: &mut dyn FnMut(String),
) -> Result<String, String> {
    let symbols = dialect.charset.symbols(pattern);
    let (mut rest, mut out) = (&symbols[..], String::new());
    // Where in `out` the open groups start, and the atom that a repetition would apply to.
    let (mut groups, mut atom) = (Vec::new(), None);
    while let Some(&symbol) = rest.split_off_first() {
        let repetition = match symbol.ascii() {
            Some(operator @ ('*' | '+' | '?')) => Some(operator.to_string()),
            Some('{') if atom.is_none() && rest.first() == Some(&Symbol::Char('}')) => None,
            Some('{') => interval(&mut rest)?,
            _ => None,
        };
        if let Some(repetition) = repetition {
            // Without the group, `a+?` would be a lazy `a+`.
            match atom {
                Some(start) => {
                    out.replace_range(start.., &format!("(?:{}){repetition}", &out[start..]))
                }
                None => warn(format!("{repetition} at the start of an expression repeats nothing")),
            }
            continue;
        }
        atom = Some(out.len());
        match symbol.ascii() {
            Some('(') => {
                groups.extend(atom.take());
                out += "(?:";
            }
            Some(')') if !groups.is_empty() => {
                atom = groups.pop();
                out += ")";
            }
            Some('|') => {
                atom = None;
                out += "|";
            }
            Some(same @ ('.' | '^' | '$')) => out.push(same),
            Some('[') => out += &bracket::translate(&mut rest, dialect)?,
            Some('\\') => {
                let escaped = rest.split_off_first().ok_or("it ends with a backslash")?;
                out += &escape(*escaped, dialect, warn)?;
            }
            _ => out += &symbol.escaped(dialect.charset),
        }
    }
    if groups.is_empty() { Ok(out) } else { Err("a ( is not closed".into()) }
}

/// Takes the rest of an interval, after its `{`. If none follows, the brace is an ordinary one.
fn interval(rest: &mut &[Symbol]) -> Result<Option<String>, String> {
    let inside = rest.iter().map_while(|s| s.ascii().filter(|&c| c.is_ascii_digit() || c == ','));
    let inside: String = inside.collect();
    let is_closed = rest.get(inside.len()).and_then(|next| next.ascii()) == Some('}');
    let (least, most) = inside.split_once(',').unwrap_or((&inside, &inside));
    if most.contains(',') || is_closed && inside.is_empty() {
        return Err("an interval must be {N}, {N,}, {,M} or {N,M}".into());
    }
    if !is_closed {
        return Ok(None);
    }
    *rest = &rest[inside.len() + 1..];
    let count = |digits: &str| match digits.parse() {
        _ if digits.is_empty() => Ok(None),
        Ok(count) if count <= MAX_COUNT => Ok(Some(count)),
        _ => Err(format!("an interval can count up to {MAX_COUNT}")),
    };
    match (count(least)?.unwrap_or(0), count(most)?) {
        (least, None) => Ok(Some(format!("{{{least},}}"))),
        (least, Some(most)) if least <= most => Ok(Some(format!("{{{least},{most}}}"))),
        _ => Err("an interval ends before it starts".into()),
    }
}

/// Translates what follows a backslash.
fn escape(
    symbol: Symbol,
    dialect: Dialect,
    warn: &mut dyn FnMut(String),
) -> Result<String, String> {
    let class = |bracket: &str| {
        let symbols = dialect.charset.symbols(bracket.as_bytes());
        bracket::translate(&mut &symbols[1..], Dialect { ignores_case: false, ..dialect })
    };
    Ok(match symbol.ascii() {
        Some('w') => class("[_[:alnum:]]")?,
        Some('W') => class("[^_[:alnum:]]")?,
        Some('s') => class("[[:space:]]")?,
        Some('S') => class("[^[:space:]]")?,
        Some('b' | 'B' | '<' | '>') if dialect.ignores_word_edges => "(?:)".into(),
        Some(edge @ ('b' | 'B' | '<' | '>')) => format!(r"\{edge}"),
        Some('`') => "^".into(),
        Some('\'') => "$".into(),
        Some(digit @ '1'..='9') => {
            return Err(format!(
                r"back-references such as \{digit} are not supported; use `lzr-cat FILE | grep -E`"
            ));
        }
        other => {
            if let Some(letter) = other.filter(char::is_ascii_alphanumeric) {
                let hint = if letter == 'd' { "; for a digit, write [0-9]" } else { "" };
                warn(format!(r"\{letter} is a plain {letter} here{hint}"));
            }
            symbol.escaped(dialect.charset)
        }
    })
}
