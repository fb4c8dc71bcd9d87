//! Writes the children of a chunk of triangles, with their neighbours and their new vertices.
//!
//! ```text
//!         c           (a, b, c) becomes the left (a, c, m) and the right (c, b, m).
//!       / | \
//!      p  |  q        If ac is split, the left becomes (a, m, p) and (m, c, p).
//!     / \ | / \       If cb is split, the right becomes (c, m, q) and (m, b, q).
//!    a ---m--- b
//! ```

use super::state::{BISECTED, CHUNK, OWNS, PATTERN, for_each_bisected, is_split, ones};
use crate::mesh::ids::{ElementId, Side, VertexId};
use crate::mesh::order::sorted_pair;
use crate::mesh::storage::Mesh;
use core::ops::Range;

// The local edges.
const CB: usize = 0;
const AC: usize = 1;
const AB: usize = 2;

/// The two ends of each local edge, in the order of the children along it.
const ENDS: [[usize; 2]; 3] = [[2, 1], [0, 2], [0, 1]];

/// `HALVES[pattern][i]` are the sides that the two halves of local edge i become, counted from the
/// first child. Both are the same if the edge stays whole.
const HALVES: [[[Side; 2]; 4]; 8] = {
    const fn side(child: usize, local: usize) -> Side {
        Side::new(ElementId::new(child), local)
    }
    let whole = [
        [side(0, 0); 2],
        [side(0, 1); 2],
        [side(0, 2); 2],
        [side(0, 3); 2],
    ];
    let mut table = [whole; 8];
    let mut pattern = BISECTED;
    while pattern <= PATTERN {
        let halves = &mut table[pattern as usize];
        let right;
        if is_split(pattern, AC) {
            halves[AC] = [side(0, 1), side(1, 0)];
            halves[AB][0] = side(0, 2);
            right = 2;
        } else {
            halves[AC] = [side(0, 2); 2];
            halves[AB][0] = side(0, 1);
            right = 1;
        }
        if is_split(pattern, CB) {
            halves[CB] = [side(right, 1), side(right + 1, 0)];
            halves[AB][1] = side(right + 1, 2);
        } else {
            halves[CB] = [side(right, 2); 2];
            halves[AB][1] = side(right, 0);
        }
        pattern += 1;
    }
    table
};

/// The first child and the first new vertex of a chunk.
#[derive(Clone, Copy, Default)]
pub(super) struct ChunkStart {
    pub element: ElementId,
    pub vertex: VertexId,
}

impl ChunkStart {
    pub fn first(old: &Mesh) -> Self {
        Self {
            element: ElementId::new(0),
            vertex: VertexId::new(old.vertex_count()),
        }
    }
}

/// Consecutive elements and consecutive new vertices of the new mesh.
pub(super) struct Stretch<'a> {
    start: ChunkStart,
    cells: &'a mut [[VertexId; 3]],
    neighbours: &'a mut [[Side; 3]],
    classes: &'a mut [u16],
    generations: &'a mut [u16],
    points: &'a mut [[f64; 2]],
    parents: &'a mut [[VertexId; 2]],
}

impl<'a> Stretch<'a> {
    /// All elements of the `new` mesh, and the vertices that the `old` one lacks.
    pub fn all_new(old: &Mesh, new: &'a mut Mesh) -> Self {
        Self {
            start: ChunkStart::first(old),
            cells: new.elements.as_chunks_mut().0,
            neighbours: new.neighbours.as_chunks_mut().0,
            classes: &mut new.classes,
            generations: &mut new.generations,
            points: new.coordinates[old.coordinates.len()..].as_chunks_mut().0,
            parents: &mut new.parents[old.parents.len()..],
        }
    }

    /// Takes away the part before this element and this vertex.
    pub fn split_off(&mut self, end: ChunkStart) -> Self {
        fn front<'a, T>(slice: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            slice.split_off_mut(..count).unwrap_or_default()
        }
        let start = core::mem::replace(&mut self.start, end);
        let elements = end.element.index() - start.element.index();
        let vertices = end.vertex.index() - start.vertex.index();
        Self {
            start,
            cells: front(&mut self.cells, elements),
            neighbours: front(&mut self.neighbours, elements),
            classes: front(&mut self.classes, elements),
            generations: front(&mut self.generations, elements),
            points: front(&mut self.points, vertices),
            parents: front(&mut self.parents, vertices),
        }
    }

    /// Where an element of the new mesh stands in this stretch.
    #[inline(always)]
    fn place(&self, child: ElementId) -> usize {
        (child.raw() - self.start.element.raw()) as usize
    }

    #[inline(always)]
    fn put(
        &mut self,
        child: ElementId,
        cell: [VertexId; 3],
        neighbours: [Side; 3],
        class: u16,
        generation: u16,
    ) {
        let at = self.place(child);
        self.cells[at] = cell;
        self.neighbours[at] = neighbours;
        self.classes[at] = class;
        self.generations[at] = generation;
    }
}

/// The old mesh, with what becomes of each triangle.
#[derive(Clone, Copy)]
pub(super) struct Bisections<'a> {
    pub mesh: &'a Mesh,
    pub states: &'a [u8],
    pub first_child: &'a [ElementId],
    pub first_vertex: &'a [VertexId],
}

impl Bisections<'_> {
    /// Writes the children and the new vertices of the chunk that begins with triangle `first`.
    pub fn write(self, first: usize, mut stretch: Stretch) {
        let chunk = first..self.states.len().min(first + CHUNK);
        self.copy_whole(chunk.clone(), &mut stretch);
        for_each_bisected(
            &self.states[chunk],
            #[inline(always)]
            |i| self.write_children(ElementId::new(first + i), &mut stretch),
        );
        let points = self.mesh.points::<2>();
        for (point, &[a, b]) in stretch.points.iter_mut().zip(stretch.parents.iter()) {
            let [a, b] = [points[a], points[b]];
            *point = [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])];
        }
    }

    /// Copies each triangle of a chunk to the place of its first child. That is faster than asking
    /// which stay whole.
    #[inline(never)]
    fn copy_whole(self, chunk: Range<usize>, stretch: &mut Stretch) {
        // Slices of equal lengths share one check of their bounds.
        let this = Self {
            states: &self.states[..self.first_child.len()],
            ..self
        };
        let count = stretch.cells.len();
        let cells = &mut *stretch.cells;
        let neighbours = &mut stretch.neighbours[..count];
        let classes = &mut stretch.classes[..count];
        let generations = &mut stretch.generations[..count];

        let start = stretch.start.element.raw();
        let first_child = &self.first_child[chunk.clone()];
        let places = first_child
            .iter()
            .map(|child| (child.raw() - start) as usize);
        let old_cells = &self.mesh.cells()[chunk.clone()];
        let old_classes = &self.mesh.classes[chunk.clone()];
        let old_generations = &self.mesh.generations[chunk.clone()];
        let old = old_cells.iter().zip(old_classes).zip(old_generations);
        for (at, ((&cell, &class), &generation)) in places.clone().zip(old) {
            cells[at] = cell;
            classes[at] = class;
            generations[at] = generation;
        }
        for (at, &[a, b, c]) in places.zip(&self.mesh.neighbours.as_chunks().0[chunk]) {
            neighbours[at] = [
                this.renumber(a, 0),
                this.renumber(b, 0),
                this.renumber(c, 0),
            ];
        }
    }

    /// Writes the two to four children of a bisected triangle, over its copy.
    #[inline(always)]
    fn write_children(&self, parent: ElementId, stretch: &mut Stretch) {
        let [a, b, c] = self.mesh.cells()[parent];
        let class = self.mesh.classes[parent];
        let once = self.mesh.generations[parent] + 1;
        let twice = once + 1;
        let left_split = is_split(self.states[parent], AC);
        let right_split = is_split(self.states[parent], CB);

        // The first child on each side of cm, and the sides of cm, all without a branch.
        let left = self.first_child[parent];
        let last_left = left.plus(left_split.into());
        let right = last_left.plus(1);
        let left_cm = Side::new(last_left, 2 * usize::from(left_split));
        let right_cm = Side::new(right, 1 + usize::from(right_split));

        let [across_cb, across_ac, _] = stretch.neighbours[stretch.place(left)];
        let (m, [across_am, across_mb]) = self.split(parent, AB, stretch);
        if left_split {
            let (p, [across_ap, across_pc]) = self.split(parent, AC, stretch);
            let next = left.plus(1);
            let around = [Side::new(next, 1), across_ap, across_am];
            stretch.put(left, [a, m, p], around, class, twice);
            let around = [across_pc, Side::new(left, 0), right_cm];
            stretch.put(next, [m, c, p], around, class, twice);
        } else {
            let around = [right_cm, across_am, across_ac];
            stretch.put(left, [a, c, m], around, class, once);
        }
        if right_split {
            let (q, [across_cq, across_qb]) = self.split(parent, CB, stretch);
            let next = right.plus(1);
            let around = [Side::new(next, 1), across_cq, left_cm];
            stretch.put(right, [c, m, q], around, class, twice);
            let around = [across_qb, Side::new(right, 0), across_mb];
            stretch.put(next, [m, b, q], around, class, twice);
        } else {
            let around = [across_mb, left_cm, across_cb];
            stretch.put(right, [c, b, m], around, class, once);
        }
    }

    /// The new side for one half of an old side, or for all of it if it is not split.
    #[inline(always)]
    fn renumber(&self, side: Side, half: usize) -> Side {
        let Some(&first) = self.first_child.get(side.element().index()) else {
            return Side::NONE;
        };
        let pattern = usize::from(self.states[side.element()] & PATTERN);
        HALVES[pattern][side.local()][half].counted_from(first)
    }

    /// The middle of a split edge, and the new sides across its halves. Its owner writes the
    /// middle's parents.
    #[inline(always)]
    fn split(
        &self,
        parent: ElementId,
        edge: usize,
        stretch: &mut Stretch,
    ) -> (VertexId, [Side; 2]) {
        let cells = self.mesh.cells::<3>();
        let own = Side::new(parent, edge);
        let other = self.mesh.neighbours[3 * parent.index() + edge];
        let [from, to] = ENDS[edge].map(|i| cells[parent][i]);

        let owner = own.min(other);
        let owned_before = self.states[owner.element()] >> OWNS & ((1 << owner.local()) - 1);
        let middle = self.first_vertex[owner.element()].plus(ones(owned_before).into());
        // Both triangles write the same if they are in one chunk, which saves a branch.
        let at = middle.raw().wrapping_sub(stretch.start.vertex.raw());
        if let Some(parents) = stretch.parents.get_mut(at as usize) {
            *parents = sorted_pair(from, to);
        }

        let Some(other_cell) = cells.get(other.element().index()) else {
            return (middle, [Side::NONE; 2]);
        };
        let other_from = other_cell[if other.local() == CB { 2 } else { 0 }];
        // The half that comes first here is the second there if the edge runs the other way.
        let half = usize::from(other_from != from);
        (
            middle,
            [self.renumber(other, half), self.renumber(other, 1 - half)],
        )
    }
}
