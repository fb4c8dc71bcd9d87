//! `--save` and `--resume`.

use crate::failure::{Failure, Result};
use crate::problem::{Assignment, LoadedProblem, Recipe};
use crate::{output, progress};
use ailfem::{ALL, Solver};
use std::path::Path;

/// Gives the problem the run of a saved state, and with `[time]` the time of that.
pub fn resume(
    recipe: &Recipe,
    values: &Assignment,
    problem: &mut LoadedProblem,
    path: &Path,
) -> Result {
    if let Some(timeline) = problem.timeline {
        let mut saved = Solver::new()?;
        saved.load_file(path).map_err(Failure::refusal)?;
        let taken = saved.get_int("time_steps")? as usize;
        let time = saved.get_real("time")?;
        let is_on_the_way = (time - timeline.time_after(taken)).abs() <= 1e-8 * time;
        if !is_on_the_way || taken > timeline.steps {
            return Err(Failure::input(format!(
                "{} was saved after {taken} steps, at the time {time:e}, which [time] does not pass",
                path.display()
            )));
        }
        recipe.move_to(problem, values, timeline.time_after(taken))?;
    }
    let solver = &mut problem.solver;
    solver.resume_file(path).map_err(Failure::refusal)?;
    if problem.timeline.is_none() && solver.get_int("time_steps")? > 0 {
        solver.unset("time_step", ALL)?;
    }
    Ok(())
}

/// Finds what would keep the state from being written, before any time is spent on the solve.
pub fn prepare(path: &Path) -> Result {
    if path.is_dir() {
        let path = path.display();
        return Err(Failure::input(format!(
            "--save takes a file, but {path} is a directory"
        )));
    }
    path.parent().map_or(Ok(()), output::prepare)
}

/// A solver without a finished level has nothing that is worth replacing an earlier state for.
pub fn save(solver: &Solver, path: &Path) -> Result {
    if solver.steps().is_empty() {
        return Ok(());
    }
    Ok(progress::without_interruption(|| solver.save_file(path))?)
}
