//! A quantity's value and its derivatives, from its terms.
//!
//! A term is at most quadratic in u, ∇u, σ, W and g. So once the law is replaced by its tangent,
//! central differences of any width give its derivatives exactly, and no quantity needs formulas for
//! them.

use super::functional::Functional;
use crate::fem::context::Context;
use crate::fem::derived::need_finite;
use crate::fem::level::Level;
use crate::fem::magnitudes::Magnitudes;
use crate::fem::sample::{Needs, Sample, law_gradient, sample};
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// J at the u of a level.
pub(super) struct Derivative {
    pub value: f64,
    /// How large the value could be, were there no cancellation in it.
    pub size: f64,
    /// J′(u)φ, by node.
    pub load: Buf<f64>,
    /// By class: the derivative by a uniform source there, while u stays.
    pub by_source: Buf<f64>,
    test_function: Option<Buf<f64>>,
}

/// The derivative of a term by whatever `shift` changes, by the amount that it is given.
fn slope(
    term: &dyn Fn(&Sample) -> f64,
    at: &Sample,
    width: f64,
    shift: impl Fn(&mut Sample, f64),
) -> f64 {
    let mut shifted = at.clone();
    shift(&mut shifted, width);
    let above = term(&shifted);
    shift(&mut shifted, -2.0 * width);
    (above - term(&shifted)) / (2.0 * width)
}

fn shift_value(at: &mut Sample, by: f64) {
    at.potential += by * at.potential_by_u;
    at.flux += at.flux_by_u * by;
    at.u += by;
}

fn shift_gradient(at: &mut Sample, axis: usize, by: f64) {
    let law_flux = at.flux[axis] + at.terms.flux_source[axis];
    at.potential += by * (law_flux + 0.5 * by * at.tangent[(axis, axis)]);
    at.flux += at.tangent.column(axis) * by;
    at.gradient[axis] += by;
}

impl Derivative {
    pub fn new(context: &Context, level: &Level, functional: &Functional) -> Result<Self> {
        let heap = &context.runtime.heap;
        // Differences of these widths lose few digits.
        let widths = Magnitudes::of(level);
        let mut sums = Self {
            value: 0.0,
            size: match functional {
                Functional::Value { .. } => widths.u,
                Functional::Gradient { .. } => widths.gradient,
                _ => 0.0,
            },
            load: Buf::filled(heap, level.u.len(), 0.0)?,
            by_source: Buf::filled(heap, context.problem.regions.classes().count(), 0.0)?,
            test_function: None,
        };
        let remainder = functional.tally(context, level, &mut |needs, sites, term| {
            let needs = Needs {
                flux: needs.flux || needs.potential,
                tangent: needs.flux || needs.potential,
                by_u: (needs.flux || needs.potential).then(|| widths.increment()),
                ..needs
            };
            sample(context, level, needs, sites, &mut |at| {
                sums.add(context, level, &widths, at, term);
            })
        })?;
        sums.value += remainder.constant;
        sums.size += remainder.constant.abs();
        sums.test_function = remainder.test_function;
        need_finite("the goal", &[sums.value, sums.size])?;
        Ok(sums)
    }

    fn add(
        &mut self,
        context: &Context,
        level: &Level,
        widths: &Magnitudes,
        at: &Sample,
        term: &dyn Fn(&Sample) -> f64,
    ) {
        let grid = &level.grid;
        let value = term(at);
        self.value += value;
        self.size += value.abs();

        let by_u = slope(term, at, widths.u, shift_value);
        let width = widths.gradient + at.gradient.amax();
        let mut by_gradient = Vector3::zeros();
        for axis in 0..grid.dimension() {
            by_gradient[axis] = slope(term, at, width, |at, by| shift_gradient(at, axis, by));
        }
        let nodes = grid.nodes(at.site.element).iter();
        for (&node, jet) in nodes.zip(grid.basis.jets(at.site.lambda)) {
            let gradient = at.chart.gradients * Vector3::from(jet.slopes);
            let gradient = law_gradient(context, &at.chart, jet.value, gradient);
            self.load[node] += by_u * jet.value + by_gradient.dot(&gradient);
        }

        // Only terms that need the flux hold the source, so the tangent is there for its size.
        let width = at.terms.source.abs() + at.tangent.amax() * width / widths.extent;
        if width > 0.0 {
            let class = usize::from(grid.mesh.classes()[at.site.element]);
            self.by_source[class] += slope(term, at, width, |at, by| at.terms.source += by);
        }
    }

    /// From the z that solves for the load to the function that weights the residual. For a flux
    /// that is z − w, which has the boundary values −w and is as smooth as a solution.
    pub fn weight_of_residual(&self, z: &[f64]) -> Result<Buf<f64>> {
        let mut weight = Buf::copy_of(self.load.heap(), z)?;
        if let Some(w) = &self.test_function {
            for (value, w) in weight.iter_mut().zip(w.iter()) {
                *value -= w;
            }
        }
        Ok(weight)
    }
}
