//! Newest vertex bisection of triangles, in streaming passes over chunks of elements.
//!
//! Closure settles which edges are split: a triangle with a split edge has its refinement edge split too. That gives
//! each triangle one of five patterns, and from its own and its neighbours' it writes its children on its own.

use super::refine::check_counts;
use super::{Mesh, NONE};
use crate::runtime::{Buf, Heap, Result, Runtime};
use core::ops::Range;

const CHUNK: usize = 4096;

// A triangle's state. Bit i, i < 3, says that local edge i is split; these three bits are the pattern.
const PATTERN: u8 = 7;
const BISECTED: u8 = 4;
/// Bit OWNS + i says that this triangle numbers the middle of local edge i, being the lower of the two at it.
const OWNS: u32 = 3;
/// The triangle across the refinement edge is in another chunk, and has not been told.
const PENDING: u8 = 0x80;

/// The bits set in a number below 8.
#[inline(always)]
fn ones(bits: u8) -> u8 {
    (bits & 1) + (bits >> 1 & 1) + (bits >> 2 & 1)
}

/// The two ends of each local edge, in the order of the children along it.
const ENDS: [[usize; 2]; 3] = [[2, 1], [0, 2], [0, 1]];

/// For pattern p, entry 4p + i has the sides that the two halves of local edge i become, counted from the first
/// child. Both are the same if the edge stays whole.
const HALVES: [[u8; 2]; 32] = {
    let mut table = [[0; 2]; 32];
    (table[1], table[2]) = ([1, 1], [2, 2]);
    let mut pattern = BISECTED as usize;
    while pattern < 8 {
        let (left_split, right_split) = (pattern & 2 != 0, pattern & 1 != 0);
        let right = if left_split { 8 } else { 4 };
        table[4 * pattern] = if right_split {
            [right + 1, right + 4]
        } else {
            [right + 2; 2]
        };
        table[4 * pattern + 1] = if left_split { [1, 4] } else { [2; 2] };
        table[4 * pattern + 2] = [
            if left_split { 2 } else { 1 },
            if right_split { right + 6 } else { right },
        ];
        pattern += 1;
    }
    table
};

pub(super) struct Scratch {
    states: Buf<u8>,
    /// The first new vertex that each triangle numbers.
    first_vertex: Buf<u32>,
    /// The first child and the first new vertex of each chunk, and the totals.
    starts: Buf<[u32; 2]>,
}

impl Scratch {
    pub fn new(heap: &Heap) -> Self {
        Self {
            states: Buf::new(heap),
            first_vertex: Buf::new(heap),
            starts: Buf::new(heap),
        }
    }
}

pub(super) fn refine(
    mesh: &Mesh,
    rt: &Runtime,
    marks: &[u8],
    into: &mut Mesh,
    first_child: &mut [u32],
    scratch: &mut Scratch,
) -> Result {
    let Scratch {
        states,
        first_vertex,
        starts,
    } = scratch;
    let (count, old_vertices) = (mesh.element_count(), mesh.vertex_count());
    states.resize(count, 0)?;
    first_vertex.resize_on(&rt.executor, count, 0)?;
    starts.resize(count.div_ceil(CHUNK) + 1, [0; 2])?;
    close(mesh, rt, marks, states);

    starts[0] = [0, old_vertices as u32];
    for (c, states) in states.chunks(CHUNK).enumerate() {
        let sum = |shift: u32| {
            u32::from(
                states
                    .iter()
                    .fold(0u16, |sum, s| sum.wrapping_add(ones(s >> shift).into())),
            )
        };
        starts[c + 1] = [
            starts[c][0] + states.len() as u32 + sum(0),
            starts[c][1] + sum(OWNS),
        ];
    }
    let [elements, vertices] = starts[starts.len() - 1].map(|total| total as usize);
    check_counts(elements, vertices)?;
    first_child[count] = elements as u32;
    let chunks = first_child
        .chunks_mut(CHUNK)
        .zip(first_vertex.chunks_mut(CHUNK))
        .zip(states.chunks(CHUNK));
    rt.executor.for_each(
        chunks.zip(starts.iter()),
        |(((first_child, first_vertex), states), &start)| {
            const ONES: [u8; 8] = [0, 1, 1, 2, 1, 2, 2, 3];
            let [mut child, mut vertex] = start;
            for ((first_child, first_vertex), &state) in
                first_child.iter_mut().zip(first_vertex).zip(states)
            {
                (*first_child, *first_vertex) = (child, vertex);
                child += 1 + u32::from(ONES[usize::from(state & 7)]);
                vertex += u32::from(ONES[usize::from(state >> OWNS & 7)]);
            }
        },
    );

    into.coordinates
        .resize_on(&rt.executor, 2 * vertices, 0.0)?;
    into.parents
        .resize_on(&rt.executor, vertices - mesh.coarse_vertex_count(), [0; 2])?;
    into.elements.resize_on(&rt.executor, 3 * elements, 0)?;
    into.neighbours.resize_on(&rt.executor, 3 * elements, 0)?;
    into.classes.resize_on(&rt.executor, elements, 0)?;
    into.generations.resize_on(&rt.executor, elements, 0)?;
    let (old_coordinates, coordinates) = into.coordinates.split_at_mut(2 * old_vertices);
    let (old_parents, parents) = into.parents.split_at_mut(mesh.parents.len());
    copy(rt, &mesh.coordinates, old_coordinates);
    copy(rt, &mesh.parents, old_parents);
    let mut rest = Output {
        start: starts[0],
        cells: into.elements.as_chunks_mut().0,
        neighbours: into.neighbours.as_chunks_mut().0,
        classes: &mut into.classes,
        generations: &mut into.generations,
        points: coordinates.as_chunks_mut().0,
        parents,
    };
    let plan = Plan {
        mesh,
        states,
        first_child: &first_child[..count],
        first_vertex,
    };
    let outputs = starts[1..].iter().map(|&end| rest.split_off(end));
    rt.executor.for_each(outputs.enumerate(), |(c, output)| {
        plan.write(c * CHUNK, output)
    });
    Ok(())
}

fn copy<T: Copy + Send + Sync>(rt: &Runtime, from: &[T], to: &mut [T]) {
    rt.executor.for_each(
        to.chunks_mut(8 * CHUNK).zip(from.chunks(8 * CHUNK)),
        |(to, from)| to.copy_from_slice(from),
    );
}

/// Calls `visit` with the index of each state that has the one bit `flag`.
#[inline(always)]
fn for_each_flagged(states: &[u8], flag: u8, mut visit: impl FnMut(usize)) {
    let (blocks, tail) = states.as_chunks::<64>();
    for (b, block) in blocks.iter().enumerate() {
        let mut mask = 0;
        for (i, word) in block.as_chunks::<8>().0.iter().enumerate() {
            let flags = u64::from_le_bytes(*word) >> flag.trailing_zeros();
            mask |= u64::from(crate::runtime::pack_flags(flags)) << (8 * i);
        }
        while mask != 0 {
            visit(64 * b + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
    (0..tail.len())
        .filter(|&i| tail[i] & flag != 0)
        .for_each(|i| visit(64 * blocks.len() + i));
}

/// Splits the refinement edge of bisected triangle `e` in its neighbour `other` too, whose local edge it is `edge`.
/// Returns whether the neighbour has yet to do the same.
#[inline(always)]
fn pass_on(states: &mut [u8], e: usize, other: usize, edge: u32) -> bool {
    states[e] |= u8::from(e < other) << (OWNS + 2);
    let before = states[other];
    states[other] = before | BISECTED | (1 | u8::from(other < e) << OWNS) << edge;
    (before & BISECTED == 0) & (edge != 2)
}

/// Finds the least set of split edges that has the marked triangles' refinement edges and is closed.
fn close(mesh: &Mesh, rt: &Runtime, marks: &[u8], states: &mut [u8]) {
    let neighbours = mesh.neighbours.as_chunks::<3>().0;
    let chunks = states
        .chunks_mut(CHUNK)
        .zip(marks.chunks(CHUNK))
        .zip(neighbours.chunks(CHUNK));
    rt.executor
        .for_each(chunks.enumerate(), |(c, ((states, marks), neighbours))| {
            states
                .iter_mut()
                .zip(marks)
                .for_each(|(state, &mark)| *state = if mark != 0 { BISECTED } else { 0 });
            // Each round replaces the triangles in the list by the neighbours that they have newly drawn in.
            let (mut list, mut length) = ([0u16; CHUNK], 0);
            for_each_flagged(states, BISECTED, |e| {
                list[length % CHUNK] = e as u16;
                length += 1;
            });
            while length > 0 {
                for i in 0..core::mem::take(&mut length) {
                    let e = usize::from(list[i % CHUNK]);
                    let side = neighbours[e][2];
                    let other = (side as usize / 4).wrapping_sub(c * CHUNK);
                    if other < states.len() {
                        list[length % CHUNK] = other as u16;
                        length += usize::from(pass_on(states, e, other, side % 4));
                    } else {
                        states[e] |= PENDING;
                    }
                }
            }
        });

    let follow = |states: &mut [u8], mut e: usize| loop {
        let side = neighbours[e][2];
        if side == NONE {
            return states[e] |= BISECTED << OWNS;
        }
        if !pass_on(states, e, side as usize / 4, side % 4) {
            return;
        }
        e = side as usize / 4;
    };
    for start in (0..states.len()).step_by(64) {
        let block = start..states.len().min(start + 64);
        if states[block.clone()]
            .iter()
            .fold(0, |any, state| any | state)
            & PENDING
            != 0
        {
            for e in block {
                if states[e] & PENDING != 0 {
                    follow(states, e);
                }
            }
        }
    }
    let mut settled = false;
    while !core::mem::replace(&mut settled, true) {
        for twin in mesh.twins.iter() {
            let split = [0, 1].map(|k| states[twin.element[k].index()] >> twin.facet[k] & 1);
            if split[0] != split[1] {
                let (e, edge) = (
                    twin.element[usize::from(split[0])].index(),
                    twin.facet[usize::from(split[0])],
                );
                states[e] |= BISECTED | (1 | 1 << OWNS) << edge;
                follow(states, e);
                settled = false;
            }
        }
    }
}

/// A stretch of the new mesh.
struct Output<'a> {
    /// The indices of its first element and its first vertex.
    start: [u32; 2],
    cells: &'a mut [[u32; 3]],
    neighbours: &'a mut [[u32; 3]],
    classes: &'a mut [u16],
    generations: &'a mut [u16],
    points: &'a mut [[f64; 2]],
    parents: &'a mut [[u32; 2]],
}

impl Output<'_> {
    /// Takes away the part before this element and this vertex.
    fn split_off(&mut self, end: [u32; 2]) -> Self {
        fn front<'a, T>(slice: &mut &'a mut [T], count: u32) -> &'a mut [T] {
            slice.split_off_mut(..count as usize).unwrap_or_default()
        }
        let start = core::mem::replace(&mut self.start, end);
        let (elements, vertices) = (end[0] - start[0], end[1] - start[1]);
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

    #[inline(always)]
    fn put(
        &mut self,
        child: u32,
        cell: [u32; 3],
        neighbours: [u32; 3],
        class: u16,
        generation: u16,
    ) {
        let at = (child - self.start[0]) as usize;
        (self.cells[at], self.neighbours[at]) = (cell, neighbours);
        (self.classes[at], self.generations[at]) = (class, generation);
    }
}

/// The old mesh, with what becomes of each triangle.
#[derive(Clone, Copy)]
struct Plan<'a> {
    mesh: &'a Mesh,
    states: &'a [u8],
    first_child: &'a [u32],
    first_vertex: &'a [u32],
}

impl Plan<'_> {
    /// The new side for one half of an old side, or for all of it if it is not split.
    #[inline(always)]
    fn renumber(&self, side: u32, half: usize) -> u32 {
        let e = side as usize / 4;
        let Some(&first) = self.first_child.get(e) else {
            return NONE;
        };
        4 * first
            + u32::from(HALVES[4 * usize::from(self.states[e] & PATTERN) + side as usize % 4][half])
    }

    /// The middle of a split edge, and the new sides across its halves. Its owner writes the middle's parents.
    #[inline(always)]
    fn split(&self, e: usize, edge: usize, output: &mut Output) -> (u32, [u32; 2]) {
        let (cells, side) = (
            self.mesh.raw_cells::<3>(),
            self.mesh.neighbours[3 * e + edge],
        );
        let ends = ENDS[edge].map(|i| cells[e][i]);
        let own = (4 * e + edge) as u32;
        let (owner, owned) = (own.min(side) as usize / 4, own.min(side) % 4);
        let middle = self.first_vertex[owner]
            + u32::from(ones(self.states[owner] >> OWNS & ((1 << owned) - 1)));
        // Both triangles write the same if they are in one chunk, which saves an unpredictable branch.
        if let Some(parents) = output
            .parents
            .get_mut(middle.wrapping_sub(output.start[1]) as usize)
        {
            *parents = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        }
        let Some(other) = cells.get(side as usize / 4) else {
            return (middle, [NONE; 2]);
        };
        let reversed = usize::from(other[if side % 4 == 0 { 2 } else { 0 }] != ends[0]);
        (
            middle,
            [
                self.renumber(side, reversed),
                self.renumber(side, 1 - reversed),
            ],
        )
    }

    /// Copies each triangle of a chunk to the place of its first child: that is faster than asking which stay whole.
    #[inline(never)]
    fn copy_whole(self, chunk: Range<usize>, output: &mut Output) {
        let (mesh, start, count) = (self.mesh, output.start[0], output.cells.len());
        let plan = Self {
            states: &self.states[..self.first_child.len()],
            ..self
        };
        let (cells, neighbours) = (&mut *output.cells, &mut output.neighbours[..count]);
        let (classes, generations) = (
            &mut output.classes[..count],
            &mut output.generations[..count],
        );
        let places = self.first_child[chunk.clone()]
            .iter()
            .map(|first| (first - start) as usize);
        let labels = mesh.classes[chunk.clone()]
            .iter()
            .zip(&mesh.generations[chunk.clone()]);
        for ((at, &cell), (&class, &generation)) in places
            .clone()
            .zip(&mesh.raw_cells()[chunk.clone()])
            .zip(labels)
        {
            (cells[at], classes[at], generations[at]) = (cell, class, generation);
        }
        for (at, &[a, b, c]) in places.zip(&mesh.neighbours.as_chunks().0[chunk]) {
            neighbours[at] = [
                plan.renumber(a, 0),
                plan.renumber(b, 0),
                plan.renumber(c, 0),
            ];
        }
    }

    /// Writes the children and the new vertices of the chunk that starts at triangle `start`.
    fn write(self, start: usize, mut output: Output) {
        let (mesh, chunk) = (self.mesh, start..self.states.len().min(start + CHUNK));
        self.copy_whole(chunk.clone(), &mut output);
        let (cells, classes) = (
            &mesh.raw_cells::<3>()[chunk.clone()],
            &mesh.classes[chunk.clone()],
        );
        let (states, first_child) = (
            &self.states[chunk.clone()],
            &self.first_child[chunk.clone()],
        );
        let generations = &mesh.generations[chunk];
        for_each_flagged(states, BISECTED, |i| {
            let ([a, b, c], class, generation) = (cells[i], classes[i], generations[i] + 1);
            let (left_split, right_split) = (states[i] & 2 != 0, states[i] & 1 != 0);
            let (left, right) = (first_child[i], first_child[i] + 1 + u32::from(left_split));
            let [across_cb, across_ac, _] = output.neighbours[(left - output.start[0]) as usize];
            let (m, [across_am, across_mb]) = self.split(start + i, 2, &mut output);
            // The sides of the edge cm.
            let (left_cm, right_cm) = (
                4 * left + 6 * u32::from(left_split),
                4 * right + 1 + u32::from(right_split),
            );
            if left_split {
                let (p, [across_ap, across_pc]) = self.split(start + i, 1, &mut output);
                output.put(
                    left,
                    [a, m, p],
                    [4 * left + 5, across_ap, across_am],
                    class,
                    generation + 1,
                );
                output.put(
                    left + 1,
                    [m, c, p],
                    [across_pc, 4 * left, right_cm],
                    class,
                    generation + 1,
                );
            } else {
                output.put(
                    left,
                    [a, c, m],
                    [right_cm, across_am, across_ac],
                    class,
                    generation,
                );
            }
            if right_split {
                let (q, [across_cq, across_qb]) = self.split(start + i, 0, &mut output);
                output.put(
                    right,
                    [c, m, q],
                    [4 * right + 5, across_cq, left_cm],
                    class,
                    generation + 1,
                );
                output.put(
                    right + 1,
                    [m, b, q],
                    [across_qb, 4 * right, across_mb],
                    class,
                    generation + 1,
                );
            } else {
                output.put(
                    right,
                    [c, b, m],
                    [across_mb, left_cm, across_cb],
                    class,
                    generation,
                );
            }
        });
        let points = mesh.points::<2>();
        for (point, &[a, b]) in output.points.iter_mut().zip(output.parents.iter()) {
            let (a, b) = (points[a as usize], points[b as usize]);
            *point = [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])];
        }
    }
}
