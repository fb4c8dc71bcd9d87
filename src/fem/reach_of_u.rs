//! What the range of u in each region shows: a table of μ(u) that is too short, or a sink that falls.

use super::context::Context;
use super::level::Level;
use crate::mesh::ElementId;
use crate::runtime::{Buf, Result, Warnings};

/// u has left a table if it is outside by this share of the table's range.
const OUTSIDE: f64 = 1e-3;

/// That of the nodes of a class of elements.
#[derive(Clone, Copy)]
struct Reach {
    low: f64,
    high: f64,
    /// One that has the lowest u, if the class has any elements.
    lowest: Option<ElementId>,
}

fn reaches(context: &Context, level: &Level) -> Result<Buf<Reach>> {
    let grid = &level.grid;
    let nothing = Reach {
        low: f64::MAX,
        high: f64::MIN,
        lowest: None,
    };
    let classes = context.problem.regions.classes();
    let mut reaches = Buf::filled(&context.runtime.heap, classes.count(), nothing)?;
    for (element, &class) in grid.mesh.element_ids().zip(grid.mesh.classes()) {
        let reach = &mut reaches[usize::from(class)];
        for u in grid.nodes(element).iter().map(|&node| level.u[node]) {
            reach.high = reach.high.max(u);
            if u < reach.low {
                reach.low = u;
                reach.lowest = Some(element);
            }
        }
    }
    Ok(reaches)
}

/// It names the first such region.
pub(crate) fn warn_past_u_tables(
    context: &Context,
    level: &Level,
    warnings: &mut Warnings,
) -> Result {
    if !context.traits.law_depends_on_u() {
        return Ok(());
    }
    let reaches = reaches(context, level)?;
    for (class, &Reach { low, high, .. }) in context.problem.regions.classes().zip(reaches.iter()) {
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

/// A sink may rise at every quadrature point, and yet have a pole between two of them. The equation
/// then has solutions that were not meant.
pub(crate) fn need_rising_sinks(context: &Context, level: &Level) -> Result {
    if !context.traits.has_rate() {
        return Ok(());
    }
    let grid = &level.grid;
    let reaches = reaches(context, level)?;
    for (class, reach) in context.problem.regions.classes().zip(reaches.iter()) {
        let Some(element) = reach.lowest else {
            continue;
        };
        let material = context.problem.material(class)?;
        let centre = grid.point(element, grid.basis.centre());
        let point = &centre.as_slice()[..grid.dimension()];
        let between = [reach.low, reach.high];
        material.in_region((material.uptake).need_rise_over(
            context.runtime.isa,
            point,
            between,
        ))?;
    }
    Ok(())
}
