//! What holds on a tagged boundary or interior line.

use super::Field;

pub(crate) enum Condition {
    /// u = h.
    Dirichlet(Field),
    /// σ·n + α u = h, where σ is the flux. On an interior line, σ·n is summed over both sides.
    Robin { alpha: f64, value: Field },
    /// u here is ±u on the facets of `partner`.
    Periodic { partner: i32, negated: bool },
}

impl Condition {
    pub fn field(&self) -> Option<&Field> {
        match self {
            Self::Dirichlet(value) | Self::Robin { value, .. } => Some(value),
            Self::Periodic { .. } => None,
        }
    }
}
