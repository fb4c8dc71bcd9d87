//! A simplex whose edges are parabolas.

use super::simplex::{Point, Simplex};

/// The ends of a tetrahedron's edges. The first three are those of a triangle.
const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];

/// The local ends of an element's edges.
pub(super) fn edges(dimension: usize) -> &'static [[usize; 2]] {
    &EDGES[..3 * (dimension - 1)]
}

/// The points whose barycentric coordinates are multiples of 1/`steps`.
pub(super) fn even_points(dimension: usize, steps: usize) -> impl Iterator<Item = [f64; 4]> {
    let highest = if dimension == 3 { steps } else { 0 };
    (0..=highest)
        .flat_map(move |d| (0..=steps - d).map(move |c| (c, d)))
        .flat_map(move |(c, d)| (0..=steps - d - c).map(move |b| [steps - d - c - b, b, c, d]))
        .map(move |shares| shares.map(|share| share as f64 / steps as f64))
}

/// The map x(λ) = Σ λᵢxᵢ + 4 Σ λᵢλⱼ bᵢⱼ.
#[derive(Clone, Copy)]
pub(crate) struct Quadratic {
    pub(super) simplex: Simplex,
    /// The *bulge* bᵢⱼ leads from the middle of an edge's chord to the middle of the edge.
    pub(super) bulges: [Point; 6],
}

impl Quadratic {
    /// How far a point lies from its place in the straight simplex.
    pub fn offset(&self, lambda: [f64; 4]) -> Point {
        let terms = EDGES.iter().zip(&self.bulges);
        terms
            .map(|(&[i, j], bulge)| bulge * (4.0 * lambda[i] * lambda[j]))
            .sum()
    }

    /// The straight simplex that has the map's derivative at a point. Its corners are ∂x/∂λᵢ.
    pub(super) fn tangent(&self, lambda: [f64; 4]) -> Simplex {
        let mut tangent = self.simplex;
        for (&[i, j], bulge) in edges(tangent.dimension).iter().zip(&self.bulges) {
            tangent.corners[i] += bulge * (4.0 * lambda[j]);
            tangent.corners[j] += bulge * (4.0 * lambda[i]);
        }
        tangent
    }

    /// The determinant of the derivative.
    pub fn jacobian(&self, lambda: [f64; 4]) -> f64 {
        self.tangent(lambda).determinant()
    }

    pub(super) fn central_jacobian(&self) -> f64 {
        self.jacobian([1.0 / (self.simplex.dimension + 1) as f64; 4])
    }

    /// The least Jacobian, as a share of the straight one.
    pub(super) fn least_share(&self) -> f64 {
        let straight = self.simplex.determinant();
        let shares = even_points(self.simplex.dimension, 6).map(|at| self.jacobian(at) / straight);
        shares.fold(f64::MAX, f64::min)
    }

    /// No point lies farther than this from its place in the straight simplex.
    pub(super) fn reach(&self) -> f64 {
        1.5 * self.bulges.iter().map(Point::norm).fold(0.0, f64::max)
    }
}
