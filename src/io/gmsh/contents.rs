//! What an MSH file says, whichever version it has.

use super::nodes::Nodes;
use super::shape::ElementType;
use crate::io::Names;
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The most nodes, and the most elements: indices have 32 bits, and a quadrilateral becomes two
/// elements.
pub(super) const MAX_COUNT: usize = 1 << 30;

/// What a file says.
pub(super) struct Contents {
    pub nodes: Nodes,
    pub elements: Elements,
    pub names: Names,
    pub periodic: Buf<Periodic>,
    /// The numbers of matching nodes, the master's first.
    pub node_pairs: Buf<[u64; 2]>,
    /// Sorted by dimension and tag.
    pub entities: Buf<Entity>,
    pub entity_groups: Buf<i32>,
}

pub(super) struct Elements {
    pub blocks: Buf<ElementBlock>,
    /// The elements' numbers, and their nodes as places among the nodes, block after block.
    numbers: Buf<u64>,
    pub connectivity: Buf<u32>,
}

impl Elements {
    pub fn empty(heap: &Heap) -> Self {
        Self {
            blocks: Buf::new(heap),
            numbers: Buf::new(heap),
            connectivity: Buf::new(heap),
        }
    }

    pub fn count(&self) -> usize {
        self.numbers.len()
    }

    /// Adds an element, whose nodes must then be added to `connectivity`.
    #[inline(always)]
    pub fn begin(&mut self, number: u64, shape: ElementType, entity: i32, group: i32) -> Result {
        match self.blocks.last_mut() {
            Some(block) if (block.shape, block.entity, block.group) == (shape, entity, group) => {
                block.count += 1
            }
            _ => self.blocks.push(ElementBlock {
                shape,
                entity,
                group,
                count: 1,
                first_number: self.numbers.len(),
                first_node: self.connectivity.len(),
            })?,
        }
        self.numbers.push(number)
    }
}

/// A point, curve, surface or volume of the geometry.
pub(super) struct Entity {
    pub dimension: usize,
    pub tag: i32,
    /// Its place in `Contents::entity_groups`.
    pub groups: Range<usize>,
}

/// A run of elements of one shape, entity and set of groups.
pub(super) struct ElementBlock {
    pub shape: ElementType,
    pub entity: i32,
    /// The group that MSH 1 or 2 gives with the element, or 0.
    pub group: i32,
    pub count: u32,
    first_number: usize,
    first_node: usize,
}

/// One entity that is a copy of another.
pub(super) struct Periodic {
    pub dimension: usize,
    pub master: i32,
    pub copy: i32,
    /// The first three rows of the map from the master to the copy.
    pub affine: Option<[[f64; 4]; 3]>,
    pub node_pairs: Range<usize>,
}

impl Contents {
    pub fn empty(heap: &Heap) -> Self {
        Self {
            nodes: Nodes::empty(heap),
            elements: Elements::empty(heap),
            names: Names::new(heap),
            periodic: Buf::new(heap),
            node_pairs: Buf::new(heap),
            entities: Buf::new(heap),
            entity_groups: Buf::new(heap),
        }
    }

    pub fn blocks_of(&self, dimension: usize) -> impl Iterator<Item = &ElementBlock> {
        self.elements
            .blocks
            .iter()
            .filter(move |block| block.shape.dimension() == dimension)
    }

    /// The number and the nodes of each element.
    pub fn elements(&self, block: &ElementBlock) -> impl Iterator<Item = (u64, &[u32])> {
        let numbers = &self.elements.numbers[block.first_number..][..block.count as usize];
        numbers
            .iter()
            .copied()
            .zip(self.elements.connectivity[block.first_node..].chunks_exact(block.shape.nodes()))
    }

    /// The physical groups, ascending.
    pub fn groups<'a>(&'a self, block: &'a ElementBlock) -> &'a [i32] {
        if block.group != 0 {
            return core::slice::from_ref(&block.group);
        }
        let wanted = (block.shape.dimension(), block.entity);
        let found = self
            .entities
            .binary_search_by_key(&wanted, |entity| (entity.dimension, entity.tag));
        found.map_or(&[], |i| {
            &self.entity_groups[self.entities[i].groups.clone()]
        })
    }
}
