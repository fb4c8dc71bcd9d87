//! Where the loop starts: on which mesh, and from which function.
//!
//! The first iterate meets the Dirichlet data without a layer of steep elements along the boundary,
//! where a law may have no value. It moves with a constant that is added to u.

use super::state::{Event, State};
use super::stepper::Stepper;
use super::stopwatch::Phase;
use crate::adapt::Start;
use crate::fem::Context;
use crate::linalg::{Strategy, TightSolve};
use crate::runtime::{Buf, ErrorKind, Result, built};

/// A tolerance is met narrowly by an η above this share of it.
const NARROWLY: f64 = 0.9;

/// How a new run may coarsen the mesh that it starts from.
#[derive(Clone, Copy)]
pub(super) struct Thinning {
    /// Only the vertices from this on may go.
    pub first_removable: usize,
    /// Whether to undo the refinement that the last indicators do not call for.
    pub needless: bool,
    /// Any refinement is undone until there are no more elements than this.
    pub max_elements: usize,
}

impl Stepper<'_> {
    /// Gets ready for the loop. With `again` it solves a finished level once more, and not the next.
    pub(super) fn start(&mut self, thinning: Thinning, again: bool) -> Result<Start> {
        if self.state.is_paused() {
            *self.stopwatch = self.attempt.stopwatch;
            self.stopwatch.skip();
            self.state.note(Event::Unpaused);
            let eta = self.attempt.record.estimator;
            return Ok(Start {
                solved: false,
                eta2: eta * eta,
            });
        }
        self.stopwatch.skip();
        *self.attempt = Default::default();
        if self.state.is_in_run() {
            self.attempt.record = self.history.last().copied().unwrap_or_default();
        } else {
            *self.caution = Default::default();
        }
        let eta = self.attempt.record.estimator;
        let start = Start {
            solved: self.state.is_solved() && !again,
            eta2: eta * eta,
        };
        if !start.solved {
            self.missed.clear();
            self.prediction.forget();
        }
        if !self.state.is_in_run() {
            self.start_new_run(thinning)?;
        } else if !start.solved {
            self.start_on_present_mesh()?;
        } else if !self.workspace.is_in_run() {
            self.workspace.restart(&self.context, self.finished)?;
        }
        Ok(start)
    }

    /// Goes on with the run on the solver's mesh as it is.
    pub(super) fn start_on_present_mesh(&mut self) -> Result {
        self.level
            .copy_from(self.finished, self.context.shapes, self.degree)?;
        self.stopwatch.book(Phase::Refine);
        if self.workspace.is_in_run() && self.finished.has_data(&self.context) {
            self.level.copy_data(self.context.problem, self.finished)?;
        } else {
            self.resolve_point_sources()?;
            self.workspace.restart(&self.context, self.level)?;
            self.workspace
                .evaluate_data(&self.context, self.level, None)?;
        }
        self.begin_level()
    }

    fn start_new_run(&mut self, thinning: Thinning) -> Result {
        let Context {
            problem, shapes, ..
        } = self.context;
        let Thinning {
            first_removable,
            max_elements,
            ..
        } = thinning;
        let coarser = if !built::COARSENING {
            None
        } else if self.finished.grid.mesh.element_count() > max_elements {
            self.finished
                .coarsened_to(problem, shapes, first_removable, max_elements)?
        } else if thinning.needless && self.state.has_indicators() && !self.did_mesh_fit() {
            self.finished
                .without_needless_refinement(problem, shapes, first_removable)?
        } else {
            None
        };
        self.level.copy_from(
            coarser.as_ref().unwrap_or(self.finished),
            shapes,
            self.degree,
        )?;
        let is_coarser = coarser.is_some();
        drop(coarser);
        let is_finer = self.resolve_point_sources()?;
        self.stopwatch.book(Phase::Refine);
        if !is_coarser && !is_finer && self.may_keep_matrices() {
            self.workspace.resume(&self.context, self.level)?;
        } else {
            self.workspace.restart(&self.context, self.level)?;
        }
        self.workspace
            .evaluate_data(&self.context, self.level, None)?;

        if self.level.is_zero() {
            self.begin_level()?;
            return self.start_cold();
        }
        let mut given = Buf::copy_of(&self.context.runtime.heap, &self.level.u)?;
        self.begin_level()?;
        self.extend_boundary_change(&mut given)?;
        self.choose_start(&mut given)
    }

    /// Returns whether that has refined the mesh.
    fn resolve_point_sources(&mut self) -> Result<bool> {
        let before = self.level.grid.mesh.element_count();
        (self.level).resolve_point_sources(&self.context, self.target.max_elements())?;
        Ok(self.level.grid.mesh.element_count() > before)
    }

    /// Whether the last run met its tolerance on the mesh that it began with, and narrowly. Then
    /// there is little to gain from looking for needless refinement again.
    fn did_mesh_fit(&self) -> bool {
        self.history.last().is_some_and(|last| {
            let wanted = self.target.wanted(last);
            last.levels == 1 && (NARROWLY * wanted..=wanted).contains(&last.estimator)
        })
    }

    /// Whether the last run's matrices are those of this one, as far as u has not moved. They take
    /// memory, which only a run that predicts can win back. A host may have changed its law unseen.
    fn may_keep_matrices(&self) -> bool {
        *self.state == State::Reloaded
            && self.workspace.is_in_run()
            && self.predicts
            && !self.context.traits.law_calls_host()
    }

    /// Keeps the function at hand if the law has values there, unless a cold start has less energy.
    /// The iteration would near a constant solution without ever meeting a relative tolerance. The
    /// host's own guess gives way to that solution alone, and so does any function if the problem has
    /// no energy. `warm` is scratch.
    fn choose_start(&mut self, warm: &mut [f64]) -> Result {
        let Some(warm_energy) = self.energy_if_valid()? else {
            return self.start_cold();
        };
        warm.copy_from_slice(&self.level.u);
        self.start_cold()?;
        let mut is_better = self
            .energy_if_valid()?
            .is_some_and(|cold| cold < warm_energy);
        let has_energy = !self.context.traits.law_depends_on_u();
        if is_better && (*self.state == State::Guessed || !has_energy) {
            is_better = self.workspace.accept(&self.context, self.level)? == 0.0;
        }
        if !is_better {
            self.level.u.copy_from_slice(warm);
        }
        Ok(())
    }

    /// E(u), unless u is out of a law's range.
    fn energy_if_valid(&mut self) -> Result<Option<f64>> {
        match self.workspace.stand_still(&self.context, self.level) {
            Ok(totals) => Ok(Some(totals.energy).filter(|energy| energy.is_finite())),
            Err(error) if error.kind() == ErrorKind::Model => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Starts from the constant that suits the data best, bent to meet the Dirichlet data.
    pub(super) fn start_cold(&mut self) -> Result {
        let constant = self
            .workspace
            .start_from_constant(&self.context, self.level)?;
        if !self.context.traits.nonlinear {
            return Ok(());
        }
        let mut before = Buf::filled(&self.context.runtime.heap, self.level.u.len(), constant)?;
        self.extend_boundary_change(&mut before)
    }

    /// Spreads smoothly into the domain what the constraints have changed of the function `before`,
    /// which this uses up. A linear problem needs none of that, since its first step does it.
    fn extend_boundary_change(&mut self, before: &mut Buf<f64>) -> Result {
        if !self.context.traits.nonlinear {
            return Ok(());
        }
        let rule = TightSolve {
            enough: f64::MAX,
            resolution: f64::MAX,
            condition: 1e6,
        };
        let strategy = Strategy {
            method: self.options.linear_solver,
            host: self.host_solver,
            rule: &rule,
        };
        let outcome =
            self.workspace
                .extend_boundary_change(&self.context, self.level, before, strategy);
        self.stopwatch.book(Phase::Solve);
        // The laws at rest may be beyond floating point. Then u stays as it is.
        outcome.or_else(|error| match error.kind() {
            ErrorKind::NotPositiveDefinite | ErrorKind::NoConvergence => Ok(()),
            _ => Err(error),
        })
    }
}
