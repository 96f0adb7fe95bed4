//! Finding the lines that match, and the matches in a line.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use memchr::{memchr, memrchr};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};

use crate::ere::{self, Dialect};
use crate::patterns::Patterns;
use crate::program::{Failure, Result, say};
use crate::symbol::Charset;
use crate::{bre, caseless};

/// The most memory for a compiled pattern, and for each thread's automaton.
const PATTERN_LIMIT: usize = 256 << 20;
const AUTOMATON_LIMIT: usize = 16 << 20;

/// What a match must span.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Any,
    Words,
    Line,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Fixed,
    Basic,
    Extended,
}

pub struct Rules {
    pub charset: Charset,
    pub syntax: Syntax,
    pub line_end: u8,
    pub ignores_case: bool,
    pub extent: Extent,
    /// Whether [`Matcher::matches`] will be used.
    pub shows_matches: bool,
}

/// A clone is cheap, and has scratch space of its own.
#[derive(Clone)]
pub struct Matcher {
    exact: Regex,
    /// Stands in for `exact` where that has Unicode's word edges, which the fast engines lack.
    rough: Option<Regex>,
    /// Finds the longest match at a given start, as POSIX wants. `exact` prefers the first choice.
    longest: Option<Regex>,
    /// Whether matches must be words, of which the patterns know only the ASCII ones.
    checks_words: bool,
    line_end: u8,
    /// Whether any clone has found a line.
    has_found: Arc<AtomicBool>,
    /// Whether a pattern must reach the end of a line, and has no carriage return to get there.
    pub needs_line_end: bool,
    /// Whether a pattern has a character beyond ASCII.
    pub needs_utf8: bool,
}

impl Matcher {
    pub fn new(patterns: &Patterns, rules: &Rules) -> Result<Self> {
        if let Some(pattern) =
            patterns.list.iter().find(|pattern| pattern.contains(&rules.line_end))
        {
            let cause = "with -z no line holds a zero byte; line feeds divide the patterns";
            return Err(Failure::new(cause).about(&subject(pattern)));
        }
        let is_wide = |pattern: &Vec<u8>| !pattern.is_ascii() && str::from_utf8(pattern).is_ok();
        let exact = translate(patterns, rules, false)?;
        let rough = match rules.charset {
            Charset::Utf8 => {
                Some(translate(patterns, rules, true)?).filter(|rough| *rough != exact)
            }
            Charset::Bytes => None,
        };
        let checks_words = rules.extent == Extent::Words && rules.charset == Charset::Utf8;
        let needs_longest = rules.shows_matches || checks_words;
        Ok(Self {
            exact: compile(&exact, rules, MatchKind::LeftmostFirst)?,
            rough: rough
                .map(|rough| compile(&rough, rules, MatchKind::LeftmostFirst))
                .transpose()?,
            longest: needs_longest.then(|| compile(&exact, rules, MatchKind::All)).transpose()?,
            checks_words,
            line_end: rules.line_end,
            has_found: Arc::default(),
            // The translation has a plain `$` only as an anchor.
            needs_line_end: exact.contains('$')
                && ![r"\x0D", r"\s", ":space:"].iter().any(|part| exact.contains(part)),
            needs_utf8: patterns.list.iter().any(is_wide),
        })
    }

    pub fn has_found(&self) -> bool {
        self.has_found.load(Ordering::Relaxed)
    }

    /// Whether a line, given without its end, matches.
    pub fn is_match(&self, line: &[u8]) -> bool {
        if self.checks_words { self.find(line, 0).is_some() } else { self.exact.is_match(line) }
    }

    /// The first line that matches, with its end, among those of `text` from `at` on.
    pub fn find_line(&self, text: &[u8], mut at: usize) -> Option<Range<usize>> {
        let lines = text.strip_suffix(&[self.line_end]).unwrap_or(text);
        while at < text.len() {
            let input = Input::new(lines).range(at..).earliest(true);
            let hit = self.rough.as_ref().unwrap_or(&self.exact).search_half(&input)?.offset();
            let start = memrchr(self.line_end, &lines[at..hit]).map_or(at, |found| at + found + 1);
            let end = memchr(self.line_end, &lines[hit..]).map_or(lines.len(), |found| hit + found);
            let line = &lines[start..end];
            let is_match = if self.checks_words && !line.is_ascii() {
                self.find(line, 0).is_some()
            } else {
                self.rough.is_none() || self.exact.is_match(line)
            };
            at = text.len().min(end + 1);
            if is_match {
                if !self.has_found() {
                    self.has_found.store(true, Ordering::Relaxed);
                }
                return Some(start..at);
            }
        }
        None
    }

    /// The matches in a line without its end, but for the empty ones.
    pub fn matches(&self, line: &[u8]) -> impl Iterator<Item = Range<usize>> {
        let next = |last: &Range<usize>| self.find(line, last.end.max(last.start + 1));
        std::iter::successors(self.find(line, 0), next).filter(|found| !found.is_empty())
    }

    /// The longest of the leftmost matches from `at` on.
    fn find(&self, line: &[u8], mut at: usize) -> Option<Range<usize>> {
        let longest = self.longest.as_ref().expect("the rules asked for matches");
        while at <= line.len() {
            let start = self.exact.search(&Input::new(line).range(at..))?.start();
            let mut limit = Some(line.len());
            if self.checks_words && is_in_word(line, start, start.checked_sub(1)) {
                limit = None;
            }
            while let Some(end) = limit.filter(|&end| end >= start)
                && let input = Input::new(line).range(start..end).anchored(Anchored::Yes)
                && let Some(end) = longest.search_half(&input).map(|found| found.offset())
            {
                if !self.checks_words || !is_in_word(line, end, Some(end)) {
                    return Some(start..end);
                }
                limit = end.checked_sub(1);
            }
            at = start + 1;
        }
        None
    }
}

/// Whether an edge of a match splits a character, or has a letter or digit at the byte `outside`.
fn is_in_word(line: &[u8], edge: usize, outside: Option<usize>) -> bool {
    let Some(outside) = outside.filter(|&outside| outside < line.len()) else { return false };
    (outside.saturating_sub(3)..=outside).any(|start| {
        let run = line[start..line.len().min(start + 4)].utf8_chunks().next();
        run.and_then(|run| run.valid().chars().next()).is_some_and(|char| {
            let end = start + char.len_utf8();
            outside < end && (char.is_alphanumeric() || start < edge && edge < end)
        })
    })
}

/// A pattern as messages name it.
pub fn subject(pattern: &[u8]) -> String {
    let text = String::from_utf8_lossy(pattern);
    match text.contains(char::is_control) {
        true => format!("pattern {text:?}"),
        false => format!("pattern '{text}'"),
    }
}

/// One pattern for all of `patterns`, in the syntax of the regex crates.
fn translate(patterns: &Patterns, rules: &Rules, ignores_word_edges: bool) -> Result<String> {
    let (had_returns, patterns) = (patterns.had_returns, &patterns.list[..]);
    let dialect = Dialect {
        charset: rules.charset,
        ignores_case: rules.ignores_case,
        line_end: rules.line_end,
        ignores_word_edges,
    };
    let translate_one = |pattern: &Vec<u8>| {
        if rules.syntax == Syntax::Fixed {
            return Ok(ere::literal(pattern, rules.charset));
        }
        // The second, rough translation would repeat the warnings.
        let mut warn = |text| {
            if !ignores_word_edges {
                say(&subject(pattern), format!("warning: {text}"));
            }
        };
        let extended = match rules.syntax {
            Syntax::Basic => bre::to_extended(pattern),
            _ => Ok(pattern.clone()),
        };
        extended
            .and_then(|extended| ere::translate(&extended, dialect, &mut warn))
            .map_err(|why| Failure::new(why).about(&subject(pattern)))
    };
    let any = match patterns {
        [] => "[a&&b]".into(),
        _ if rules.ignores_case
            && (rules.syntax == Syntax::Fixed || patterns.iter().all(|p| ere::is_literal(p))) =>
        {
            caseless::any_of(patterns, rules.charset)
        }
        _ => patterns.iter().map(translate_one).collect::<Result<Vec<_>>>()?.join("|"),
    };
    Ok(match rules.extent {
        Extent::Any => any,
        Extent::Words => format!(r"(?-u:\b{{start-half}})(?:{any})(?-u:\b{{end-half}})"),
        Extent::Line if had_returns => format!(r"^(?:{any})\x0D?$"),
        Extent::Line => format!("^(?:{any})$"),
    })
}

fn compile(pattern: &str, rules: &Rules, kind: MatchKind) -> Result<Regex> {
    let syntax = syntax::Config::new()
        .utf8(false)
        .unicode(rules.charset == Charset::Utf8)
        .case_insensitive(rules.ignores_case)
        .line_terminator(rules.line_end)
        .multi_line(true);
    let config = Regex::config()
        .match_kind(kind)
        .line_terminator(rules.line_end)
        .utf8_empty(false)
        .nfa_size_limit(Some(PATTERN_LIMIT))
        .hybrid_cache_capacity(AUTOMATON_LIMIT);
    // What was translated has no faults of syntax but its depth.
    let regex = Regex::builder().syntax(syntax).configure(config).build(pattern);
    regex.map_err(|_| Failure::new("it is too large, or nested too deeply").about("pattern"))
}
