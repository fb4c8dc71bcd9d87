//! The map of an element from its barycentric coordinates, and functions evaluated through it.

use super::barycentric::Barycentric;
use super::grid::Grid;
use crate::mesh::{ElementId, Facet, Shapes};
use crate::runtime::Result;
use nalgebra::{Matrix3, Vector3};

/// The most steps of Newton's method in a curved element.
const INVERSION_STEPS: usize = 12;
/// It has converged if its last step was this short, in barycentric coordinates.
const CONVERGED: f64 = 1e-6;
/// It is given up after a step this long.
const ASTRAY: f64 = 1e8;

/// An element's map near one point. A triangle is taken as a prism of height 1.
#[derive(Clone)]
pub(crate) struct Chart {
    pub point: Vector3<f64>,
    /// The columns are ∇λ₁, ∇λ₂, ∇λ₃.
    pub gradients: Matrix3<f64>,
    /// The measure of the straight element with this Jacobian.
    pub volume: f64,
    dimension: usize,
}

impl Chart {
    /// The outer normal of a facet, as long as the facet is large.
    pub fn normal(&self, facet: usize) -> Vector3<f64> {
        let inward = match facet {
            0 => -self.gradients.columns(0, self.dimension).column_sum(),
            _ => self.gradients.column(facet - 1).into(),
        };
        inward * (-(self.dimension as f64) * self.volume)
    }
}

/// The image of a point, and the Jacobian there.
pub(super) struct Mapped {
    point: Vector3<f64>,
    pub jacobian: Matrix3<f64>,
}

impl Grid {
    fn mapped(&self, point: Vector3<f64>, mut jacobian: Matrix3<f64>) -> Mapped {
        if self.dimension() == 2 {
            jacobian[(2, 2)] = 1.0;
        }
        Mapped { point, jacobian }
    }

    /// By the element's vertices alone.
    pub(super) fn straight_map(&self, element: ElementId, lambda: Barycentric) -> Mapped {
        let nodes = self.nodes(element);
        let origin = self.position(nodes[0]);
        let mut jacobian = Matrix3::zeros();
        for k in 0..self.dimension() {
            jacobian.set_column(k, &(self.position(nodes[k + 1]) - origin));
        }
        let offset = jacobian * Vector3::new(lambda[1], lambda[2], lambda[3]);
        self.mapped(origin + offset, jacobian)
    }

    /// By all its nodes, if it is curved.
    pub(super) fn map(&self, element: ElementId, lambda: Barycentric) -> Mapped {
        if !self.is_curved(element) {
            return self.straight_map(element, lambda);
        }
        let nodes = self.nodes(element);
        let origin = self.position(nodes[0]);
        let arm = |i: usize| (self.position(nodes[i]) - origin).into();
        let [x, y, z] = self.basis.combine(lambda, arm);
        let offset = Vector3::new(x.value, y.value, z.value);
        let jacobian = Matrix3::from([x.slopes, y.slopes, z.slopes]).transpose();
        self.mapped(origin + offset, jacobian)
    }

    /// Whether an element's vertices are in the positive orientation.
    pub fn is_positive(&self, element: ElementId) -> bool {
        self.map(element, self.basis.centre())
            .jacobian
            .determinant()
            > 0.0
    }

    /// An element's local vertices, in the positive orientation.
    pub fn oriented_corners(&self, element: ElementId) -> impl Iterator<Item = usize> + use<> {
        let order = if self.is_positive(element) {
            [0, 1, 2, 3]
        } else {
            [1, 0, 2, 3]
        };
        order.into_iter().take(self.dimension() + 1)
    }

    /// The columns are ∂x/∂λ₁, ∂x/∂λ₂, ∂x/∂λ₃.
    pub fn jacobian(&self, element: ElementId, lambda: Barycentric) -> Matrix3<f64> {
        self.map(element, lambda).jacobian
    }

    pub fn point(&self, element: ElementId, lambda: Barycentric) -> Vector3<f64> {
        self.map(element, lambda).point
    }

    pub fn chart(&self, element: ElementId, lambda: Barycentric) -> Chart {
        self.chart_of(self.map(element, lambda))
    }

    pub fn straight_chart(&self, element: ElementId, lambda: Barycentric) -> Chart {
        self.chart_of(self.straight_map(element, lambda))
    }

    fn chart_of(&self, Mapped { point, jacobian }: Mapped) -> Chart {
        let dimension = self.dimension();
        Chart {
            point,
            gradients: jacobian
                .try_inverse()
                .unwrap_or_else(Matrix3::zeros)
                .transpose(),
            volume: jacobian.determinant().abs() / if dimension == 2 { 2.0 } else { 6.0 },
            dimension,
        }
    }

    /// The chart at the centre of a straight facet, and that centre's place on the facet's shape.
    pub fn facet_centres(&self, shapes: &Shapes, facet: &Facet) -> Result<(Chart, Vector3<f64>)> {
        let centre = self.basis.facet_centre(facet.side().local());
        let mut on_shape = Vector3::zeros();
        let coordinates = &mut on_shape.as_mut_slice()[..self.dimension()];
        self.mesh
            .curve_points(shapes, facet, &[centre], coordinates)?;
        Ok((self.straight_chart(facet.element, centre), on_shape))
    }

    /// The barycentric coordinates of `point`, by Newton's method from `lambda`. `None` if that
    /// fails, as it may far from a curved element.
    pub fn invert(
        &self,
        element: ElementId,
        point: Vector3<f64>,
        lambda: Barycentric,
    ) -> Option<Barycentric> {
        // Short steps are safer, but the way through a thin curved element leads far out of it.
        self.newton(element, point, lambda, 0.5)
            .or_else(|| self.newton(element, point, lambda, ASTRAY))
    }

    fn newton(
        &self,
        element: ElementId,
        point: Vector3<f64>,
        mut lambda: Barycentric,
        longest: f64,
    ) -> Option<Barycentric> {
        let curved = self.is_curved(element);
        let mut length = 0.0;
        for _ in 0..INVERSION_STEPS {
            let chart = self.chart(element, lambda);
            let mut step = chart.gradients.tr_mul(&(point - chart.point));
            length = step.amax();
            if curved {
                if length >= ASTRAY || chart.volume == 0.0 {
                    return None;
                }
                step = step.map(|step| step.clamp(-longest, longest));
            }
            lambda[0] -= step.sum();
            for k in 0..3 {
                lambda[k + 1] += step[k];
            }
            let noise = 4.0 * f64::EPSILON * point.amax() * chart.gradients.amax();
            if !curved || length < noise.max(1e-13) {
                return Some(lambda);
            }
        }
        (length < CONVERGED).then_some(lambda)
    }

    /// The value at a point of the function `u`, given by node.
    pub fn value(&self, u: &[f64], element: ElementId, lambda: Barycentric) -> f64 {
        let terms = self.nodes(element).iter().zip(self.basis.values(lambda));
        terms.map(|(&node, value)| u[node] * value).sum()
    }

    /// The value and the gradient of each of some functions at the point of `chart`.
    pub fn jets<const N: usize>(
        &self,
        functions: [&[f64]; N],
        element: ElementId,
        lambda: Barycentric,
        chart: &Chart,
    ) -> [(f64, Vector3<f64>); N] {
        let nodes = self.nodes(element);
        // Differences from the first node keep the digits of the gradient on small elements.
        let bases = functions.map(|function| function[nodes[0]]);
        let jets = self.basis.combine::<N>(lambda, |i| {
            let mut differences = [0.0; N];
            for n in 0..N {
                differences[n] = functions[n][nodes[i]] - bases[n];
            }
            differences
        });
        core::array::from_fn(|n| {
            let gradient = chart.gradients * Vector3::from(jets[n].slopes);
            (bases[n] + jets[n].value, gradient)
        })
    }
}
