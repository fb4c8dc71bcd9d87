//! Which element of the first mesh each element lies in.

use super::ids::ElementId;
use super::storage::Mesh;
use crate::runtime::{Buf, Result};

impl Mesh {
    /// The elements of the first mesh.
    pub fn coarse_element_count(&self) -> usize {
        self.lineage.coarse_elements
    }

    /// For each element, that of the first mesh which it descends from.
    pub fn ancestors(&self) -> Result<Buf<ElementId>> {
        let mut ancestors = Buf::with_capacity(self.heap(), self.element_count())?;
        // The elements come in depth-first order. These are the generations of the second children
        // that are still to come.
        let mut waiting = Buf::new(self.heap());
        let mut ancestor = 0;
        let mut reached = 0;
        for &generation in self.generations.iter() {
            waiting.extend(reached + 1..=generation)?;
            ancestors.push(ElementId::new(ancestor))?;
            ancestor += usize::from(waiting.is_empty());
            reached = waiting.pop().unwrap_or(0);
        }
        Ok(ancestors)
    }
}
