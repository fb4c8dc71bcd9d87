//! Sides, grouped under vertices.

use super::ids::{Side, VertexId};
use super::storage::Mesh;
use crate::runtime::{Buf, Result};

/// All sides of a mesh, each under one vertex. Those of a vertex ascend.
pub(super) struct VertexSides {
    starts: Buf<u32>,
    sides: Buf<Side>,
}

impl VertexSides {
    /// Sorts the sides by counting.
    pub fn new(mesh: &Mesh, vertex_of: impl Fn(Side) -> VertexId) -> Result<Self> {
        // Entry v + 2 counts the sides of vertex v. After the sums, entry v + 1 is where they
        // start, and filling moves it on to where those of the next vertex do.
        let mut starts = Buf::filled(mesh.heap(), mesh.vertex_count() + 2, 0u32)?;
        for element in mesh.element_ids() {
            for side in mesh.sides(element) {
                starts[vertex_of(side).index() + 2] += 1;
            }
        }
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut sides = Buf::filled(mesh.heap(), mesh.elements.len(), Side::NONE)?;
        for element in mesh.element_ids() {
            for side in mesh.sides(element) {
                let next = &mut starts[vertex_of(side).index() + 1];
                sides[*next as usize] = side;
                *next += 1;
            }
        }
        Ok(Self { starts, sides })
    }

    pub fn of(&self, vertex: VertexId) -> &[Side] {
        &self.sides[self.starts[vertex] as usize..self.starts[vertex.plus(1)] as usize]
    }
}
