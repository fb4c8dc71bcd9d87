//! The solution, averaged over each element of the first mesh.

use super::finite::need_finite;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, quadrature_sites, sample};
use crate::model::add_scaled;
use crate::runtime::{Buf, Result};

/// Means over one element of the first mesh. Vectors have a third component of 0 in 2D.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ElementMeans {
    /// The area or volume that they are taken over.
    pub measure: f64,
    /// Of u.
    pub u: f64,
    /// Of ∇u, as [`PointValues`](crate::PointValues) has it.
    pub gradient: [f64; 3],
    /// Of σ.
    pub flux: [f64; 3],
}

pub(crate) fn first_mesh_means(context: &Context, level: &Level) -> Result<Buf<ElementMeans>> {
    let mesh = &level.grid.mesh;
    let ancestors = mesh.ancestors()?;
    let count = mesh.coarse_element_count();
    let mut all = Buf::filled(&context.runtime.heap, count, ElementMeans::default())?;
    let needs = Needs {
        flux: true,
        ..Needs::NOTHING
    };
    let rule = level.grid.basis.rule();
    let mut sites = quadrature_sites(mesh.element_ids(), &rule);
    sample(context, level, needs, &mut sites, &mut |at| {
        let sums = &mut all[ancestors[at.site.element]];
        sums.measure += at.measure();
        sums.u += at.measure() * at.u;
        sums.gradient = add_scaled(sums.gradient, at.measure(), at.gradient.into());
        sums.flux = add_scaled(sums.flux, at.measure(), at.flux.into());
    })?;
    for means in all.iter_mut() {
        means.u /= means.measure;
        means.gradient = means.gradient.map(|sum| sum / means.measure);
        means.flux = means.flux.map(|sum| sum / means.measure);
        let numbers = [[means.u; 3], means.gradient, means.flux];
        need_finite("a mean", numbers.as_flattened())?;
    }
    Ok(all)
}
