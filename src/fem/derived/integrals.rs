//! Integrals over a region.

use super::finite::need_finite;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, quadrature_sites, sample};
use crate::runtime::Result;
use nalgebra::Vector3;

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
    /// What a total source is spread over: with `axisymmetric_magnetic` the area of the section, and
    /// otherwise `measure`.
    pub section: f64,
}

pub(crate) fn integrals(context: &Context, level: &Level, region: i32) -> Result<Integrals> {
    let mesh = &level.grid.mesh;
    let regions = &context.problem.regions;
    let elements = mesh
        .element_ids()
        .filter(|&element| regions.contains(mesh.classes()[element], region));
    let rule = level.grid.basis.rule();
    let needs = Needs {
        flux: true,
        potential: true,
        ..Needs::NOTHING
    };
    let mut sums = Integrals::default();
    sample(
        context,
        level,
        needs,
        &mut quadrature_sites(elements, &rule),
        &mut |at| {
            let law_flux = at.flux + Vector3::from(at.terms.flux_source);
            sums.measure += at.measure();
            sums.section += at.measure() * at.section_per_measure(context);
            sums.integral += at.measure() * at.u;
            sums.energy += at.measure() * at.potential;
            sums.coenergy += at.measure() * (law_flux.dot(&at.gradient) - at.potential);
        },
    )?;
    need_finite(
        "an integral",
        &[sums.measure, sums.integral, sums.energy, sums.coenergy],
    )?;
    Ok(sums)
}
