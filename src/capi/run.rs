//! Options, what the host lends to a run, and the run itself.

use super::arguments::text;
use super::callbacks::{self, Callback};
use super::lifetime::SolverHandle;
use super::status;
use crate::adapt::Record;
use crate::runtime::{Error, Result};
use crate::solver::{Solver, Status};
use core::ffi::{c_char, c_void};
use core::ops::ControlFlow;

/// For the host's linear solver: the matrix is that of the call before.
pub const AILFEM_SAME_MATRIX: i32 = 0;
/// Only its pattern is.
pub const AILFEM_NEW_VALUES: i32 = 1;
/// Neither is.
pub const AILFEM_NEW_PATTERN: i32 = 2;

/// The state after one linearization step, under the names of the results. Only the library makes one; later versions
/// may add members at its end.
#[repr(C)]
pub struct StepRecord {
    /// The levels of the run so far, this one included.
    pub levels: i64,
    /// The steps on this level so far.
    pub steps: i64,
    pub total_steps: i64,
    pub elements: i64,
    pub vertices: i64,
    pub unknowns: i64,
    pub linear_iterations: i64,
    pub peak_bytes: i64,
    /// 1 if this step finished its level, else 0.
    pub finished: i64,
    pub estimator: f64,
    pub energy: f64,
    pub initial_energy: f64,
    pub energy_drop: f64,
    pub energy_norm: f64,
    pub integral: f64,
    pub step_length: f64,
    pub quotient: f64,
    pub seconds: f64,
    /// -1 without an exact solution.
    pub error: f64,
}

impl From<&Record> for StepRecord {
    fn from(record: &Record) -> Self {
        Self {
            levels: record.levels as i64,
            steps: record.steps as i64,
            total_steps: record.total_steps as i64,
            elements: record.elements as i64,
            vertices: record.vertices as i64,
            unknowns: record.unknowns as i64,
            linear_iterations: record.linear_iterations as i64,
            peak_bytes: record.peak_bytes as i64,
            finished: record.finished.into(),
            estimator: record.estimator,
            energy: record.energy,
            initial_energy: record.initial_energy,
            energy_drop: record.energy_drop,
            energy_norm: record.energy_norm,
            integral: record.integral,
            step_length: record.step_length,
            quotient: record.quotient,
            seconds: record.seconds,
            error: record.error.unwrap_or(-1.0),
        }
    }
}

/// Hears of each step. A nonzero return ends the solve with AILFEM_CANCELLED.
pub type ProgressFn =
    Option<unsafe extern "C" fn(user: *mut c_void, record: *const StepRecord) -> i32>;

/// One task of a parallel loop. Its index counts from 0, whatever index_base is.
pub type TaskFn = Option<unsafe extern "C" fn(context: *mut c_void, index: i32)>;

/// Calls task(context, i) once for each i from 0 to count - 1, on any threads, and returns when all calls have.
pub type ParallelForFn =
    Option<unsafe extern "C" fn(user: *mut c_void, count: i32, task: TaskFn, context: *mut c_void)>;

/// Solves A x = rhs, starting from x = 0. A is symmetric and positive definite, in compressed rows with both triangles
/// and ascending columns. `row_starts`, [rows + 1], and `columns` count from index_base. `coordinates`,
/// [rows][dimension], says where each unknown lies. `change` is AILFEM_SAME_MATRIX, _NEW_VALUES or _NEW_PATTERN.
pub type LinearSolverFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        change: i32,
        rows: i32,
        row_starts: *const i32,
        columns: *const i32,
        values: *const f64,
        coordinates: *const f64,
        rhs: *const f64,
        x: *mut f64,
    ) -> i32,
>;

/// Sets a numeric option, such as "degree", "threads", "index_base" or "max_elements".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_int(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: i64,
) -> i32 {
    enter!(solver, |solver, _| solver
        .set_int(text(option, "option")?, value))
}

/// Sets a numeric option, such as "tolerance", "relative_tolerance", "theta" or "lambda".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_real(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: f64,
) -> i32 {
    enter!(solver, |solver, _| solver
        .set_real(text(option, "option")?, value))
}

/// Sets any option from text: a name, as for "scheme", "indicator" and "linear_solver", or a number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_string(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver
        .set_string(text(option, "option")?, text(value, "value")?))
}

/// Calls `progress` after each step. NULL ends that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_progress(
    solver: *mut SolverHandle,
    progress: ProgressFn,
    user: *mut c_void,
) -> i32 {
    enter!(
        solver,
        |solver, host| match Callback::new(host, progress, user, "progress") {
            Ok(progress) => solver.set_progress(move |record| {
                let heard =
                    progress.call(|function, user| function(user, &StepRecord::from(record)));
                if heard.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            }),
            Err(_) => {
                solver.clear_progress();
                Ok(())
            }
        }
    )
}

/// Runs parallel loops on the host's threads; the option "threads" says how many tasks a loop has. NULL takes the
/// threads back. No result depends on either.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_parallel_for(
    solver: *mut SolverHandle,
    parallel_for: ParallelForFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| {
        if parallel_for.is_none() {
            solver.clear_parallel_for();
            return Ok(());
        }
        solver.set_parallel_for(callbacks::parallel_for(host, parallel_for, user)?)
    })
}

/// Has the host solve each linear system. NULL returns to the built-in solvers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_linear_solver(
    solver: *mut SolverHandle,
    solve: LinearSolverFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| {
        if solve.is_none() {
            solver.clear_linear_solver();
            return Ok(());
        }
        solver.set_linear_solver(callbacks::linear_solver(
            host,
            solve,
            user,
            solver.heap().clone(),
        )?)
    })
}

fn run(
    solver: &mut Solver,
    advance: fn(&mut Solver) -> Result<Status>,
) -> Result<Option<(i32, Error)>> {
    let status = advance(solver)?;
    let reason = || {
        solver
            .stop_reason()
            .cloned()
            .unwrap_or_else(|| error!(State, "the goal needs more levels"))
    };
    Ok((status != Status::Done).then(|| (status::of_run(status), reason())))
}

/// Solves, estimates, marks and refines until the goal is met. After a change of the problem this is a new run, with a
/// new history, from the last mesh and solution. Otherwise it goes on from the last finished level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_solve(solver: *mut SolverHandle) -> i32 {
    enter!(solver, |solver, _| run(solver, Solver::solve))
}

/// Finishes one more level, for hosts that own the loop: the present mesh if it is not solved yet, otherwise its
/// refinement. It returns AILFEM_MORE until the goal is met.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_step(solver: *mut SolverHandle) -> i32 {
    enter!(solver, |solver, _| run(solver, Solver::step))
}
