//! Disjoint sets of nodes whose values agree up to sign.

use crate::linalg::NEGATED;
use crate::runtime::{Buf, Heap, Result};

/// The root of a set is its lowest node.
pub(super) struct Partition(Buf<u32>);

impl Partition {
    pub fn new(heap: &Heap, nodes: usize) -> Result<Self> {
        Buf::collect(heap, 0..nodes as u32).map(Self)
    }

    /// The node's root, with [`NEGATED`] if their values are opposite. The node may carry a sign itself.
    pub fn root(&mut self, node: u32) -> u32 {
        let (mut at, mut sign) = (node & !NEGATED, node & NEGATED);
        while self.0[at as usize] != at {
            let parent = self.0[at as usize];
            let grandparent = self.0[(parent & !NEGATED) as usize] ^ (parent & NEGATED);
            self.0[at as usize] = grandparent;
            (at, sign) = (grandparent & !NEGATED, sign ^ (grandparent & NEGATED));
        }
        at | sign
    }

    /// Joins two nodes, either of which may carry a sign. Returns false if that makes their value its own opposite.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        let (sign, a, b) = ((a ^ b) & NEGATED, a & !NEGATED, b & !NEGATED);
        if a != b {
            self.0[a.max(b) as usize] = a.min(b) | sign;
        }
        a != b || sign == 0
    }
}
