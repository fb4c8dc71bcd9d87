//! Changes of the mesh or the iterate between levels. Each is built beside the solver's level, and takes its place
//! only once it is whole.

use super::queries::need_finite;
use super::{Key, ScalarData, Solver};
use crate::fem::Level;
use crate::mesh::{ElementId, Refinement, Shapes, VertexId};
use crate::runtime::{Buf, Result, Runtime};

/// Before a new run, bisections are undone while the parent's η_T² would stay below this multiple of the mean.
const NEEDLESS: f64 = 1.5;

/// Bisects the marked elements of `from`, and carries u over.
pub(super) fn refine(
    runtime: &Runtime,
    shapes: &Shapes,
    from: &Level,
    marks: &[u8],
    into: &mut Level,
    work: &mut Refinement,
) -> Result {
    from.grid
        .mesh
        .refine(runtime, shapes, marks, &mut into.grid.mesh, work)?;
    into.grid.build(shapes, from.grid.basis.degree)?;
    into.u
        .resize_on(&runtime.executor, into.grid.node_count(), 0.0)?;
    into.grid
        .prolong(&from.grid, work.first_child(), &from.u, &mut into.u)
}

/// Undoes the marked bisections and carries u over. Returns where each new element's children stood, and where each
/// new vertex did.
fn coarsen(
    shapes: &Shapes,
    from: &Level,
    marks: &[u8],
    into: &mut Level,
) -> Result<(Buf<ElementId>, Buf<VertexId>)> {
    let (mut first_child, mut kept) = (Buf::new(from.u.heap()), Buf::new(from.u.heap()));
    from.grid
        .mesh
        .coarsen(marks, &mut into.grid.mesh, &mut first_child, &mut kept)?;
    into.grid.build(shapes, from.grid.basis.degree)?;
    into.grid
        .restrict(&from.grid, &first_child, &kept, &from.u, &mut into.u)?;
    Ok((first_child, kept))
}

/// The same mesh and function, in the space of `degree`.
pub(super) fn copy(shapes: &Shapes, from: &Level, degree: usize, into: &mut Level) -> Result {
    into.grid.mesh.copy_from(&from.grid.mesh)?;
    into.grid.build(shapes, degree)?;
    into.grid.interpolate(&from.grid, &from.u, &mut into.u)
}

/// `from` without the refinement that its own indicators do not call for; `None` if there is none. The vertices below
/// `floor` stay.
pub(super) fn without_needless_refinement(
    shapes: &Shapes,
    from: &Level,
    floor: usize,
) -> Result<Option<Level>> {
    let heap = from.u.heap();
    // A bisection divides the sum of η_T² by 2^(2p/d).
    let growth = libm::exp2(2.0 * from.grid.basis.degree as f64 / from.grid.dimension() as f64);
    let limit = NEEDLESS * from.indicators.iter().sum::<f64>()
        / from.indicators.len() as f64
        / (2.0 * growth);
    let mut coarsest = None;
    loop {
        let (level, mut coarser) = (coarsest.as_ref().unwrap_or(from), Level::new(heap));
        let is_late = |element: usize| {
            level
                .grid
                .mesh
                .element(crate::mesh::ElementId::new(element))
                .iter()
                .any(|&vertex| vertex.index() >= floor)
        };
        let needless = level
            .indicators
            .iter()
            .enumerate()
            .map(|(element, &eta2)| eta2 < limit && is_late(element));
        let marks = Buf::collect(heap, needless.map(u8::from))?;
        let (first_child, _) = coarsen(shapes, level, &marks, &mut coarser)?;
        // Each sweep costs as much as the mesh is large, so it must be worth a hundredth of it.
        if 100 * (marks.len() - coarser.grid.mesh.element_count()) <= marks.len() {
            return Ok(coarsest);
        }
        let children = first_child
            .windows(2)
            .map(|pair| &level.indicators[pair[0].index()..pair[1].index()]);
        coarser
            .indicators
            .extend(children.map(|eta2| {
                eta2.iter().sum::<f64>() * if eta2.len() > 1 { growth } else { 1.0 }
            }))?;
        coarsest = Some(coarser);
    }
}

impl Solver {
    /// Makes the level under construction the solver's, though it is not solved.
    fn replace_level(&mut self) {
        core::mem::swap(&mut self.level, &mut self.work.next);
        (self.locator, self.state.estimated, self.state.exact) = (None, false, false);
    }

    fn need_marks(&self, marks: &[u8]) -> Result {
        self.need_mesh()?;
        let elements = self.level.grid.mesh.element_count();
        ensure!(
            marks.len() == elements,
            Argument,
            "there are {} marks for {elements} elements",
            marks.len()
        );
        Ok(())
    }

    /// Bisects the elements whose mark is not 0, and as many more as conformity needs. The next step solves there.
    pub fn refine(&mut self, marks: &[u8]) -> Result {
        self.need_marks(marks)?;
        self.runtime
            .executor
            .set_threads(self.options.count(Key::Threads))?;
        let work = &mut self.work;
        refine(
            &self.runtime,
            &self.shapes,
            &self.level,
            marks,
            &mut work.next,
            &mut work.refinement,
        )?;
        need_finite("u on the finer mesh", &work.next.u)?;
        if self.state.current && self.state.tracked {
            let context = self.options.context(
                &self.runtime,
                &self.problem,
                &self.shapes,
                self.problem.traits()?,
            );
            let inherited =
                (!work.refinement.moved()).then_some((&self.level, work.refinement.first_child()));
            work.workspace.load(&context, &mut work.next, inherited)?;
        }
        self.state.floor = work.next.grid.mesh.vertex_count();
        self.replace_level();
        Ok(())
    }

    /// Undoes those of the newest bisections all of whose elements are marked. Repeated calls reach the first mesh.
    pub fn coarsen(&mut self, marks: &[u8]) -> Result {
        self.need_marks(marks)?;
        let (_, kept) = coarsen(&self.shapes, &self.level, marks, &mut self.work.next)?;
        need_finite("u on the coarser mesh", &self.work.next.u)?;
        self.state.floor = kept.partition_point(|&vertex| vertex.index() < self.state.floor);
        self.state.tracked = false;
        self.replace_level();
        Ok(())
    }

    /// Starts the next run from this function.
    pub fn set_initial_guess(&mut self, u: impl ScalarData) -> Result {
        self.need_mesh()?;
        let (u, next) = (u.make(&self.runtime.heap)?.0, &mut self.work.next);
        copy(
            &self.shapes,
            &self.level,
            self.options.count(Key::Degree),
            next,
        )?;
        let result = u.evaluate(
            self.runtime.isa,
            next.grid.dimension(),
            next.grid.positions().coordinates,
            &mut next.u,
        );
        result.map_err(|error| error.within("initial guess"))?;
        (self.state.current, self.state.guess) = (false, true);
        self.replace_level();
        Ok(())
    }

    /// Starts the next run from the piecewise linear function with these values at the vertices.
    pub fn set_initial_values(&mut self, u: &[f64]) -> Result {
        self.need_mesh()?;
        let vertices = self.level.grid.mesh.vertex_count();
        ensure!(
            u.len() == vertices,
            Argument,
            "there are {} values for {vertices} vertices",
            u.len()
        );
        if let Some(vertex) = u.iter().position(|value| !value.is_finite()) {
            return Err(error!(
                Argument,
                "the value at vertex {} is {}",
                vertex + self.index_base(),
                u[vertex]
            ));
        }
        copy(&self.shapes, &self.level, 1, &mut self.work.next)?;
        self.work.next.u.copy_from_slice(u);
        (self.state.current, self.state.guess) = (false, true);
        self.replace_level();
        Ok(())
    }

    /// Pairs the facets of two tags. That may reorder the elements' vertices, so only the values at those are kept.
    pub(super) fn link(&mut self, tag: i32, partner: i32) -> Result {
        copy(&self.shapes, &self.level, 1, &mut self.work.next)?;
        let known = |from: i32, to: i32| {
            self.known_links
                .iter()
                .find(|link| (link.0, link.1) == (from, to))
                .map(|link| link.2)
        };
        let transform = known(tag, partner).or_else(|| known(partner, tag).map(inverse));
        self.work.next.grid.mesh.unlink(tag);
        self.work
            .next
            .grid
            .mesh
            .link(tag, partner, transform.as_ref())?;
        self.state.current = false;
        self.replace_level();
        Ok(())
    }
}

/// The inverse of the rigid motion x ↦ Rx + t, both 3 × 4 by rows.
fn inverse(map: [f64; 12]) -> [f64; 12] {
    core::array::from_fn(|k| match (k / 4, k % 4) {
        (row, 3) => -(0..3)
            .map(|j| map[4 * j + row] * map[4 * j + 3])
            .sum::<f64>(),
        (row, column) => map[4 * column + row],
    })
}
