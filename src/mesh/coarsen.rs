//! Undoes bisections.
//!
//! A vertex can go when it is the newest vertex of every element around it. Those elements then come as pairs of
//! siblings, which stand next to each other.

use super::bisection::{MIDDLE, Rule};
use super::geometry::FLAT;
use super::{Facet, Mesh, NONE};
use crate::runtime::{Buf, Result};

/// An element that is to merge with its sibling.
#[derive(Clone, Copy)]
struct Child {
    /// The rule that made it.
    rule: &'static Rule,
    /// 0 for the first sibling, 1 for the second.
    rank: usize,
}

impl Child {
    /// The parent's local vertex for one of the child's. For the newest, it is the end that the child lacks.
    fn vertex(self, local: u8) -> u8 {
        match self.rule.children[self.rank][usize::from(local)] {
            MIDDLE => self.rule.ends[1 - self.rank],
            vertex => vertex,
        }
    }

    /// The parent's facet that holds one of the child's, unless that lies between the siblings.
    fn facet(self, local: u8) -> Option<u8> {
        Some(self.vertex(local)).filter(|&facet| facet != self.rule.ends[self.rank])
    }

    /// Whether the facet is the second half of one of the parent's.
    fn is_second_half(self, local: u8) -> bool {
        self.rank == 1 && usize::from(local) != self.rule.newest()
    }
}

/// Which vertices go, and so which elements merge.
struct Plan<'a> {
    mesh: &'a Mesh,
    goes: Buf<bool>,
    /// For each element: 0 if it stays, or one more than its rank.
    roles: Buf<u8>,
}

impl Mesh {
    /// Overwrites `into` with this mesh less those newest bisections all of whose elements are marked.
    ///
    /// Vertices and elements keep their order. New element e was the old `first_child[e]..first_child[e + 1]`, and new
    /// vertex v was the old `kept[v]`.
    pub fn raw_coarsen(
        &self,
        marks: &[u8],
        into: &mut Mesh,
        first_child: &mut Buf<u32>,
        kept: &mut Buf<u32>,
    ) -> Result {
        self.check_marks(marks)?;
        let plan = Plan::new(self, marks)?;
        kept.clear();
        kept.reserve(plan.goes.iter().filter(|&&goes| !goes).count())?;
        kept.extend((0..self.vertex_count() as u32).filter(|&vertex| !plan.goes[vertex as usize]))?;
        first_child.clear();
        first_child.reserve(plan.roles.iter().filter(|&&role| role != 2).count() + 1)?;
        first_child.extend(
            (0..=self.element_count() as u32).filter(|&e| plan.roles.get(e as usize) != Some(&2)),
        )?;
        into.derive_from(self, |into| plan.write(into, first_child, kept))
    }

    /// The vertex that the bisection of an element's parent made.
    fn newest_vertex(&self, element: usize) -> u32 {
        let parent = self.generations[element].checked_sub(1);
        parent.map_or(NONE, |parent| {
            self.raw_element(element)[Rule::of(self.dimension(), parent).newest()]
        })
    }
}

impl<'a> Plan<'a> {
    fn new(mesh: &'a Mesh, marks: &[u8]) -> Result<Self> {
        let mut goes = Buf::filled(mesh.heap(), mesh.vertex_count(), true)?;
        goes[..mesh.coarse_vertex_count()].fill(false);
        for (e, &mark) in marks.iter().enumerate() {
            let newest = if mark != 0 {
                mesh.newest_vertex(e)
            } else {
                NONE
            };
            mesh.raw_element(e)
                .iter()
                .for_each(|&vertex| goes[vertex as usize] &= vertex == newest);
        }
        let mut plan = Self {
            mesh,
            goes,
            roles: Buf::filled(mesh.heap(), marks.len(), 0)?,
        };
        plan.pair_siblings();
        plan.keep_tag_borders();
        if mesh.lineage.bent {
            plan.keep_orientations();
        }
        plan.keep_twins();
        plan.pair_siblings();
        Ok(plan)
    }

    fn pair_siblings(&mut self) {
        let mut role = 0;
        for e in 0..self.roles.len() {
            let merges = self.goes.get(self.mesh.newest_vertex(e) as usize) == Some(&true);
            role = if merges { 1 + role % 2 } else { 0 };
            self.roles[e] = role;
        }
    }

    fn child(&self, element: u32) -> Option<Child> {
        let rank = usize::from(self.roles[element as usize].checked_sub(1)?);
        Some(Child {
            rule: Rule::of(
                self.mesh.dimension(),
                self.mesh.generations[element as usize] - 1,
            ),
            rank,
        })
    }

    /// Keeps the vertex between two halves of a facet that were given different tags.
    fn keep_tag_borders(&mut self) {
        for facet in self.mesh.facets.iter() {
            let Some(child) = self.child(facet.element.raw()) else {
                continue;
            };
            if usize::from(facet.local) == child.rule.newest() {
                continue;
            }
            let (sibling, index) = (
                Child {
                    rank: 1 - child.rank,
                    ..child
                },
                facet.element.raw() + 1 - 2 * child.rank as u32,
            );
            let whole = child.facet(facet.local);
            let half = (0..4).find(|&local| whole.is_some() && sibling.facet(local) == whole);
            let records = half.map_or(&[][..], |local| {
                self.mesh.records(4 * index + u32::from(local))
            });
            if !records.iter().any(|other| other.tag == facet.tag) {
                self.goes[self.mesh.newest_vertex(facet.element.index()) as usize] = false;
            }
        }
    }

    /// Keeps a vertex whose parent element has been inverted or flattened by vertices that moved.
    fn keep_orientations(&mut self) {
        let mesh = self.mesh;
        for e in 0..self.roles.len() {
            let Some(Child { rule, rank: 0 }) = self.child(e as u32) else {
                continue;
            };
            let (child, mut parent) = (mesh.simplex(e), mesh.simplex(e));
            let end = rule.children[1]
                .iter()
                .position(|&vertex| vertex == rule.ends[1])
                .unwrap_or(0);
            parent.corners[rule.newest()] = mesh.simplex(e + 1).corners[end];
            let least = (FLAT * parent.noise()).max(1e-3 * mesh.lineage.quality * parent.span());
            if parent.determinant() * child.determinant().signum() <= least {
                self.goes[mesh.newest_vertex(e) as usize] = false;
            }
        }
    }

    /// Keeps each vertex that is identified with one that stays.
    fn keep_twins(&mut self) {
        let mut settled = false;
        while !core::mem::replace(&mut settled, true) {
            for [a, b] in self
                .mesh
                .twins
                .iter()
                .flat_map(|twin| self.mesh.twin_vertices(twin))
            {
                if self.goes[a as usize] != self.goes[b as usize] {
                    (self.goes[a as usize], self.goes[b as usize], settled) = (false, false, false);
                }
            }
        }
    }

    fn write(&self, into: &mut Mesh, first_child: &[u32], kept: &[u32]) -> Result {
        let (mesh, dimension, count) = (self.mesh, self.mesh.dimension(), first_child.len() - 1);
        let mut vertices = Buf::filled(mesh.heap(), mesh.vertex_count(), NONE)?;
        (0..)
            .zip(kept)
            .for_each(|(new, &old)| vertices[old as usize] = new);
        let mut elements = Buf::filled(mesh.heap(), mesh.element_count(), 0)?;
        (0..)
            .zip(first_child.windows(2))
            .for_each(|(new, old)| elements[old[0] as usize..old[1] as usize].fill(new));
        let lift = |element: u32, local: u8| {
            self.child(element)
                .map_or(local, |child| child.vertex(local))
        };

        for (from, to) in [
            (&mesh.coordinates, &mut into.coordinates),
            (&mesh.straight, &mut into.straight),
        ] {
            to.resize(from.len().min(dimension * kept.len()), 0.0)?;
            for (point, &old) in to.chunks_exact_mut(dimension).zip(kept) {
                point.copy_from_slice(&from[dimension * old as usize..][..dimension]);
            }
        }
        let coarse = mesh.coarse_vertex_count();
        into.parents.resize(kept.len() - coarse, [0; 2])?;
        for (ends, &old) in into.parents.iter_mut().zip(&kept[coarse..]) {
            *ends = mesh.parents[old as usize - coarse].map(|end| vertices[end as usize]);
        }

        into.elements.resize((dimension + 1) * count, 0)?;
        into.neighbours.resize((dimension + 1) * count, 0)?;
        into.classes.resize(count, 0)?;
        into.generations.resize(count, 0)?;
        for (old, &new) in elements.iter().enumerate() {
            let (child, new) = (self.child(old as u32), new as usize);
            into.classes[new] = mesh.classes[old];
            into.generations[new] = mesh.generations[old] - u16::from(child.is_some());
            for (local, &vertex) in (0..).zip(mesh.raw_element(old)) {
                let at = (dimension + 1) * new + usize::from(lift(old as u32, local));
                if vertices[vertex as usize] != NONE {
                    into.elements[at] = vertices[vertex as usize];
                }
                if child.is_none_or(|child| child.facet(local).is_some()) {
                    into.neighbours[at] = match mesh.raw_across(4 * old as u32 + u32::from(local)) {
                        NONE => NONE,
                        side => {
                            4 * elements[side as usize / 4]
                                + u32::from(lift(side / 4, side as u8 % 4))
                        }
                    };
                }
            }
        }

        let stays = |element: u32, local: u8| {
            !self
                .child(element)
                .is_some_and(|child| child.is_second_half(local))
        };
        into.facets.clear();
        into.facets.extend(
            mesh.facets
                .iter()
                .filter(|facet| stays(facet.element.raw(), facet.local))
                .map(|facet| Facet {
                    element: crate::mesh::ElementId::from_raw(elements[facet.element.index()]),
                    local: lift(facet.element.raw(), facet.local),
                    ..*facet
                }),
        )?;
        into.facets.sort_unstable();
        into.twins.clear();
        into.twins.extend(
            mesh.twins
                .iter()
                .filter(|twin| stays(twin.element[0].raw(), twin.facet[0]))
                .map(|twin| {
                    let mut lifted = *twin;
                    for (k, &element) in twin.element.iter().enumerate() {
                        lifted.element[k] =
                            crate::mesh::ElementId::from_raw(elements[element.index()]);
                        lifted.facet[k] = lift(element.raw(), twin.facet[k]);
                        lifted.local[k] = twin.local[k].map(|local| lift(element.raw(), local));
                    }
                    lifted
                }),
        )
    }
}
