//! The data that have values only once they are placed on a grid: a region's total source, point
//! sources, and the host's arrays on the first mesh.

mod arrays;
mod balls;
mod totals;

pub(super) use balls::Ball;

use super::context::Context;
use super::space::{Barycentric, Grid};
use crate::mesh::ElementId;
use crate::model::{Material, Problem};
use crate::runtime::{Buf, Heap, Result};
use arrays::Spread;
use balls::Shares;

/// Each table fits its level's grid, or is empty.
pub(super) struct Placed {
    /// By class: the density of a total source.
    uniform_sources: Buf<f64>,
    pub coefficient: Spread,
    source: Spread,
    pub point_sources: Shares,
}

impl Placed {
    pub fn new(heap: &Heap) -> Self {
        Self {
            uniform_sources: Buf::new(heap),
            coefficient: Spread::new(heap),
            source: Spread::new(heap),
            point_sources: Shares::new(heap),
        }
    }

    pub fn on(problem: &Problem, grid: &Grid) -> Result<Self> {
        let heap = problem.point_sources.heap();
        Ok(Self {
            uniform_sources: totals::densities(heap, problem, grid)?,
            coefficient: Spread::on(heap, problem.host_coefficient.as_ref(), grid)?,
            source: Spread::on(heap, problem.host_source.as_ref(), grid)?,
            point_sources: Shares::on(heap, problem, grid)?,
        })
    }

    /// Whether a source has values that a finer grid cannot inherit.
    pub fn depends_on_grid(&self) -> bool {
        !(self.uniform_sources.is_empty() && self.point_sources.is_empty())
    }

    /// The whole equation on a class of elements.
    #[inline(always)]
    pub fn material<'a>(&self, problem: &'a Problem, class: u16) -> Result<Material<'a>> {
        let mut material = problem.material(class)?;
        if let Some(&density) = self.uniform_sources.get(usize::from(class)) {
            material.source.uniform = density;
        }
        Ok(material)
    }
}

/// All that a level's source g is made of.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub grid: &'a Grid,
    pub placed: &'a Placed,
    /// u before a time step, by node.
    pub previous: &'a [f64],
}

impl Sources<'_> {
    /// g at some `points` of one material, which lie at these `sites`.
    pub fn evaluate(
        &self,
        context: &Context,
        material: &Material,
        points: &[f64],
        sites: &mut dyn Iterator<Item = (ElementId, Barycentric)>,
        values: &mut [f64],
    ) -> Result {
        let Self {
            grid,
            placed,
            previous,
        } = *self;
        let source = material.source;
        (source.field).evaluate(context.runtime.isa, grid.dimension(), points, values)?;
        if source.uniform == 0.0 && !source.has_local_parts {
            return Ok(());
        }
        for (g, (element, lambda)) in values.iter_mut().zip(sites) {
            *g += source.uniform + placed.point_sources.density(element);
            *g += placed.source.at(grid, element, lambda).unwrap_or(0.0);
            if material.inertia > 0.0 {
                *g += material.inertia * grid.value(previous, element, lambda);
            }
        }
        Ok(())
    }
}
