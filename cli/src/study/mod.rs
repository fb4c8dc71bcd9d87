//! `ailfem study`: the three schemes side by side, as in section 5 of the paper.

mod figures;

use crate::failure::{self, Cause, Failure, Result};
use crate::problem::Recipe;
use crate::results::record_to_json;
use crate::table::{Table, count, rounded, short};
use crate::{Arguments, Json, output, progress, report};
use ailfem::{Record, Solver, Status};
use serde_json::{Value, json};

/// Each scheme's option, and its name in figures.
const SCHEMES: [(&str, &str); 3] = [
    ("zarantonello", "Zarantonello"),
    ("kacanov", "Kačanov"),
    ("newton", "Newton"),
];
const PAPER: [Setting; 3] = [
    Setting {
        damping: 0.1,
        lambda: 0.5,
    },
    Setting {
        damping: 0.3,
        lambda: 0.1,
    },
    Setting {
        damping: 0.3,
        lambda: 0.01,
    },
];
const CSV_COLUMNS: [&str; 10] = [
    "levels",
    "elements",
    "steps",
    "estimator",
    "error",
    "energy",
    "contraction",
    "quotient",
    "seconds",
    "seconds_data",
];

#[derive(Clone, Copy, PartialEq)]
struct Setting {
    damping: f64,
    lambda: f64,
}

impl Setting {
    /// The damping is Zarantonello's. Kačanov and Newton take 1.
    fn of_scheme(self, scheme: usize) -> Self {
        Self {
            damping: if scheme == 0 { self.damping } else { 1.0 },
            ..self
        }
    }
}

struct Level {
    record: Record,
    /// The part of the time so far that went into evaluating data and the exact solution.
    seconds_data: f64,
    json: Json,
}

struct Run {
    /// A place in [`SCHEMES`].
    scheme: usize,
    setting: Setting,
    levels: Vec<Level>,
    outcome: Result,
}

struct Study {
    settings: Vec<Setting>,
    runs: Vec<Run>,
    /// E(u*), if it is given or could be extrapolated.
    exact_energy: Option<f64>,
    extrapolated: bool,
    slope: (i64, usize),
}

pub fn run(arguments: &Arguments, dampings: &[f64], lambdas: &[f64], json: &mut Json) -> Result {
    let recipe = Recipe::read(arguments)?;
    let mut problem = recipe.make()?;
    let settings = settings(&mut problem.solver, dampings, lambdas)?;
    let directory = arguments.out.clone().unwrap_or_default();
    output::prepare(&directory)?;
    progress::catch_interrupts()?;

    let mut runs = Vec::<Run>::new();
    for (scheme, setting) in settings
        .iter()
        .flat_map(|setting| (0..3).map(|scheme| (scheme, setting.of_scheme(scheme))))
    {
        if runs
            .iter()
            .any(|run| (run.scheme, run.setting) == (scheme, setting))
        {
            continue;
        }
        let run = Run::new(recipe.make()?.solver, scheme, setting)?;
        let cause = run.outcome.as_ref().err().map(|failure| failure.cause);
        if matches!(cause, Some(Cause::BadInput(_))) {
            return run.outcome;
        }
        runs.push(run);
        if cause == Some(Cause::Stopped(Status::Cancelled)) {
            break;
        }
    }

    let given = problem.solver.get_real("exact_energy").ok();
    let exact_energy = given.or_else(|| extrapolate(&runs));
    let slope = report::optimal_slope(&problem.solver)?;
    let study = Study {
        settings,
        runs,
        exact_energy,
        extrapolated: given.is_none() && exact_energy.is_some(),
        slope,
    };
    json.extend(study.to_json());
    // An interrupted run is the last, and is the one to report.
    let outcome = study
        .runs
        .iter()
        .rev()
        .try_for_each(|run| run.outcome.clone().map_err(|why| why.within(run.title())));
    progress::without_interruption(|| {
        output::save(&directory.join("study.csv"), &study.to_csv())?;
        figures::write(&study, &problem, &outcome, &directory)
    })?;
    if !arguments.json {
        let (table, page) = (study.summary().to_text(), directory.join("study.html"));
        output::print(&format!(
            "{}\n{}\nThe figures are in {}\n",
            table.trim_start(),
            study.energy_note(),
            page.display()
        ))?;
    }
    outcome
}

/// Every pair of a damping and a λ. A missing list is the problem's own value.
fn settings(solver: &mut Solver, dampings: &[f64], lambdas: &[f64]) -> Result<Vec<Setting>> {
    if dampings.is_empty() && lambdas.is_empty() {
        return Ok(PAPER.into());
    }
    let mut checked = |option: &str, values: &[f64]| -> Result<Vec<f64>> {
        values
            .iter()
            .try_for_each(|&value| solver.set_real(option, value))
            .map_err(Failure::refusal)?;
        Ok(if values.is_empty() {
            vec![solver.get_real(option)?]
        } else {
            values.into()
        })
    };
    let (dampings, lambdas) = (checked("damping", dampings)?, checked("lambda", lambdas)?);
    Ok(dampings
        .iter()
        .flat_map(|&damping| {
            lambdas
                .iter()
                .map(move |&lambda| Setting { damping, lambda })
        })
        .collect())
}

/// E(u*) from E − E(u*) ≈ C η², on the run that got furthest: its last level, and the last with twice that η.
fn extrapolate(runs: &[Run]) -> Option<f64> {
    let ends = runs
        .iter()
        .filter_map(|run| Some((run, &run.levels.last()?.record)));
    let (run, fine) = ends.min_by(|a, b| a.1.estimator.total_cmp(&b.1.estimator))?;
    let coarse = run
        .levels
        .iter()
        .map(|level| &level.record)
        .rfind(|record| record.estimator > 2.0 * fine.estimator)?;
    let ratio = (fine.estimator / coarse.estimator).powi(2);
    Some(fine.energy - (coarse.energy - fine.energy) * ratio / (1.0 - ratio))
}

impl Run {
    fn new(mut solver: Solver, scheme: usize, setting: Setting) -> Result<Self> {
        solver.set_string("scheme", SCHEMES[scheme].0)?;
        solver.set_real("damping", setting.damping)?;
        solver.set_real("lambda", setting.lambda)?;
        let mut run = Self {
            scheme,
            setting,
            levels: Vec::new(),
            outcome: Ok(()),
        };
        let title = run.title() + ": ";
        let step_through = |solver: &mut Solver| loop {
            let status = solver.step()?;
            if let Some(&record) = solver
                .steps()
                .last()
                .filter(|record| record.levels > run.levels.len())
            {
                let (seconds_data, json) = (
                    solver.get_real("seconds_data")?,
                    record_to_json(solver, &record),
                );
                run.levels.push(Level {
                    record,
                    seconds_data,
                    json,
                });
            }
            if status != Status::More {
                return Ok(status);
            }
        };
        let ending = progress::follow(&mut solver, title, |_| (), step_through)?;
        Ok(Self {
            outcome: failure::judge(&solver, ending),
            ..run
        })
    }

    fn title(&self) -> String {
        format!(
            "{}, δ = {}, λ = {}",
            SCHEMES[self.scheme].1, self.setting.damping, self.setting.lambda
        )
    }

    /// The least-squares slope of log η over log N, on the later half of the levels.
    fn rate(&self) -> Option<f64> {
        let later = self.levels[self.levels.len() / 2..]
            .iter()
            .map(|level| &level.record);
        let points = Vec::from_iter(
            later.map(|record| ((record.elements as f64).ln(), record.estimator.ln())),
        );
        let mean = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
        let moment = |value: fn(&(f64, f64)) -> f64| {
            points
                .iter()
                .map(|point| (point.0 - mean) * value(point))
                .sum::<f64>()
        };
        Some(moment(|point| point.1) / moment(|point| point.0)).filter(|rate| rate.is_finite())
    }
}

impl Study {
    /// The paper's ϰ.
    fn contraction(&self, level: &Level) -> Option<f64> {
        self.exact_energy
            .map(|exact| level.record.contraction(exact))
    }

    fn energy_note(&self) -> String {
        match self.exact_energy.map(|energy| rounded(energy, 14)) {
            Some(energy) if self.extrapolated => format!(
                "The contraction factor uses E(u*) ≈ {energy}, extrapolated from the finest run, and so is uncertain on \
                 the last levels. Set the option exact_energy if it is known."
            ),
            Some(energy) => format!("The contraction factor uses the given E(u*) = {energy}."),
            None => {
                "There is no contraction factor: the runs are too short to extrapolate E(u*). Set exact_energy.".into()
            }
        }
    }

    fn level_to_json(&self, level: &Level) -> Json {
        let mut json = level.json.clone();
        json.insert("contraction".into(), self.contraction(level).into());
        json.insert("quotient".into(), level.record.quotient.into());
        json.insert("seconds_data".into(), level.seconds_data.into());
        json
    }

    fn to_json(&self) -> Json {
        let run_to_json = |run: &Run| {
            let mut json = failure::status(&run.outcome);
            json.extend([
                ("scheme".into(), json!(SCHEMES[run.scheme].0)),
                ("damping".into(), run.setting.damping.into()),
                ("lambda".into(), run.setting.lambda.into()),
                ("rate".into(), run.rate().into()),
                (
                    "history".into(),
                    run.levels
                        .iter()
                        .map(|level| self.level_to_json(level))
                        .collect(),
                ),
            ]);
            json
        };
        Json::from_iter([
            ("exact_energy".into(), self.exact_energy.into()),
            ("extrapolated".into(), self.extrapolated.into()),
            ("runs".into(), self.runs.iter().map(run_to_json).collect()),
        ])
    }

    fn to_csv(&self) -> String {
        let mut csv = format!("scheme,damping,lambda,{}\n", CSV_COLUMNS.join(","));
        for (run, level) in self
            .runs
            .iter()
            .flat_map(|run| run.levels.iter().map(move |level| (run, level)))
        {
            let json = self.level_to_json(level);
            let cells = CSV_COLUMNS.map(|name| {
                json.get(name)
                    .filter(|value| !value.is_null())
                    .map(Value::to_string)
            });
            let (scheme, Setting { damping, lambda }) = (SCHEMES[run.scheme].0, run.setting);
            csv += &format!(
                "{scheme},{damping},{lambda},{}\n",
                cells.map(Option::unwrap_or_default).join(",")
            );
        }
        csv
    }

    fn summary(&self) -> Table {
        let row = |run: &Run| {
            let (last, data) = run
                .levels
                .last()
                .map(|level| (level.record, level.seconds_data))
                .unwrap_or_default();
            let reals = [
                Some(last.estimator),
                last.error,
                run.rate(),
                Some(last.seconds),
                Some(last.seconds - data),
            ];
            let mut row = vec![run.title()];
            row.extend([last.levels, last.elements, last.total_steps].map(count));
            row.extend(
                reals.map(|value| value.filter(|_| last.levels > 0).map_or("–".into(), short)),
            );
            row.extend(
                failure::status(&run.outcome)["outcome"]
                    .as_str()
                    .map(String::from),
            );
            row
        };
        let header = vec![
            "run",
            "levels",
            "elements",
            "steps",
            "estimator",
            "error",
            "rate",
            "seconds",
            "without data",
            "outcome",
        ];
        Table {
            title: "Runs",
            header,
            rows: self.runs.iter().map(row).collect(),
        }
    }
}
