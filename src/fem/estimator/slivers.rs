//! The term for the distance between a curved facet and its shape: the energy that the sliver
//! between them would hold, at the density of the element beside it.

use super::traces::Traces;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, Site, sample};
use crate::fem::space::{Barycentric, Lagrange};
use crate::runtime::{Buf, Result, built};
use nalgebra::Vector3;

/// Adds the term of each sliver.
pub(super) fn add_slivers(context: &Context, level: &mut Level, traces: &Traces) -> Result {
    let grid = &level.grid;
    if !built::CURVED || grid.slivers.is_empty() {
        return Ok(());
    }
    let near_facets = [0, 1, 2, 3].map(|local| point_near(&grid.basis, local));
    // The sampling reads the level while this writes the indicators.
    let mut indicators = core::mem::replace(&mut level.indicators, Buf::new(&context.runtime.heap));
    let mut sites = level.grid.slivers.iter().map(|sliver| Site {
        element: sliver.side.element(),
        lambda: near_facets[sliver.side.local()],
        weight: sliver.measure,
        index: 0,
    });
    let needs = Needs {
        flux: true,
        ..Needs::NOTHING
    };
    let result = sample(context, level, needs, &mut sites, &mut |at| {
        indicators[at.site.element] += at.site.weight * at.density * intensity(context, traces, at);
    });
    level.indicators = indicators;
    result
}

/// The quadrature point nearest to a facet's centre. The law is known to hold there.
fn point_near(basis: &Lagrange, facet: usize) -> Barycentric {
    let centre = basis.facet_centre(facet);
    let distance2 = |point: &Barycentric| -> f64 {
        let steps = point.iter().zip(centre).map(|(a, b)| a - b);
        steps.map(|step| step * step).sum()
    };
    let rule = basis.rule();
    let nearest = rule
        .points()
        .min_by(|a, b| distance2(a).total_cmp(&distance2(b)));
    nearest.unwrap_or(centre)
}

/// 𝔄·∇u + |f|²/μ_T for the weighted indicator, and |𝔄|² + |f|² for the plain one.
fn intensity(context: &Context, traces: &Traces, at: &Sample) -> f64 {
    let flux_source = Vector3::from(at.terms.flux_source);
    let law_flux = at.flux + flux_source;
    let of_law = if context.is_weighted() {
        law_flux.dot(&at.gradient).abs()
    } else {
        law_flux.norm_squared()
    };
    of_law + flux_source.norm_squared() * traces.inverse_weight(at.site.element)
}
