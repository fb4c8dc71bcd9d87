//! Solving cases on several threads, each from the mesh and the solution of the one before.

use super::cases::Cases;
use crate::failure::{self, Cause, Failure, Result};
use crate::findings::{Findings, go_to_last_step};
use crate::json::Json;
use crate::problem::{Assignment, LoadedProblem, Recipe};
use crate::progress;
use ailfem::Status;
use serde_json::Value;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

/// Hands out chains of consecutive cases. They shorten toward the end, so that all jobs end together.
struct Queue {
    left: Mutex<Range<usize>>,
    jobs: usize,
}

impl Queue {
    fn next_chain(&self) -> Option<Range<usize>> {
        let mut left = self.left.lock().ok()?;
        let start = left.start;
        left.start += left.len().div_ceil(2 * self.jobs);
        (start < left.start).then_some(start..left.start)
    }
}

struct Worker<'a> {
    recipe: &'a Recipe<'a>,
    cases: &'a Cases,
    path: &'a [usize],
    /// The last case with its problem, if it is done.
    neighbour: Option<(usize, LoadedProblem)>,
}

/// Solves the cases of `path`, and gives each to `on_case` on this thread, with the keys of its JSON.
/// A failure of that, or Ctrl-C, leaves the rest unsolved.
pub fn solve_all(
    recipe: &Recipe,
    cases: &Cases,
    path: &[usize],
    jobs: usize,
    mut on_case: impl FnMut(usize, Json) -> Result,
) -> Result {
    let left = Mutex::new(0..path.len());
    let queue = &Queue { left, jobs };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(0);
        for _ in 0..jobs.min(path.len()) {
            let sender = sender.clone();
            let work = move || {
                let mut worker = Worker {
                    recipe,
                    cases,
                    path,
                    neighbour: None,
                };
                worker.work(queue, &sender)
            };
            let started = thread::Builder::new().spawn_scoped(scope, work);
            started.map_err(|error| Failure::io(error).within("cannot start a job"))?;
        }
        drop(sender);
        receiver
            .into_iter()
            .try_for_each(|(case, json)| on_case(case, json))
    })
}

impl Worker<'_> {
    fn work(&mut self, queue: &Queue, sender: &SyncSender<(usize, Json)>) {
        let mut end = 0;
        while let Some(chain) = queue.next_chain() {
            if chain.start != end {
                self.neighbour = None;
            }
            end = chain.end;
            for &case in &self.path[chain] {
                let ended = self.solve_case(case);
                if ended.is_none_or(|json| sender.send((case, json)).is_err()) {
                    return;
                }
            }
        }
    }

    /// `None` after Ctrl-C.
    fn solve_case(&mut self, case: usize) -> Option<Json> {
        progress::need_no_interrupt().ok()?;
        let values = self.cases.values(case);
        let mut results = Json::new();
        let adopted = self.adopt_neighbour(&values);
        let warm = adopted.and_then(|problem| self.solve(problem, &values, &mut results).ok());
        // What goes wrong from the neighbour's solution may be the neighbour's fault.
        let solved = match warm {
            Some(problem) => Ok(problem),
            None if progress::is_interrupted() => return None,
            None => {
                results.clear();
                let problem = self.recipe.make_with(&values);
                problem.and_then(|problem| self.solve(problem, &values, &mut results))
            }
        };
        let outcome = solved.map(|problem| self.neighbour = Some((case, problem)));
        if matches!(&outcome, Err(failure) if failure.cause == Cause::Stopped(Status::Cancelled)) {
            return None;
        }

        let mut json = Json::from_iter([("values".into(), Value::from_iter(values))]);
        json.extend(failure::status(&outcome));
        json.extend(results);
        Some(json)
    }

    /// The neighbour's problem with these values, if its mesh and its solution can serve them.
    fn adopt_neighbour(&mut self, values: &Assignment) -> Option<LoadedProblem> {
        let (case, mut problem) = self.neighbour.take()?;
        let frame = self.recipe.frame(&self.cases.values(case)).ok()?;
        if problem.timeline.is_some() || frame != self.recipe.frame(values).ok()? {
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
        progress::obey_interrupts(&mut problem.solver)?;
        go_to_last_step(self.recipe, values, &mut problem, json, |solver, _| {
            Ok(solver.solve())
        })?;
        let ending = problem.solver.solve();
        let (outcome, _) = Findings::read(&mut problem, ending, json)?;
        outcome.map(|()| problem)
    }
}
