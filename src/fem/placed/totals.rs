//! The densities at which regions carry their total sources exactly, whatever a grid makes of their
//! shapes.

use crate::fem::quadrature::Rule;
use crate::fem::space::Grid;
use crate::mesh::ElementId;
use crate::model::{Problem, RegionSource, Settings, Symmetry};
use crate::runtime::{Buf, Heap, Result};

/// The measure that a source is integrated with. `rule` is that of the grid's basis.
pub(super) fn measure(grid: &Grid, symmetry: Symmetry, rule: &Rule, element: ElementId) -> f64 {
    let at = |lambda| {
        let chart = grid.chart(element, lambda);
        chart.volume * symmetry.total_density(chart.point.x)
    };
    if grid.is_curved(element) {
        rule.iter()
            .map(|(weight, lambda)| weight * at(lambda))
            .sum()
    } else {
        at(grid.basis.centre())
    }
}

/// By class; empty if no region has a total.
pub(super) fn densities(heap: &Heap, problem: &Problem, grid: &Grid) -> Result<Buf<f64>> {
    let total_of = |region| match problem.sources.get(region) {
        Some(&RegionSource::Total(total)) => Some(total),
        _ => None,
    };
    if (problem.sources.iter()).all(|(region, _)| total_of(region).is_none()) {
        return Ok(Buf::new(heap));
    }
    // By class: the region whose total it takes part in.
    let owner = |class| problem.sources.resolve_key(problem.regions.of(class));
    let owners = problem.regions.classes().map(owner);
    let owners = Buf::collect(heap, owners.map(|region| total_of(region).map(|_| region)))?;

    let rule = grid.basis.rule();
    let mut of_classes = Buf::filled(heap, owners.len(), 0.0)?;
    for (element, &class) in grid.mesh.element_ids().zip(grid.mesh.classes()) {
        if owners[usize::from(class)].is_some() {
            of_classes[usize::from(class)] += measure(grid, problem.symmetry, &rule, element);
        }
    }
    let mut of_regions = Settings::new(heap);
    for (owner, own) in owners.iter().zip(of_classes.iter()) {
        if let Some(region) = *owner {
            of_regions.set(region, own + of_regions.get(region).unwrap_or(&0.0))?;
        }
    }
    let density = |region| Some(total_of(region)? / of_regions.get(region)?.max(1e-150));
    Buf::collect(
        heap,
        owners
            .iter()
            .map(|owner| owner.and_then(density).unwrap_or(0.0)),
    )
}
