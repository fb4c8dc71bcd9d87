//! Measuring the error of a level by one Newton step in a richer space.
//!
//! Where a law is strongly anisotropic or elements are stretched, the residual estimator can miss
//! an error that varies only in the soft direction. It can also miss that a plug of a yield-stress
//! fluid would yield on a finer mesh. The step finds both, at the cost of a solve.

use super::context::Context;
use super::level::Level;
use super::space::MAX_DEGREE;
use super::step::Linearization;
use super::workspace::Workspace;
use crate::linalg::Strategy;
use crate::mesh::{ElementId, Refinement, child_ranges};
use crate::runtime::{Buf, Result};

/// For each element of `level`, the squared error that this step shows, in the energy norm.
pub(crate) fn enrichment_energies(
    context: &Context,
    level: &Level,
    form: Linearization,
    strategy: Strategy,
) -> Result<Buf<f64>> {
    let heap = &context.runtime.heap;
    let elements = level.grid.mesh.element_count();
    let mut rich = Level::new(heap);
    let mut first_child = Buf::collect(heap, ElementId::range(0..elements + 1))?;
    let degree = level.grid.basis.degree;
    rich.copy_from(level, context.shapes, (degree + 1).min(MAX_DEGREE))?;
    if degree == MAX_DEGREE {
        halve(context, &mut rich, &mut first_child)?;
    }

    let mut workspace = Workspace::new(heap);
    workspace.restart(context, &rich.grid)?;
    workspace.evaluate_data(context, &mut rich, None)?;
    workspace.move_to(context, &mut rich)?;
    workspace.find_direction(context, &rich, form, strategy, || ())?;
    let energies = workspace.energies_of_direction(context, &rich, form)?;
    let families = child_ranges(&first_child);
    Buf::collect(
        heap,
        families.map(|children| energies[children].iter().sum()),
    )
}

/// Halves every edge, and keeps `first_child` pointing at the elements' descendants.
fn halve(context: &Context, level: &mut Level, first_child: &mut [ElementId]) -> Result {
    let heap = &context.runtime.heap;
    let mut refinement = Refinement::new(heap);
    for _ in 0..level.grid.dimension() {
        let marks = Buf::filled(heap, level.grid.mesh.element_count(), 1)?;
        let mut finer = Level::new(heap);
        finer.refine_from(
            level,
            context.runtime,
            context.shapes,
            &marks,
            &mut refinement,
        )?;
        for first in first_child.iter_mut() {
            *first = refinement.first_child()[*first];
        }
        *level = finer;
    }
    Ok(())
}
