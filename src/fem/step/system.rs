//! The linear system on one grid after another: its unknowns, its matrix and its solver.

use super::assembly::Assembly;
use super::linearization::Linearization;
use crate::fem::boundary::Boundary;
use crate::fem::constraints::Constraints;
use crate::fem::context::Context;
use crate::fem::floating::Floating;
use crate::fem::kernel::Job;
use crate::fem::level::Level;
use crate::fem::space::Grid;
use crate::fem::unknowns::Unknowns;
use crate::linalg::{Change, LinearSolver, NestedMatrix, Outcome, Request, Strategy, Vectors};
use crate::runtime::{Buf, Heap, Result};

/// The multigrid levels are made anew once a nonlinear problem's energy has dropped by this share
/// of the squared scale of u since they were last.
const DRIFT: f64 = 1e-2;

pub(in crate::fem) struct StepSystem {
    constraints: Constraints,
    floating: Floating,
    assembly: Assembly,
    /// The form that the matrix holds, if it has been assembled on this grid.
    assembled: Option<Linearization>,
    /// How the matrix differs from that of the last solve.
    change: Change,
    solver: LinearSolver,
    /// The energy drop since the multigrid levels were made, relative to the squared scale.
    drift: f64,
}

impl StepSystem {
    pub fn new(heap: &Heap) -> Self {
        Self {
            constraints: Constraints::new(heap),
            floating: Floating::new(heap),
            assembly: Assembly::new(heap),
            assembled: None,
            change: Change::Pattern,
            solver: LinearSolver::new(heap),
            drift: 0.0,
        }
    }

    /// Forgets the grids so far: the next does not refine the last.
    pub fn restart(&mut self) {
        self.floating.restart();
        self.solver.restart();
    }

    /// Goes on to other loads on the last grid.
    pub fn resume(&mut self) {
        self.floating.restart();
        self.solver.resume();
    }

    /// Moves to the grid of `level`, and makes its u meet the constraints.
    pub fn move_to(&mut self, context: &Context, level: &mut Level, boundary: &Boundary) -> Result {
        self.constraints
            .impose(context, &level.grid, boundary, &mut level.u)?;
        self.floating
            .update(context, level, boundary, &self.constraints)?;
        let grid = &level.grid;
        let last = self.assembly.linear();
        self.solver.retire(
            context.runtime,
            last.matrix,
            last.nodes,
            self.constraints.refinement(grid),
        )?;
        self.assembled = None;
        self.assembly
            .lay_out(context.runtime, grid, &self.constraints)
    }

    /// Forgets what the solver has kept of the matrices so far.
    pub fn forget_matrices(&mut self) {
        self.solver.restart();
    }

    /// Gives back the memory of the unknowns and the matrices. No solver may need them again.
    pub fn leave_grid(&mut self, heap: &Heap) {
        self.assembled = None;
        self.assembly = Assembly::new(heap);
    }

    /// Gives back most of the matrix's memory until it is assembled again.
    pub fn release_matrix(&mut self) {
        self.assembled = None;
        self.assembly.release_entries();
    }

    /// The largest entry of the matrix's diagonal over the least.
    pub fn contrast(&self) -> f64 {
        let largest = self.largest_entry();
        let least = (self.assembly.diagonal().iter().copied()).fold(largest, f64::min);
        (largest / least.max(1e-100 * largest).max(f64::MIN_POSITIVE)).max(1.0)
    }

    /// In a definite matrix that is on the diagonal.
    pub fn largest_entry(&self) -> f64 {
        self.assembly.diagonal().iter().copied().fold(0.0, f64::max)
    }

    /// Whether adding a constant to u keeps it periodic.
    pub fn admits_constants(&self) -> bool {
        !self
            .constraints
            .representatives
            .iter()
            .any(|node| node.is_negative())
    }

    /// Gives a function by node mean zero on each floating part.
    pub fn remove_means(&mut self, u: &mut [f64]) {
        self.floating.remove_means(u);
    }

    pub fn unknowns(&self) -> &Unknowns {
        self.assembly.unknowns()
    }

    /// The length that the buffer of the vectors must have for [`Self::assemble`].
    pub fn scratch_len(&self, grid: &Grid) -> usize {
        self.assembly.scratch_len(grid)
    }

    /// Fails if the data of a floating part do not balance on this grid.
    pub fn need_balance(&self) -> Result {
        self.floating.need_balance()
    }

    /// Takes note of a step, by which the kept multigrid levels grow stale.
    pub fn note_step(&mut self, drop: f64, scale2: f64) {
        if scale2 > 0.0 {
            self.drift += drop.abs().min(scale2) / scale2;
        }
    }

    /// Brings the matrix to `form` at u, and makes the residual −F(u) the right-hand side.
    pub fn assemble(
        &mut self,
        job: &Job,
        boundary: &Boundary,
        form: Linearization,
        vectors: &mut Vectors,
        thread_scratch: &mut [Buf<f64>],
    ) -> Result {
        let grid = &job.level.grid;
        if self.assembled != Some(form) {
            form.check_laws(job.context, grid.dimension())?;
        }
        let constant = form.is_constant(job.context);
        let change = match self.assembled.take() {
            None => Change::Pattern,
            Some(last) if last == form && constant => Change::Nothing,
            Some(_) => Change::Values,
        };
        self.change = self.change.max(change);
        self.assembly
            .assemble(job, boundary, form, change, vectors, thread_scratch)?;
        self.assembled = Some(form);
        if change != Change::Nothing {
            for vertex in self.floating.held_vertices() {
                self.assembly.add_spring(vertex)?;
            }
        }
        if constant {
            self.drift = 0.0;
        }
        Ok(())
    }

    /// Solves with the assembled matrix for any right-hand side, which `vectors` has by row, and
    /// writes the solution by node. It may be called again for another.
    pub fn solve(
        &mut self,
        context: &Context,
        grid: &Grid,
        strategy: Strategy,
        vectors: &mut Vectors,
        solution: &mut [f64],
    ) -> Result<Outcome> {
        let unknowns = self.assembly.unknowns();
        self.floating.balance(unknowns, vectors.rhs());
        let change = core::mem::replace(&mut self.change, Change::Nothing);
        let further_nodes = self.constraints.higher_degree(grid);
        let request = Request {
            matrix: NestedMatrix {
                higher: further_nodes.map(|nodes| self.assembly.higher(nodes)),
                linear: self.assembly.linear(),
                refinement: self.constraints.refinement(grid),
                positions: grid.positions(),
            },
            change,
            // New levels take memory, so they wait for a new grid unless CG runs out of patience.
            stale: self.drift > DRIFT && change == Change::Pattern,
            strategy,
        };
        let outcome = self.solver.solve(context.runtime, &request, vectors)?;
        if outcome.fresh {
            self.drift = 0.0;
        }
        unknowns.spread(&context.runtime.executor, vectors.solution(), solution);
        self.floating.remove_means(solution);
        Ok(outcome)
    }
}
