//! Laws that depend on u. A step freezes u in them, which leaves a problem with an energy. This file
//! has what the freezing leaves out: the move to the next frozen u, and solves with Newton's whole
//! form.

use super::Workspace;
use crate::fem::context::Context;
use crate::fem::convection::{Convection, Unknown};
use crate::fem::energy::Totals;
use crate::fem::level::Level;
use crate::fem::step::Linearization;
use crate::linalg::{Anderson, Strategy, inner_product};
use crate::runtime::{Buf, ErrorKind, Result};

/// Anderson's acceleration recalls so many iterations of a solve with the whole form.
const ITERATIONS_RECALLED: usize = 20;
const MOST_ITERATIONS: usize = 200;
/// A step is halved while freezing anew would change the laws by more than this factor,
const MOST_CHANGE: f64 = 4.0;
/// at most so often.
const MOST_HALVINGS: usize = 60;
/// Such a solve ends once an iteration moves it by this share: for a dual problem, and for the audit.
const FOR_A_DUAL: f64 = 1e-6;
const FOR_THE_AUDIT: f64 = 3e-3;

/// Whether the mean μ is much the same in two passes. A uniform u shows none.
fn are_alike(a: &Totals, b: &Totals) -> bool {
    if a.gradient2.min(b.gradient2) < f64::MIN_POSITIVE {
        return true;
    }
    let mean = |totals: &Totals| totals.flux_norm2 / totals.gradient2;
    mean(a) <= MOST_CHANGE * mean(b) && mean(b) <= MOST_CHANGE * mean(a)
}

impl Workspace {
    /// Takes a step that has been tried, or a better one, and freezes the laws at its end. Returns the
    /// integrals there, with the drop of the trial, and leaves the estimator's terms.
    #[inline(never)]
    pub(super) fn move_and_freeze(
        &mut self,
        context: &Context,
        level: &mut Level,
        mut length: f64,
        mut trial: Totals,
    ) -> Result<Totals> {
        let heap = &context.runtime.heap;
        let start = Buf::copy_of(heap, &level.u)?;
        let (drop, step2) = (trial.drop, trial.step2);
        let mut step = Buf::collect(heap, self.direction.iter().map(|delta| length * delta))?;
        if self.anderson.improve(&start, &mut step)? {
            for (u, step) in level.u.iter_mut().zip(step.iter()) {
                *u += step;
            }
            match self.freeze(context, level) {
                Ok(totals) if are_alike(&trial, &totals) => {
                    return Ok(Totals {
                        drop,
                        step2,
                        ..totals
                    });
                }
                Err(error) if error.kind() != ErrorKind::Model => return Err(error),
                _ => level.u.copy_from_slice(&start),
            }
        }

        let mut halvings = 0;
        loop {
            self.move_along_direction(context, level, length);
            let is_last = halvings == MOST_HALVINGS;
            match self.freeze(context, level) {
                Ok(totals) if is_last || are_alike(&trial, &totals) => {
                    return Ok(Totals {
                        drop,
                        step2,
                        ..totals
                    });
                }
                Err(error) if is_last || error.kind() != ErrorKind::Model => return Err(error),
                _ => level.u.copy_from_slice(&start),
            }
            self.anderson.forget();
            halvings += 1;
            length /= 2.0;
            trial = self.try_step(context, level, length)?;
        }
    }

    /// The integrals and the estimator's terms at u, with the laws frozen there too.
    fn freeze(&mut self, context: &Context, level: &mut Level) -> Result<Totals> {
        self.forget_trials();
        let totals = self.try_step(context, level, 0.0);
        self.forget_trials();
        totals
    }

    /// The z with F′(u)(v, z) = ⟨load, v⟩ for all v. The matrix must be Newton's at u.
    pub(in crate::fem) fn solve_dual(
        &mut self,
        context: &Context,
        level: &Level,
        load: &[f64],
        strategy: Strategy,
    ) -> Result<Buf<f64>> {
        if !context.traits.law_depends_on_u() {
            return self.solve_for(context, level, load, strategy);
        }
        let (z, _) = self.solve_whole(context, level, Unknown::Test, load, strategy)?;
        Ok(z)
    }

    /// The energy ½ a(δ, δ) of the step δ with Newton's whole form. It is the frozen step's, and what
    /// all later freezings would add.
    pub fn whole_decrement(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
        strategy: Strategy,
    ) -> Result<f64> {
        let residual = self.linearize(context, level, form)?;
        let (_, energy) = self.solve_whole(context, level, Unknown::Trial, &residual, strategy)?;
        Ok(energy)
    }

    /// Solves with the matrix a plus the [`Convection`], by solving with a alone again and again.
    /// Returns the solution x and ½ a(x, x).
    #[inline(never)]
    fn solve_whole(
        &mut self,
        context: &Context,
        level: &Level,
        unknown: Unknown,
        load: &[f64],
        strategy: Strategy,
    ) -> Result<(Buf<f64>, f64)> {
        let heap = &context.runtime.heap;
        let no_tables = || error!(Internal, "the kernel has no tables");
        let convection =
            Convection::at(context, level, self.kernel.tables().ok_or_else(no_tables)?)?;
        let accuracy = match unknown {
            Unknown::Test => FOR_A_DUAL,
            Unknown::Trial => FOR_THE_AUDIT,
        };
        let mut anderson = Anderson::new(heap, ITERATIONS_RECALLED);
        let mut x = Buf::filled(heap, load.len(), 0.0)?;
        for _ in 0..MOST_ITERATIONS {
            let mut rest = Buf::copy_of(heap, load)?;
            convection.subtract(
                self.kernel.tables().ok_or_else(no_tables)?,
                unknown,
                &x,
                &mut rest,
            );
            let next = self.solve_for(context, level, &rest, strategy)?;
            let mut step = Buf::collect(heap, next.iter().zip(x.iter()).map(|(next, x)| next - x))?;
            if inner_product(&step, &step) <= accuracy * accuracy * inner_product(&next, &next) {
                let energy = 0.5 * inner_product(&rest, &next);
                return Ok((next, energy));
            }
            anderson.improve(&x, &mut step)?;
            for (x, step) in x.iter_mut().zip(step.iter()) {
                *x += step;
            }
        }
        Err(error!(
            NoConvergence,
            "the linearized equation is all but singular on this mesh; a law may change too \
             abruptly with u, so smooth it or refine the first mesh"
        ))
    }
}
