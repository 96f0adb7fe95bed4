//! What reads may allocate. A program of its own, because it replaces the allocator.
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use common::{coded, deterministic, families, pack, shapes};

thread_local!(static ALLOCATED: Cell<usize> = const { Cell::new(0) });
thread_local!(static FREED: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        FREED.set(FREED.get() + layout.size());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocated_by(work: impl FnOnce()) -> usize {
    let before = ALLOCATED.get();
    work();
    ALLOCATED.get() - before
}

#[test]
fn reads_of_ordinary_phrases_allocate_nothing() {
    let data = shapes::text(500_000);
    for options in families().chain([deterministic()]) {
        let reader = lzr::Lz78Reader::from_bytes(pack(&options, &data)).unwrap();
        let reads = || {
            for offset in (0..490_000).step_by(997) {
                assert_eq!(reader.get(offset).unwrap(), data[offset as usize]);
                reader.read_at(offset, &mut [0; 5000]).unwrap();
                reader.get_many(&[offset, offset / 2], &mut [0; 2]).unwrap();
            }
        };
        assert_eq!(allocated_by(reads), 0);
    }
}

#[test]
fn opening_allocates_the_same_for_any_size() {
    let files = [1000, 9_000_000].map(|len| pack(&coded(0.25), &shapes::random(len)));
    let [small, large] =
        files.map(|file| allocated_by(|| drop(lzr::Lz78Reader::from_bytes(&file).unwrap())));
    assert!(small == large && (1..10_000).contains(&large), "{small} {large}");
}

#[test]
fn a_cache_keeps_to_its_limit_in_any_order_of_reads() {
    let data = [shapes::random(6 << 20), shapes::text(6 << 20)].concat();
    let held = || ALLOCATED.get().wrapping_sub(FREED.get());
    for (epsilon, limit, is_remote) in
        [(1.0, 300_000, true), (0.25, 5 << 20, true), (0.01, 1 << 20, false)]
    {
        let (file, before) = (pack(&lzr::WriteOptions::new().epsilon(epsilon), &data), held());
        let reader =
            lzr::ReadOptions::new().remote(is_remote).cache_size(limit).from_source(&file).unwrap();
        let mut most = 0;
        for offset in
            (0..3000).map(|step| step * 4001).chain((0..3000).map(|step| step * 7_777_777))
        {
            assert_eq!(
                reader.get((offset % data.len()) as u64).unwrap(),
                data[offset % data.len()]
            );
            most = most.max(held().wrapping_sub(before));
        }
        assert!((limit * 3 / 4..=limit).contains(&most), "{most} of {limit}");
    }
}
