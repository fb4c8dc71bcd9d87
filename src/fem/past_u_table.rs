//! Warning of a u that leaves the table of μ(u).

use super::context::Context;
use super::level::Level;
use crate::runtime::{Buf, Result, Warnings};

/// u has left a table if it is outside by this share of the table's range.
const OUTSIDE: f64 = 1e-3;

/// It names the first such region.
pub(crate) fn warn_past_u_tables(
    context: &Context,
    level: &Level,
    warnings: &mut Warnings,
) -> Result {
    if !context.traits.law_depends_on_u {
        return Ok(());
    }
    let grid = &level.grid;
    let classes = context.problem.regions.classes();
    let mut ranges = Buf::filled(&context.runtime.heap, classes.count(), [f64::MAX, f64::MIN])?;
    for (element, &class) in grid.mesh.element_ids().zip(grid.mesh.classes()) {
        let [low, high] = &mut ranges[usize::from(class)];
        for &node in grid.nodes(element) {
            *low = low.min(level.u[node]);
            *high = high.max(level.u[node]);
        }
    }
    for (class, &[low, high]) in context.problem.regions.classes().zip(ranges.iter()) {
        let material = context.problem.material(class)?;
        let Some([first, last]) = material.law.u_range() else {
            continue;
        };
        let slack = OUTSIDE * (last - first);
        if low < first - slack || high > last + slack {
            return warnings.add(format_args!(
                "region {}: u goes from {low:.4e} to {high:.4e}, but the table of mu only from \
                 {first:e} to {last:e}; mu is taken as constant beyond it, so extend the table",
                material.region
            ));
        }
    }
    Ok(())
}
