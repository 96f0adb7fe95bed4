//! Bracket expressions, in which POSIX and the regex crates differ most: a backslash, `[`, `&&`
//! and `--` are plain characters here.

use crate::ere::Dialect;
use crate::symbol::{Charset, Symbol};

const UNCLOSED: &str = "a [ is not closed";
const BAD_RANGE: &str = "a range in [ ] has a bad end";

enum Item {
    One(Symbol),
    /// The name of a class.
    Class(String),
}

/// Takes the rest of a bracket expression, after its `[`, and translates it.
pub fn translate(rest: &mut &[Symbol], dialect: Dialect) -> Result<String, String> {
    let Dialect { charset, ignores_case, line_end, .. } = dialect;
    let is_negated = take(rest, '^');
    let (all, mut set) = (*rest, String::new());
    while set.is_empty() || !take(rest, ']') {
        let first = item(rest, charset)?;
        match first {
            Item::One(low) if starts_range(rest) => {
                take(rest, '-');
                match item(rest, charset)? {
                    Item::One(high) if low <= high && !starts_range(rest) => {
                        set += &format!("{}-{}", low.escaped(charset), high.escaped(charset));
                    }
                    _ => return Err(BAD_RANGE.into()),
                }
            }
            Item::One(symbol) => set += &symbol.escaped(charset),
            Item::Class(_) if starts_range(rest) => return Err(BAD_RANGE.into()),
            Item::Class(name) if ignores_case && matches!(&name[..], "upper" | "lower") => {
                set += &class("alpha", charset)?;
            }
            Item::Class(name) => set += &class(&name, charset)?,
        }
    }
    if let [Symbol::Char(':'), name @ .., Symbol::Char(':')] = &all[..all.len() - rest.len() - 1]
        && !name.is_empty()
        && name.iter().all(|symbol| symbol.ascii().is_some_and(char::is_alphabetic))
    {
        return Err("a class is written [[:space:]], not [:space:]".into());
    }
    let end = Symbol::Char(line_end.into()).escaped(charset);
    Ok(if is_negated { format!("[^{set}{end}]") } else { format!("[[{set}]--{end}]") })
}

fn take(rest: &mut &[Symbol], wanted: char) -> bool {
    rest.strip_prefix(&[Symbol::Char(wanted)]).map(|after| *rest = after).is_some()
}

/// Whether a hyphen is next, and is not the last in the brackets.
fn starts_range(rest: &[Symbol]) -> bool {
    matches!(rest, [Symbol::Char('-'), next, ..] if *next != Symbol::Char(']'))
}

fn item(rest: &mut &[Symbol], charset: Charset) -> Result<Item, String> {
    let symbol = match **rest {
        [Symbol::Char('['), kind @ Symbol::Char(':' | '.' | '='), ref after @ ..] => {
            let end = [kind, Symbol::Char(']')];
            let len = after.windows(2).position(|pair| pair == end).ok_or(UNCLOSED)?;
            *rest = &after[len + 2..];
            match (kind, &after[..len]) {
                (Symbol::Char(':'), name) => {
                    let name = name.iter().map(|symbol| symbol.ascii().unwrap_or('?'));
                    return Ok(Item::Class(name.collect()));
                }
                (_, &[symbol]) => symbol,
                _ => return Err("[. .] and [= =] must hold one character".into()),
            }
        }
        _ => *rest.split_off_first().ok_or(UNCLOSED)?,
    };
    if charset == Charset::Utf8 && matches!(symbol, Symbol::Byte(_)) {
        return Err("[ ] holds a byte that is not UTF-8; to search for bytes, set LC_ALL=C".into());
    }
    Ok(Item::One(symbol))
}

/// A named class. Beyond ASCII it follows the C library, in which no-break spaces are no spaces.
fn class(name: &str, charset: Charset) -> Result<String, String> {
    const SPACE: &str = r"[\s--[\x85\xA0\u2007\u202F]]";
    const ALNUM: &str = r"[\p{Alphabetic}\p{Nd}]";
    const PRINT: &str = r"[^\p{Cc}\p{Cn}\u2028\u2029]";
    let unicode = match name {
        "alnum" => ALNUM.into(),
        "alpha" => format!("[{ALNUM}--[0-9]]"),
        "blank" => format!(r"[{SPACE}&&[\t\p{{Zs}}]]"),
        "cntrl" => r"[\p{Cc}\u2028\u2029]".into(),
        "digit" | "xdigit" => format!("[[:{name}:]]"),
        "graph" => format!("[{PRINT}--{SPACE}]"),
        "lower" => r"\p{Lowercase}".into(),
        "print" => PRINT.into(),
        "punct" => format!("[{PRINT}--{SPACE}--{ALNUM}]"),
        "space" => SPACE.into(),
        "upper" => r"\p{Uppercase}".into(),
        _ => return Err(format!("there is no class named {name:?}")),
    };
    Ok(if charset == Charset::Utf8 { unicode } else { format!("[[:{name}:]]") })
}
