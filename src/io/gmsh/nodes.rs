//! A file's nodes, and the way from a node's number to its place among them.

use crate::runtime::{Buf, Heap, Result};

/// No node, or no vertex.
pub(super) const NONE: u32 = u32::MAX;

pub(super) struct Nodes {
    pub numbers: Buf<u64>,
    pub points: Buf<[f64; 3]>,
    index: Index,
}

/// Either way, memory grows with the count of nodes and not with their numbers.
enum Index {
    /// The place of node `lowest + i`.
    Table { lowest: u64, places: Buf<u32> },
    /// Numbers and places, sorted.
    Sorted(Buf<(u64, u32)>),
}

impl Nodes {
    pub fn empty(heap: &Heap) -> Self {
        Self {
            numbers: Buf::new(heap),
            points: Buf::new(heap),
            index: Index::Sorted(Buf::new(heap)),
        }
    }

    /// Makes `find` work, once all nodes are there.
    pub fn build_index(&mut self) -> Result {
        let (heap, numbers) = (self.numbers.heap(), &self.numbers);
        let (Some(&lowest), Some(&highest)) = (numbers.iter().min(), numbers.iter().max()) else {
            return Ok(());
        };
        let numbered = numbers.iter().copied().zip(0..NONE);
        let twice = |number| Err(error!(Format, "two nodes have the number {number}"));
        self.index = if (highest - lowest) / 4 < numbers.len() as u64 {
            let mut places = Buf::filled(heap, (highest - lowest) as usize + 1, NONE)?;
            for (number, place) in numbered {
                if core::mem::replace(&mut places[(number - lowest) as usize], place) != NONE {
                    return twice(number);
                }
            }
            Index::Table { lowest, places }
        } else {
            let mut pairs = Buf::collect(heap, numbered)?;
            pairs.sort_unstable();
            if let Some(pair) = pairs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return twice(pair[0].0);
            }
            Index::Sorted(pairs)
        };
        Ok(())
    }

    #[inline(always)]
    pub fn find(&self, number: u64) -> Option<u32> {
        match &self.index {
            Index::Table { lowest, places } => places
                .get(usize::try_from(number.checked_sub(*lowest)?).ok()?)
                .copied()
                .filter(|&place| place != NONE),
            Index::Sorted(pairs) => pairs
                .binary_search_by_key(&number, |pair| pair.0)
                .ok()
                .map(|i| pairs[i].1),
        }
    }
}
