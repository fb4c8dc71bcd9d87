//! Reading results by name, and the history. The results of a step are declared in
//! `adapt/record.rs`.

use super::Solver;
use super::options::{OPTION_MEANINGS, OptionSpec, Shown, option_names};
use super::stopwatch::PHASES;
use crate::adapt::{RECORD_FIELDS, RESULT_MEANINGS, Record, RecordField};
use crate::fem::need_finite;
use crate::runtime::{Result, Suggestion};

/// The one result that a record does not hold, since it follows from an option.
const CONTRACTION: &str = "contraction";

/// The sum of the time steps so far.
const TIME: &str = "time";

/// The names that [`Solver::get_recorded`] knows.
pub fn result_names() -> impl Iterator<Item = &'static str> + Clone {
    // The contraction keeps its column of the history, behind the error.
    let with_follower = |field: &RecordField| {
        [
            Some(field.name),
            (field.name == "error").then_some(CONTRACTION),
        ]
    };
    RECORD_FIELDS.iter().flat_map(with_follower).flatten()
}

/// What one of [`option_names`] or [`result_names`] means, in a line.
pub fn describe(name: &str) -> Option<&'static str> {
    const OF_CONTRACTION: &str = "The paper's ϰ, (E(u) − E*)/(E(u⁰) − E*), given exact_energy.";
    let all = OPTION_MEANINGS.iter().chain(RESULT_MEANINGS);
    let mut all = all.chain(&[(CONTRACTION, OF_CONTRACTION)]);
    let (_, meaning) = all.find(|&&(own, _)| own == name)?;
    Some(meaning.trim())
}

fn record_field(name: &str) -> Option<&'static RecordField> {
    RECORD_FIELDS.iter().find(|field| field.name == name)
}

type Count = fn(&Solver) -> usize;

/// The counts that need no finished level. They go before a result or option of the same name.
const COUNTS: [(&str, Count); 15] = [
    ("degree", Solver::degree),
    ("goals", |solver| solver.goals.list.len()),
    ("dimension", |solver| {
        solver.need_mesh().map_or(0, |()| solver.dimension())
    }),
    ("elements", Solver::element_count),
    ("vertices", Solver::vertex_count),
    ("first_elements", Solver::first_element_count),
    ("first_vertices", Solver::first_vertex_count),
    ("facets", Solver::facet_count),
    ("named_regions", |solver| solver.region_names().count()),
    ("named_boundaries", |solver| solver.boundary_names().count()),
    ("levels", |solver| {
        solver.history.last().map_or(0, |last| last.levels)
    }),
    ("total_steps", |solver| solver.history.steps().len()),
    ("warnings", |solver| solver.warnings().len()),
    ("time_steps", |solver| solver.problem.elapsed.steps),
    ("peak_bytes", |solver| solver.heap().peak_bytes()),
];

/// What a name that the host may read stands for.
enum Readable {
    Count(usize),
    Seconds(f64),
    Option(Shown),
    Recorded { whole: bool },
}

impl Solver {
    fn look_up(&self, name: &str) -> Result<Readable> {
        if let Some((_, count)) = COUNTS.iter().find(|&&(own, _)| own == name) {
            return Ok(Readable::Count(count(self)));
        }
        if let Some(&(_, phase)) = PHASES.iter().find(|&&(own, _)| own == name) {
            return Ok(Readable::Seconds(self.stopwatch.seconds(phase)));
        }
        if name == TIME {
            return Ok(Readable::Seconds(self.problem.elapsed.time));
        }
        if let Some(spec) = OptionSpec::find(name) {
            return Ok(Readable::Option((spec.get)(&self.options)));
        }
        if result_names().any(|own| own == name) {
            let whole = record_field(name).is_some_and(|field| field.whole);
            return Ok(Readable::Recorded { whole });
        }
        let known = result_names()
            .chain(COUNTS.iter().map(|&(name, _)| name))
            .chain(PHASES.iter().map(|&(name, _)| name))
            .chain([TIME])
            .chain(option_names());
        Err(error!(
            Argument,
            "unknown name '{name}'{}",
            Suggestion::new(name, known)
        ))
    }

    /// A count of the last finished level or of the mesh, or a whole-number option.
    pub fn get_int(&self, name: &str) -> Result<i64> {
        match self.look_up(name)? {
            Readable::Count(_)
            | Readable::Option(Shown::Whole(_))
            | Readable::Recorded { whole: true } => Ok(self.get_real(name)? as i64),
            _ => Err(error!(Argument, "'{name}' is not a whole number")),
        }
    }

    /// Any result of the last finished level, or a numeric option.
    pub fn get_real(&self, name: &str) -> Result<f64> {
        match self.look_up(name)? {
            Readable::Count(count) => Ok(count as f64),
            Readable::Seconds(value)
            | Readable::Option(Shown::Whole(value) | Shown::Real(value)) => Ok(value),
            Readable::Option(Shown::Name(_)) => {
                Err(error!(Argument, "option {name} is a name, not a number"))
            }
            Readable::Option(Shown::Unset) => Err(error!(State, "option {name} is not set")),
            Readable::Recorded { .. } => match self.history.last() {
                Some(last) => self.get_recorded(last, name),
                None => Err(error!(State, "'{name}' needs a finished level")),
            },
        }
    }

    /// A result in a record of the history, by name.
    pub fn get_recorded(&self, record: &Record, name: &str) -> Result<f64> {
        let (value, needs) = match record_field(name) {
            Some(field) => ((field.get)(record), field.needs),
            None if name == CONTRACTION => {
                let exact_energy = self.options.exact_energy;
                (
                    exact_energy.map(|exact| record.contraction(exact)),
                    "the option exact_energy",
                )
            }
            None => {
                let nearest = Suggestion::new(name, result_names());
                return Err(error!(Argument, "unknown result '{name}'{nearest}"));
            }
        };
        let value = value.ok_or_else(|| error!(State, "'{name}' needs {needs}"))?;
        need_finite(name, &[value])?;
        Ok(value)
    }

    /// A record for each step of the run's finished levels.
    pub fn steps(&self) -> &[Record] {
        self.history.steps()
    }

    /// A record for each finished level of the run.
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = &Record> + Clone {
        self.history.levels()
    }
}
