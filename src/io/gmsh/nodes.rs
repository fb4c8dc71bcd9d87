//! A file's nodes, and the way from a node's number to its place among them.

use crate::runtime::{Buf, Heap, Result, Sort};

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
    Table {
        lowest: u64,
        places: Buf<u32>,
    },
    Sorted(Buf<Numbered>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Numbered {
    number: u64,
    place: u32,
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
        let heap = self.numbers.heap();
        let numbers = &self.numbers;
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
            let entries = numbered.map(|(number, place)| Numbered { number, place });
            let mut entries = Buf::collect(heap, entries)?;
            entries.order();
            if let Some(pair) = entries
                .windows(2)
                .find(|pair| pair[0].number == pair[1].number)
            {
                return twice(pair[0].number);
            }
            Index::Sorted(entries)
        };
        Ok(())
    }

    /// Adds nodes that the file does not have. For messages, they are numbered on from its last.
    pub fn append(&mut self, points: &[[f64; 3]]) -> Result {
        let highest = self.numbers.iter().copied().max().unwrap_or(0);
        let numbers = (1..=points.len() as u64).map(|count| highest.saturating_add(count));
        self.numbers.extend(numbers)?;
        self.points.extend_from_slice(points)
    }

    #[inline(always)]
    pub fn find(&self, number: u64) -> Option<u32> {
        match &self.index {
            Index::Table { lowest, places } => places
                .get(usize::try_from(number.checked_sub(*lowest)?).ok()?)
                .copied()
                .filter(|&place| place != NONE),
            Index::Sorted(entries) => entries
                .binary_search_by_key(&number, |entry| entry.number)
                .ok()
                .map(|i| entries[i].place),
        }
    }
}

/// Up to four nodes as a set.
pub(super) fn unordered(nodes: &[u32]) -> [u32; 4] {
    let mut set = core::array::from_fn(|i| nodes.get(i).copied().unwrap_or(NONE));
    set.order();
    set
}
