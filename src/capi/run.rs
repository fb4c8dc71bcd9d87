//! Options, what the host lends to a run, and the run itself.

use super::arguments::text;
use super::lifetime::SolverHandle;
use super::signatures::{LinearSolverFn, ParallelForFn, ProgressFn};
use super::status::{self, Report};
use super::{callbacks, threads};

use crate::solver::{Solver, Status};
use core::ffi::{c_char, c_void};

/// Sets a numeric option, such as "degree", "threads", "index_base" or "max_elements".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_int(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: i64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `option` is a terminated string.
        let option = unsafe { text(option, "option") }?;
        solver.set_int(option, value)
    })
}

/// Sets a numeric option, such as "tolerance", "relative_tolerance", "theta" or "lambda".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_real(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `option` is a terminated string.
        let option = unsafe { text(option, "option") }?;
        solver.set_real(option, value)
    })
}

/// Sets any option from text: a name, as for "scheme", "indicator" and "linear_solver", or a
/// number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_string(
    solver: *mut SolverHandle,
    option: *const c_char,
    value: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `option` is a terminated string.
        let option = unsafe { text(option, "option") }?;
        // SAFETY: `value` is a terminated string.
        let value = unsafe { text(value, "value") }?;
        solver.set_string(option, value)
    })
}

/// Calls `progress` after each step. NULL ends that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_progress(
    solver: *mut SolverHandle,
    progress: ProgressFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        if progress.is_none() {
            solver.clear_progress();
            return Ok(());
        }
        // SAFETY: `progress` and `user` stay valid until they are replaced or the handle is
        // destroyed.
        let progress = unsafe { callbacks::progress(host, progress, user) }?;
        solver.set_progress(progress)
    })
}

/// Runs parallel loops on the host's threads; the option "threads" says how many tasks a loop has.
/// NULL takes the threads back. No result depends on either.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_parallel_for(
    solver: *mut SolverHandle,
    parallel_for: ParallelForFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        if parallel_for.is_none() {
            solver.clear_parallel_for();
            return Ok(());
        }
        // SAFETY: `parallel_for` and `user` stay valid until they are replaced or the handle is
        // destroyed.
        let parallel_for = unsafe { threads::lent(host, parallel_for, user) }?;
        solver.set_parallel_for(parallel_for)
    })
}

/// Has the host solve each linear system. NULL returns to the built-in solvers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_linear_solver(
    solver: *mut SolverHandle,
    solve: LinearSolverFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        if solve.is_none() {
            solver.clear_linear_solver();
            return Ok(());
        }
        let heap = solver.heap().clone();
        // SAFETY: `solve` and `user` stay valid until they are replaced or the handle is destroyed.
        let solve = unsafe { callbacks::linear_solver(host, solve, user, heap) }?;
        solver.set_linear_solver(solve)
    })
}

/// Why a run stopped short of its goal, if it did.
fn shortfall(solver: &mut Solver, status: Status) -> Option<Report> {
    if status == Status::Done {
        return None;
    }
    let reason = match solver.hand_over_stop_reason() {
        Some(reason) => reason,
        None => error!(State, "the goal needs more levels"),
    };
    Some(Report {
        status: status::of_run(status),
        reason,
    })
}

/// Solves, estimates, marks and refines until the goal is met. After a change of the problem this
/// is a new run, with a new history, from the last mesh and solution. Otherwise it goes on from the
/// last finished level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_solve(solver: *mut SolverHandle) -> i32 {
    with_handle!(solver, |solver, _| {
        let status = solver.solve()?;
        Ok(shortfall(solver, status))
    })
}

/// Finishes one more level, for hosts that own the loop: the present mesh if it is not solved yet,
/// otherwise its refinement. It returns AILFEM_MORE until the goal is met.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_step(solver: *mut SolverHandle) -> i32 {
    with_handle!(solver, |solver, _| {
        let status = solver.step()?;
        Ok(shortfall(solver, status))
    })
}
