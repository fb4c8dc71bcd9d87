//! The part of Newton's form that a frozen law leaves out:
//!
//! c(w, v) = ∫ w ∂𝔄/∂u · ∇v.
//!
//! It is not symmetric, so it is never assembled.

use super::context::Context;
use super::kernel::Tables;
use super::level::Level;
use super::magnitudes::Magnitudes;
use super::sample::{Needs, quadrature_sites, sample};
use super::space::{Grid, MAX_NODES};
use crate::linalg::inner_product;
use crate::runtime::{Buf, Result};

/// Which argument of a form is unknown.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unknown {
    /// The first, as in a step.
    Trial,
    /// The second, as in a dual problem.
    Test,
}

pub(super) struct Convection<'a> {
    grid: &'a Grid,
    /// `[element][point][component]`: what multiplies w and each component of the jet of v.
    coefficients: Buf<f64>,
}

impl<'a> Convection<'a> {
    pub fn at(context: &Context, level: &'a Level, tables: &Tables) -> Result<Self> {
        let grid = &level.grid;
        let dimension = grid.dimension();
        let each = tables.rule.len() * (dimension + 1);
        let mut coefficients = Buf::filled(level.u.heap(), each * grid.mesh.element_count(), 0.0)?;
        let needs = Needs {
            flux: true,
            by_u: Some(Magnitudes::of(level).increment()),
            ..Needs::NOTHING
        };
        let mut places = coefficients.chunks_exact_mut(dimension + 1);
        let mut sites = quadrature_sites(grid.mesh.element_ids(), &tables.rule);
        sample(context, level, needs, &mut sites, &mut |at| {
            let Some(own) = places.next() else { return };
            let flux = at.flux_by_u * at.measure();
            own[..dimension]
                .copy_from_slice(&at.chart.gradients.tr_mul(&flux).as_slice()[..dimension]);
            if context.is_azimuthal() {
                own[dimension] = flux.x / at.chart.point.x;
            }
        })?;
        Ok(Self { grid, coefficients })
    }

    /// Takes from a load what the form makes of `x` as its `unknown`. Both are given by node.
    pub fn subtract(&self, tables: &Tables, unknown: Unknown, x: &[f64], load: &mut [f64]) {
        let components = self.grid.dimension() + 1;
        let points = tables.rule.len();
        let basis =
            |k: usize, q: usize| &tables.jets[(k * points + q) * tables.nodes..][..tables.nodes];
        let cells = self.grid.element_nodes().chunks_exact(tables.nodes);
        for (nodes, coefficients) in cells.zip(self.coefficients.chunks_exact(points * components))
        {
            let [mut own, mut image] = [[0.0; MAX_NODES]; 2];
            for (value, &node) in own.iter_mut().zip(nodes) {
                *value = x[node];
            }
            for (q, coefficients) in coefficients.chunks_exact(components).enumerate() {
                let mut along = [0.0; MAX_NODES];
                for (k, coefficient) in coefficients.iter().enumerate() {
                    for (sum, entry) in along.iter_mut().zip(basis(k, q)) {
                        *sum += coefficient * entry;
                    }
                }
                let (values, along) = (basis(components - 1, q), &along[..tables.nodes]);
                let (input, output) = match unknown {
                    Unknown::Trial => (values, along),
                    Unknown::Test => (along, values),
                };
                let factor = inner_product(input, &own[..tables.nodes]);
                for (sum, entry) in image.iter_mut().zip(output) {
                    *sum += factor * entry;
                }
            }
            for (&node, value) in nodes.iter().zip(image) {
                load[node] -= value;
            }
        }
    }
}
