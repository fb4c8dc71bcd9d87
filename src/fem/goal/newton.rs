//! Solving the equation in the richer space, from a start that is already close.

use crate::fem::context::Context;
use crate::fem::enrichment::Enrichment;
use crate::fem::step::{Linearization, Stiffening};
use crate::linalg::{Strategy, inner_product};
use crate::runtime::{Buf, ErrorKind, Result};

/// The steps end once the next would gain this share of what they have gained,
const LEFT: f64 = 1e-3;
/// or after so many.
const MOST_STEPS: usize = 30;
/// A step is shortened by this factor, at most so often,
const SHORTENING: f64 = 0.25;
const MOST_TRIALS: usize = 20;
/// until the energy drops by this share of what the slope predicts.
const SUFFICIENT: f64 = 0.1;

impl Enrichment {
    /// Takes Newton's steps. It leaves the matrix of `form` at their end, and returns the residual
    /// there. Energies below `noise` are rounding errors.
    pub(super) fn solve(
        &mut self,
        context: &Context,
        form: Linearization,
        strategy: Strategy,
        noise: f64,
    ) -> Result<Buf<f64>> {
        let mut step_form = form;
        let mut gained = 0.0;
        for _ in 0..MOST_STEPS {
            let Self {
                level, workspace, ..
            } = self;
            let residual = workspace.linearize(context, level, step_form)?;
            let direction = workspace.solve_for(context, level, &residual, strategy)?;
            let slope = inner_product(&residual, &direction);
            if slope <= (LEFT * gained).max(noise) {
                if step_form == form {
                    return Ok(residual);
                }
                break;
            }
            let length = self.step_length(context, &direction, slope)?;
            if context.traits.law_depends_on_u() && length > 0.0 {
                self.workspace.accept(context, &mut self.level)?;
            } else {
                for (u, delta) in self.level.u.iter_mut().zip(direction.iter()) {
                    *u += length * delta;
                }
            }
            gained += length * slope;
            if length == 0.0 || !context.traits.nonlinear {
                break;
            }
            if length < 1.0 {
                step_form = Linearization::Damped(Stiffening::recalling(form.floor()));
            }
        }
        self.workspace.linearize(context, &self.level, form)
    }

    /// The longest step that lowers the energy enough, or 0.
    fn step_length(&mut self, context: &Context, direction: &[f64], slope: f64) -> Result<f64> {
        if !context.traits.nonlinear {
            return Ok(1.0);
        }
        self.workspace.set_direction(direction);
        let mut length = 1.0;
        for _ in 0..MOST_TRIALS {
            match self.workspace.try_step(context, &mut self.level, length) {
                Ok(totals) if totals.drop >= SUFFICIENT * length * slope => return Ok(length),
                Err(error) if error.kind() != ErrorKind::Model => return Err(error),
                _ => length *= SHORTENING,
            }
        }
        Ok(0.0)
    }
}
