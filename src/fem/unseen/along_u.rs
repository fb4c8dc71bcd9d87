//! A step or a narrow peak of μ(u) that lies between the quadrature points.
//!
//! In each element the law is sampled from its least u to its largest. What leaves the range that the
//! quadrature saw, by more than the width of that range, enters the indicator as an error of the flux.

use super::probe::{central_gradient, law_weights};
use crate::fem::kernel::Job;
use crate::fem::magnitudes::range_of;
use crate::mesh::ElementId;
use crate::model::{BATCH, Lane};
use crate::runtime::{Buf, ErrorKind, Result};

/// The whole range of u is sampled in so many steps,
const STEPS: f64 = 4096.0;
/// and that of an element in at least so many.
const FEWEST: usize = 8;
/// An indicator gains this multiple of the squared error.
const MARGIN: f64 = 4.0;
/// Smaller changes of μ are taken for rounding errors.
const ROUNDING: f64 = 1e-9;

/// Adds each element that has such a term, with it.
pub(super) fn look(job: &Job, additions: &mut Buf<(ElementId, f64)>) -> Result {
    let [low, high] = range_of(job.level.u.iter().copied());
    if !job.context.traits.law_depends_on_u() || low == high {
        return Ok(());
    }
    for element in job.level.grid.mesh.element_ids() {
        match term(job, element, high - low) {
            Ok(term) if term > 0.0 => additions.push((element, term))?,
            // The nodes may reach a little beyond the range of the law.
            Err(error) if error.kind() != ErrorKind::Model => return Err(error),
            _ => {}
        }
    }
    Ok(())
}

/// `span` is that of u on the whole mesh.
fn term(job: &Job, element: ElementId, span: f64) -> Result<f64> {
    let Job { context, level, .. } = *job;
    let grid = &level.grid;
    let class = grid.mesh.classes()[element];
    let material = level.material(context.problem, class)?;
    if !material.law.depends_on_u() {
        return Ok(0.0);
    }
    let centre = grid.straight_chart(element, grid.basis.centre());
    let gradient = central_gradient(context, level, element);
    let gradients = [0, 1, 2].map(|d| [gradient[d]; BATCH]);
    let dimension = grid.dimension();
    let points: [f64; 3 * BATCH] = core::array::from_fn(|k| centre.point[k % dimension]);
    let for_each_mu = |values: &mut dyn Iterator<Item = f64>, visit: &mut dyn FnMut(f64)| loop {
        let mut u: Lane = [0.0; BATCH];
        let count = u
            .iter_mut()
            .zip(&mut *values)
            .map(|(u, new)| *u = new)
            .count();
        if count == 0 {
            return Result::Ok(());
        }
        let (points, u) = (&points[..count * dimension], &u[..count]);
        let weights = law_weights(context, &material, points, u, &gradients)?;
        weights[..count].iter().for_each(|&mu| visit(mu));
    };

    let [mut least, mut most] = [f64::MAX, 0.0];
    let rule = job.kernel.rule().iter();
    let mut at_points = rule.map(|(_, lambda)| grid.value(&level.u, element, lambda));
    for_each_mu(&mut at_points, &mut |mu| {
        least = least.min(mu);
        most = most.max(mu);
    })?;
    let slack = most - least + ROUNDING * most;

    let [low, high] = range_of(grid.nodes(element).iter().map(|&node| level.u[node]));
    let steps = FEWEST.max((STEPS * ((high - low) / span)) as usize);
    let mut evenly = (0..steps).map(|k| low + (high - low) * (k as f64 + 0.5) / steps as f64);
    let mut sum = 0.0;
    for_each_mu(&mut evenly, &mut |mu| {
        let excess = (mu - most).max(least - mu) - slack;
        if excess > 0.0 {
            sum += excess * (excess / mu.max(most));
        }
    })?;

    let host = level
        .placed
        .coefficient
        .at(grid, element, grid.basis.centre());
    let factor = host.unwrap_or(1.0);
    let unit = if context.is_weighted() {
        1.0
    } else {
        factor * most
    };
    let measure = centre.volume * context.density(centre.point.x);
    Ok(MARGIN * measure * unit * factor * gradient.norm_squared() * sum / steps as f64)
}
