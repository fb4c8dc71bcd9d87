//! The moves of a run, and the buffers that they reuse. In order:
//!
//! 1. [`Workspace::restart`], for a new problem or a grid that does not continue the last.
//! 2. [`Workspace::evaluate_data`] and [`Workspace::move_to`], for each grid.
//! 3. For each step: [`Workspace::find_direction`], [`Workspace::try_step`] as often as it takes,
//!    and [`Workspace::accept`].

mod audit;
mod frozen;
mod loads;
mod start;

use super::boundary::Boundary;
use super::context::Context;
use super::data::{self, Inherited};
use super::distortion::distortion;
use super::energy::{Energy, Totals};
use super::estimator::{FlatElements, TraceLayout, VolumeTerms, add_facet_terms};
use super::jumps::Jumps;
use super::kernel::{Job, Kernel};
use super::level::Level;
use super::space::Grid;
use super::step::{Linearization, StepSystem};
use super::trial::{CHUNK, Observer, Step, observe};
use super::unseen::Unseen;
use crate::linalg::{Anderson, Outcome, Strategy, Vectors};
use crate::runtime::{Boxed, Buf, Heap, Result, built};

/// Where a law depends on u, Anderson's acceleration recalls so many of the steps on a grid.
const STEPS_RECALLED: usize = 5;

/// One of the first trials along a direction is nearly always taken, so the estimator rides along
/// on this many. Later ones compute only the energy.
const ESTIMATED_TRIALS: usize = 2;

/// The last trial along the present direction.
#[derive(Clone, Copy)]
struct LastTrial {
    length: f64,
    totals: Totals,
    /// Whether it left the estimator's volume terms and traces.
    estimated: bool,
}

pub(crate) struct Workspace {
    /// Whether it has followed the grids of a run since its last restart.
    in_run: bool,
    kernel: Kernel,
    /// See [`distortion`].
    distortion: f64,
    boundary: Boundary,
    flat: FlatElements,
    jumps: Jumps,
    unseen: Unseen,
    /// Those of the last accepted step.
    accepted: Totals,
    system: StepSystem,
    trace_layout: TraceLayout,
    /// δ, by node.
    direction: Buf<f64>,
    /// How many trials there have been along that direction.
    trials: usize,
    last_trial: Option<LastTrial>,
    /// The steps on this grid, if a law depends on u.
    anderson: Anderson,
    /// The largest buffer holds the linear system's [`Vectors`] while a direction is found, and the
    /// estimator's traces from a trial until it is accepted.
    vectors_or_traces: Buf<f64>,
    thread_scratch: Buf<Buf<f64>>,
    /// For each chunk of elements.
    chunk_totals: Buf<Totals>,
    chunk_sums: Buf<f64>,
}

impl Workspace {
    pub fn new(heap: &Heap) -> Self {
        Self {
            in_run: false,
            kernel: Kernel::affine(2),
            distortion: 1.0,
            boundary: Boundary::new(heap),
            flat: FlatElements::new(heap),
            jumps: Jumps::new(heap),
            unseen: Unseen::default(),
            accepted: Totals::default(),
            system: StepSystem::new(heap),
            trace_layout: TraceLayout::EMPTY,
            direction: Buf::new(heap),
            trials: 0,
            last_trial: None,
            anderson: Anderson::new(heap, STEPS_RECALLED),
            vectors_or_traces: Buf::new(heap),
            thread_scratch: Buf::new(heap),
            chunk_totals: Buf::new(heap),
            chunk_sums: Buf::new(heap),
        }
    }

    #[inline(never)]
    pub fn boxed(heap: &Heap) -> Result<Boxed<Self>> {
        Boxed::new(heap, Self::new(heap))
    }

    /// Whether it can go on with a refinement of its last grid. If not, it needs a restart.
    pub fn is_in_run(&self) -> bool {
        self.in_run
    }

    /// Says that what it has kept of earlier grids no longer holds.
    pub fn leave_run(&mut self) {
        self.in_run = false;
    }

    pub fn restart(&mut self, context: &Context, level: &Level) -> Result {
        self.prepare(context, level)?;
        self.system.restart();
        Ok(())
    }

    /// In place of a restart, for its last grid and a problem that differs only in its loads. The
    /// linear solver keeps what it has.
    pub fn resume(&mut self, context: &Context, level: &Level) -> Result {
        self.prepare(context, level)?;
        self.system.resume();
        Ok(())
    }

    fn prepare(&mut self, context: &Context, level: &Level) -> Result {
        let grid = &level.grid;
        self.boundary.restart(context, grid)?;
        // The old tables go first, so that their memory serves the new.
        self.kernel = Kernel::affine(grid.dimension());
        self.kernel = Kernel::choose(context, grid, &self.boundary.rule)?;
        self.trace_layout =
            TraceLayout::new(context, grid.dimension(), &self.kernel, &self.boundary.rule);
        self.distortion = distortion(context, level)?;
        self.unseen = Unseen::default();
        self.thread_scratch.clear();
        self.in_run = true;
        Ok(())
    }

    /// Gives each thread its scratch. Their number may have grown since the last grid.
    fn provide_scratch(&mut self, context: &Context, grid: &Grid) -> Result {
        let length = self
            .kernel
            .scratch_len()
            .max(data::scratch_len(context, grid, &self.kernel));
        while self.thread_scratch.len() < context.runtime.executor.threads() {
            self.thread_scratch
                .push(Buf::filled(&context.runtime.heap, length, 0.0)?)?;
        }
        Ok(())
    }

    /// Evaluates the data on those elements of a level that it does not inherit.
    pub fn evaluate_data(
        &mut self,
        context: &Context,
        level: &mut Level,
        inherited: Option<Inherited>,
    ) -> Result {
        self.provide_scratch(context, &level.grid)?;
        data::update(
            context,
            &self.kernel,
            level,
            inherited,
            &mut self.thread_scratch,
        )
    }

    /// Sizes everything for a level that has its data, and makes its u meet the constraints.
    pub fn move_to(&mut self, context: &Context, level: &mut Level) -> Result {
        self.provide_scratch(context, &level.grid)?;
        self.boundary.find_faces(context, &level.grid)?;
        self.system.move_to(context, level, &self.boundary)?;
        self.jumps.move_to(context, level, &self.boundary)?;
        self.forget_trials();
        self.anderson.forget();

        let executor = &context.runtime.executor;
        let elements = level.grid.mesh.element_count();
        self.direction.resize_on(executor, level.u.len(), 0.0)?;
        self.chunk_totals
            .resize(elements.div_ceil(CHUNK), Totals::default())?;
        if built::FLEETING_MATRIX {
            return Ok(());
        }
        let vectors = self.system.scratch_len(&level.grid);
        let traces = self.trace_layout.scratch_len(elements);
        let length = self.vectors_or_traces.len().max(vectors).max(traces);
        self.vectors_or_traces.resize_on(executor, length, 0.0)?;
        level.indicators.resize_on(executor, elements, 0.0)
    }

    /// Gives back the largest buffers of the last grid, so that the next need not fit beside them.
    pub fn leave_grid(&mut self) {
        self.vectors_or_traces.release();
        self.direction.release();
        if built::FLEETING_MATRIX {
            self.system.leave_grid(self.direction.heap());
        }
    }

    /// Where the matrix is fleeting, the traces give way to it.
    fn make_room_for_system(&mut self, grid: &Grid) -> Result {
        if !built::FLEETING_MATRIX {
            return Ok(());
        }
        // To grow later would leave a gap.
        let length = (self.system.scratch_len(grid)).max(Vectors::FOR_CG * self.unknowns());
        self.vectors_or_traces.release();
        self.vectors_or_traces.resize(length, 0.0)
    }

    /// And it gives way to them.
    fn make_room_for_estimator(&mut self, level: &mut Level) -> Result {
        if !built::FLEETING_MATRIX {
            return Ok(());
        }
        let elements = level.grid.mesh.element_count();
        let traces = self.trace_layout.scratch_len(elements);
        self.system.release_matrix();
        if self.vectors_or_traces.len() != traces {
            self.vectors_or_traces.release();
            self.vectors_or_traces.resize(traces, 0.0)?;
        }
        level.indicators.resize(elements, 0.0)
    }

    pub fn unknowns(&self) -> usize {
        self.system.unknowns().len()
    }

    /// Fails if the data of a floating part do not balance on this grid.
    pub fn need_balance(&self) -> Result {
        self.system.need_balance()
    }

    fn forget_trials(&mut self) {
        self.trials = 0;
        self.last_trial = None;
    }

    /// Brings the matrix to `form` at u, and leaves the residual as the vectors' right-hand side.
    fn assemble(&mut self, context: &Context, level: &Level, form: Linearization) -> Result {
        self.forget_trials();
        self.make_room_for_system(&level.grid)?;
        let mut job = Job::new(context, level, &self.kernel);
        match form {
            Linearization::Extension { frozen } => job.homogeneous = Some(frozen),
            _ => self.boundary.absorb(context, level, None)?,
        }
        job.last_direction = form.recalls_last_direction().then_some(&self.direction[..]);
        let mut vectors = Vectors::new(&mut self.vectors_or_traces, self.system.unknowns().len())?;
        self.system.assemble(
            &job,
            &self.boundary,
            form,
            &mut vectors,
            &mut self.thread_scratch,
        )
    }

    /// Solves a(u; δ, v) = −⟨F(u), v⟩ for the direction δ. It calls `assembled` in between.
    pub fn find_direction(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
        strategy: Strategy,
        assembled: impl FnOnce(),
    ) -> Result<Outcome> {
        self.assemble(context, level, form)?;
        assembled();
        let mut vectors = Vectors::new(&mut self.vectors_or_traces, self.system.unknowns().len())?;
        self.system.solve(
            context,
            &level.grid,
            strategy,
            &mut vectors,
            &mut self.direction,
        )
    }

    /// The integrals at u itself, as a trial that can be accepted.
    pub fn stand_still(&mut self, context: &Context, level: &mut Level) -> Result<Totals> {
        self.forget_trials();
        self.direction.fill(0.0);
        self.try_step(context, level, 0.0)
    }

    /// The integrals at u + length · δ.
    pub fn try_step(
        &mut self,
        context: &Context,
        level: &mut Level,
        length: f64,
    ) -> Result<Totals> {
        let estimated = self.trials < ESTIMATED_TRIALS;
        self.trials += 1;
        self.last_trial = None;
        self.pass(context, level, length, estimated)?;
        let mut totals = self
            .chunk_totals
            .iter()
            .fold(Totals::default(), |sum, &chunk| sum.plus(chunk));
        let step = Step {
            direction: &self.direction,
            length,
        };
        totals.add_boundary(context, &mut self.boundary, level, step)?;
        self.last_trial = Some(LastTrial {
            length,
            totals,
            estimated,
        });
        Ok(totals)
    }

    /// Takes the step that was last tried, completes the indicators, and returns η².
    pub fn accept(&mut self, context: &Context, level: &mut Level) -> Result<f64> {
        let Some(LastTrial {
            length,
            mut totals,
            estimated,
        }) = self.last_trial.take()
        else {
            return Err(error!(
                Internal,
                "a step was accepted that had not been tried"
            ));
        };
        if context.traits.law_depends_on_u() && length != 0.0 {
            totals = self.move_and_freeze(context, level, length, totals)?;
        } else {
            if !estimated {
                self.pass(context, level, length, true)?;
            }
            self.move_along_direction(context, level, length);
        }
        self.system.note_step(totals.drop, totals.scale2());
        let traces = self
            .trace_layout
            .traces(level.indicators.len(), &mut self.vectors_or_traces);
        self.flat.reweigh(context, level, &traces)?;
        let eta2 = add_facet_terms(context, level, &self.boundary, traces, &mut self.chunk_sums)?;
        self.accepted = totals;
        let scratch = &mut self.thread_scratch[0];
        self.jumps
            .weigh(context, level, &self.kernel, scratch, eta2)
    }

    fn move_along_direction(&self, context: &Context, level: &mut Level, length: f64) {
        const NODES: usize = 1 << 15;
        let chunks = level.u.chunks_mut(NODES).zip(self.direction.chunks(NODES));
        context.runtime.executor.for_each(chunks, |(u, direction)| {
            for (u, delta) in u.iter_mut().zip(direction) {
                *u += length * delta;
            }
        });
    }

    /// The integrals after the last accepted step. They are those of its trial, unless a law depends
    /// on u.
    pub fn accepted_totals(&self) -> Totals {
        self.accepted
    }

    /// The part of ∫𝔄(∇u)·∇u in the last accepted step that is due to jumps of the Dirichlet data.
    /// It grows without bound.
    pub fn energy_near_jumps(&self) -> f64 {
        self.jumps.energy
    }

    /// One pass over the elements at u + length · δ, for the energy and perhaps the estimator.
    fn pass(
        &mut self,
        context: &Context,
        level: &mut Level,
        length: f64,
        estimate: bool,
    ) -> Result {
        self.make_room_for_estimator(level)?;
        // The pass reads the level while it writes the indicators.
        let mut indicators =
            core::mem::replace(&mut level.indicators, Buf::new(&context.runtime.heap));
        let job = Job::new(context, level, &self.kernel);
        let step = Step {
            direction: &self.direction,
            length,
        };
        let traces = self
            .trace_layout
            .traces(indicators.len(), &mut self.vectors_or_traces);
        let estimates = indicators.chunks_mut(CHUNK).zip(traces.chunks(CHUNK));
        let chunks = self.chunk_totals.iter_mut().zip(estimates).enumerate();

        let executor = context.executor(context.traits.law_calls_host());
        let result =
            executor.try_for_each_with(&mut self.thread_scratch, chunks, |scratch, chunk| {
                let (index, (totals, (indicators, traces))) = chunk;
                let elements = index * CHUNK..index * CHUNK + indicators.len();
                let (jets, product) = job.kernel.split_scratch(scratch);
                let mut energy = Energy::ZERO;
                let mut estimator = VolumeTerms::new(elements.start, indicators, traces, product);
                let observers: &mut [&mut dyn Observer] = if estimate {
                    &mut [&mut energy, &mut estimator]
                } else {
                    &mut [&mut energy]
                };
                observe(&job, elements, step, jets, observers)?;
                *totals = energy.totals();
                Ok(())
            });
        level.indicators = indicators;
        result
    }
}
