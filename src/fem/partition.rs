//! Disjoint sets of nodes whose values agree up to sign.

use crate::linalg::SignedIndex;
use crate::mesh::NodeId;
use crate::runtime::{Buf, Heap, Result};

pub(super) struct Partition {
    /// By node: a node of its set, with the sign between them. The lowest, the root, has itself.
    links: Buf<SignedIndex>,
}

/// A node as its own positive multiple.
pub(super) fn positive(node: NodeId) -> SignedIndex {
    SignedIndex::from_raw(node.raw())
}

impl Partition {
    pub fn new(heap: &Heap, nodes: usize) -> Result<Self> {
        let links = Buf::collect(heap, (0..nodes).map(SignedIndex::positive))?;
        Ok(Self { links })
    }

    /// The node's root, with the sign between their values.
    pub fn root(&mut self, node: NodeId) -> SignedIndex {
        self.root_of_signed(positive(node))
    }

    fn root_of_signed(&mut self, mut at: SignedIndex) -> SignedIndex {
        loop {
            let parent = self.links[at.index()];
            if parent.index() == at.index() {
                return at;
            }
            // Halving the path keeps later searches short.
            let grandparent = self.links[parent.index()].times_sign_of(parent);
            self.links[at.index()] = grandparent;
            at = grandparent.times_sign_of(at);
        }
    }

    /// Says that two values are equal. Returns false if that makes one its own opposite.
    pub fn join(&mut self, a: NodeId, b: SignedIndex) -> bool {
        let a = self.root(a);
        let b = self.root_of_signed(b);
        let opposite = a.is_negative() != b.is_negative();
        if a.index() == b.index() {
            return !opposite;
        }
        let root = SignedIndex::positive(a.index().min(b.index()));
        self.links[a.index().max(b.index())] = root.negated_if(opposite);
        true
    }
}
