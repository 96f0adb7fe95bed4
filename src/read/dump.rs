//! Lists the committed words with their meaning.

use std::io::{self, Write};

use zerocopy::IntoBytes;

use super::index::Index;
use crate::format::header::{HEADER_WORDS, Header, Scheme, VERSION};
use crate::format::position::{Kind, POSITION_WORDS, Position};
use crate::format::word::{self, Codeword, Special};
use crate::format::{Word, as_words, check};

/// Writes a line for each word: its index, its value and its meaning. Damage doesn't stop it.
pub fn dump(index: &Index, bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let (header, words) = (&index.header, &as_words(bytes)[..index.end.words as usize]);
    let mut line =
        |index: usize, text: &str| writeln!(out, "{index:<5} {:016x}  {text}", words[index].get());
    for (index, text) in describe_header(header).iter().enumerate() {
        line(index, text)?;
    }
    for start in (HEADER_WORDS..words.len()).step_by(header.block_words) {
        let verdict = |from: usize, last: usize| {
            if check::holds(from as u64, &words[from..=last]) {
                "checksum holds"
            } else {
                "CHECKSUM FAILS"
            }
        };
        let position = Position::decode(&words[start..]);
        let sealed = match start.checked_sub(header.block_words).filter(|_| start > HEADER_WORDS) {
            Some(previous) => verdict(previous, start + POSITION_WORDS - 1),
            None => "no checksum",
        };
        for (index, text) in (start..).zip(describe_position(position, sealed)) {
            line(index, &text)?;
        }
        let kind = position.map_or(Kind::Coded { since: 0 }, |position| position.kind);
        let since = if let Kind::Coded { since } = kind { since } else { 0 };
        let block = words.iter().enumerate().skip(start).take(header.block_words);
        for (index, &word) in block.skip(POSITION_WORDS) {
            let text = if index - start - POSITION_WORDS < kind.raw_words() {
                format!("stored \"{}\"", word.as_bytes().escape_ascii())
            } else if word::tag(word.get()) == word::COMMIT {
                let flag = if check::is_finished(word.get()) { ", finished" } else { "" };
                format!("commit{flag}, {}", verdict(start, index))
            } else {
                describe_payload(header, word, since * header.block_words + index - start)
            };
            line(index, &text)?;
        }
    }
    Ok(())
}

fn describe_header(header: &Header) -> [String; HEADER_WORDS] {
    let Header { scheme, period, block_words, epsilon, special_rate, seed } = header;
    [
        "magic".into(),
        format!("version {VERSION}, {scheme}, period {period}, {block_words} words a block"),
        format!("epsilon {epsilon}e-6, special rate {special_rate}e-9"),
        format!("seed {seed}"),
        "header check".into(),
    ]
}

fn describe_position(position: Option<Position>, verdict: &str) -> [String; POSITION_WORDS] {
    let Some(Position { offset, line_feeds, segment, kind }) = position else {
        return std::array::from_fn(|_| "NOT A POSITION CODEWORD".into());
    };
    let (extent, kind) = match kind {
        Kind::Coded { since } => (format!("block {since} of its segment"), "coded"),
        Kind::Stored { len } => (format!("{len} bytes stored"), "stored"),
    };
    [
        format!("position {offset}"),
        format!("{line_feeds} line feeds, {extent}"),
        format!("position delimiter: {kind}, segment {segment}, {verdict}"),
    ]
}

/// `index` counts from the start of the segment.
fn describe_payload(header: &Header, word: Word, index: usize) -> String {
    let word = word.get();
    let half = |node: usize| match Codeword::of(word, node) {
        Codeword::EMPTY => "empty".into(),
        codeword => {
            format!("#{node} = #{} + '{}'", codeword.parent(), codeword.symbol().escape_ascii())
        }
    };
    match word::tag(word) {
        word::PADDING => "padding".into(),
        word::LONG_PAIR => format!("long pair: {}, {}", half(2 * index), half(2 * index + 1)),
        len @ ..word::LONG_PAIR => {
            format!("pair of length {len}: {}, {}", half(2 * index), half(2 * index + 1))
        }
        tag @ (word::SPECIAL_FIRST | word::SPECIAL_SECOND) => {
            let Special { depth, link, ancestor } = Special::decode(word);
            let half = if tag == word::SPECIAL_FIRST { "first" } else { "second" };
            let name =
                if header.scheme == Scheme::Deterministic { "start " } else { "special parent #" };
            format!("special {half} half: depth {depth}, {name}{link}, ancestor #{ancestor}")
        }
        _ => "UNKNOWN WORD KIND".into(),
    }
}
