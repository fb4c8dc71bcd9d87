//! Maubach's bisection of tetrahedra, one edge at a time.
//!
//! An edge is split once it is the refinement edge of every tetrahedron around it; those for which it is not are
//! bisected first. The mesh is thus conforming after each split. The work is done in a copy of the mesh, where a
//! first child takes its parent's slot and a second is appended; at the end all move into depth-first order.

use super::bisection::{Piece, Rule, middle_key};
use super::refine::{check_counts, extend_by_middles};
use super::{Mesh, NONE};
use crate::runtime::{Buf, Heap, Result};

pub(super) struct Scratch {
    /// For each slot, the next descendant of the same old element, or [`NONE`]. At the end, its final place.
    next: Buf<u32>,
    /// Slots that must be bisected, each for the sake of the one before.
    waiting: Buf<u32>,
    /// The tetrahedra around an edge, each by the side through which the walk entered it.
    ring: Buf<u32>,
    /// The appended part of one array, while the rest spreads out.
    spare: Buf<[u32; 4]>,
    spare_generations: Buf<u16>,
}

impl Scratch {
    pub fn new(heap: &Heap) -> Self {
        Self {
            next: Buf::new(heap),
            waiting: Buf::new(heap),
            ring: Buf::new(heap),
            spare: Buf::new(heap),
            spare_generations: Buf::new(heap),
        }
    }
}

pub(super) fn refine(
    mesh: &Mesh,
    marks: &[u8],
    into: &mut Mesh,
    first_child: &mut [u32],
    scratch: &mut Scratch,
) -> Result {
    let count = mesh.element_count();
    let mut work = Work {
        mesh: into,
        scratch,
        used: count,
    };
    work.make_room(count + marks.iter().filter(|&&mark| mark != 0).count())?;
    work.mesh.elements[..4 * count].copy_from_slice(&mesh.elements);
    work.mesh.neighbours[..4 * count].copy_from_slice(&mesh.neighbours);
    work.mesh.generations[..count].copy_from_slice(&mesh.generations);
    work.mesh.parents.assign(&mesh.parents)?;
    work.scratch.next[..count].fill(NONE);
    for e in 0..count {
        if (marks[e] != 0) & (work.scratch.next[e] == NONE) {
            work.bisect(e as u32)?;
        }
    }
    work.match_twins(mesh)?;
    work.arrange(mesh, first_child)?;
    extend_by_middles(
        &mesh.coordinates,
        3,
        &into.parents[mesh.parents.len()..],
        &mut into.coordinates,
    )
}

/// A mesh under refinement. Its arrays have room for more than the `used` slots.
struct Work<'a> {
    mesh: &'a mut Mesh,
    scratch: &'a mut Scratch,
    used: usize,
}

/// The far end γ of the refinement edge of a tetrahedron of this generation. The near end is local vertex 0.
#[inline(always)]
fn far_end(generation: u16) -> u32 {
    3 - u32::from(generation % 3)
}

/// The other of the two sides of a tetrahedron that hold its refinement edge. Their local facets add up to 6 − γ.
#[inline(always)]
fn way_out(side: u32, far: u32) -> u32 {
    (side & !3) + 6 - far - side % 4
}

impl Work<'_> {
    fn make_room(&mut self, slots: usize) -> Result {
        self.mesh.elements.resize(4 * slots, 0)?;
        self.mesh.neighbours.resize(4 * slots, 0)?;
        self.mesh.generations.resize(slots, 0)?;
        self.scratch.next.resize(slots, NONE)
    }

    /// Bisects the tetrahedron in this slot, and all that conformity needs.
    fn bisect(&mut self, mut slot: u32) -> Result {
        self.scratch.waiting.clear();
        loop {
            match self.walk_around(slot)? {
                Walk::Blocked(other) => {
                    // The colouring rules out circles.
                    ensure!(
                        self.scratch.waiting.len() < self.used,
                        Internal,
                        "the closure of a bisection does not end"
                    );
                    self.scratch
                        .waiting
                        .push(core::mem::replace(&mut slot, other))?;
                }
                Walk::Done { closed } => {
                    self.split_ring(closed)?;
                    match self.scratch.waiting.pop() {
                        Some(waiting) => slot = waiting,
                        None => return Ok(()),
                    }
                }
            }
        }
    }

    /// Collects the ring around a tetrahedron's refinement edge, from boundary to boundary if it is open.
    #[inline]
    fn walk_around(&mut self, slot: u32) -> Result<Walk> {
        let (vertices, neighbours, generations) = (
            &*self.mesh.elements,
            &*self.mesh.neighbours,
            &*self.mesh.generations,
        );
        let edge_of = |slot: u32| {
            let far = far_end(generations[slot as usize]);
            let (a, b) = (
                vertices[4 * slot as usize],
                vertices[(4 * slot + far) as usize],
            );
            (u64::from(a.min(b)) << 32 | u64::from(a.max(b)), far)
        };
        let (edge, mut far) = edge_of(slot);
        let (ring, mut turned) = (&mut self.scratch.ring, false);
        let mut entry = 4 * slot + if far == 1 { 2 } else { 1 };
        ring.clear();
        loop {
            ring.push(entry)?;
            let exit = way_out(entry, far);
            entry = neighbours[exit as usize];
            if entry == NONE && !turned {
                (entry, turned) = (exit, true);
                ring.clear();
            } else if entry == NONE || entry == ring[0] {
                return Ok(Walk::Done {
                    closed: entry != NONE,
                });
            } else {
                let other;
                (other, far) = edge_of(entry / 4);
                if other != edge {
                    return Ok(Walk::Blocked(entry / 4));
                }
            }
        }
    }

    /// Bisects each tetrahedron of the ring at one new vertex.
    #[inline]
    fn split_ring(&mut self, closed: bool) -> Result {
        let (needed, middle) = (
            self.used + self.scratch.ring.len(),
            self.mesh.vertex_count(),
        );
        if needed > self.mesh.generations.len() {
            self.make_room(needed + needed / 16)?;
        }
        check_counts(needed, middle + 1)?;
        let Mesh {
            elements,
            neighbours,
            generations,
            parents,
            ..
        } = &mut *self.mesh;
        let (cells, neighbours, generations) = (
            elements.as_chunks_mut::<4>().0,
            &mut **neighbours,
            &mut **generations,
        );
        let (ring, next) = (&*self.scratch.ring, &mut *self.scratch.next);
        let start = ring[0] as usize / 4;
        let (a, b) = (
            cells[start][0],
            cells[start][far_end(generations[start]) as usize],
        );
        parents.push([a.min(b), a.max(b)])?;

        let join = |neighbours: &mut [u32], x: [u32; 2], y: [u32; 2]| {
            (neighbours[x[0] as usize], neighbours[y[0] as usize]) = (y[0], x[0]);
            (neighbours[x[1] as usize], neighbours[y[1] as usize]) = (y[1], x[1]);
        };
        let (mut opening, mut last) = ([NONE; 2], [NONE; 2]);
        for (second, &entry) in (self.used..).zip(ring) {
            let first = entry as usize / 4;
            let (cell, generation) = (cells[first], generations[first]);
            let far = far_end(generation);
            [cells[first], cells[second]] = Rule::of(3, generation).split(cell, middle as u32);
            (generations[first], generations[second]) = (generation + 1, generation + 1);
            (next[first], next[second]) = (second as u32, next[first]);

            // The second child takes over the facet opposite vertex 0, and meets the first child in its place.
            let base = 4 * second as u32;
            let (outer, inner) = (neighbours[4 * first], base + far - 1);
            neighbours[4 * second..][..4].fill(NONE);
            (neighbours[4 * first], neighbours[inner as usize]) = (inner, 4 * first as u32);
            neighbours[(base + far) as usize] = outer;
            if outer != NONE {
                neighbours[outer as usize] = base + far;
            }
            // The halves of a split side, that at vertex a first.
            let halves = |side: u32| {
                let other = base + side % 4 - u32::from(side % 4 < far);
                let swap = (side ^ other) * u32::from(cell[0] != a);
                [side ^ swap, other ^ swap]
            };
            if second == self.used {
                opening = halves(entry);
            } else {
                join(neighbours, last, halves(entry));
            }
            last = halves(way_out(entry, far));
        }
        if closed {
            join(neighbours, last, opening);
        }
        self.used = needed;
        Ok(())
    }

    /// Bisects until both facets of each twin are cut alike.
    fn match_twins(&mut self, old: &Mesh) -> Result {
        let mut pieces = [Buf::new(old.heap()), Buf::new(old.heap())];
        let mut before = 0;
        while core::mem::replace(&mut before, self.used) != self.used {
            for twin in old.twins.iter() {
                while twin
                    .element
                    .iter()
                    .any(|&e| self.scratch.next[e.index()] != NONE)
                {
                    let descendants = |e: u32| {
                        let next = |&slot: &u32| {
                            Some(self.scratch.next[slot as usize]).filter(|&next| next != NONE)
                        };
                        core::iter::successors(Some(e), next)
                            .map(|slot| (slot, self.mesh.generations[slot as usize]))
                    };
                    old.twin_pieces(twin, descendants, &mut pieces)?;
                    match coarser(&pieces[0], &pieces[1])
                        .or_else(|| coarser(&pieces[1], &pieces[0]))
                    {
                        Some(slot) => self.bisect(slot)?,
                        None => break,
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the descendants of each old element together.
    fn arrange(self, old: &Mesh, first_child: &mut [u32]) -> Result {
        let Self {
            mesh,
            scratch,
            used,
        } = self;
        let (count, places) = (old.element_count(), &mut scratch.next[..used]);
        mesh.elements.truncate(4 * used);
        mesh.neighbours.truncate(4 * used);
        mesh.generations.truncate(used);
        mesh.classes.resize(used, 0)?;
        let mut place = 0;
        for e in 0..count {
            first_child[e] = place;
            let mut slot = e;
            while let Some(next) = places.get_mut(slot) {
                slot = core::mem::replace(next, place) as usize;
                mesh.classes[place as usize] = old.classes[e];
                place += 1;
            }
        }
        first_child[count] = place;
        let renumber = |side: u32| {
            places
                .get(side as usize / 4)
                .map_or(NONE, |place| 4 * place + side % 4)
        };
        spread(
            mesh.elements.as_chunks_mut().0,
            count,
            places,
            &mut scratch.spare,
            |cell| cell,
        )?;
        spread(
            mesh.neighbours.as_chunks_mut().0,
            count,
            places,
            &mut scratch.spare,
            |[a, b, c, d]| [renumber(a), renumber(b), renumber(c), renumber(d)],
        )?;
        spread(
            &mut mesh.generations,
            count,
            places,
            &mut scratch.spare_generations,
            |generation| generation,
        )
    }
}

enum Walk {
    /// The tetrahedron in this slot has the edge, but another refinement edge.
    Blocked(u32),
    Done {
        closed: bool,
    },
}

/// The element of a piece with an edge whose middle is a vertex of the `others`.
fn coarser(pieces: &[Piece], others: &[Piece]) -> Option<u32> {
    let is_split = |piece: &&Piece| {
        let middles = [0, 1, 2].map(|i| middle_key(piece.keys[i], piece.keys[(i + 1) % 3]));
        others
            .iter()
            .any(|other| other.keys.iter().any(|key| middles.contains(key)))
    };
    pieces.iter().find(is_split).map(|piece| piece.element)
}

/// Moves item i to `places[i]`, changed by `map`. The places of the first `count` ascend, so they move in place.
fn spread<T: Copy>(
    items: &mut [T],
    count: usize,
    places: &[u32],
    spare: &mut Buf<T>,
    map: impl Fn(T) -> T,
) -> Result {
    spare.assign(&items[count..])?;
    for (i, &place) in places[..count].iter().enumerate().rev() {
        items[place as usize] = map(items[i]);
    }
    for (&item, &place) in spare.iter().zip(&places[count..]) {
        items[place as usize] = map(item);
    }
    Ok(())
}
