//! The three moves on one grid — find a direction, try a step, accept it — and the buffers that they reuse.

use super::assembly::Assembly;
use super::boundary::{Boundary, combine};
use super::constraints::Constraints;
use super::data::ElementData;
use super::estimator::{CHUNK, Traces};
use super::floating::Floating;
use super::kernel::{Advance, Job, Linearization, Tables, Totals};
use super::quadrature::Rule;
use super::{Context, Grid, Level};
use crate::linalg::{Change, HostSolver, LinearSolver, Method, Operator, Outcome, Request, System};
use crate::model::Tensor;
use crate::runtime::{Buf, Heap, Result};

/// The multigrid levels are made anew once a nonlinear problem's energy has dropped by this share of the squared
/// energy norm since they were last.
const DRIFT: f64 = 1e-2;

/// How to solve the linear systems.
#[derive(Clone, Copy)]
pub(crate) struct LinearChoice<'a> {
    pub method: Method,
    pub host: Option<&'a HostSolver>,
    /// Whether the run may end on this grid.
    pub last: bool,
    /// The energy drop at which the linearization stops.
    pub resolution: f64,
}

pub(crate) struct Workspace {
    /// `None` on the affine path.
    tables: Option<Tables>,
    /// For the data on the affine path.
    fine_rule: Rule,
    traces: Traces,
    boundary: Boundary,
    constraints: Constraints,
    floating: Floating,
    assembly: Assembly,
    /// The form that the matrix holds, if it has been assembled on this grid.
    assembled: Option<Linearization>,
    change: Change,
    linear: LinearSolver,
    /// The energy drop since the multigrid levels were made, relative to the squared energy norm.
    drift: f64,
    /// In turn: the residual with the halo's records, the linear solver's vectors, the traces.
    scratch: Buf<f64>,
    threads: Buf<Buf<f64>>,
    /// By node.
    direction: Buf<f64>,
    totals: Buf<Totals>,
    sums: Buf<f64>,
}

impl Workspace {
    pub fn new(heap: &Heap) -> Self {
        let boundary = Boundary::new(heap);
        Self {
            tables: None,
            fine_rule: Rule::new(2, 5),
            traces: Traces::new(2, &boundary.rule, true),
            boundary,
            constraints: Constraints::new(heap),
            floating: Floating::new(heap),
            assembly: Assembly::new(heap),
            assembled: None,
            change: Change::Pattern,
            linear: LinearSolver::new(heap),
            drift: 0.0,
            scratch: Buf::new(heap),
            threads: Buf::new(heap),
            direction: Buf::new(heap),
            totals: Buf::new(heap),
            sums: Buf::new(heap),
        }
    }

    /// Prepares for a problem, or a grid, that does not continue the last.
    pub fn restart(&mut self, context: &Context, grid: &Grid) -> Result {
        let (dimension, affine) = (
            grid.dimension(),
            grid.basis.degree == 1 && !context.traits.varying_flux,
        );
        self.boundary.restart(context, grid)?;
        self.tables = None;
        if !affine {
            self.tables = Some(Tables::new(
                &context.runtime.heap,
                &grid.basis,
                &self.boundary.rule,
            )?);
        }
        (self.fine_rule, self.traces) = (
            Rule::new(dimension, 5),
            Traces::new(dimension, &self.boundary.rule, affine),
        );
        self.floating.restart();
        self.linear.restart();
        self.threads.clear();
        Ok(())
    }

    /// Evaluates the data on a level's new elements. Element e of `inherited` became `first_child[e]..first_child[e + 1]`.
    pub fn load(
        &mut self,
        context: &Context,
        level: &mut Level,
        inherited: Option<(&Level, &[crate::mesh::ElementId])>,
    ) -> Result {
        let (heap, grid) = (&context.runtime.heap, &level.grid);
        let rule = self
            .tables
            .as_ref()
            .map_or(&self.fine_rule, |tables| &tables.rule);
        let each = self
            .tables
            .as_ref()
            .map_or(0, |tables| tables.scratch_len(grid.dimension()));
        while self.threads.len() < context.runtime.executor.threads() {
            self.threads.push(Buf::filled(
                heap,
                each.max(ElementData::scratch_len(context, grid, rule)),
                0.0,
            )?)?;
        }
        let inherited = inherited.filter(|(old, _)| !(old.grid.flattened || grid.flattened));
        let inherited = inherited.map(|(old, first_child)| (&old.data, first_child));
        level.data.update(
            context,
            grid,
            (rule, self.tables.is_none()),
            inherited,
            &mut self.threads,
        )
    }

    /// Makes `level.u` meet the constraints, and sizes everything for the level's grid.
    pub fn enter(&mut self, context: &Context, level: &mut Level) -> Result {
        self.boundary.enter(context, &level.grid)?;
        self.constraints
            .enter(context, &level.grid, &self.boundary, &mut level.u)?;
        self.floating
            .enter(context, level, &self.boundary, &self.constraints)?;
        let (matrix, unknowns) = self.assembly.linear(&level.grid);
        self.linear.leave(
            context.runtime,
            matrix,
            &unknowns.nodes,
            self.constraints.nesting(&level.grid).0,
        )?;
        let executor = &context.runtime.executor;
        self.assembly
            .enter(executor, &level.grid, &self.constraints)?;
        self.assembled = None;
        let elements = level.grid.mesh.element_count();
        let scratch = self
            .assembly
            .scratch_len(&level.grid)
            .max(elements.saturating_mul(self.traces.stride() + usize::from(context.weighted)));
        self.scratch
            .resize_on(executor, scratch.max(self.scratch.len()), 0.0)?;
        self.direction.resize_on(executor, level.u.len(), 0.0)?;
        self.totals
            .resize(elements.div_ceil(CHUNK), Totals::default())?;
        level.indicators.resize_on(executor, elements, 0.0)
    }

    pub fn unknowns(&self) -> usize {
        self.assembly.unknowns.len()
    }

    /// Assembles the system a(u; δ, v) = −⟨F(u), v⟩.
    pub fn assemble(&mut self, context: &Context, level: &Level, form: Linearization) -> Result {
        let tensor = if form == Linearization::Secant {
            Tensor::Secant
        } else {
            Tensor::Tangent
        };
        for class in context
            .problem
            .regions
            .classes()
            .filter(|_| self.assembled != Some(form))
        {
            let material = context.problem.material(class)?;
            material.blame(material.law.check(level.grid.dimension(), tensor))?;
        }
        let constant = !context.traits.nonlinear
            || matches!(form, Linearization::Laplace | Linearization::AtRest);
        self.change = match self.assembled.replace(form) {
            None => Change::Pattern,
            Some(last) if last == form && constant => Change::Nothing,
            Some(_) => Change::Values,
        };
        let (job, assembly) = (
            Job {
                context,
                level,
                tables: self.tables.as_ref(),
            },
            &mut self.assembly,
        );
        assembly.assemble(
            &job,
            &self.boundary,
            (form, self.change),
            &mut self.scratch,
            &mut self.threads,
        )?;
        self.floating.balance(
            &assembly.unknowns,
            &mut self.scratch[..assembly.unknowns.len()],
        );
        if self.change != Change::Nothing {
            self.floating
                .add_springs(&assembly.unknowns, &mut assembly.matrix);
            if level.grid.basis.degree > 1 {
                self.floating
                    .add_springs(&assembly.linear_unknowns, &mut assembly.linear_matrix);
            }
        }
        if constant {
            self.drift = 0.0;
        }
        Ok(())
    }

    /// Solves the assembled system for the direction δ.
    pub fn solve(
        &mut self,
        context: &Context,
        level: &Level,
        choice: LinearChoice,
    ) -> Result<Outcome> {
        let (grid, assembly) = (&level.grid, &self.assembly);
        let (descent, lattice) = self.constraints.nesting(grid);
        let top = Operator {
            matrix: &assembly.matrix,
            nodes: &assembly.unknowns.nodes,
            end: grid.node_count(),
        };
        let (matrix, unknowns) = assembly.linear(grid);
        let linear = Operator {
            matrix,
            nodes: &unknowns.nodes,
            end: descent.end(),
        };
        let request = Request {
            system: System {
                top,
                lattice,
                linear,
                descent,
                positions: grid.positions(),
            },
            method: choice.method,
            host: choice.host,
            change: self.change,
            // New levels take memory, so they wait for a new grid unless CG runs out of patience.
            stale: self.drift > DRIFT && self.change == Change::Pattern,
            last: choice.last,
            resolution: choice.resolution,
        };
        let outcome = self
            .linear
            .solve(context.runtime, &request, &mut self.scratch)?;
        if outcome.fresh {
            self.drift = 0.0;
        }
        let rows = assembly.unknowns.len();
        assembly.unknowns.spread(
            &context.runtime.executor,
            &self.scratch[rows..2 * rows],
            &mut self.direction,
        );
        self.floating.centre(&mut self.direction);
        Ok(outcome)
    }

    /// Takes as the direction the way to the function that is 0 wherever it is free.
    pub fn aim_at_zero(&mut self, level: &Level) {
        let nodes = level.u.iter().zip(self.assembly.unknowns.rows.iter());
        for (delta, (u, &row)) in self.direction.iter_mut().zip(nodes) {
            *delta = if super::unknowns::is_free(row) {
                -u
            } else {
                0.0
            };
        }
    }

    /// Fails if the data of a floating part do not balance on this grid.
    pub fn need_balance(&self) -> Result {
        self.floating.verdict.clone()
    }

    /// The integrals at u + length · δ. This also leaves the estimator's volume terms and traces there.
    pub fn try_step(
        &mut self,
        context: &Context,
        level: &mut Level,
        length: f64,
    ) -> Result<Totals> {
        let mut indicators =
            core::mem::replace(&mut level.indicators, Buf::new(&context.runtime.heap));
        let (job, direction) = (
            Job {
                context,
                level,
                tables: self.tables.as_ref(),
            },
            &self.direction[..],
        );
        let (traces, rest) = self
            .scratch
            .split_at_mut(indicators.len() * self.traces.stride());
        let softness = rest[..if context.weighted {
            indicators.len()
        } else {
            0
        }]
            .chunks_mut(CHUNK)
            .chain(core::iter::repeat_with(Default::default));
        let outputs = indicators
            .chunks_mut(CHUNK)
            .zip(traces.chunks_mut(CHUNK * self.traces.stride()))
            .zip(softness);
        let steps = outputs.map(|((indicators, traces), softness)| Advance {
            direction,
            length,
            indicators,
            traces,
            softness,
        });
        let (executor, chunks) = (
            context.executor(context.traits.law_calls_host),
            steps.zip(self.totals.iter_mut()).enumerate(),
        );
        let result = executor.try_for_each_with(
            &mut self.threads,
            chunks,
            |scratch, (chunk, (step, totals))| {
                *totals = job.advance(
                    chunk * CHUNK..chunk * CHUNK + step.indicators.len(),
                    step,
                    scratch,
                )?;
                Ok(())
            },
        );
        level.indicators = indicators;
        result?;

        let mut totals = self
            .totals
            .iter()
            .fold(Totals::default(), |sum, &chunk| sum.plus(chunk));
        for (face, alpha) in self.boundary.loaded() {
            for (point, basis) in self.boundary.points(&level.grid, face) {
                let du = length * combine(basis, level.grid.nodes(face.element), direction);
                let u = combine(basis, level.grid.nodes(face.element), &level.u) + du;
                totals.drop += point.measure * (point.value - alpha * (u - 0.5 * du)) * du;
                totals.energy += point.measure * (0.5 * alpha * u - point.value) * u;
                totals.norm2 += point.measure * alpha * u * u;
                totals.noise2 += point.measure * alpha * u * u;
            }
        }
        Ok(totals)
    }

    /// Takes the step that was last tried, completes the indicators, and returns η².
    pub fn accept(
        &mut self,
        context: &Context,
        level: &mut Level,
        length: f64,
        totals: &Totals,
    ) -> Result<f64> {
        context.runtime.executor.for_each(
            level
                .u
                .chunks_mut(1 << 15)
                .zip(self.direction.chunks(1 << 15)),
            |(u, delta)| {
                u.iter_mut()
                    .zip(delta)
                    .for_each(|(u, delta)| *u += length * delta);
            },
        );
        if totals.norm2 > 0.0 {
            self.drift += totals.drop.abs().min(totals.norm2) / totals.norm2;
        }
        self.traces.estimate(
            context,
            level,
            &self.boundary,
            &mut self.scratch,
            &mut self.sums,
        )
    }
}
