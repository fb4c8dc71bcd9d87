//! Solving case after case, each from the mesh and the solution of the one before.

use crate::failure::{self, Cause, Result};
use crate::findings::{Findings, go_to_last_step};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::{Assignment, LoadedProblem, Recipe};
use ailfem::Status;
use serde_json::Value;

pub struct Walker<'a> {
    recipe: &'a Recipe,
    interrupt: &'a Interrupt,
    /// The last case, if it is done.
    neighbour: Option<Neighbour>,
}

struct Neighbour {
    /// See [`Recipe::frame`].
    frame: String,
    problem: LoadedProblem,
}

/// The keys that each case has first.
pub fn heading(values: &Assignment, outcome: &Result) -> Json {
    let values = Value::from_iter(values.iter().copied());
    let mut json = Json::from_iter([("values".into(), values)]);
    json.extend(failure::status(outcome));
    json
}

impl<'a> Walker<'a> {
    pub fn new(recipe: &'a Recipe, interrupt: &'a Interrupt) -> Self {
        Self {
            recipe,
            interrupt,
            neighbour: None,
        }
    }

    pub fn forget_neighbour(&mut self) {
        self.neighbour = None;
    }

    /// The keys of its JSON; `None` after Ctrl-C.
    pub fn solve_case(&mut self, values: &Assignment) -> Option<Json> {
        self.interrupt.need_none().ok()?;
        let frame = self.recipe.frame(values).ok();
        let mut results = Json::new();
        let adopted = self.adopt_neighbour(values, frame.as_deref());
        let warm = adopted.and_then(|problem| self.solve(problem, values, &mut results).ok());
        // What goes wrong from the neighbour's solution may be the neighbour's fault.
        let solved = match warm {
            Some(problem) => Ok(problem),
            None if self.interrupt.is_raised() => return None,
            None => {
                results.clear();
                let problem = self.recipe.make_with(values);
                problem.and_then(|problem| self.solve(problem, values, &mut results))
            }
        };
        let outcome = solved.map(|problem| {
            self.neighbour = frame.map(|frame| Neighbour { frame, problem });
        });
        if matches!(&outcome, Err(failure) if failure.cause == Cause::Stopped(Status::Cancelled)) {
            return None;
        }
        let mut json = heading(values, &outcome);
        json.extend(results);
        Some(json)
    }

    /// The neighbour's problem with these values, if its mesh and its solution can serve them.
    fn adopt_neighbour(
        &mut self,
        values: &Assignment,
        own_frame: Option<&str>,
    ) -> Option<LoadedProblem> {
        let Neighbour { frame, mut problem } = self.neighbour.take()?;
        if problem.timeline.is_some() || frame != own_frame? {
            return None;
        }
        self.recipe.move_to(&mut problem, values, 0.0).ok()?;
        Some(problem)
    }

    /// Gives the problem back if it is done.
    fn solve(
        &self,
        mut problem: LoadedProblem,
        values: &Assignment,
        json: &mut Json,
    ) -> Result<LoadedProblem> {
        let Self {
            recipe, interrupt, ..
        } = *self;
        interrupt.bind(&mut problem.solver)?;
        go_to_last_step(
            recipe,
            values,
            &mut problem,
            json,
            interrupt,
            |solver, _| Ok(solver.solve()),
        )?;
        let ending = problem.solver.solve();
        let (outcome, _) = Findings::read(&mut problem, ending, json)?;
        outcome.map(|()| problem)
    }
}
