//! The copy scheme's parse: choose a codeword, or toss a coin and write the match out as text.

use std::io;

use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;

use super::choice::{Choice, Input};
use super::layout::{Layout, Spread};
use super::level::Level;
use super::places::{MIN_BASES, Places, Tables};
use super::prices;
use crate::container::draft::Draft;
use crate::container::header::Header;
use crate::container::position::POSITION_WORDS;
use crate::copy::format::heights::{Phrase, phrases};
use crate::copy::format::word::{self, FAR, LongCopy, Node};
use crate::copy::lanes::{Lanes, with_lanes};
use crate::family::{Parser, SLACK};
use crate::sys;

/// The most content in a segment: half of what the format allows. That costs a few thousandths in
/// size, and halves both the writer's memory and what a remote read of a log has to fetch.
pub const SEGMENT_LEN: usize = 16 << 20;
/// No choice looks further ahead, so none depends on how the input arrives.
const LOOKAHEAD: usize = LongCopy::MAX_LEN + SLACK;
/// The most input that is taken at a time.
const INTAKE: usize = 32 << 10;
/// A match becomes text with this probability for each unit of its cost beyond a hop a byte and five
/// pieces, times the segment's output for each byte of input. Text is then bought about when the
/// reading that it saves has paid for it.
const TEXT_RATE: f32 = 0.018;
/// The most text that one toss buys.
const MAX_BOUGHT: usize = 1024;

pub struct CopyParser<L> {
    header: Header,
    /// The segment's input, and the price of each byte that is coded.
    text: sys::Zeroed,
    prices: sys::Zeroed,
    len: usize,
    tables: Tables<L>,
    layout: Layout,
    spread: Spread,
    coins: Xoshiro256PlusPlus,
    /// How many more bytes are to be written out as text.
    bought: usize,
    /// The choice that looking ahead has already made, and the node that it is for.
    ahead: Option<(Node, Choice)>,
}

/// Room for a byte for each of a segment's, which costs nothing until it is touched.
fn segment_memory() -> io::Result<sys::Zeroed> {
    sys::zeroed((SEGMENT_LEN + SLACK).next_multiple_of(2 << 20), 256 << 10)
}

impl<L: Level> CopyParser<L> {
    pub fn new(header: Header) -> io::Result<Self> {
        let mut parser = Self {
            header,
            text: segment_memory()?,
            prices: segment_memory()?,
            len: 0,
            tables: Tables::new()?,
            layout: Layout::new(header.block_words, 0),
            spread: Spread::default(),
            coins: header.coins(0),
            bought: 0,
            ahead: None,
        };
        parser.restart(0);
        Ok(parser)
    }

    fn take(&mut self, input: &[u8]) {
        self.text[self.len..][..input.len()].copy_from_slice(input);
        self.len += input.len();
        // Keys near the end reach past it, and must not see an earlier segment.
        self.text[self.len..][..SLACK].fill(0);
    }

    /// Fills the prices and the tables afresh from the words of `draft`.
    fn index(&mut self, draft: &Draft) -> io::Result<()> {
        let (mut starts, mut end) = (Vec::new(), 0);
        starts.try_reserve_exact(2 * draft.words.len())?;
        self.tables.clear(draft.words.len());
        self.spread = Spread::default();
        let mut places = self.tables.places();
        for block in draft.words.chunks(self.header.block_words) {
            let (index, payload) = (starts.len() / 2 + POSITION_WORDS, &block[POSITION_WORDS..]);
            starts.resize(2 * index, end);
            for len in payload.iter().flat_map(|word| word::lens(word.get())) {
                starts.push(end);
                end += len as u32;
            }
            for phrase in phrases(payload, index, &starts) {
                note(&phrase, &self.text, &mut self.prices, &mut places, &mut self.spread);
            }
        }
        Ok(())
    }

    /// Codes the input that has `lookahead` bytes after it, as far as the segment has room.
    fn code(&mut self, draft: &mut Draft, lookahead: usize) -> io::Result<()> {
        let end = self.len.saturating_sub(lookahead);
        while draft.len < end && self.layout.has_room(draft) {
            if draft.words.len() >= self.tables.capacity() {
                self.index(draft)?;
            }
            draft.words.try_reserve((end - draft.len) / 2 + 2 * self.header.block_words)?;
            with_lanes!(lanes => self.code_with(lanes, draft, end));
        }
        Ok(())
    }

    #[inline(always)]
    fn code_with(&mut self, lanes: impl Lanes, draft: &mut Draft, end: usize) {
        let Self { text, prices, len, tables, layout, spread, coins, bought, ahead, .. } = self;
        let capacity = tables.capacity();
        let (text, prices, mut places) = (&text[..], &mut prices[..], tables.places());
        while draft.len < end && layout.has_room(draft) && draft.words.len() < capacity {
            let (mut node, at) = (layout.next_node(draft, text), draft.len);
            let input = Input { text, prices, coded: at, len: *len, care: L::CARE };
            let mut choice = match if L::RETREATS > 0 { ahead.take() } else { None } {
                Some((its_node, choice)) if its_node == node => choice,
                _ if *bought > 1 => input.text_at(at),
                _ => input.choose(lanes, &places, node, at, 0..L::TABLES.len()),
            };
            let (longest, cost) = choice.longest;
            let excess = cost.saturating_sub(longest + 5 * prices::PIECE);
            let toss = (coins.next_u64() >> 40) as i32 as f32 * product(longest, at + 1);
            if toss < TEXT_RATE * L::CARE * (1 << 24) as f32 * product(excess, 4 * node + 1) {
                (choice, *bought) = (input.text_at(at), longest.min(MAX_BOUGHT));
            } else if L::RETREATS > 0 && choice.codeword.copied() > 0 {
                let next;
                (choice, next) = look_ahead(lanes, &input, &places, node, choice);
                // That search didn't try long copies.
                *ahead = next.filter(|next| next.longest.0 < FAR.most).map(|next| (node + 1, next));
            }
            *bought = bought.saturating_sub(choice.len);
            places.prefetch(text, at + choice.len, choice.copied == 0 && choice.len >= MIN_BASES);

            let (source, copied) = (choice.source.at(), choice.copied);
            let period = copied.min(at - source);
            if choice.codeword.len() > 0 {
                layout.push(draft, choice.codeword);
            } else {
                node = layout.next_word(draft, text);
                layout.push_long(draft, choice.len, period, source);
            }
            let phrase = Phrase { node, at, len: choice.len, copied, period, source, target: None };
            note(&phrase, text, prices, &mut places, spread);
        }
    }
}

/// In 64 bits, so that every system writes the same file.
#[inline(always)]
fn product(a: usize, b: usize) -> f32 {
    (a as i64 * b as i64) as f32
}

/// Makes a phrase that has been coded a source for later ones.
#[inline(always)]
fn note<L: Level>(
    phrase: &Phrase,
    text: &[u8],
    prices: &mut [u8],
    places: &mut Places<'_, L>,
    spread: &mut Spread,
) {
    prices::set(prices, phrase);
    if spread.is_barrier(phrase.node, phrase.len) {
        prices[phrase.at] |= prices::HEIGHT;
    }
    places.add(text, phrase);
}

/// `copy`, or a shorter form of it, whichever gets further together with the codeword after it;
/// and that codeword.
#[inline(always)]
fn look_ahead<L: Level>(
    lanes: impl Lanes,
    input: &Input<'_>,
    places: &Places<'_, L>,
    node: Node,
    copy: Choice,
) -> (Choice, Option<Choice>) {
    let at = input.coded;
    if at + copy.len >= input.len {
        return (copy, None);
    }
    let retreats = L::RETREATS.min(copy.copied.saturating_sub(2));
    let next = input.choose(lanes, places, node + 1, at + copy.len, 0..L::TABLES.len());
    let mut best = ((copy, Some(next)), input.worth(copy.len + next.len, copy.cost + next.cost));
    // Only a match that is longer by the retreat can gain, so one table will do for each.
    let table = |retreat: usize| {
        let fits = L::TABLES.iter().position(|table| table.key <= next.copied + retreat + 3);
        fits.unwrap_or(L::TABLES.len() - 1)
    };
    for retreat in 1..=retreats {
        places.prefetch_in(table(retreat), input.text, at + copy.len - retreat);
    }
    for retreat in 1..=retreats {
        let copied = copy.copied - retreat;
        let shorter = input.copy(node, at, copy.source, copied, copy.cost * copied / copy.copied);
        let Some(first) = shorter.filter(|first| first.len < copy.len) else { continue };
        let tables = table(retreat)..table(retreat) + 1;
        let next = input.choose(lanes, places, node + 1, at + first.len, tables);
        let worth = input.worth(first.len + next.len, first.cost + next.cost);
        if worth > best.1 {
            best = ((first, Some(next)), worth);
        }
    }
    best.0
}

impl<L: Level> Parser for CopyParser<L> {
    fn restart(&mut self, offset: u64) {
        // An input that has come this far is no short one.
        self.tables.clear(if offset < 1 << 20 { 0 } else { usize::MAX });
        self.layout = Layout::new(self.header.block_words, 0);
        (self.len, self.bought, self.ahead, self.spread) = (0, 0, None, Spread::default());
        self.coins = self.header.coins(offset);
    }

    fn adopt(&mut self, draft: &Draft, text: &[u8]) -> io::Result<()> {
        self.take(text);
        self.layout = Layout::new(self.header.block_words, text.len());
        self.index(draft)
    }

    fn parse(&mut self, input: &[u8], draft: &mut Draft) -> io::Result<usize> {
        let input = &input[..input.len().min(INTAKE)];
        self.take(input);
        self.code(draft, LOOKAHEAD).map(|()| input.len())
    }

    fn settle(&mut self, draft: &mut Draft) -> io::Result<()> {
        self.code(draft, 0)?;
        self.layout.count_line_feeds(draft, &self.text);
        Ok(())
    }

    fn is_full(&self, draft: &Draft) -> bool {
        !self.layout.has_room(draft)
    }

    fn overflow(&self, draft: &Draft) -> &[u8] {
        &self.text[draft.len..self.len]
    }

    fn prepare_commit(&mut self, draft: &mut Draft) {
        self.layout.next_word(draft, &self.text);
    }
}
