//! What other parts of the crate may know of a solver's insides: its mesh's sizes, and its heap.

// Only the C ABI needs them all.
#![cfg_attr(not(feature = "capi"), allow(dead_code))]

use super::Solver;
use crate::runtime::Heap;

impl Solver {
    /// 2 or 3, once there is a mesh.
    pub(crate) fn dimension(&self) -> usize {
        self.level.grid.dimension()
    }

    pub(crate) fn element_count(&self) -> usize {
        self.level.grid.mesh.element_count()
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.level.grid.mesh.vertex_count()
    }

    /// Those of the first mesh.
    pub(crate) fn first_element_count(&self) -> usize {
        self.level.grid.mesh.coarse_element_count()
    }

    pub(crate) fn first_vertex_count(&self) -> usize {
        self.level.grid.mesh.coarse_vertex_count()
    }

    /// How many items [`Self::facets`] has.
    pub(crate) fn facet_count(&self) -> usize {
        self.level.grid.mesh.facets().len()
    }

    pub(crate) fn heap(&self) -> &Heap {
        &self.runtime.heap
    }
}
