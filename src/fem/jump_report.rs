//! What a level keeps of the jumps in its Dirichlet data, for the warning.

use core::fmt;
use nalgebra::Vector3;

#[derive(Clone, Copy)]
pub(crate) struct JumpReport {
    pub(super) dimension: usize,
    /// The largest jump, and its place.
    pub(super) height: f64,
    pub(super) place: Vector3<f64>,
    /// The jump farthest from that, if there is another.
    pub(super) other: Option<Vector3<f64>>,
}

impl fmt::Display for JumpReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the Dirichlet data jump by {:.2e} at ", self.height)?;
        self.write_point(out, self.place)?;
        if let Some(other) = self.other {
            write!(out, ", and as far from there as ")?;
            self.write_point(out, other)?;
        }
        write!(
            out,
            "; u converges only away from a jump, and the energy and the fluxes beside it may \
             grow without bound"
        )
    }
}

impl JumpReport {
    /// To the digits of single precision.
    fn write_point(&self, out: &mut fmt::Formatter, point: Vector3<f64>) -> fmt::Result {
        let most = f64::from(f32::MAX);
        for (x, before) in point.iter().zip(["(", ", ", ", "]).take(self.dimension) {
            write!(out, "{before}{:?}", x.clamp(-most, most) as f32)?;
        }
        write!(out, ")")
    }
}
