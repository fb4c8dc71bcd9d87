//! The Lagrange basis of degree p on a simplex, in barycentric coordinates λ.
//!
//! A node is a multi-index α with |α| = p, lying at λ = α/p. Its function is ∏ᵢ ℓ(αᵢ, λᵢ), where
//! ℓ(k, x) = ∏_{j<k} (p x − j)/(j + 1).

pub(crate) const MAX_DEGREE: usize = 4;
/// The nodes of a tetrahedron of the highest degree.
pub(crate) const MAX_NODES: usize = 35;

/// Barycentric coordinates; the last is 0 in a triangle.
pub(crate) type Barycentric = [f64; 4];

#[derive(Clone)]
pub(crate) struct Lagrange {
    pub dimension: usize,
    pub degree: usize,
    /// The vertices come first, in their order.
    pub nodes: heapless::Vec<[u8; 4], MAX_NODES>,
}

impl Lagrange {
    pub fn new(dimension: usize, degree: usize) -> Self {
        let p = degree as u8;
        let corners = (0..=dimension).map(|i| core::array::from_fn(|k| if k == i { p } else { 0 }));
        let top = if dimension == 3 { p } else { 0 };
        let all = (0..=top).flat_map(|d| {
            (0..=p - d).flat_map(move |c| (0..=p - d - c).map(move |b| [p - d - c - b, b, c, d]))
        });
        Self {
            dimension,
            degree,
            nodes: corners
                .chain(all.filter(|alpha| !alpha.contains(&p)))
                .collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn point(&self, node: usize) -> Barycentric {
        self.nodes[node].map(|a| f64::from(a) / self.degree as f64)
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

    pub fn facet_centre(&self, facet: usize) -> Barycentric {
        core::array::from_fn(|i| {
            f64::from(i != facet && i <= self.dimension) / self.dimension as f64
        })
    }

    /// ℓ(k, x) and its derivative, for each k.
    fn factors(&self, x: f64) -> [(f64, f64); MAX_DEGREE + 1] {
        let (p, mut factors) = (self.degree as f64, [(1.0, 0.0); MAX_DEGREE + 1]);
        for j in 0..self.degree {
            let ((value, slope), term, scale) =
                (factors[j], p * x - j as f64, [1.0, 0.5, 1.0 / 3.0, 0.25][j]);
            factors[j + 1] = (value * term * scale, (slope * term + value * p) * scale);
        }
        factors
    }

    /// Each function's value at `lambda`.
    pub fn values(&self, lambda: Barycentric) -> impl Iterator<Item = f64> {
        let factors = lambda.map(|x| self.factors(x));
        self.nodes.iter().map(move |alpha| {
            (0..4)
                .map(|i| factors[i][usize::from(alpha[i])].0)
                .product()
        })
    }

    /// Each function's value, and its derivatives by λ₁, λ₂, λ₃ with λ₀ making up the sum.
    pub fn jets(&self, lambda: Barycentric) -> impl Iterator<Item = (f64, [f64; 3])> {
        let factors = lambda.map(|x| self.factors(x));
        self.nodes.iter().map(move |alpha| {
            let [(a, da), (b, db), (c, dc), (d, dd)] =
                core::array::from_fn(|i| factors[i][usize::from(alpha[i])]);
            let first = da * b * c * d;
            let third = if self.dimension == 3 {
                a * b * c * dd - first
            } else {
                0.0
            };
            (
                a * b * c * d,
                [a * db * c * d - first, a * b * dc * d - first, third],
            )
        })
    }
}

/// The element's coordinates of the point of facet `facet` with coordinates `on_facet`.
pub(crate) fn from_facet(facet: usize, on_facet: Barycentric) -> Barycentric {
    core::array::from_fn(|i| {
        if i == facet {
            0.0
        } else {
            on_facet[i - usize::from(i > facet)]
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_basis_is_nodal_and_differentiates_polynomials_exactly() {
        for (dimension, degree) in (2..=3).flat_map(|d| (1..=MAX_DEGREE).map(move |p| (d, p))) {
            let basis = Lagrange::new(dimension, degree);
            assert_eq!(
                basis.len(),
                [[3, 6, 10, 15], [4, 10, 20, 35]][dimension - 2][degree - 1]
            );
            for i in 0..basis.len() {
                basis
                    .values(basis.point(i))
                    .enumerate()
                    .for_each(|(j, v)| assert!((v - f64::from(i == j)).abs() < 1e-14));
            }
            // f = (λ₁ + 2 λ₂)^p, so ∂f/∂λ₂ = 2 p (λ₁ + 2 λ₂)^(p−1).
            let f = |l: Barycentric| (l[1] + 2.0 * l[2]).powi(degree as i32);
            let slope: f64 = basis
                .jets([0.5, 0.2, 0.3, 0.0])
                .enumerate()
                .map(|(i, j)| f(basis.point(i)) * j.1[1])
                .sum();
            assert!((slope - 2.0 * degree as f64 * 0.8f64.powi(degree as i32 - 1)).abs() < 1e-13);
        }
    }
}
