//! Lists the committed words with their meaning.

use std::io::Write;

use zerocopy::IntoBytes;

use crate::container::blocks::Blocks;
use crate::container::check;
use crate::container::header::{HEADER_WORDS, Header, VERSION};
use crate::container::position::{Kind, POSITION_WORDS, Position};
use crate::container::tag::{COMMIT, PADDING, tag};
use crate::error::Result;
use crate::family::Family;
use crate::schemes::with_family;

/// Writes a line for each word: its index, its value and its meaning. Damage doesn't stop it.
pub fn dump<B: Blocks>(blocks: &B, out: &mut dyn Write) -> Result<()> {
    let (outline, header) = (blocks.outline(), &blocks.outline().header);
    let mut line =
        |index: usize, word: u64, text: &str| writeln!(out, "{index:<5} {word:016x}  {text}");
    for (index, (word, text)) in header.encode().iter().zip(describe_header(header)).enumerate() {
        line(index, word.get(), &text)?;
    }
    let mut sealed = "no checksum";
    for (number, start) in
        (HEADER_WORDS..outline.end.words as usize).step_by(header.block_words).enumerate()
    {
        let words = blocks.unchecked_words(number)?;
        let verdict = |len: usize| {
            if check::holds(start as u64, &words[..len]) {
                "checksum holds"
            } else {
                "CHECKSUM FAILS"
            }
        };
        let position = Position::decode(&words);
        let kind = position.map_or(Kind::Coded { since: 0 }, |position| position.kind);
        let mut opening = describe_position(position, sealed).into_iter();
        for (index, word) in words.iter().enumerate().take(header.block_words) {
            let text = if let Some(text) = opening.next() {
                text
            } else if index - POSITION_WORDS < kind.raw_words() {
                format!("stored \"{}\"", word.as_bytes().escape_ascii())
            } else if tag(word.get()) == COMMIT {
                let flag = if check::is_finished(word.get()) { ", finished" } else { "" };
                format!("commit{flag}, {}", verdict(index + 1))
            } else {
                let in_segment = kind.since() * header.block_words + index;
                with_family!(header.scheme, F => F::describe(header, word.get(), in_segment))
                    .unwrap_or_else(|| {
                        if tag(word.get()) == PADDING { "padding" } else { "UNKNOWN WORD KIND" }
                            .into()
                    })
            };
            line(start + index, word.get(), &text)?;
        }
        sealed = verdict(words.len());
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
