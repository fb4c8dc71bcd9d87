//! What users ask of a solution: integrals, the flux through a boundary, and magnetic forces.

mod flux;
mod force;

use super::quadrature::Rule;
use super::sample::{Needs, sample, sites};
use super::{Context, Grid, Level};
use crate::runtime::Result;
pub(crate) use flux::boundary_flux;
pub(crate) use force::force;

/// Integrals over a region. In an axisymmetric problem they are over the whole body of revolution.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Integrals {
    /// The area or volume.
    pub measure: f64,
    /// ∫u.
    pub integral: f64,
    /// The stored energy ∫W(∇u), where W′ = 𝔄 and W(0) = 0.
    pub energy: f64,
    /// The co-energy ∫𝔄(∇u)·∇u − W(∇u).
    pub coenergy: f64,
}

/// The rule with which the kernels integrate a grid.
fn rule_of(grid: &Grid) -> Rule {
    Rule::new(grid.dimension(), 2 * grid.basis.degree)
}

pub(crate) fn integrals(context: &Context, level: &Level, region: i32) -> Result<Integrals> {
    let (classes, mut sums) = (level.grid.mesh.classes(), Integrals::default());
    let elements = (0..classes.len())
        .filter(|&element| context.problem.regions.contains(classes[element], region));
    let needs = Needs {
        flux: true,
        potential: true,
        source: false,
    };
    sample(
        context,
        level,
        needs,
        &mut sites(elements, &rule_of(&level.grid)),
        &mut |at| {
            sums.measure += at.measure();
            sums.integral += at.measure() * at.u;
            sums.energy += at.measure() * at.potential;
            sums.coenergy +=
                at.measure() * ((at.flux + at.flux_source).dot(&at.gradient) - at.potential);
        },
    )?;
    Ok(sums)
}
