//! Undoes bisections.
//!
//! A vertex can go when it is the newest vertex of every element around it. Those elements then
//! come as pairs of siblings, which stand next to each other.

use super::bisection::{BisectionRule, MIDDLE};
use super::ids::{ElementId, Side, VertexId, child_ranges};
use super::simplex::FLAT;
use super::storage::{Facet, Mesh};
use super::unfold::LEAST_SHARE;
use crate::runtime::{Buf, Result, Sort, built};

/// What becomes of an element.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Stays,
    /// It merges with the next.
    FirstSibling,
    SecondSibling,
}

/// An element that is to merge with its sibling.
#[derive(Clone, Copy)]
struct Sibling {
    /// The rule that made it.
    rule: &'static BisectionRule,
    /// 0 for the first sibling, 1 for the second.
    rank: usize,
}

impl Sibling {
    /// The parent's local vertex for one of this child's. For the newest, it is the end that the
    /// child lacks.
    fn parent_vertex(self, local: usize) -> usize {
        usize::from(match self.rule.children[self.rank][local] {
            MIDDLE => self.rule.ends[1 - self.rank],
            vertex => vertex,
        })
    }

    /// The parent's facet that holds one of this child's, unless that lies between the siblings.
    fn parent_facet(self, local: usize) -> Option<usize> {
        let between = usize::from(self.rule.ends[self.rank]);
        Some(self.parent_vertex(local)).filter(|&facet| facet != between)
    }

    /// Whether the facet is the second half of one of the parent's.
    fn is_second_half(self, local: usize) -> bool {
        self.rank == 1 && local != self.rule.newest()
    }
}

/// Which vertices go, and so which elements merge.
struct Coarsening<'a> {
    mesh: &'a Mesh,
    goes: Buf<bool>,
    fates: Buf<Fate>,
}

/// The new index of each old vertex and element.
struct NewIndices {
    /// [`VertexId::NONE`] for one that goes.
    vertices: Buf<VertexId>,
    elements: Buf<ElementId>,
}

impl Mesh {
    /// Overwrites `into` with this mesh less those newest bisections all of whose elements are
    /// marked.
    ///
    /// Vertices and elements keep their order. New element e was the old
    /// `first_child[e]..first_child[e + 1]`, and new vertex v was the old `kept[v]`.
    pub fn coarsen(
        &self,
        marks: &[u8],
        into: &mut Mesh,
        first_child: &mut Buf<ElementId>,
        kept: &mut Buf<VertexId>,
    ) -> Result {
        self.check_marks(marks)?;
        let coarsening = Coarsening::new(self, marks)?;

        let vertices = self.vertex_ids().filter(|&vertex| !coarsening.goes[vertex]);
        kept.clear();
        kept.reserve(vertices.clone().count())?;
        kept.extend(vertices)?;

        let firsts = self
            .element_ids()
            .filter(|&element| coarsening.fates[element] != Fate::SecondSibling);
        first_child.clear();
        first_child.reserve(firsts.clone().count() + 1)?;
        first_child.extend(firsts)?;
        first_child.push(ElementId::new(self.element_count()))?;

        into.derive_from(self, |into| {
            let new = NewIndices::new(self, first_child, kept)?;
            coarsening.write_vertices(kept, &new, into)?;
            coarsening.write_elements(first_child.len() - 1, &new, into)?;
            coarsening.write_maps(&new, into)?;
            coarsening.write_facets(&new, into)
        })
    }

    /// The vertex that the bisection of an element's parent made, if it has a parent.
    fn newest_vertex(&self, element: ElementId) -> Option<VertexId> {
        let parent_generation = self.generations[element].checked_sub(1)?;
        let rule = BisectionRule::of(self.dimension(), parent_generation);
        Some(self.element(element)[rule.newest()])
    }
}

impl NewIndices {
    fn new(old: &Mesh, first_child: &[ElementId], kept: &[VertexId]) -> Result<Self> {
        let mut vertices = Buf::filled(old.heap(), old.vertex_count(), VertexId::NONE)?;
        for (new, &vertex) in kept.iter().enumerate() {
            vertices[vertex] = VertexId::new(new);
        }
        let mut elements = Buf::filled(old.heap(), old.element_count(), ElementId::NONE)?;
        for (new, children) in child_ranges(first_child).enumerate() {
            elements[children].fill(ElementId::new(new));
        }
        Ok(Self { vertices, elements })
    }
}

impl<'a> Coarsening<'a> {
    fn new(mesh: &'a Mesh, marks: &[u8]) -> Result<Self> {
        let mut goes = Buf::filled(mesh.heap(), mesh.vertex_count(), true)?;
        goes[..mesh.coarse_vertex_count()].fill(false);
        for (element, &mark) in mesh.element_ids().zip(marks) {
            let may_go = if mark != 0 {
                mesh.newest_vertex(element)
            } else {
                None
            };
            for &vertex in mesh.element(element) {
                goes[vertex] &= Some(vertex) == may_go;
            }
        }
        let fates = Buf::filled(mesh.heap(), marks.len(), Fate::Stays)?;
        let mut coarsening = Self { mesh, goes, fates };
        coarsening.pair_siblings();
        coarsening.keep_tag_borders();
        if built::CURVED && mesh.lineage.bent {
            coarsening.keep_orientations();
        }
        coarsening.keep_twins();
        coarsening.pair_siblings();
        Ok(coarsening)
    }

    fn pair_siblings(&mut self) {
        let mut fate = Fate::Stays;
        for element in self.mesh.element_ids() {
            let merges = self
                .mesh
                .newest_vertex(element)
                .is_some_and(|vertex| self.goes[vertex]);
            fate = match fate {
                _ if !merges => Fate::Stays,
                Fate::FirstSibling => Fate::SecondSibling,
                _ => Fate::FirstSibling,
            };
            self.fates[element] = fate;
        }
    }

    /// The element as a sibling, if it is to merge.
    fn sibling(&self, element: ElementId) -> Option<Sibling> {
        let rank = match self.fates[element] {
            Fate::Stays => return None,
            Fate::FirstSibling => 0,
            Fate::SecondSibling => 1,
        };
        let rule = BisectionRule::of(self.mesh.dimension(), self.mesh.generations[element] - 1);
        Some(Sibling { rule, rank })
    }

    fn keep_newest_vertex(&mut self, element: ElementId) {
        if let Some(vertex) = self.mesh.newest_vertex(element) {
            self.goes[vertex] = false;
        }
    }

    /// Keeps the vertex between two halves of a facet that were given different tags.
    fn keep_tag_borders(&mut self) {
        for facet in self.mesh.facets() {
            let Some(own) = self.sibling(facet.element) else {
                continue;
            };
            if usize::from(facet.local) == own.rule.newest() {
                continue;
            }
            let others = self.records_of_other_half(own, facet.side());
            if !others.iter().any(|other| other.tag == facet.tag) {
                self.keep_newest_vertex(facet.element);
            }
        }
    }

    /// The records of the side that makes one facet of the parent with this `side` of `own`.
    fn records_of_other_half(&self, own: Sibling, side: Side) -> &'a [Facet] {
        let Some(whole) = own.parent_facet(side.local()) else {
            return &[];
        };
        let other = Sibling {
            rank: 1 - own.rank,
            ..own
        };
        let element = ElementId::new(side.element().index() - own.rank + other.rank);
        match (0..4).find(|&local| other.parent_facet(local) == Some(whole)) {
            Some(local) => self.mesh.records(Side::new(element, local)),
            None => &[],
        }
    }

    /// Keeps a vertex whose parent element has been inverted or flattened by vertices that moved.
    fn keep_orientations(&mut self) {
        let mesh = self.mesh;
        for element in mesh.element_ids() {
            let Some(Sibling { rule, rank: 0 }) = self.sibling(element) else {
                continue;
            };
            // The parent is the first child with its newest vertex at the second child's end.
            let end = rule.children[1]
                .iter()
                .position(|&vertex| vertex == rule.ends[1]);
            let child = mesh.simplex(element);
            let mut parent = child;
            parent.corners[rule.newest()] = mesh.simplex(element.plus(1)).corners[end.unwrap_or(0)];
            let mut least =
                (FLAT * parent.noise()).max(1e-3 * mesh.lineage.quality * parent.span());
            if let Some(shape) = mesh.quadratic(element) {
                // Half of what a refinement would leave, as the child is half of the parent.
                least = least.max(LEAST_SHARE * shape.central_jacobian().abs());
            }
            if parent.determinant() * child.determinant().signum() <= least {
                self.keep_newest_vertex(element);
            }
        }
    }

    /// Keeps each vertex that is identified with one that stays.
    fn keep_twins(&mut self) {
        let mesh = self.mesh;
        let mut changed = true;
        while changed {
            changed = false;
            for [a, b] in mesh
                .twins()
                .iter()
                .flat_map(|twin| mesh.twin_vertices(twin))
            {
                if self.goes[a] != self.goes[b] {
                    self.goes[a] = false;
                    self.goes[b] = false;
                    changed = true;
                }
            }
        }
    }

    /// What an old side, or the local vertex opposite, is in the coarser mesh.
    fn new_side(&self, side: Side, new: &NewIndices) -> Side {
        let local = match self.sibling(side.element()) {
            Some(sibling) => sibling.parent_vertex(side.local()),
            None => side.local(),
        };
        Side::new(new.elements[side.element()], local)
    }

    fn write_vertices(&self, kept: &[VertexId], new: &NewIndices, into: &mut Mesh) -> Result {
        let mesh = self.mesh;
        let dimension = mesh.dimension();
        for (from, to) in [
            (&mesh.coordinates, &mut into.coordinates),
            (&mesh.straight, &mut into.straight),
        ] {
            // An array that is empty stays so.
            to.resize(from.len().min(dimension * kept.len()), 0.0)?;
            for (point, old) in to.chunks_exact_mut(dimension).zip(kept) {
                point.copy_from_slice(&from[dimension * old.index()..][..dimension]);
            }
        }
        let middles = &kept[mesh.coarse_vertex_count()..];
        into.parents.resize(middles.len(), [VertexId::NONE; 2])?;
        for (ends, &old) in into.parents.iter_mut().zip(middles) {
            *ends = mesh.parents_of(old).map(|end| new.vertices[end]);
        }
        Ok(())
    }

    fn write_elements(&self, count: usize, new: &NewIndices, into: &mut Mesh) -> Result {
        let mesh = self.mesh;
        let corners = mesh.dimension() + 1;
        into.elements.resize(corners * count, VertexId::NONE)?;
        into.neighbours.resize(corners * count, Side::NONE)?;
        into.classes.resize(count, 0)?;
        into.generations.resize(count, 0)?;
        for (old, &element) in mesh.element_ids().zip(new.elements.iter()) {
            let sibling = self.sibling(old);
            into.classes[element] = mesh.classes[old];
            into.generations[element] = match sibling {
                Some(_) => mesh.generations[old] - 1,
                None => mesh.generations[old],
            };
            for (side, &vertex) in mesh.sides(old).zip(mesh.element(old)) {
                let slot = into.slot(self.new_side(side, new));
                if new.vertices[vertex] != VertexId::NONE {
                    into.elements[slot] = new.vertices[vertex];
                }
                if sibling.is_none_or(|sibling| sibling.parent_facet(side.local()).is_some()) {
                    let other = mesh.across(side).map(|other| self.new_side(other, new));
                    into.neighbours[slot] = other.unwrap_or(Side::NONE);
                }
            }
        }
        Ok(())
    }

    fn write_maps(&self, new: &NewIndices, into: &mut Mesh) -> Result {
        into.maps.assign(&self.mesh.maps)?;
        for map in into.maps.iter_mut() {
            map.first = new.elements[map.first];
            map.end = new.elements[map.end.index() - 1].plus(1);
        }
        Ok(())
    }

    /// Writes the facets and twins. Of two halves that merge, the first speaks for both.
    fn write_facets(&self, new: &NewIndices, into: &mut Mesh) -> Result {
        let stays = |side: Side| {
            let sibling = self.sibling(side.element());
            !sibling.is_some_and(|sibling| sibling.is_second_half(side.local()))
        };
        let new_side = |side| self.new_side(side, new);

        let facets = self.mesh.facets.iter().filter(|facet| stays(facet.side()));
        into.facets.clear();
        into.facets
            .extend(facets.map(|facet| facet.moved_to(new_side(facet.side()))))?;
        into.facets.order();

        let twins = self
            .mesh
            .twins()
            .iter()
            .filter(|twin| stays(twin.sides()[0]));
        into.twins.clear();
        into.twins.extend(twins.map(|twin| twin.mapped(new_side)))
    }
}
