//! Many unrelated bytes at once: each step is done for a group, so its cache misses overlap.

use std::hint::select_unpredictable;

use super::pointer::codeword;
use super::word::{Node, ROOT};
use super::{byte, scan};
use crate::container::blocks::Blocks;
use crate::error::Result;
use crate::family::{GROUP, Wanted};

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

pub fn get_group<B: Blocks>(wanted: &[Option<Wanted<'_, B>>], out: &mut [u8]) -> Result<()> {
    let mut lanes = [Lane::default(); GROUP];
    let mut active = 0;
    wanted.iter().flatten().for_each(|(_, block, at)| block.prefetch_for(*at));
    for (slot, wanted) in wanted.iter().enumerate() {
        let Some((segment, block, at)) = wanted else { continue };
        // Long phrases take the ordinary way.
        let Some(place) = scan::find_short(segment, block, *at) else {
            out[slot] = byte::get(segment, block, *at)?;
            continue;
        };
        let (first, second) = (2 * place.index as u32, place.second as u32);
        let (node, then) = if second == ROOT as u32 { (first, second) } else { (second, first) };
        lanes[active] =
            Lane { node, then, hops: (place.len - 1 - place.skip) as u32, slot: slot as u32 };
        active += 1;
    }

    while active > 0 {
        let mut kept = 0;
        for index in 0..active {
            let Lane { node, then, hops, slot } = lanes[index];
            let Some((segment, ..)) = &wanted[slot as usize] else { continue };
            // A pair shorter than its tag leads to the root, which has no codeword.
            let codeword = codeword(segment, node as Node)?;
            out[slot as usize] = codeword.symbol();
            let parent = codeword.parent() as u32;
            let (node, then) =
                select_unpredictable(parent == ROOT as u32, (then, parent), (parent, then));
            segment.prefetch(node as usize / 2);
            lanes[kept] = Lane { node, then, hops: hops.wrapping_sub(1), slot };
            kept += usize::from(hops > 0);
        }
        active = kept;
    }
    Ok(())
}
