//! Many unrelated bytes at once: each step is done for a group, so its cache misses overlap.

use std::hint::select_unpredictable;

use super::mode::Mode;
use super::scan;
use super::view::{Segment, View};
use crate::error::Result;
use crate::format::position::{Key, Kind};
use crate::format::word::{Node, ROOT};
use crate::sys::prefetch;

const GROUP: usize = 64;

/// A walk from the end of a pair: up its second half, then up its first.
#[derive(Clone, Copy, Default)]
struct Lane {
    node: u32,
    /// Where to go on from the root.
    then: u32,
    hops: u32,
    /// The offset's place in its group.
    slot: u32,
}

impl<M: Mode> View<'_, M> {
    /// `out` is as long as `offsets`.
    pub fn get_many(&self, offsets: &[u64], out: &mut [u8]) -> Result<()> {
        if let Some(&offset) = offsets.iter().find(|&&offset| offset >= self.index.len) {
            return Err(self.out_of_range(offset));
        }
        offsets
            .chunks(GROUP)
            .zip(out.chunks_mut(GROUP))
            .try_for_each(|(offsets, out)| self.get_group(offsets, out))
    }

    fn get_group(&self, offsets: &[u64], out: &mut [u8]) -> Result<()> {
        let mut numbers = [0; GROUP];
        let mut count = self.index.blocks;
        while count > 1 {
            let half = count / 2;
            count -= half;
            for (low, &offset) in numbers.iter_mut().zip(offsets) {
                let key = Key::Offset.read(self.words, self.block_start(*low + half));
                *low = select_unpredictable(key <= offset, *low + half, *low);
            }
        }

        let mut blocks = [None; GROUP];
        for ((block, &number), &offset) in blocks.iter_mut().zip(&numbers).zip(offsets) {
            *block = self.block(number).ok().filter(|block| block.offsets().contains(&offset));
            if let Some(block) = block {
                scan::prefetch_for(block, (offset - block.position.offset) as usize);
            }
        }

        let mut segments: [Option<Segment<'_, M>>; GROUP] = [None; GROUP];
        let mut lanes = [Lane::default(); GROUP];
        let mut active = 0;
        for (slot, (block, &offset)) in blocks.iter().zip(offsets).enumerate() {
            let found = block.as_ref().and_then(|block| {
                let Kind::Coded { since } = block.position.kind else { return None };
                let segment = self.segment(block.number, since);
                Some((
                    segment,
                    segment.find_short(block, (offset - block.position.offset) as usize)?,
                ))
            });
            // Stored bytes, long phrases and damage take the ordinary way.
            let Some((segment, place)) = found else {
                out[slot] = self.get(offset)?;
                continue;
            };
            let (first, second) = (2 * place.index as u32, segment.second(place.index) as u32);
            let (node, then) =
                if second == ROOT as u32 { (first, second) } else { (second, first) };
            lanes[active] =
                Lane { node, then, hops: (place.len - 1 - place.skip) as u32, slot: slot as u32 };
            segments[slot] = Some(segment);
            active += 1;
        }

        while active > 0 {
            let mut kept = 0;
            for index in 0..active {
                let Lane { node, then, hops, slot } = lanes[index];
                let Some(segment) = &segments[slot as usize] else { continue };
                // A pair shorter than its tag leads to the root, which has no codeword.
                let codeword = segment.codeword(node as Node)?;
                out[slot as usize] = codeword.symbol();
                let parent = codeword.parent() as u32;
                let (node, then) =
                    select_unpredictable(parent == ROOT as u32, (then, parent), (parent, then));
                prefetch(segment.words, node as usize / 2);
                lanes[kept] = Lane { node, then, hops: hops.wrapping_sub(1), slot };
                kept += usize::from(hops > 0);
            }
            active = kept;
        }
        Ok(())
    }
}
