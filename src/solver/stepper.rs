//! The finite element discretization as Algorithm 1 sees it, with the records and the clock kept on the side.

use super::stopwatch::{Phase, Stopwatch};
use super::{Progress, remesh};
use crate::adapt::{Discretization, History, Record, Trial};
use crate::fem::{Context, Level, LinearChoice, Linearization, Totals, Workspace};
use crate::mesh::Refinement;
use crate::model::sqrt;
use crate::runtime::{Error, ErrorKind, Result};

/// Differences of up to a hundred roundings are noise.
const ROUNDING2: f64 = (100.0 * f64::EPSILON) * (100.0 * f64::EPSILON);
/// Below this energy, the rounding errors by which the loop tells that it is done would underflow.
const SMALLEST: f64 = f64::MIN_POSITIVE / ROUNDING2;

/// Builds and solves one level, `level`, from the last finished one.
pub(super) struct Stepper<'a> {
    pub context: Context<'a>,
    pub finished: &'a Level,
    pub level: &'a mut Level,
    pub workspace: &'a mut Workspace,
    pub refinement: &'a mut Refinement,
    pub form: Linearization,
    pub choice: LinearChoice<'a>,
    /// The run may end on a mesh with more elements than this.
    pub last_above: usize,
    pub history: &'a mut History,
    pub stopwatch: &'a mut Stopwatch,
    pub progress: Option<&'a mut Progress>,
    /// That of the last step.
    pub record: Record,
    /// The length and the outcome of the last trial.
    pub tried: (f64, Totals),
    /// Why the law last failed at a trial, and whether that was the last trial.
    pub overshoot: Option<(Error, bool)>,
}

impl Stepper<'_> {
    /// Gets ready to step, once the level has its grid and data.
    pub fn enter(&mut self) -> Result {
        self.stopwatch.book(Phase::Data);
        self.workspace.enter(&self.context, self.level)?;
        self.history.open()?;
        let (mesh, unknowns) = (&self.level.grid.mesh, self.workspace.unknowns());
        let (levels, total_steps) = (self.record.levels + 1, self.record.total_steps);
        let (elements, vertices) = (mesh.element_count(), mesh.vertex_count());
        self.choice.last = elements > self.last_above;
        self.record = Record {
            levels,
            total_steps,
            elements,
            vertices,
            unknowns,
            ..Record::default()
        };
        self.stopwatch.book(Phase::Setup);
        Ok(())
    }

    /// Begins a run at zero if that has less energy than the function at hand. The iteration would near a solution
    /// of zero without ever meeting a relative tolerance. The host's own `guess` gives way to that solution alone.
    pub fn consider_zero(&mut self, guess: bool) -> Result {
        let Self {
            context,
            level,
            workspace,
            ..
        } = self;
        workspace.aim_at_zero(level);
        let totals = workspace.try_step(context, level, 1.0)?;
        if totals.drop > 0.0 && workspace.accept(context, level, 1.0, &totals)? > 0.0 && guess {
            let totals = workspace.try_step(context, level, -1.0)?;
            workspace.accept(context, level, -1.0, &totals)?;
        }
        Ok(())
    }

    /// Finds the direction of `form`, and returns its slope.
    pub fn direct(&mut self, form: Linearization, resolution: f64) -> Result<f64> {
        self.workspace.assemble(&self.context, self.level, form)?;
        self.stopwatch.book(Phase::Assemble);
        let outcome = self.workspace.solve(
            &self.context,
            self.level,
            LinearChoice {
                resolution,
                ..self.choice
            },
        )?;
        self.record.linear_iterations += outcome.iterations;
        self.stopwatch.book(Phase::Solve);
        Ok(outcome.slope)
    }

    /// Whether η is no more than rounding errors make it.
    pub fn is_exact(&self) -> bool {
        self.record.estimator <= sqrt(ROUNDING2 * self.tried.1.estimator_noise2)
    }
}

/// Tells the host of a step. The time that it takes over this is not the run's.
pub(super) fn report(
    progress: Option<&mut Progress>,
    record: &Record,
    stopwatch: &mut Stopwatch,
) -> Result {
    let cancelled = progress.is_some_and(|progress| progress(record).is_break());
    stopwatch.lap();
    ensure!(
        !cancelled,
        Cancelled,
        "the progress callback cancelled the solve"
    );
    Ok(())
}

impl Discretization for Stepper<'_> {
    fn linearize(&mut self, resolution: f64) -> Result<f64> {
        if self.record.steps > 0 {
            report(self.progress.as_deref_mut(), &self.record, self.stopwatch)?;
        }
        self.direct(self.form, resolution)
    }

    fn try_step(&mut self, length: f64) -> Result<Trial> {
        let totals = match self.workspace.try_step(&self.context, self.level, length) {
            // A step beyond the range of a law is too long. A failure of the host's own is not to be explained away.
            Err(error)
                if error.kind() == ErrorKind::Model && !self.context.traits.law_calls_host =>
            {
                self.overshoot = Some((error, true));
                return Ok(Trial {
                    drop: f64::NEG_INFINITY,
                    noise: 0.0,
                });
            }
            outcome => outcome?,
        };
        self.overshoot
            .iter_mut()
            .for_each(|overshoot| overshoot.1 = false);
        self.tried = (length, totals);
        // A step that raises the energy beyond its own size has gone so far that the noise there says nothing.
        let noise = if totals.drop.abs() <= 1e-9 * totals.noise2 {
            ROUNDING2 * totals.noise2
        } else {
            0.0
        };
        Ok(Trial {
            drop: totals.drop,
            noise,
        })
    }

    fn accept(&mut self) -> Result<f64> {
        if let Some((error, true)) = self.overshoot.take_if(|overshoot| overshoot.1) {
            let diverging = self.record.energy_drop < 0.0;
            return if diverging {
                Ok(f64::INFINITY)
            } else {
                Err(error)
            };
        }
        let (length, totals) = self.tried;
        let eta2 = self
            .workspace
            .accept(&self.context, self.level, length, &totals)?;
        self.stopwatch.book(Phase::Estimate);
        let before = self.record;
        self.record = Record {
            steps: before.steps + 1,
            total_steps: before.total_steps + 1,
            peak_bytes: self.context.runtime.heap.peak_bytes(),
            estimator: sqrt(eta2),
            energy: totals.energy,
            initial_energy: if before.steps == 0 {
                totals.energy + totals.drop
            } else {
                before.initial_energy
            },
            energy_drop: totals.drop,
            energy_norm: sqrt(totals.norm2.max(0.0)),
            integral: totals.integral,
            step_length: length,
            quotient: if totals.step2 > 0.0 {
                totals.drop / totals.step2
            } else {
                0.0
            },
            seconds: self.stopwatch.total(),
            error: self
                .context
                .problem
                .exact_gradient
                .as_ref()
                .map(|_| sqrt(totals.error2)),
            ..before
        };
        self.history.push(self.record)?;
        ensure!(
            totals.noise2.min(totals.estimator_noise2) >= SMALLEST
                || self.level.u.iter().all(|&u| u == 0.0),
            Model,
            "the energy or the estimator underflows: the data are out of range, so choose other units"
        );
        // The loop refuses an η that is not finite; so must it any other result.
        Ok(
            if (totals.energy + totals.integral + totals.norm2 + totals.error2).is_finite() {
                eta2
            } else {
                f64::INFINITY
            },
        )
    }

    fn indicators(&self) -> &[f64] {
        &self.finished.indicators
    }

    fn refine(&mut self, marks: &[u8]) -> Result {
        self.stopwatch.book(Phase::Mark);
        remesh::refine(
            self.context.runtime,
            self.context.shapes,
            self.finished,
            marks,
            self.level,
            self.refinement,
        )?;
        self.stopwatch.book(Phase::Refine);
        let inherited =
            (!self.refinement.moved()).then_some((self.finished, self.refinement.first_child()));
        self.workspace.load(&self.context, self.level, inherited)?;
        self.enter()
    }
}
