//! A richer space over a level, in which its error can be measured: that of the next degree, or at
//! the highest degree that of the halved mesh.

use super::context::Context;
use super::level::Level;
use super::space::{Grid, Lagrange, MAX_DEGREE};
use super::step::Linearization;
use super::workspace::Workspace;
use crate::linalg::Strategy;
use crate::mesh::{ElementId, Refinement, child_ranges};
use crate::runtime::{Boxed, Buf, Result};

/// One bisection of every element.
struct Halving {
    /// The grid before it.
    grid: Grid,
    first_child: Buf<ElementId>,
}

pub(super) struct Enrichment {
    /// It starts with the function of the level that it enriches.
    pub level: Level,
    /// Boxed, to spare a small stack.
    pub workspace: Boxed<Workspace>,
    halvings: Buf<Halving>,
}

/// The nodes that the richer space has on one element of this degree, or on its children.
pub(crate) fn enriched_nodes(dimension: usize, degree: usize) -> usize {
    if degree == MAX_DEGREE {
        Lagrange::new(dimension, degree).len() << dimension
    } else {
        Lagrange::new(dimension, degree + 1).len()
    }
}

impl Enrichment {
    #[inline(never)]
    pub fn new(context: &Context, level: &Level) -> Result<Self> {
        let heap = &context.runtime.heap;
        let mut rich = Self {
            level: Level::new(heap),
            workspace: Workspace::boxed(heap)?,
            halvings: Buf::new(heap),
        };
        let degree = level.grid.basis.degree();
        rich.level
            .copy_from(level, context.shapes, (degree + 1).min(MAX_DEGREE))?;
        if degree == MAX_DEGREE {
            for _ in 0..level.grid.dimension() {
                rich.bisect_all(context)?;
            }
            rich.level.u = rich.lift(&level.grid, &level.u)?;
        }
        rich.workspace.restart(context, &rich.level)?;
        rich.workspace
            .evaluate_data(context, &mut rich.level, None)?;
        rich.workspace.move_to(context, &mut rich.level)?;
        rich.workspace.absorb(context, &rich.level)?;
        Ok(rich)
    }

    #[inline(never)]
    fn bisect_all(&mut self, context: &Context) -> Result {
        let Context {
            runtime, shapes, ..
        } = *context;
        let heap = &runtime.heap;
        let marks = Buf::filled(heap, self.level.grid.mesh.element_count(), 1)?;
        let mut refinement = Refinement::new(heap);
        let mut finer = Level::new(heap);
        finer.refine_from(&self.level, runtime, shapes, &marks, &mut refinement)?;
        self.halvings.push(Halving {
            grid: core::mem::replace(&mut self.level, finer).grid,
            first_child: Buf::copy_of(heap, refinement.first_child())?,
        })
    }

    /// A function on `grid`, which this enriches, as one of the richer space.
    pub fn lift(&self, grid: &Grid, function: &[f64]) -> Result<Buf<f64>> {
        let heap = self.level.u.heap();
        let mut grids =
            (self.halvings.iter().map(|halving| &halving.grid)).chain([&self.level.grid]);
        let mut lifted = Buf::new(heap);
        let first = grids.next().unwrap_or(&self.level.grid);
        first.interpolate(grid, function, &mut lifted)?;
        for (finer, halving) in grids.zip(self.halvings.iter()) {
            let coarser = core::mem::replace(&mut lifted, Buf::new(heap));
            finer.prolong_in_space(&halving.grid, &halving.first_child, &coarser, &mut lifted)?;
        }
        Ok(lifted)
    }

    /// The interpolant on `grid`, which this enriches, of a function of the richer space.
    pub fn lower(&self, grid: &Grid, function: &[f64]) -> Result<Buf<f64>> {
        let heap = self.level.u.heap();
        let mut values = Buf::copy_of(heap, function)?;
        let mut finer = &self.level.grid;
        for Halving { grid, first_child } in self.halvings.iter().rev() {
            let kept = Buf::collect(heap, grid.mesh.vertex_ids())?;
            let finer_values = core::mem::replace(&mut values, Buf::new(heap));
            grid.restrict(finer, first_child, &kept, &finer_values, &mut values)?;
            finer = grid;
        }
        let mut lowered = Buf::new(heap);
        grid.interpolate(finer, &values, &mut lowered)?;
        Ok(lowered)
    }

    /// By element of the level that this enriches, how many of its children lie a little
    /// beside it.
    pub fn shifted_children(&self) -> Result<Buf<f64>> {
        let grid = &self.level.grid;
        let shifts = |element| !self.halvings.is_empty() && grid.is_curved(element);
        let by_child = grid.mesh.element_ids().map(shifts).map(f64::from);
        self.sum_over_children(Buf::collect(self.level.u.heap(), by_child)?)
    }

    /// Sums numbers by element over each element of the level that this enriches.
    pub fn sum_over_children(&self, mut values: Buf<f64>) -> Result<Buf<f64>> {
        for halving in self.halvings.iter().rev() {
            let families = child_ranges(&halving.first_child);
            let sums = families.map(|children| values[children].iter().sum());
            values = Buf::collect(values.heap(), sums)?;
        }
        Ok(values)
    }
}

/// For each element of `level`, the squared error that one step in the richer space shows, in the
/// energy norm.
///
/// Where a law is strongly anisotropic or elements are stretched, the residual estimator can miss
/// an error that varies only in the soft direction. It can also miss that a plug of a yield-stress
/// fluid would yield on a finer mesh. The step finds both, at the cost of a solve.
#[inline(never)]
pub(crate) fn enrichment_energies(
    context: &Context,
    level: &Level,
    form: Linearization,
    strategy: Strategy,
) -> Result<Buf<f64>> {
    let mut rich = Enrichment::new(context, level)?;
    let Enrichment {
        level, workspace, ..
    } = &mut rich;
    workspace.find_direction(context, level, form, strategy, || ())?;
    let energies = workspace.energies_of_direction(context, level, form)?;
    rich.sum_over_children(energies)
}
