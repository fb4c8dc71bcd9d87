//! An estimate of the energy in the slivers between curved facets and their shapes.

use super::stage::Stage;
use crate::fem::sample::{Needs, Sample, Site, sample};
use crate::mesh::Side;
use crate::runtime::Result;
use nalgebra::Vector3;

/// A sample lies this share of the way from a facet's centre to its element's.
const INWARD: f64 = 0.2;

/// Moving a facet changes the energy by the sliver's measure times the jump of the energy's
/// density, less σ·n ∂u/∂n. The part in ∇u is taken by its size, and that in u as it is.
pub(super) fn sliver_energy(stage: &Stage) -> Result<f64> {
    let grid = stage.grid;
    let site = |side: Side, weight: f64, index: usize| {
        let [facet, centre] = [grid.basis.facet_centre(side.local()), grid.basis.centre()];
        Site {
            element: side.element(),
            lambda: core::array::from_fn(|i| facet[i] + INWARD * (centre[i] - facet[i])),
            weight,
            index,
        }
    };
    // Each sliver's own side has the index 1, and follows the side across it if there is one.
    let mut sites = grid.slivers.iter().flat_map(|sliver| {
        let across = grid.mesh.across(sliver.side).map(|side| site(side, 0.0, 0));
        across
            .into_iter()
            .chain([site(sliver.side, sliver.measure, 1)])
    });
    let needs = Needs {
        flux: true,
        source: true,
        ..Needs::NOTHING
    };
    let mut energy = 0.0;
    let mut across: Option<Sample> = None;
    sample(stage.context, stage.level, needs, &mut sites, &mut |at| {
        if at.site.index == 0 {
            across = Some(at.clone());
            return;
        }
        let flux_source = Vector3::from(at.terms.flux_source);
        let of_gradient =
            (at.flux + flux_source).dot(&at.gradient).abs() + flux_source.dot(&at.gradient).abs();
        let beyond = across
            .take()
            .map_or(0.0, |other| other.terms.supply(0.5 * at.u));
        let of_u = ((at.terms.supply(0.5 * at.u) - beyond) * at.u).abs();
        energy += at.site.weight * at.density * (of_gradient + of_u);
    })?;
    Ok(energy)
}
