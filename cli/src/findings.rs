//! Solving a loaded problem, and reading what was found.

use crate::failure::{self, Failure, Result};
use crate::goals::{self, SolvedGoal};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::{Assignment, LoadedProblem, Recipe};
use crate::results::{self, Answers};
use ailfem::{Solver, Status};

const OF_ONE_STEP: &str = "the error bars are those of the last time step alone; they leave out \
                           the errors of earlier steps, and that of the step's length";

/// What a solve with a finished level has found.
pub struct Findings {
    pub answers: Answers,
    pub warnings: Vec<String>,
    pub goals: Vec<SolvedGoal>,
}

/// How a solve ended, with the names of groups and goals in its message.
fn judge(problem: &LoadedProblem, ending: ailfem::Result<Status>) -> Result {
    let solver = &problem.solver;
    let base = solver.get_int("index_base")? as i32;
    let name_of = |kind: &str, number: i32| {
        let mut goals = (base..).zip(&problem.goals);
        let (_, goal) = goals.find(|&(own, _)| kind == "goal " && own == number)?;
        Some(goal.name.as_str())
    };
    let outcome = failure::judge(solver, problem.names.of(solver), ending);
    outcome.map_err(|failure| Failure {
        message: failure::with_names_from(&failure.message, name_of),
        ..failure
    })
}

/// Takes all time steps but the last, and makes that the problem. `solve` is told the time.
pub fn go_to_last_step(
    recipe: &Recipe,
    values: &Assignment,
    problem: &mut LoadedProblem,
    json: &mut Json,
    interrupt: &Interrupt,
    solve: impl Fn(&mut Solver, f64) -> Result<ailfem::Result<Status>>,
) -> Result {
    let Some(timeline) = problem.timeline else {
        return Ok(());
    };
    let time_after = |steps| timeline.time_after(steps);
    let taken_before = problem.solver.get_int("time_steps")? as usize;
    for taken in taken_before..timeline.steps {
        let time = time_after(taken);
        let at_time = |failure: Failure| failure.within(format_args!("at the time {time:e}"));
        interrupt.need_none().map_err(at_time)?;
        match timeline.initial {
            Some(u) if taken == 0 => problem.solver.set_initial_guess(u)?,
            _ => {
                let ending = solve(&mut problem.solver, time)?;
                judge(problem, ending).map_err(at_time)?;
            }
        }
        recipe.move_to(problem, values, time_after(taken + 1))?;
        problem.solver.start_time_step(timeline.step)?;
    }
    json.insert("time".into(), time_after(timeline.steps).into());
    Ok(())
}

impl Findings {
    /// Adds them to `json`. Returns how the solve has ended, with them if there is a finished level.
    pub fn read(
        problem: &mut LoadedProblem,
        ending: ailfem::Result<Status>,
        json: &mut Json,
    ) -> Result<(Result, Option<Self>)> {
        let outcome = judge(problem, ending);
        if problem.solver.steps().is_empty() {
            return Ok((outcome, None));
        }
        let mut answers = Answers::default();
        let answered = answers.find(problem);
        let names = problem.names.of(&problem.solver);
        let outcome = outcome.and(answered.map_err(|failure| failure.with_names(names)));
        json.extend(results::to_json(&problem.solver, &answers)?);
        let mut warnings = problem.warnings();
        warnings.extend(answers.warnings.iter().cloned());
        let goals = goals::read(problem)?;
        let errors = goals.iter().map(|goal| goal.bar.error);
        warnings.extend(problem.machine_warnings(errors)?);
        if problem.timeline.is_some() && !problem.goals.is_empty() {
            warnings.push(OF_ONE_STEP.into());
        }
        json.insert("warnings".into(), warnings.clone().into());
        json.insert("goals".into(), goals::to_json(&goals));
        let findings = Self {
            answers,
            warnings,
            goals,
        };
        Ok((outcome, Some(findings)))
    }
}
