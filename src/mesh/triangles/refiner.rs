//! The passes of one refinement, and the numbering of its children and new vertices.

use super::children::{Bisections, ChunkStart, Stretch};
use super::closure::close;
use super::state::{CHUNK, OWNS, PATTERN, ones};
use crate::mesh::bisection::check_counts;
use crate::mesh::ids::{ElementId, Side, VertexId};
use crate::mesh::storage::Mesh;
use crate::runtime::{Buf, Executor, Heap, Result};

/// The scratch for refining triangles.
pub(in crate::mesh) struct TriangleRefiner {
    states: Buf<u8>,
    /// The first new vertex that each triangle numbers.
    first_vertex: Buf<VertexId>,
    /// Of each chunk, and then the totals.
    starts: Buf<ChunkStart>,
}

impl TriangleRefiner {
    pub fn new(heap: &Heap) -> Self {
        Self {
            states: Buf::new(heap),
            first_vertex: Buf::new(heap),
            starts: Buf::new(heap),
        }
    }

    /// Writes the vertices and elements of the `new` mesh, and where each old element's children
    /// begin.
    pub fn refine(
        &mut self,
        executor: &Executor,
        old: &Mesh,
        marks: &[u8],
        new: &mut Mesh,
        first_child: &mut [ElementId],
    ) -> Result {
        let count = old.element_count();
        self.states.resize(count, 0)?;
        self.first_vertex
            .resize_on(executor, count, VertexId::default())?;
        self.starts
            .resize(count.div_ceil(CHUNK) + 1, ChunkStart::default())?;
        close(executor, old, marks, &mut self.states);

        let totals = self.number_chunks(old);
        check_counts(totals.element.index(), totals.vertex.index())?;
        self.number_triangles(executor, first_child);
        first_child[count] = totals.element;

        make_room(executor, old, new, totals)?;
        let bisections = Bisections {
            mesh: old,
            states: &self.states,
            first_child: &first_child[..count],
            first_vertex: &self.first_vertex,
        };
        let mut rest = Stretch::all_new(old, new);
        let stretches = self.starts[1..].iter().map(|&end| rest.split_off(end));
        executor.for_each(stretches.enumerate(), |(chunk, stretch)| {
            bisections.write(chunk * CHUNK, stretch)
        });
        Ok(())
    }

    /// Finds where each chunk's children and new vertices start, and returns the totals.
    fn number_chunks(&mut self, old: &Mesh) -> ChunkStart {
        let mut next = ChunkStart::first(old);
        self.starts[0] = next;
        for (states, end) in self.states.chunks(CHUNK).zip(&mut self.starts[1..]) {
            let count_edges = |shift: usize| {
                let counts = states.iter().map(|state| u16::from(ones(state >> shift)));
                u32::from(counts.fold(0, u16::wrapping_add))
            };
            // Each split edge of a triangle adds one child.
            next.element = next.element.plus(states.len() as u32 + count_edges(0));
            next.vertex = next.vertex.plus(count_edges(OWNS));
            *end = next;
        }
        next
    }

    /// The same for each triangle.
    fn number_triangles(&mut self, executor: &Executor, first_child: &mut [ElementId]) {
        const ONES: [u8; 8] = [0, 1, 1, 2, 1, 2, 2, 3];
        let count_edges = |bits: u8| u32::from(ONES[usize::from(bits & PATTERN)]);
        let outputs = first_child
            .chunks_mut(CHUNK)
            .zip(self.first_vertex.chunks_mut(CHUNK));
        let inputs = self.states.chunks(CHUNK).zip(self.starts.iter());
        executor.for_each(
            outputs.zip(inputs),
            |((children, vertices), (states, &start))| {
                let mut next = start;
                for ((child, vertex), &state) in children.iter_mut().zip(vertices).zip(states) {
                    *child = next.element;
                    *vertex = next.vertex;
                    next.element = next.element.plus(1 + count_edges(state));
                    next.vertex = next.vertex.plus(count_edges(state >> OWNS));
                }
            },
        );
    }
}

/// Gives the arrays of the `new` mesh their lengths, and copies the `old` vertices.
fn make_room(executor: &Executor, old: &Mesh, new: &mut Mesh, totals: ChunkStart) -> Result {
    let elements = totals.element.index();
    let vertices = totals.vertex.index();
    let middles = vertices - old.coarse_vertex_count();
    new.coordinates.resize_on(executor, 2 * vertices, 0.0)?;
    new.parents
        .resize_on(executor, middles, [VertexId::default(); 2])?;
    new.elements
        .resize_on(executor, 3 * elements, VertexId::default())?;
    new.neighbours
        .resize_on(executor, 3 * elements, Side::NONE)?;
    new.classes.resize_on(executor, elements, 0)?;
    new.generations.resize_on(executor, elements, 0)?;
    copy_to_front(executor, &old.coordinates, &mut new.coordinates);
    copy_to_front(executor, &old.parents, &mut new.parents);
    Ok(())
}

fn copy_to_front<T: Copy + Send + Sync>(executor: &Executor, from: &[T], to: &mut [T]) {
    let pairs = to[..from.len()]
        .chunks_mut(8 * CHUNK)
        .zip(from.chunks(8 * CHUNK));
    executor.for_each(pairs, |(to, from)| to.copy_from_slice(from));
}
