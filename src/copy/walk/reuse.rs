//! The sources that lie within a long range, which it can copy from its own output.

use std::hint::select_unpredictable;

use super::echo::echo;
use crate::container::position::POSITION_WORDS;
use crate::copy::format::word::Node;
use crate::copy::lanes::LANES;
use crate::copy::lanes::task::{Queue, Reach, Span};

pub struct Reuse<'a> {
    /// The offset in the content of the output's first byte.
    pub offset: u64,
    /// Where the present batch starts in the output.
    pub base: usize,
    /// Where the range's own nodes start in the output, from `first` on, and how many are known.
    starts: &'a mut [i32],
    first: Node,
    known: usize,
}

impl<'a> Reuse<'a> {
    pub fn new(offset: u64, first: Node, starts: &'a mut [i32]) -> Self {
        Self { offset, base: 0, starts, first, known: 0 }
    }

    /// Notes the starts in the batch of the nodes from `node` on, for as long as there is room.
    #[inline(always)]
    pub fn note_window(&mut self, node: Node, starts: [i32; LANES]) {
        let index = node - self.first;
        if let Some(known) = self.starts.get_mut(index..index + LANES) {
            known.copy_from_slice(&starts.map(|start| start + self.base as i32));
            self.known = index + LANES;
        }
    }

    /// Notes the place in the batch of a block whose payload begins with `node`.
    pub fn note_block(&mut self, node: Node, place: i32) {
        let index = node - self.first;
        let known = self.starts.iter_mut().take(index).skip(index - 2 * POSITION_WORDS);
        known.for_each(|start| *start = self.base as i32 + place);
    }

    /// Turns the copies from number `from` on into echoes, where their source is the range's own.
    #[inline(always)]
    pub fn divert(&self, copies: &mut Queue<'_>, from: usize, echoes: &mut Queue<'_>) {
        let (starts, first, base) = (&self.starts[..self.known], self.first, self.base);
        let (entries, mut kept, mut diverted) =
            (&mut copies.entries[..copies.len], from, echoes.borrow());
        if starts.is_empty() {
            return;
        }
        for index in from..entries.len() {
            let entry = entries[index];
            let (reach, span) = (Reach::unpack(entry[0]), Span::unpack(entry[1]));
            let (node, here) = (reach.node.wrapping_sub(first), (base + span.spot.place()) as i32);
            let end = node.wrapping_add(reach.end - reach.node);
            let is_known = node.max(end) < starts.len();
            let [start, end] =
                [node, end].map(|node| starts[select_unpredictable(is_known, node, 0)]);
            let source = start + span.skip as i32;
            // A source beyond its reach is left for the walk to refuse.
            let is_own = is_known & (source >= 0) & (source + span.len as i32 <= end.min(here));
            diverted.push_if(
                is_own,
                echo(span.spot.place(), span.len as usize, (here - source) as usize),
            );
            entries[kept] = entry;
            kept += usize::from(!is_own);
        }
        (copies.len, echoes.len) = (kept, diverted.len);
    }
}
