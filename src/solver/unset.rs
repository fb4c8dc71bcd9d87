//! Removing a single setting of the equation.

use super::Solver;
use super::state::Event;
use crate::model::{ALL, Condition, Elapsed};
use crate::runtime::{Result, Suggestion};

/// It is given the region or the tag.
type Removal = fn(&mut Solver, i32);

const REMOVALS: [(&str, Removal); 13] = [
    ("law", remove_law),
    ("source", |solver, region| {
        solver.problem.sources.remove(region)
    }),
    ("flux_source", |solver, region| {
        solver.problem.flux_sources.remove(region)
    }),
    ("reaction", |solver, region| {
        solver.problem.reactions.remove(region)
    }),
    ("sink", |solver, region| solver.problem.sinks.remove(region)),
    ("capacity", |solver, region| {
        solver.problem.capacities.remove(region)
    }),
    ("condition", remove_condition),
    ("outflow", remove_outflow),
    ("point_sources", |solver, _| {
        solver.problem.point_sources.release()
    }),
    ("coefficient_data", |solver, _| {
        solver.problem.host_coefficient = None
    }),
    ("source_data", |solver, _| solver.problem.host_source = None),
    ("exact_solution", |solver, _| {
        solver.problem.exact_gradient = None
    }),
    ("time_step", remove_time_step),
];

fn remove_law(solver: &mut Solver, region: i32) {
    solver.problem.laws.remove(region);
    solver.caveats.forget_table(region);
}

/// A periodic condition goes from either of its tags.
fn remove_condition(solver: &mut Solver, tag: i32) {
    let tag = solver
        .problem
        .periodic_from(tag)
        .map_or(tag, |(first, _)| first);
    solver.problem.conditions.remove(tag);
    solver.level.grid.mesh.unlink(tag);
}

fn remove_outflow(solver: &mut Solver, tag: i32) {
    if let Some(Condition::Robin(robin)) = solver.problem.conditions.get_mut(tag) {
        robin.outflow = None;
    }
}

fn remove_time_step(solver: &mut Solver, _: i32) {
    solver.problem.time_step = None;
    solver.problem.elapsed = Elapsed::default();
    solver.level.previous.release();
}

impl Solver {
    /// Removes one setting, as if it had never been made. It is no error if it never was.
    ///
    /// | `name` | `number` |
    /// |---|---|
    /// | `law`, `source`, `flux_source`, `reaction`, `sink`, `capacity` | the region |
    /// | `condition`, `outflow` | the tag |
    /// | `point_sources`, `coefficient_data`, `source_data`, `exact_solution`, `time_step` | -1, or any other |
    pub fn unset(&mut self, name: &str, number: i32) -> Result {
        let Some((_, remove)) = REMOVALS.iter().find(|(known, _)| *known == name) else {
            let nearest = Suggestion::new(name, REMOVALS.iter().map(|&(known, _)| known));
            return Err(error!(Argument, "unknown setting '{name:.40}'{nearest}"));
        };
        ensure!(
            number >= ALL,
            Argument,
            "the region or tag {number} is negative, and only -1 stands for all"
        );
        remove(self, number);
        self.state.note(Event::ProblemChanged);
        Ok(())
    }
}
