//! The quadratic map of one facet of a second-order first mesh.

use super::simplex::Point;

/// A facet is flat if its edges leave its plane by less than this share of the most that they bulge.
const FLAT: f64 = 1e-6;

/// A facet as x(λ) = Σ λᵢxᵢ + 4 Σ λᵢλᵢ₊₁ bᵢ.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    pub origin: Point,
    /// The gradients of λ₁ and λ₂ within the facet.
    pub gradients: [Point; 2],
    /// bᵢ leads from the middle of the chord from corner i to the next, to the middle node.
    pub bulges: [Point; 3],
}

impl Patch {
    /// The patch over the facet with the edges u and v from its corner 0, the `origin`.
    pub fn new(origin: Point, u: Point, v: Point, bulges: [Point; 3]) -> Self {
        let dual = u.cross(&v) / u.cross(&v).norm_squared();
        Self {
            origin,
            gradients: [v.cross(&dual), dual.cross(&u)],
            bulges,
        }
    }

    /// Whether its edges bend only within its plane, as on the cap of a cylinder.
    pub fn is_flat(&self) -> bool {
        let normal = self.gradients[0].cross(&self.gradients[1]).normalize();
        let most = (self.bulges.iter()).fold(0.0, |most, bulge| bulge.amax().max(most));
        (self.bulges.iter()).all(|bulge| bulge.dot(&normal).abs() <= FLAT * most)
    }

    /// The λ of a point of the straight facet.
    pub fn barycentric(&self, x: Point) -> [f64; 3] {
        let [s, t] = self
            .gradients
            .map(|gradient| gradient.dot(&(x - self.origin)));
        [1.0 - s - t, s, t]
    }

    /// The image of such a point.
    pub fn bend(&self, x: Point) -> Point {
        let [r, s, t] = self.barycentric(x);
        x + (self.bulges[0] * (r * s) + self.bulges[1] * (s * t) + self.bulges[2] * (t * r)) * 4.0
    }
}
