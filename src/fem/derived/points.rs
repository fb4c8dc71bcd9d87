//! The solution at points.

use super::finite::need_finite;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Site, sample};
use crate::runtime::Result;

/// The solution at one point. Vectors have a third component of 0 in 2D.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointValues {
    /// The element that holds the point, counted from `index_base`.
    pub element: usize,
    /// The point.
    pub at: [f64; 3],
    /// u.
    pub u: f64,
    /// ∇u. In the axisymmetric magnetic form it is (∂u/∂r + u/r, ∂u/∂z), which is (B_z, −B_r).
    pub gradient: [f64; 3],
    /// σ = 𝔄(∇u) − f.
    pub flux: [f64; 3],
}

/// Calls `visit(site.index, values)` for each site. It skips those whose values overflow, and fails
/// for them at the end.
pub(crate) fn point_values(
    context: &Context,
    level: &Level,
    sites: &mut dyn Iterator<Item = Site>,
    visit: &mut dyn FnMut(usize, &PointValues),
) -> Result {
    let needs = Needs {
        flux: true,
        ..Needs::NOTHING
    };
    let mut outcome = Ok(());
    sample(context, level, needs, sites, &mut |at| {
        let values = PointValues {
            element: at.site.element.index() + level.grid.mesh.index_base,
            at: at.chart.point.into(),
            u: at.u,
            gradient: at.gradient.into(),
            flux: at.flux.into(),
        };
        let numbers = [[values.u; 3], values.gradient, values.flux];
        match need_finite("a point value", numbers.as_flattened()) {
            Ok(()) => visit(at.site.index, &values),
            overflow => outcome = overflow,
        }
    })?;
    outcome
}
