//! A goal's dual solution on the level itself.

use super::derivative::Derivative;
use super::functional::Functional;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, quadrature_sites, sample};
use crate::fem::workspace::Workspace;
use crate::linalg::{Strategy, inner_product};
use crate::model::sqrt;
use crate::runtime::{Buf, Result};

/// A value is uncertain by this share of the numbers that it is made of.
const ROUNDING: f64 = 100.0 * f64::EPSILON;

pub(crate) struct Dual {
    /// J(u).
    pub value: f64,
    /// How large that could be, were there no cancellation in it.
    pub size: f64,
    /// By how much rounding may change it.
    pub noise: f64,
    /// By how much it would change if the equations of this mesh were solved to the end.
    pub unfinished: f64,
    /// The energy norm of z: J changes by at most this times that of a change of u.
    pub norm: f64,
    /// By node, the function that weights the residual.
    pub(super) weight: Buf<f64>,
}

impl Dual {
    /// `residual` is what [`Workspace::linearize`] has last returned, for Newton's form.
    pub fn solve(
        context: &Context,
        level: &Level,
        workspace: &mut Workspace,
        functional: &Functional,
        residual: &[f64],
        strategy: Strategy,
    ) -> Result<Self> {
        let derivative = Derivative::new(context, level, functional)?;
        let z = workspace.solve_dual(context, level, &derivative.load, strategy)?;
        let products = derivative.load.iter().zip(level.u.iter());
        let through_u: f64 = products.map(|(load, u)| (load * u).abs()).sum();
        Ok(Self {
            value: derivative.value,
            size: derivative.size,
            noise: ROUNDING * (derivative.size + through_u),
            unfinished: inner_product(residual, &z),
            norm: sqrt(inner_product(&derivative.load, &z).max(0.0)),
            weight: derivative.weight_of_residual(&z)?,
        })
    }
}

/// Each element's part of the Lagrangian J(u) − ⟨F(u), z⟩, by the quadrature of its workspace.
///
/// Two spaces agree on it for the same u and z, unless their geometry, their quadrature or their
/// Dirichlet values differ. The difference then says what that does to J.
pub(super) fn lagrangian_by_element(
    context: &Context,
    level: &Level,
    workspace: &Workspace,
    functional: &Functional,
    z: &[f64],
) -> Result<Buf<f64>> {
    let grid = &level.grid;
    let mut parts = Buf::filled(&context.runtime.heap, grid.mesh.element_count(), 0.0)?;
    if functional.is_integral() {
        functional.tally(context, level, &mut |needs, sites, term| {
            sample(context, level, needs, sites, &mut |at| {
                parts[at.site.element] += term(at);
            })
        })?;
    }

    let needs = Needs {
        flux: true,
        source: true,
        ..Needs::NOTHING
    };
    let mut sites = quadrature_sites(grid.mesh.element_ids(), workspace.kernel().rule());
    sample(context, level, needs, &mut sites, &mut |at| {
        let [(value, gradient)] = at.jets_of(context, grid, [z]);
        parts[at.site.element] +=
            at.measure() * (at.terms.supply(at.u) * value - at.flux.dot(&gradient));
    })?;
    let boundary = workspace.boundary();
    for face in boundary.loaded_faces() {
        for point in boundary.points(grid, face) {
            parts[face.side.element()] +=
                point.data.load(point.value_of(&level.u)) * point.value_of(z);
        }
    }
    Ok(parts)
}
