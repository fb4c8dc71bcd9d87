//! Refinement: what triangles and tetrahedra have in common, around the two routines that bisect them.

use super::bisection::Piece;
use super::{Facet, MAX_ELEMENTS, Mesh, Shapes, Twin, tetrahedra, triangles};
use crate::runtime::{Buf, Heap, Result, Runtime};

/// A new element's determinant must be this many times its rounding error.
pub(super) const RESOLVED: f64 = 64.0;

/// The scratch of [`Mesh::refine`], and what it has to tell about the last refinement.
pub(crate) struct Refinement {
    first_child: Buf<u32>,
    moved: bool,
    triangles: triangles::Scratch,
    tetrahedra: tetrahedra::Scratch,
    pieces: [Buf<Piece>; 2],
}

impl Refinement {
    pub fn new(heap: &Heap) -> Self {
        Self {
            first_child: Buf::new(heap),
            moved: false,
            triangles: triangles::Scratch::new(heap),
            tetrahedra: tetrahedra::Scratch::new(heap),
            pieces: [Buf::new(heap), Buf::new(heap)],
        }
    }

    /// Old element e became the new elements `first_child()[e]..raw_first_child()[e + 1]`.
    pub fn first_child(&self) -> &[super::ElementId] {
        super::ElementId::from_raw_slice(&self.first_child)
    }

    #[cfg(test)]
    pub fn raw_first_child(&self) -> &[u32] {
        &self.first_child
    }

    /// Whether any vertex, new or old, moved onto a shape, so that the meshes are not nested.
    pub fn moved(&self) -> bool {
        self.moved
    }
}

pub(super) fn check_counts(elements: usize, vertices: usize) -> Result {
    ensure!(
        elements.max(vertices) <= MAX_ELEMENTS,
        Limit,
        "refinement would pass the limit of {MAX_ELEMENTS} elements or vertices"
    );
    Ok(())
}

/// Writes the `old` points and then the middle of each edge, whose ends may be middles themselves.
pub(super) fn extend_by_middles(
    old: &[f64],
    dimension: usize,
    edges: &[[u32; 2]],
    coordinates: &mut Buf<f64>,
) -> Result {
    let start = old.len();
    coordinates.resize(start + dimension * edges.len(), 0.0)?;
    coordinates[..start].copy_from_slice(old);
    for (i, edge) in edges.iter().enumerate() {
        let [a, b] = edge.map(|end| dimension * end as usize);
        for k in 0..dimension {
            coordinates[start + dimension * i + k] =
                0.5 * (coordinates[a + k] + coordinates[b + k]);
        }
    }
    Ok(())
}

impl Mesh {
    /// Overwrites `into` with the coarsest conforming refinement that bisects each element whose mark is not zero.
    ///
    /// Vertices keep their indices, and new ones follow. Children stand where their parent stood, depth first; an
    /// element that is not bisected keeps its local order. New vertices on curved facets move onto `shapes`.
    pub fn refine(
        &self,
        rt: &Runtime,
        shapes: &Shapes,
        marks: &[u8],
        into: &mut Mesh,
        work: &mut Refinement,
    ) -> Result {
        self.check_marks(marks)?;
        work.moved = false;
        into.derive_from(self, |into| {
            work.first_child
                .resize_on(&rt.executor, self.element_count() + 1, 0)?;
            match self.dimension() {
                2 => triangles::refine(
                    self,
                    rt,
                    marks,
                    into,
                    &mut work.first_child,
                    &mut work.triangles,
                )?,
                _ => tetrahedra::refine(
                    self,
                    marks,
                    into,
                    &mut work.first_child,
                    &mut work.tetrahedra,
                )?,
            }
            into.check_resolution(self, &work.first_child)?;
            into.inherit_facets(self, work)?;
            into.inherit_twins(self, work)?;
            into.straight.clear();
            if !self.straight.is_empty() {
                extend_by_middles(
                    &self.straight,
                    self.dimension(),
                    &into.parents[self.parents.len()..],
                    &mut into.straight,
                )?;
            }
            work.moved = into.snap(shapes, self.vertex_count())?;
            Ok(())
        })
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
    fn check_resolution(&self, old: &Mesh, first_child: &[u32]) -> Result {
        // Moved vertices void the estimate, but by far less than half of the generations.
        let safe = self.lineage.safe_generation / if self.lineage.bent { 2 } else { 1 };
        if self
            .generations
            .iter()
            .fold(0, |deepest, &generation| generation.max(deepest))
            <= safe
        {
            return Ok(());
        }
        for (e, range) in first_child
            .windows(2)
            .enumerate()
            .filter(|(_, range)| range[1] - range[0] > 1)
        {
            for child in (range[0] as usize..range[1] as usize)
                .filter(|&child| self.generations[child] > safe)
            {
                let simplex = self.simplex(child);
                ensure!(
                    simplex.determinant().abs() > RESOLVED * simplex.noise(),
                    Limit,
                    "element {} at {:?} is too small to bisect in floating point, after {} bisections",
                    e + self.index_base,
                    &simplex.corners[0].as_slice()[..self.dimension()],
                    old.generations[e]
                );
            }
        }
        Ok(())
    }

    fn inherit_facets(&mut self, old: &Mesh, work: &mut Refinement) -> Result {
        let Refinement {
            first_child,
            pieces: [pieces, _],
            ..
        } = work;
        self.facets.clear();
        self.facets.reserve(old.facets.len())?;
        for records in old.facets.chunk_by(|a, b| a.element == b.element) {
            let (element, start) = (records[0].element.raw(), self.facets.len());
            let children = first_child[element as usize]..first_child[element as usize + 1];
            if children.len() == 1 {
                records.iter().try_for_each(|&facet| {
                    self.facets.push(Facet {
                        element: crate::mesh::ElementId::from_raw(children.start),
                        ..facet
                    })
                })?;
                continue;
            }
            for facet in records {
                let descendants = children
                    .clone()
                    .map(|child| (child, self.generations[child as usize]));
                old.pieces(
                    element,
                    Self::facet_locals(facet.local),
                    descendants,
                    pieces,
                )?;
                self.facets.extend(pieces.iter().map(|p| Facet {
                    element: crate::mesh::ElementId::from_raw(p.element),
                    local: p.facet,
                    ..*facet
                }))?;
            }
            self.facets[start..].sort_unstable();
        }
        Ok(())
    }

    fn inherit_twins(&mut self, old: &Mesh, work: &mut Refinement) -> Result {
        self.twins.clear();
        for twin in old.twins.iter() {
            let descendants = |e: u32| {
                let children = work.first_child[e as usize]..work.first_child[e as usize + 1];
                children.map(|child| (child, self.generations[child as usize]))
            };
            old.twin_pieces(twin, descendants, &mut work.pieces)?;
            self.twins.extend(
                work.pieces[0]
                    .iter()
                    .zip(work.pieces[1].iter())
                    .map(|(a, b)| Twin {
                        tag: twin.tag,
                        element: [a.element, b.element].map(super::ElementId::from_raw),
                        local: [a.locals, b.locals],
                        facet: [a.facet, b.facet],
                    }),
            )?;
        }
        Ok(())
    }
}
