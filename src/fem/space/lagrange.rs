//! The Lagrange basis of degree p on a simplex, in barycentric coordinates λ.
//!
//! A node is a multi-index α with |α| = p, lying at λ = α/p. Its function is ∏ᵢ ℓ(αᵢ, λᵢ), where
//! ℓ(k, x) = ∏_{j<k} (p x − j)/(j + 1).

use super::barycentric::Barycentric;
use crate::fem::quadrature::Rule;
use crate::runtime::built;

pub(crate) const MAX_DEGREE: usize = if built::DEGREES { 4 } else { 1 };
/// The nodes of a tetrahedron of the highest degree.
pub(crate) const MAX_NODES: usize = (MAX_DEGREE + 1) * (MAX_DEGREE + 2) * (MAX_DEGREE + 3) / 6;

/// A function at one point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Jet {
    pub value: f64,
    /// The derivatives by λ₁, λ₂, λ₃, with λ₀ making up the sum.
    pub slopes: [f64; 3],
}

/// ℓ and its derivative.
struct Factors {
    values: [[f64; 4]; MAX_DEGREE + 1],
    slopes: [[f64; 4]; MAX_DEGREE + 1],
}

#[derive(Clone)]
pub(crate) struct Lagrange {
    dimension: usize,
    degree: usize,
    /// The vertices come first, in their order.
    pub nodes: heapless::Vec<[u8; 4], MAX_NODES>,
}

impl Lagrange {
    pub fn new(dimension: usize, degree: usize) -> Self {
        let p = degree as u8;
        let corner = |i: usize| core::array::from_fn(|k| if k == i { p } else { 0 });
        let highest = if dimension == 3 { p } else { 0 };
        let all = (0..=highest)
            .flat_map(|d| (0..=p - d).map(move |c| (c, d)))
            .flat_map(|(c, d)| (0..=p - d - c).map(move |b| [p - d - c - b, b, c, d]));
        let others = all.filter(|alpha| !alpha.contains(&p));
        Self {
            dimension,
            degree,
            nodes: (0..=dimension).map(corner).chain(others).collect(),
        }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        if built::THREE_D { self.dimension } else { 2 }
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        if built::DEGREES { self.degree } else { 1 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The rule that integrates the product of two basis functions.
    pub fn rule(&self) -> Rule {
        Rule::new(self.dimension(), 2 * self.degree())
    }

    pub fn point(&self, node: usize) -> Barycentric {
        self.nodes[node].map(|a| f64::from(a) / self.degree() as f64)
    }

    /// The node with this multi-index, which must be one.
    pub fn index(&self, alpha: [u8; 4]) -> usize {
        self.nodes
            .iter()
            .position(|node| *node == alpha)
            .unwrap_or(0)
    }

    /// The nodes on the facet opposite vertex `facet`.
    pub fn on_facet(&self, facet: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(move |&node| self.nodes[node][facet] == 0)
    }

    pub fn centre(&self) -> Barycentric {
        let share = 1.0 / (self.dimension() + 1) as f64;
        core::array::from_fn(|i| if i <= self.dimension() { share } else { 0.0 })
    }

    pub fn facet_centre(&self, facet: usize) -> Barycentric {
        let share = 1.0 / self.dimension() as f64;
        core::array::from_fn(|i| {
            if i != facet && i <= self.dimension() {
                share
            } else {
                0.0
            }
        })
    }

    /// ℓ(k, λᵢ) as `[k][i]`.
    #[inline(always)]
    fn factors(&self, lambda: Barycentric) -> Factors {
        const RECIPROCALS: [f64; 4] = [1.0, 0.5, 1.0 / 3.0, 0.25];
        let p = self.degree() as f64;
        let mut values = [[1.0; 4]; MAX_DEGREE + 1];
        let mut slopes = [[0.0; 4]; MAX_DEGREE + 1];
        for j in 0..self.degree().min(MAX_DEGREE) {
            for i in 0..4 {
                let term = p * lambda[i] - j as f64;
                values[j + 1][i] = values[j][i] * term * RECIPROCALS[j];
                slopes[j + 1][i] = (slopes[j][i] * term + values[j][i] * p) * RECIPROCALS[j];
            }
        }
        Factors { values, slopes }
    }

    /// Each function's value at `lambda`.
    pub fn values(&self, lambda: Barycentric) -> impl Iterator<Item = f64> {
        let Factors { values, .. } = self.factors(lambda);
        self.nodes.iter().map(move |alpha| {
            let [a, b, c, d] = pick(&values, alpha);
            a * b * c * d
        })
    }

    /// Each function's value and derivatives at `lambda`.
    pub fn jets(&self, lambda: Barycentric) -> impl Iterator<Item = Jet> {
        let factors = self.factors(lambda);
        self.nodes
            .iter()
            .map(move |alpha| self.jet(&factors, alpha))
    }

    /// The jets at `lambda` of `N` polynomials, from `coefficients(node)`.
    #[inline(always)]
    pub fn combine<const N: usize>(
        &self,
        lambda: Barycentric,
        coefficients: impl Fn(usize) -> [f64; N],
    ) -> [Jet; N] {
        let factors = self.factors(lambda);
        let mut sums = [Jet::default(); N];
        for (node, alpha) in self.nodes.iter().enumerate() {
            let jet = self.jet(&factors, alpha);
            let coefficients = coefficients(node);
            for n in 0..N {
                sums[n].value += coefficients[n] * jet.value;
                for k in 0..3 {
                    sums[n].slopes[k] += coefficients[n] * jet.slopes[k];
                }
            }
        }
        sums
    }

    #[inline(always)]
    fn jet(&self, factors: &Factors, alpha: &[u8; 4]) -> Jet {
        let [a, b, c, d] = pick(&factors.values, alpha);
        let [da, db, dc, dd] = pick(&factors.slopes, alpha);
        let by_first = da * b * c * d;
        let third = if self.dimension() == 3 {
            a * b * c * dd - by_first
        } else {
            0.0
        };
        Jet {
            value: a * b * c * d,
            slopes: [a * db * c * d - by_first, a * b * dc * d - by_first, third],
        }
    }
}

/// The factors of the node α.
#[inline(always)]
fn pick(table: &[[f64; 4]; MAX_DEGREE + 1], alpha: &[u8; 4]) -> [f64; 4] {
    let of = |i: usize| table[usize::from(alpha[i])][i];
    [of(0), of(1), of(2), of(3)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_basis_is_nodal_and_differentiates_polynomials_exactly() {
        for (dimension, counts) in [(2, [3, 6, 10, 15]), (3, [4, 10, 20, 35])] {
            for (degree, count) in (1..).zip(counts) {
                let basis = Lagrange::new(dimension, degree);
                assert_eq!(basis.len(), count);
                for i in 0..count {
                    for (j, value) in basis.values(basis.point(i)).enumerate() {
                        assert!((value - f64::from(i == j)).abs() < 1e-14);
                    }
                }
                // f = (λ₁ + 2 λ₂)^p, so ∂f/∂λ₂ = 2 p (λ₁ + 2 λ₂)^(p−1).
                let f = |l: Barycentric| (l[1] + 2.0 * l[2]).powi(degree as i32);
                let jets = basis.jets([0.5, 0.2, 0.3, 0.0]).enumerate();
                let slope: f64 = jets.map(|(i, jet)| f(basis.point(i)) * jet.slopes[1]).sum();
                let exact = 2.0 * degree as f64 * 0.8f64.powi(degree as i32 - 1);
                assert!((slope - exact).abs() < 1e-13);
            }
        }
    }
}
