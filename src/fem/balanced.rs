//! What a level keeps of its guaranteed bound: the balanced flux τ, and why the bound may be no
//! theorem.

use super::space::{Barycentric, Grid};
use crate::mesh::{ElementId, Side};
use crate::model::Symmetry;
use crate::runtime::Buf;
use core::fmt;
use nalgebra::Vector3;

/// Next to the axis, τ is read no nearer to it than this share of the radius of the element's
/// centre.
const NEAREST_TO_AXIS: f64 = 0.25;

pub(crate) struct BalancedFlux {
    /// `[element][k][node]`: τ̂ₖ = ρ |T| τ·∇λₖ₊₁, a polynomial of the grid's degree. ρ is
    /// [`Symmetry::flux_density`].
    pub(super) coefficients: Buf<f64>,
    /// `[element][local facet]`: ∫τ·n.
    pub(super) outflows: Buf<f64>,
    pub(super) symmetry: Symmetry,
    pub caveat: Option<Caveat>,
}

impl BalancedFlux {
    pub fn at(&self, grid: &Grid, element: ElementId, lambda: Barycentric) -> [f64; 3] {
        let lambda = self.off_the_axis(grid, element, lambda);
        let nodes = grid.basis.len();
        let each = grid.dimension() * nodes;
        let components = self.coefficients[element.index() * each..][..each].chunks_exact(nodes);
        let mut on_reference = Vector3::zeros();
        for (k, component) in components.enumerate() {
            let terms = component.iter().zip(grid.basis.values(lambda));
            on_reference[k] = terms.map(|(coefficient, value)| coefficient * value).sum();
        }
        let chart = grid.chart(element, lambda);
        let carrier = chart.volume * self.symmetry.flux_density(chart.point.x);
        (grid.jacobian(element, lambda) * on_reference / carrier.max(f64::MIN_POSITIVE)).into()
    }

    /// It is r τ that is a polynomial, so τ has no limit on the axis.
    fn off_the_axis(&self, grid: &Grid, element: ElementId, lambda: Barycentric) -> Barycentric {
        if self.symmetry != Symmetry::Axisymmetric {
            return lambda;
        }
        let centre = grid.basis.centre();
        let [own, middle] = [lambda, centre].map(|lambda| grid.point(element, lambda).x);
        if own >= NEAREST_TO_AXIS * middle {
            return lambda;
        }
        let share = (NEAREST_TO_AXIS * middle - own) / (middle - own);
        core::array::from_fn(|i| lambda[i] + share * (centre[i] - lambda[i]))
    }

    /// ∫τ·n over a side, with n pointing out of its element.
    pub fn outflow(&self, grid: &Grid, side: Side) -> f64 {
        self.outflows[side.element().index() * (grid.dimension() + 1) + side.local()]
    }
}

/// Why a gap is no theorem. The first is the gravest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Caveat {
    Infinite,
    Frozen,
    Jumps,
    Curved,
    DirichletData,
    RoughData,
    Unbalanced,
    Axis,
    SoftLaw { region: i32 },
}

impl fmt::Display for Caveat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let reason = match self {
            Self::Infinite => {
                return out.write_str(
                    "there is no bound: on this mesh the balanced flux is more than a law can \
                     carry; a finer mesh may have one",
                );
            }
            Self::Frozen => {
                "a law depends on u, so there is no energy; the gap is that of the law frozen at u"
            }
            Self::Jumps => "the Dirichlet data jump, and the energy beside a jump is left out",
            Self::Curved => "facets are curved, and the distance to their shape is only estimated",
            Self::DirichletData => {
                "the Dirichlet data are no polynomials of the degree, and their part is only \
                 estimated"
            }
            Self::RoughData => {
                "data jump or peak within elements, so quadrature may misjudge the energy by more"
            }
            Self::Unbalanced => "on a part where nothing fixes u, the data do not quite sum to 0",
            Self::Axis => "the energy of the balanced flux next to the axis is only estimated",
            Self::SoftLaw { region } => {
                return write!(
                    out,
                    "the bound is not guaranteed: the data vary, and the law of region {region} \
                     has no known least stiffness, so its stiffness at u stands in for that"
                );
            }
        };
        write!(out, "the bound is not guaranteed: {reason}")
    }
}
