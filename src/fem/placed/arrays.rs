//! The host's values on the first mesh, carried to a refinement of it.

use crate::fem::space::{Barycentric, Grid};
use crate::mesh::ElementId;
use crate::model::HostArray;
use crate::runtime::{Buf, Heap, Result};

/// A value for each element or vertex of a grid, or none at all.
pub(in crate::fem) struct Spread(HostArray);

impl Spread {
    pub fn new(heap: &Heap) -> Self {
        Self(HostArray {
            is_by_vertex: false,
            values: Buf::new(heap),
        })
    }

    pub fn on(heap: &Heap, array: Option<&HostArray>, grid: &Grid) -> Result<Self> {
        let Some(&HostArray {
            is_by_vertex,
            values: ref given,
        }) = array
        else {
            return Ok(Self::new(heap));
        };
        let mut values = Buf::new(heap);
        if is_by_vertex {
            let vertices = grid.mesh.vertex_count();
            values.resize(vertices, 0.0)?;
            values[..given.len()].copy_from_slice(given);
            grid.refinement()
                .prolong(given.len()..vertices, &mut values);
        } else {
            values.extend(grid.mesh.ancestors()?.iter().map(|&first| given[first]))?;
        }
        Ok(Self(HostArray {
            is_by_vertex,
            values,
        }))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.values.is_empty()
    }

    #[inline]
    pub fn at(&self, grid: &Grid, element: ElementId, lambda: Barycentric) -> Option<f64> {
        if !self.0.is_by_vertex {
            return self.0.values.get(element.index()).copied();
        }
        let corners = grid.mesh.element(element).iter().zip(lambda);
        Some(
            corners
                .map(|(&vertex, share)| share * self.0.values[vertex])
                .sum(),
        )
    }

    /// Whether it jumps between two elements.
    pub fn differs(&self, a: ElementId, b: ElementId) -> bool {
        let value = |element: ElementId| self.0.values.get(element.index());
        !self.0.is_by_vertex && value(a) != value(b)
    }
}
