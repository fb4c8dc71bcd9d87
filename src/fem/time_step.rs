//! Keeping the heat of a time step's previous solution when the mesh is coarsened.
//!
//! Interpolation changes an element's mean, and always the same way where u is convex. So what each
//! merged element loses is given back to its vertices.

use super::quadrature::Rule;
use super::space::Grid;
use crate::mesh::{ElementId, child_ranges};
use crate::model::Problem;
use crate::runtime::{Buf, Result};

/// Integrals over some elements.
#[derive(Clone, Copy, Default)]
struct Content {
    measure: f64,
    /// Of u, less a reference value.
    amount: f64,
    /// Of each barycentric coordinate.
    at_corners: [f64; 4],
}

/// One function on one grid.
struct Function<'a> {
    problem: &'a Problem,
    rule: &'a Rule,
    grid: &'a Grid,
    values: &'a [f64],
}

impl Function<'_> {
    fn content(&self, elements: impl Iterator<Item = ElementId>, reference: f64) -> Content {
        let mut content = Content::default();
        for element in elements {
            for (weight, lambda) in self.rule.iter() {
                let chart = self.grid.chart(element, lambda);
                let measure = weight * chart.volume * self.problem.symmetry.density(chart.point.x);
                let value = self.grid.value(self.values, element, lambda);
                content.measure += measure;
                content.amount += measure * (value - reference);
                for (sum, share) in content.at_corners.iter_mut().zip(lambda) {
                    *sum += measure * share;
                }
            }
        }
        content
    }
}

/// Corrects `values` on `coarse`, which interpolate `fine_values` on `fine`. Its element e was
/// `first_child[e]..first_child[e + 1]`.
pub(super) fn restore_heat(
    problem: &Problem,
    [coarse, fine]: [&Grid; 2],
    first_child: &[ElementId],
    fine_values: &[f64],
    values: &mut Buf<f64>,
) -> Result {
    let rule = &Rule::new(coarse.dimension(), coarse.basis.degree() + 1);
    let before = Function {
        problem,
        rule,
        grid: fine,
        values: fine_values,
    };
    let after = Function {
        grid: coarse,
        values,
        ..before
    };
    let mut masses = Buf::filled(values.heap(), coarse.mesh.vertex_count(), 0.0)?;
    let mut corrections = Buf::filled(values.heap(), coarse.node_count(), 0.0)?;
    for (element, children) in coarse.mesh.element_ids().zip(child_ranges(first_child)) {
        let cell = coarse.mesh.element(element);
        let reference = values[cell[0]];
        let own = after.content(core::iter::once(element), reference);
        // Means are compared, since the measure of a curved element changes too.
        let mut lost = 0.0;
        if children.len() > 1 {
            let of_children = before.content(ElementId::range(children), reference);
            lost = of_children.amount / of_children.measure - own.amount / own.measure;
        }
        let capacity = problem.capacity(coarse.mesh.classes()[element]);
        for (&vertex, share) in cell.iter().zip(own.at_corners) {
            masses[vertex] += capacity * share;
            corrections[vertex] += capacity * share * lost;
        }
    }

    for (correction, mass) in corrections.iter_mut().zip(masses.iter()) {
        *correction /= mass.max(f64::MIN_POSITIVE);
    }
    if let Some(further) = coarse.higher_degree() {
        further.prolong(masses.len()..values.len(), &mut corrections);
    }
    for (value, correction) in values.iter_mut().zip(corrections.iter()) {
        *value += correction;
    }
    Ok(())
}
