//! What holds on a tagged boundary or interior line.

use super::field::Field;
use super::rate::Rate;
use super::uptake::Uptake;

pub(crate) enum Condition {
    /// u = h.
    Dirichlet(Field),
    Robin(Robin),
    /// u here is ±u on the facets of `partner`.
    Periodic {
        partner: i32,
        negated: bool,
    },
}

/// σ·n + α u + outflow(x, u) = h, where σ is the flux. On an interior line, σ·n is summed over both
/// sides.
pub(crate) struct Robin {
    pub alpha: Field,
    pub value: Field,
    pub outflow: Option<Rate>,
}

impl Robin {
    /// σ·n = 0.
    pub const INSULATED: Self = Self {
        alpha: Field::Constant(0.0),
        value: Field::Constant(0.0),
        outflow: None,
    };
}

impl Condition {
    pub fn field(&self) -> Option<&Field> {
        match self {
            Self::Dirichlet(value) | Self::Robin(Robin { value, .. }) => Some(value),
            Self::Periodic { .. } => None,
        }
    }

    pub fn uptake(&self) -> Uptake<'_> {
        match self {
            Self::Robin(robin) => Uptake::of_boundary(&robin.alpha, robin.outflow.as_ref()),
            _ => Uptake::NONE,
        }
    }
}
