//! Making one level from another: a copy, a refinement or a coarsening, each with u carried over,
//! and the previous u of a time step.

use super::level::Level;
use super::placed::Placed;
use super::time_step::restore_heat;
use crate::mesh::{ElementId, Passes, Refinement, Shapes, VertexId, child_ranges};
use crate::model::Problem;
use crate::runtime::{Buf, Result, Runtime};

/// Before a new run, bisections are undone while the parent's η_T² would stay below this multiple
/// of the mean.
const NEEDLESS: f64 = 1.5;

/// How a coarser level stands to the one that it was made from.
pub(crate) struct Origins {
    /// Element e was `first_child[e]..first_child[e + 1]`.
    first_child: Buf<ElementId>,
    /// Vertex v was `kept[v]`.
    pub kept: Buf<VertexId>,
}

impl Level {
    /// Becomes the same mesh and function as `from`, in the space of `degree`.
    pub fn copy_from(&mut self, from: &Level, shapes: &Shapes, degree: usize) -> Result {
        self.grid.mesh.copy_from(&from.grid.mesh)?;
        self.build_grid(shapes, degree)?;
        if from.is_in_time_step() {
            self.grid
                .interpolate(&from.grid, &from.previous, &mut self.previous)?;
        }
        self.grid.interpolate(&from.grid, &from.u, &mut self.u)
    }

    /// Lays a space over a new mesh, and drops what belonged to the old.
    fn build_grid(&mut self, shapes: &Shapes, degree: usize) -> Result {
        self.placed = Placed::new(self.u.heap());
        self.previous.clear();
        self.grid.build(shapes, degree)
    }

    /// Becomes `from` with its marked elements bisected.
    pub fn refine_from(
        &mut self,
        from: &Level,
        runtime: &Runtime,
        shapes: &Shapes,
        marks: &[u8],
        refinement: &mut Refinement,
    ) -> Result {
        refinement.curved = from.grid.basis.degree() > 1;
        from.grid
            .mesh
            .refine(runtime, shapes, marks, &mut self.grid.mesh, refinement)?;
        self.carry_over(from, runtime, shapes, refinement)
    }

    /// Becomes `from` after these passes of bisection.
    pub fn leap_from(
        &mut self,
        from: &Level,
        runtime: &Runtime,
        shapes: &Shapes,
        passes: &mut dyn Passes,
        refinement: &mut Refinement,
    ) -> Result {
        refinement.curved = from.grid.basis.degree() > 1;
        let mesh = &from.grid.mesh;
        mesh.refine_in_passes(runtime, shapes, passes, &mut self.grid.mesh, refinement)?;
        self.carry_over(from, runtime, shapes, refinement)
    }

    /// Gives a refinement of the mesh of `from` its space and its function.
    fn carry_over(
        &mut self,
        from: &Level,
        runtime: &Runtime,
        shapes: &Shapes,
        refinement: &Refinement,
    ) -> Result {
        self.build_grid(shapes, from.grid.basis.degree())?;
        if from.is_in_time_step() {
            let first_child = refinement.first_child();
            (self.grid).prolong(&from.grid, first_child, &from.previous, &mut self.previous)?;
        }
        self.u
            .resize_on(&runtime.executor, self.grid.node_count(), 0.0)?;
        self.grid
            .prolong(&from.grid, refinement.first_child(), &from.u, &mut self.u)
    }

    /// Becomes `from` with its marked bisections undone.
    pub fn coarsen_from(
        &mut self,
        from: &Level,
        problem: &Problem,
        shapes: &Shapes,
        marks: &[u8],
    ) -> Result<Origins> {
        let mut first_child = Buf::new(from.u.heap());
        let mut kept = Buf::new(from.u.heap());
        from.grid
            .mesh
            .coarsen(marks, &mut self.grid.mesh, &mut first_child, &mut kept)?;
        self.build_grid(shapes, from.grid.basis.degree())?;
        if from.is_in_time_step() {
            let previous = &mut self.previous;
            (self.grid).restrict(&from.grid, &first_child, &kept, &from.previous, previous)?;
            let grids = [&self.grid, &from.grid];
            restore_heat(problem, grids, &first_child, &from.previous, previous)?;
        }
        self.grid
            .restrict(&from.grid, &first_child, &kept, &from.u, &mut self.u)?;
        Ok(Origins { first_child, kept })
    }

    /// This level with its newest bisections undone until it has at most `max_elements`, or as far
    /// as that goes; `None` if nothing does. The vertices below `first_removable` stay.
    pub fn coarsened_to(
        &self,
        problem: &Problem,
        shapes: &Shapes,
        first_removable: usize,
        max_elements: usize,
    ) -> Result<Option<Level>> {
        let mut coarsest = None;
        loop {
            let level = coarsest.as_ref().unwrap_or(self);
            let mesh = &level.grid.mesh;
            if mesh.element_count() <= max_elements {
                return Ok(coarsest);
            }
            let is_removable = |element| {
                mesh.element(element)
                    .iter()
                    .any(|vertex| vertex.index() >= first_removable)
            };
            let marks = Buf::collect(
                self.u.heap(),
                mesh.element_ids().map(is_removable).map(u8::from),
            )?;
            let mut coarser = Level::new(self.u.heap());
            coarser.coarsen_from(level, problem, shapes, &marks)?;
            if coarser.grid.mesh.element_count() == mesh.element_count() {
                return Ok(coarsest);
            }
            coarsest = Some(coarser);
        }
    }

    /// This level without the refinement that its own indicators do not call for; `None` if there
    /// is none. The vertices below `first_removable` stay.
    pub fn without_needless_refinement(
        &self,
        problem: &Problem,
        shapes: &Shapes,
        first_removable: usize,
    ) -> Result<Option<Level>> {
        let heap = self.u.heap();
        // A bisection divides the sum of η_T² by 2^(2p/d).
        let growth =
            libm::exp2(2.0 * self.grid.basis.degree() as f64 / self.grid.dimension() as f64);
        let total: f64 = self.marking_values().iter().sum();
        let limit = NEEDLESS * total / self.indicators.len() as f64 / (2.0 * growth);
        let mut coarsest = None;
        loop {
            let level = coarsest.as_ref().unwrap_or(self);
            let mesh = &level.grid.mesh;
            let is_needless = |element: ElementId| {
                let mut vertices = mesh.element(element).iter();
                level.marking_values()[element] < limit
                    && vertices.any(|vertex| vertex.index() >= first_removable)
            };
            let marks = Buf::collect(heap, mesh.element_ids().map(is_needless).map(u8::from))?;
            let mut coarser = Level::new(heap);
            let coarsening = coarser.coarsen_from(level, problem, shapes, &marks)?;

            // Each sweep costs as much as the mesh is large, so it must be worth a hundredth of it.
            let removed = mesh.element_count() - coarser.grid.mesh.element_count();
            if 100 * removed <= mesh.element_count() {
                return Ok(coarsest);
            }
            let predicted = child_ranges(&coarsening.first_child).map(|children| {
                let factor = if children.len() > 1 { growth } else { 1.0 };
                level.marking_values()[children].iter().sum::<f64>() * factor
            });
            coarser.indicators.extend(predicted)?;
            coarsest = Some(coarser);
        }
    }
}
