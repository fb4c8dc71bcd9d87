//! Refinement: what triangles and tetrahedra have in common, around the two routines that bisect
//! them.

use super::bisection::{FacetPiece, extend_by_middles};
use super::ids::{ElementId, Side, child_ranges};
use super::shapes::Shapes;
use super::simplex::RESOLVED;
use super::storage::{Mesh, Twin, facet_locals};
use super::tetrahedra::TetrahedronRefiner;
use super::triangles::TriangleRefiner;
use crate::runtime::{Buf, Heap, Result, Runtime, Sort, built};

/// The most elements that are spent on mending folds in one refinement,
const UNFOLDING: usize = 1 << 21;
/// and the most where there is another remedy.
const OPTIONAL_UNFOLDING: usize = 1 << 12;
/// The most rounds of bisections that are spent on it.
const ROUNDS: usize = 64;

/// Folds that are borne get this many, against elements that are nearly flat.
const ROUNDS_WHEN_BORNE: usize = 2;

/// What is done about folded elements.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remedy {
    Bisect,
    /// Curved elements are sound, though their straight simplices are inside out.
    Bear,
    /// Vertices that press on to their shapes keep making folds, so only they move from now on.
    DropMaps,
}

/// The scratch of [`Mesh::refine`], and what it has to tell about the last refinement.
pub(crate) struct Refinement {
    /// Whether the elements will be curved, so that they can bear folds.
    pub curved: bool,
    remedy: Remedy,
    first_child: Buf<ElementId>,
    moved: bool,
    triangles: TriangleRefiner,
    tetrahedra: TetrahedronRefiner,
    pieces: [Buf<FacetPiece>; 2],
}

impl Refinement {
    pub fn new(heap: &Heap) -> Self {
        Self {
            curved: false,
            remedy: Remedy::Bisect,
            first_child: Buf::new(heap),
            moved: false,
            triangles: TriangleRefiner::new(heap),
            tetrahedra: TetrahedronRefiner::new(heap),
            pieces: [Buf::new(heap), Buf::new(heap)],
        }
    }

    /// Old element e became the new elements `first_child()[e]..first_child()[e + 1]`.
    pub fn first_child(&self) -> &[ElementId] {
        &self.first_child
    }

    /// Whether any vertex, new or old, moved onto a shape, so that the meshes are not nested.
    pub fn moved(&self) -> bool {
        self.moved
    }

    /// Tells of several refinements as of one, and gives their scratch back.
    pub(super) fn stand_for_passes(&mut self, first_descendant: Buf<ElementId>, moved: bool) {
        *self = Self::new(first_descendant.heap());
        self.first_child = first_descendant;
        self.moved = moved;
    }

    /// Writes the vertices and elements of the finer mesh.
    fn bisect(&mut self, rt: &Runtime, old: &Mesh, marks: &[u8], new: &mut Mesh) -> Result {
        let first_child = &mut self.first_child;
        first_child.resize_on(&rt.executor, old.element_count() + 1, ElementId::default())?;
        match old.dimension() {
            2 => self
                .triangles
                .refine(&rt.executor, old, marks, new, first_child),
            _ => self.tetrahedra.refine(old, marks, new, first_child),
        }
    }

    fn inherit_facets(&mut self, old: &Mesh, new: &mut Mesh) -> Result {
        let [pieces, _] = &mut self.pieces;
        new.facets.clear();
        new.facets.reserve(old.facets.len())?;
        for records in old.facets.chunk_by(|a, b| a.element == b.element) {
            let element = records[0].element;
            let children = children(&self.first_child, element);
            if children.len() == 1 {
                for facet in records {
                    let side = Side::new(self.first_child[element], facet.local.into());
                    new.facets.push(facet.moved_to(side))?;
                }
                continue;
            }
            let start = new.facets.len();
            for facet in records {
                old.pieces(
                    element,
                    facet_locals(facet.side()),
                    new,
                    children.clone(),
                    pieces,
                )?;
                new.facets
                    .extend(pieces.iter().map(|piece| facet.moved_to(piece.side)))?;
            }
            new.facets[start..].order();
        }
        Ok(())
    }

    fn inherit_twins(&mut self, old: &Mesh, new: &mut Mesh) -> Result {
        new.twins.clear();
        for twin in old.twins() {
            let descendants = |element| children(&self.first_child, element);
            old.twin_pieces(twin, new, descendants, &mut self.pieces)?;
            let [own, other] = &self.pieces;
            let pairs = own.iter().zip(other.iter());
            let twins =
                pairs.map(|(a, b)| Twin::new(twin.tag, [a.side, b.side], [a.locals, b.locals]));
            new.twins.extend(twins)?;
        }
        Ok(())
    }
}

fn children(
    first_child: &[ElementId],
    parent: ElementId,
) -> impl ExactSizeIterator<Item = ElementId> + Clone + use<> {
    ElementId::range(first_child[parent].index()..first_child[parent.plus(1)].index())
}

impl Mesh {
    /// Overwrites `into` with the coarsest conforming refinement that bisects each element whose
    /// mark is not zero.
    ///
    /// Vertices keep their indices, and new ones follow. Children stand where their parent stood,
    /// depth first; an element that is not bisected keeps its local order. New vertices on curved
    /// facets move onto `shapes`, and those in curved elements follow their maps. Children that
    /// this folds are bisected further.
    pub fn refine(
        &self,
        rt: &Runtime,
        shapes: &Shapes,
        marks: &[u8],
        into: &mut Mesh,
        work: &mut Refinement,
    ) -> Result {
        self.check_marks(marks)?;
        if !built::CURVED {
            return self.bisect_onto(rt, shapes, marks, into, work);
        }
        let curved = work.curved;
        let mut attempt = |remedy: Remedy, into: &mut Mesh| {
            work.moved = false;
            work.remedy = remedy;
            self.bisect_onto(rt, shapes, marks, into, work)?;
            into.lineage.folds = remedy == Remedy::Bear;
            into.unfold(self, rt, shapes, work)
        };
        let mut fold = if curved && self.lineage.folds {
            attempt(Remedy::Bear, into)
        } else {
            attempt(Remedy::Bisect, into)
        };
        if matches!(fold, Ok(Some(_))) {
            if curved {
                fold = attempt(Remedy::Bear, into);
            } else if into.lineage.lagging && !self.lineage.folds {
                fold = attempt(Remedy::DropMaps, into);
            }
        }
        let result = fold.and_then(|fold| match fold {
            None => Ok(()),
            Some(element) => Err(error!(
                Limit,
                "the curved layer at {:?} is too thin for the length of its elements; raise the \
                 degree, or make the first mesh finer at that place",
                &into.simplex(element).corners[0].as_slice()[..self.dimension()]
            )),
        });
        result.inspect_err(|_| *into = Mesh::empty(self.heap()))
    }

    /// One round of bisections, with the new vertices in their places.
    fn bisect_onto(
        &self,
        rt: &Runtime,
        shapes: &Shapes,
        marks: &[u8],
        into: &mut Mesh,
        work: &mut Refinement,
    ) -> Result {
        into.derive_from(self, |new| {
            work.bisect(rt, self, marks, new)?;
            if built::CURVED {
                new.inherit_maps(self, shapes, &work.first_child)?;
                if work.remedy == Remedy::DropMaps {
                    new.maps.clear();
                }
                new.inherit_straight_points(self)?;
                work.moved |= new.place_by_maps(self.vertex_count())?;
            }
            new.check_resolution(self, &work.first_child)?;
            work.inherit_facets(self, new)?;
            work.inherit_twins(self, new)?;
            if built::CURVED {
                work.moved |= new.snap(shapes, self.vertex_count())?;
            }
            Ok(())
        })
    }

    /// Bisects the folded elements of this refinement of `old` until there are none. Returns one
    /// if that would take too many.
    fn unfold(
        &mut self,
        old: &Mesh,
        rt: &Runtime,
        shapes: &Shapes,
        work: &mut Refinement,
    ) -> Result<Option<ElementId>> {
        let ample = self.element_count() * 3 / 2;
        let mut old_may_fold = old.lineage.shapes_version != shapes.version
            || old.lineage.lagging
            || old.lineage.folds != self.lineage.folds;
        let mut marks = Buf::new(self.heap());
        let mut finer = Mesh::empty(self.heap());
        for round in 0.. {
            let first = if old_may_fold {
                old.coarse_vertex_count()
            } else {
                old.vertex_count()
            };
            if work.remedy == Remedy::Bear && round == ROUNDS_WHEN_BORNE {
                break;
            }
            let allowance = if work.curved || self.lineage.lagging {
                OPTIONAL_UNFOLDING
            } else {
                UNFOLDING
            };
            let fold = self.mark_folds(first, work.curved, &mut marks)?;
            if fold.is_none() || round == ROUNDS || self.element_count() > ample + allowance {
                return Ok(fold.filter(|_| work.remedy != Remedy::Bear));
            }
            old_may_fold |= self.lineage.lagging;
            let mut first_child = Buf::copy_of(self.heap(), &work.first_child)?;
            self.bisect_onto(rt, shapes, &marks, &mut finer, work)?;
            for child in first_child.iter_mut() {
                *child = work.first_child[*child];
            }
            work.first_child = first_child;
            core::mem::swap(self, &mut finer);
        }
        Ok(None)
    }

    pub(super) fn check_marks(&self, marks: &[u8]) -> Result {
        let count = self.element_count();
        ensure!(
            marks.len() == count,
            Argument,
            "there are {} marks for {count} elements",
            marks.len()
        );
        Ok(())
    }

    /// Refuses new elements that floating point can barely tell from flat ones.
    fn check_resolution(&self, old: &Mesh, first_child: &[ElementId]) -> Result {
        let mut safe = self.lineage.safe_generation;
        if self.lineage.bent {
            // Moved vertices void the estimate, but by far less than half of the generations.
            safe /= 2;
        }
        if self.generations.iter().copied().fold(0, u16::max) <= safe {
            return Ok(());
        }
        for (parent, children) in old.element_ids().zip(child_ranges(first_child)) {
            if children.len() == 1 {
                continue;
            }
            for child in ElementId::range(children).filter(|&child| self.generations[child] > safe)
            {
                let simplex = self.simplex(child);
                ensure!(
                    simplex.determinant().abs() > RESOLVED * simplex.noise(),
                    Limit,
                    "element {} at {:?} is too small to bisect in floating point, after {} \
                     bisections",
                    self.numbering().element(parent),
                    &simplex.corners[0].as_slice()[..self.dimension()],
                    old.generations[parent]
                );
            }
        }
        Ok(())
    }

    fn inherit_straight_points(&mut self, old: &Mesh) -> Result {
        self.straight.clear();
        let straight = match &*old.straight {
            [] if self.maps.is_empty() => return Ok(()),
            [] => &*old.coordinates,
            straight => straight,
        };
        let split_edges = &self.parents[old.parents.len()..];
        extend_by_middles(straight, old.dimension(), split_edges, &mut self.straight)
    }
}
