//! Maubach's bisection of tetrahedra, one edge at a time.
//!
//! An edge is split once it is the refinement edge of every tetrahedron around it; those for which
//! it is not are bisected first. The mesh is thus conforming after each split. The work is done in
//! a copy of the mesh, where a first child takes its parent's *slot* and a second is appended. At
//! the end all move into depth-first order.

use super::bisection::{BisectionRule, FacetPiece, check_counts, extend_by_middles, middle_key};
use super::ids::{ElementId, Side, VertexId};
use super::order::sorted_pair;
use super::storage::{Mesh, Twin};
use crate::runtime::{Buf, Heap, Result};
use core::convert::identity;
use core::hint::select_unpredictable;

/// The scratch for refining tetrahedra.
pub(super) struct TetrahedronRefiner {
    /// For each slot, the next descendant of the same old element, or [`ElementId::NONE`]. At the
    /// end, its final place.
    next: Buf<ElementId>,
    /// Slots that must be bisected, each for the sake of the one before.
    waiting: Buf<ElementId>,
    /// The tetrahedra around an edge, each by the side through which the walk entered it.
    ring: Buf<Side>,
    /// The appended part of one array, while the rest spreads out.
    spare: Buf<[u32; 4]>,
    spare_generations: Buf<u16>,
}

impl TetrahedronRefiner {
    pub fn new(heap: &Heap) -> Self {
        Self {
            next: Buf::new(heap),
            waiting: Buf::new(heap),
            ring: Buf::new(heap),
            spare: Buf::new(heap),
            spare_generations: Buf::new(heap),
        }
    }

    /// Writes the vertices and elements of the `new` mesh, and where each old element's children
    /// begin.
    pub fn refine(
        &mut self,
        old: &Mesh,
        marks: &[u8],
        new: &mut Mesh,
        first_child: &mut [ElementId],
    ) -> Result {
        let marked = marks.iter().filter(|&&mark| mark != 0).count();
        let mut copy = WorkingCopy::new(old, marked, new, self)?;
        for (element, &mark) in old.element_ids().zip(marks) {
            // One branch for both tests.
            if (mark != 0) & !copy.is_bisected(element) {
                copy.bisect(element)?;
            }
        }
        copy.match_twins(old)?;
        copy.arrange(old, first_child)?;
        let split_edges = &new.parents[old.parents.len()..];
        extend_by_middles(&old.coordinates, 3, split_edges, &mut new.coordinates)
    }
}

/// A mesh under refinement. Its arrays have room for more than the `used` slots.
struct WorkingCopy<'a> {
    mesh: &'a mut Mesh,
    scratch: &'a mut TetrahedronRefiner,
    used: usize,
}

/// How a walk around an edge ended.
enum Walk {
    /// The tetrahedron in this slot has the edge, but another refinement edge.
    Blocked(ElementId),
    /// The ring is complete, and is `closed` unless the edge is on the boundary.
    Done { closed: bool },
}

/// The far end γ of the refinement edge of a tetrahedron of this generation. The near end is local
/// vertex 0.
#[inline(always)]
fn far_end(generation: u16) -> usize {
    3 - usize::from(generation % 3)
}

/// The other of the two sides of a tetrahedron that hold its refinement edge. Their local facets
/// add up to 6 − γ.
#[inline(always)]
fn way_out(side: Side, far: usize) -> Side {
    side.with_local(6 - far - side.local())
}

/// Makes two sides each other's neighbours.
#[inline(always)]
fn join(neighbours: &mut [Side], a: Side, b: Side) {
    neighbours[a.index()] = b;
    neighbours[b.index()] = a;
}

/// The same for both halves of two split sides.
#[inline(always)]
fn join_halves(neighbours: &mut [Side], a: [Side; 2], b: [Side; 2]) {
    join(neighbours, a[0], b[0]);
    join(neighbours, a[1], b[1]);
}

/// Lets the `second` child take over the facet opposite vertex 0, and meet the `first` in its
/// place.
#[inline(always)]
fn join_siblings(neighbours: &mut [Side], first: ElementId, second: ElementId, far: usize) {
    let between = Side::new(first, 0);
    let outer = Side::new(second, far);
    let beyond = neighbours[between.index()];
    neighbours[Side::new(second, 0).index()..][..4].fill(Side::NONE);
    join(neighbours, between, Side::new(second, far - 1));
    if beyond != Side::NONE {
        join(neighbours, outer, beyond);
    }
}

impl<'a> WorkingCopy<'a> {
    /// Copies `old` into `mesh`, with room for `more` elements.
    fn new(
        old: &Mesh,
        more: usize,
        mesh: &'a mut Mesh,
        scratch: &'a mut TetrahedronRefiner,
    ) -> Result<Self> {
        let used = old.element_count();
        let mut copy = Self {
            mesh,
            scratch,
            used,
        };
        copy.make_room(used + more)?;
        copy.mesh.elements[..4 * used].copy_from_slice(&old.elements);
        copy.mesh.neighbours[..4 * used].copy_from_slice(&old.neighbours);
        copy.mesh.generations[..used].copy_from_slice(&old.generations);
        copy.mesh.parents.assign(&old.parents)?;
        copy.scratch.next[..used].fill(ElementId::NONE);
        Ok(copy)
    }

    fn make_room(&mut self, slots: usize) -> Result {
        self.mesh.elements.resize(4 * slots, VertexId::default())?;
        self.mesh.neighbours.resize(4 * slots, Side::NONE)?;
        self.mesh.generations.resize(slots, 0)?;
        self.scratch.next.resize(slots, ElementId::NONE)
    }

    /// Whether an element of the old mesh has been bisected.
    #[inline(always)]
    fn is_bisected(&self, element: ElementId) -> bool {
        self.scratch.next[element] != ElementId::NONE
    }

    /// The slots of an old element's descendants, depth first.
    fn descendants(&self, element: ElementId) -> impl Iterator<Item = ElementId> {
        core::iter::successors(Some(element), |&slot| {
            Some(self.scratch.next[slot]).filter(|&next| next != ElementId::NONE)
        })
    }

    /// Bisects the tetrahedron in this slot, and all that conformity needs.
    fn bisect(&mut self, mut slot: ElementId) -> Result {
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
                    self.scratch.waiting.push(slot)?;
                    slot = other;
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

    /// Collects the ring around a tetrahedron's refinement edge, from boundary to boundary if it is
    /// open.
    #[inline]
    fn walk_around(&mut self, slot: ElementId) -> Result<Walk> {
        let cells = self.mesh.cells::<4>();
        let neighbours = self.mesh.neighbours();
        let generations = &*self.mesh.generations;
        // A refinement edge as one number, which is compared at once.
        let edge_of = |slot: ElementId, far: usize| {
            let [low, high] = sorted_pair(cells[slot][0], cells[slot][far]);
            u64::from(low.raw()) << 32 | u64::from(high.raw())
        };
        let mut far = far_end(generations[slot]);
        let edge = edge_of(slot, far);
        let mut entry = Side::new(slot, if far == 1 { 2 } else { 1 });
        let mut turned = false;
        let ring = &mut self.scratch.ring;
        ring.clear();
        loop {
            ring.push(entry)?;
            let exit = way_out(entry, far);
            entry = neighbours[exit.index()];
            if entry == Side::NONE && !turned {
                // Start again from this boundary, in the other direction.
                entry = exit;
                turned = true;
                ring.clear();
            } else if entry == Side::NONE || entry == ring[0] {
                return Ok(Walk::Done {
                    closed: entry != Side::NONE,
                });
            } else {
                far = far_end(generations[entry.element()]);
                if edge_of(entry.element(), far) != edge {
                    return Ok(Walk::Blocked(entry.element()));
                }
            }
        }
    }

    /// Bisects each tetrahedron of the ring at one new vertex.
    #[inline]
    fn split_ring(&mut self, closed: bool) -> Result {
        let needed = self.used + self.scratch.ring.len();
        if needed > self.mesh.generations.len() {
            self.make_room(needed + needed / 16)?;
        }
        let middle = VertexId::new(self.mesh.vertex_count());
        check_counts(needed, middle.index() + 1)?;
        let cells = self.mesh.elements.as_chunks_mut::<4>().0;
        let neighbours = &mut *self.mesh.neighbours;
        let generations = &mut *self.mesh.generations;
        let ring = &*self.scratch.ring;
        let next = &mut *self.scratch.next;

        let start = ring[0].element();
        let a = cells[start][0];
        let b = cells[start][far_end(generations[start])];
        self.mesh.parents.push(sorted_pair(a, b))?;

        let mut first_entry = [Side::NONE; 2];
        let mut last_exit = [Side::NONE; 2];
        for (second, &entry) in ElementId::range(self.used..needed).zip(ring) {
            let first = entry.element();
            let cell = cells[first];
            let generation = generations[first];
            let far = far_end(generation);
            [cells[first], cells[second]] = BisectionRule::of(3, generation).split(cell, middle);
            generations[first] = generation + 1;
            generations[second] = generation + 1;
            next[second] = core::mem::replace(&mut next[first], second);
            join_siblings(neighbours, first, second, far);

            // The halves of a split side, that at vertex a first, without a branch.
            let halves = |side: Side| {
                let other = Side::new(second, side.local() - usize::from(side.local() < far));
                let first_at_a = cell[0] == a;
                [
                    select_unpredictable(first_at_a, side, other),
                    select_unpredictable(first_at_a, other, side),
                ]
            };
            if second.index() == self.used {
                first_entry = halves(entry);
            } else {
                join_halves(neighbours, last_exit, halves(entry));
            }
            last_exit = halves(way_out(entry, far));
        }
        if closed {
            join_halves(neighbours, last_exit, first_entry);
        }
        self.used = needed;
        Ok(())
    }

    /// Bisects until both facets of each twin are cut alike.
    fn match_twins(&mut self, old: &Mesh) -> Result {
        let mut pieces = [Buf::new(old.heap()), Buf::new(old.heap())];
        loop {
            let before = self.used;
            for twin in old.twins() {
                while let Some(slot) = self.too_coarse(old, twin, &mut pieces)? {
                    self.bisect(slot)?;
                }
            }
            if self.used == before {
                return Ok(());
            }
        }
    }

    /// A descendant at one facet of a twin that is coarser than those at the other.
    fn too_coarse(
        &self,
        old: &Mesh,
        twin: &Twin,
        pieces: &mut [Buf<FacetPiece>; 2],
    ) -> Result<Option<ElementId>> {
        if !twin
            .element
            .iter()
            .any(|&element| self.is_bisected(element))
        {
            return Ok(None);
        }
        old.twin_pieces(twin, self.mesh, |element| self.descendants(element), pieces)?;
        let [own, other] = pieces;
        Ok(coarser(own, other).or_else(|| coarser(other, own)))
    }

    /// Moves the descendants of each old element together.
    fn arrange(self, old: &Mesh, first_child: &mut [ElementId]) -> Result {
        let Self {
            mesh,
            scratch,
            used,
        } = self;
        mesh.elements.truncate(4 * used);
        mesh.neighbours.truncate(4 * used);
        mesh.generations.truncate(used);
        mesh.classes.resize(used, 0)?;

        // Each link of the lists gives way to the place of its slot.
        let places = &mut scratch.next[..used];
        let mut place = ElementId::new(0);
        for element in old.element_ids() {
            first_child[element] = place;
            let mut slot = element;
            while let Some(next) = places.get_mut(slot.index()) {
                slot = core::mem::replace(next, place);
                mesh.classes[place] = old.classes[element];
                place = place.plus(1);
            }
        }
        let count = old.element_count();
        first_child[count] = place;

        let renumber = |raw: u32| {
            let side = Side::from_raw(raw);
            let place = places.get(side.element().index());
            place.map_or(Side::NONE, |&place| Side::new(place, side.local()))
        };
        spread(
            mesh.elements.as_chunks_mut().0,
            count,
            places,
            &mut scratch.spare,
            |[a, b, c, d]: [VertexId; 4]| [a.raw(), b.raw(), c.raw(), d.raw()],
            |[a, b, c, d]| [a, b, c, d].map(VertexId::from_raw),
        )?;
        spread(
            mesh.neighbours.as_chunks_mut().0,
            count,
            places,
            &mut scratch.spare,
            |[a, b, c, d]: [Side; 4]| [a.raw(), b.raw(), c.raw(), d.raw()],
            |[a, b, c, d]| [renumber(a), renumber(b), renumber(c), renumber(d)],
        )?;
        let spare = &mut scratch.spare_generations;
        spread(
            &mut mesh.generations,
            count,
            places,
            spare,
            identity,
            identity,
        )
    }
}

/// The element of a piece with an edge whose middle is a vertex of the `others`.
fn coarser(pieces: &[FacetPiece], others: &[FacetPiece]) -> Option<ElementId> {
    let is_split = |piece: &&FacetPiece| {
        let middles = [0, 1, 2].map(|i| middle_key(piece.keys[i], piece.keys[(i + 1) % 3]));
        let mut vertices = others.iter().flat_map(|other| &other.keys);
        vertices.any(|key| middles.contains(key))
    };
    pieces
        .iter()
        .find(is_split)
        .map(|piece| piece.side.element())
}

/// Moves item i to `places[i]`, through `take` and then `put`.
///
/// The places of the first `count` items ascend, so these move in place. The others wait in `spare`
/// as `take` leaves them, which lets arrays of different types share it.
fn spread<T: Copy, Raw: Copy>(
    items: &mut [T],
    count: usize,
    places: &[ElementId],
    spare: &mut Buf<Raw>,
    take: impl Fn(T) -> Raw,
    put: impl Fn(Raw) -> T,
) -> Result {
    spare.resize(items.len() - count, take(items[0]))?;
    for (waiting, &item) in spare.iter_mut().zip(&items[count..]) {
        *waiting = take(item);
    }
    for (i, &place) in places[..count].iter().enumerate().rev() {
        items[place] = put(take(items[i]));
    }
    for (&waiting, &place) in spare.iter().zip(&places[count..]) {
        items[place] = put(waiting);
    }
    Ok(())
}
