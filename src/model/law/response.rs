//! What every kind of law computes.

use super::agreement::HostLaw;
use super::batch::{Advanced, Lane, Samples, Tensor};
use super::callback::Gives;
use crate::runtime::{Boxed, Heap, Result};

/// What a law depends on. The default is a nonlinear function of the gradient alone.
#[derive(Clone, Copy, Default)]
pub(super) struct Properties {
    pub linear: bool,
    pub needs_points: bool,
    pub depends_on_u: bool,
    /// Whether its anisotropy may differ from place to place.
    pub is_varying_tensor: bool,
    pub calls_host: bool,
    /// The last B of a B-H table.
    pub table_end: Option<f64>,
    /// The first and the last u of a table of μ(u).
    pub u_range: Option<[f64; 2]>,
}

/// The methods of `Law`, which describes them.
pub(super) trait Response: Send + Sync {
    fn properties(&self) -> Properties;

    /// The host's callback and what it gives, if its derivatives can be checked against its values.
    fn of_host(&self) -> Option<(HostLaw<'_>, Gives)> {
        None
    }

    fn check(&self, _dimension: usize, _tensor: Tensor) -> Result {
        Ok(())
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result;

    fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result;

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result;

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result;
}

/// A law of any type.
pub(super) type AnyResponse = Boxed<dyn Response>;

pub(super) fn boxed(heap: &Heap, law: impl Response + 'static) -> Result<AnyResponse> {
    Ok(Boxed::new(heap, law)?.erase(|law| law))
}
