//! A map for page numbers. Every hop looks one up, so most take a single load.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A number's low bits choose its slot. There are as many slots as entries or more, so the pages
/// of a file that fits its cache have one each.
pub struct Numbered<T> {
    slots: Vec<Option<(usize, T)>>,
    /// Those that found their slot taken.
    others: HashMap<usize, T, BuildHasherDefault<Product>>,
    len: usize,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), others: HashMap::default(), len: 0 }
    }
}

impl<T> Numbered<T> {
    #[inline(always)]
    fn slot(&self, number: usize) -> usize {
        number & self.slots.len().wrapping_sub(1)
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&T> {
        match self.slots.get(self.slot(number))? {
            Some((held, value)) if *held == number => Some(value),
            _ => self.other(number),
        }
    }

    #[inline(never)]
    fn other(&self, number: usize) -> Option<&T> {
        self.others.get(&number)
    }

    pub fn get_mut(&mut self, number: usize) -> Option<&mut T> {
        let slot = self.slot(number);
        match self.slots.get_mut(slot)? {
            Some((held, value)) if *held == number => Some(value),
            _ => self.others.get_mut(&number),
        }
    }

    pub fn remove(&mut self, number: usize) {
        let slot = self.slot(number);
        let held = self.slots.get_mut(slot).and_then(|slot| slot.take_if(|held| held.0 == number));
        self.len -= usize::from(held.is_some() || self.others.remove(&number).is_some());
    }

    /// Adds a number that it doesn't have.
    pub fn insert(&mut self, number: usize, value: T) {
        if self.len == self.slots.len() {
            let slots = std::iter::repeat_with(|| None).take(64.max(2 * self.len)).collect();
            let old = std::mem::replace(self, Self { slots, ..Self::default() });
            for (number, value) in old.slots.into_iter().flatten().chain(old.others) {
                self.insert(number, value);
            }
        }
        let slot = self.slot(number);
        match &mut self.slots[slot] {
            free @ None => *free = Some((number, value)),
            Some(_) => drop(self.others.insert(number, value)),
        }
        self.len += 1;
    }
}

/// Page numbers are dense, so one product spreads them well enough.
#[derive(Default)]
struct Product(u64);

impl Hasher for Product {
    fn write(&mut self, _: &[u8]) {
        unreachable!("a page number is a usize");
    }

    #[inline(always)]
    fn write_usize(&mut self, number: usize) {
        self.0 = (number as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}

#[test]
fn it_agrees_with_a_plain_map() {
    use rand::RngExt;

    let (mut map, mut plain, mut rng) =
        (Numbered::default(), HashMap::new(), crate::common::rng(1));
    for value in 0..20_000 {
        let number = rng.random_range(0..40) + 64 * rng.random_range(0..40);
        assert_eq!(map.get(number), plain.get(&number));
        assert_eq!(map.get_mut(number), plain.get_mut(&number));
        if plain.remove(&number).is_some() || value % 3 == 0 {
            map.remove(number);
        } else {
            map.insert(number, value);
            plain.insert(number, value);
        }
        assert_eq!(map.len, plain.len());
    }
}
