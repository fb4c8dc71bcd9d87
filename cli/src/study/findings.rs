//! What the runs of a study found, as JSON, as CSV and as a table.

use super::run::{FinishedLevel, Run, Setting};
use crate::failure;
use crate::json::Json;
use crate::report::chart::Slope;
use crate::table::{TextTable, count, rounded, short};
use serde_json::Value;
use std::collections::BTreeSet;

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

pub struct Study {
    pub settings: Vec<Setting>,
    pub runs: Vec<Run>,
    /// E(u*), if it is given or could be extrapolated.
    exact_energy: Option<f64>,
    extrapolated: bool,
    pub slope: Slope,
}

/// E(u*) from E − E(u*) ≈ C η², on the run that got furthest: its last level, and the last with
/// twice that η.
fn extrapolate(runs: &[Run]) -> Option<f64> {
    let ends = runs
        .iter()
        .filter_map(|run| Some((run, &run.levels.last()?.record)));
    let (run, fine) = ends.min_by(|(_, a), (_, b)| a.estimator.total_cmp(&b.estimator))?;
    let coarse = run
        .levels
        .iter()
        .map(|level| &level.record)
        .rfind(|record| record.estimator > 2.0 * fine.estimator)?;
    let ratio = (fine.estimator / coarse.estimator).powi(2);
    Some(fine.energy - (coarse.energy - fine.energy) * ratio / (1.0 - ratio))
}

impl Study {
    pub fn new(
        settings: Vec<Setting>,
        runs: Vec<Run>,
        given_energy: Option<f64>,
        slope: Slope,
    ) -> Self {
        let exact_energy = given_energy.or_else(|| extrapolate(&runs));
        Self {
            settings,
            runs,
            exact_energy,
            extrapolated: given_energy.is_none() && exact_energy.is_some(),
            slope,
        }
    }

    /// The paper's ϰ.
    pub fn contraction(&self, level: &FinishedLevel) -> Option<f64> {
        self.exact_energy
            .map(|exact| level.record.contraction(exact))
    }

    pub fn energy_note(&self) -> String {
        match self.exact_energy.map(|energy| rounded(energy, 14)) {
            Some(energy) if self.extrapolated => format!(
                "The contraction factor uses E(u*) ≈ {energy}, extrapolated from the finest run, \
                 and so is uncertain on the last levels. Set the option exact_energy if it is \
                 known."
            ),
            Some(energy) => format!("The contraction factor uses the given E(u*) = {energy}."),
            None => String::from(
                "There is no contraction factor: the runs are too short to extrapolate E(u*). \
                 Set exact_energy.",
            ),
        }
    }

    /// Those of all runs, each once.
    pub fn warnings(&self) -> Vec<&String> {
        let mut seen = BTreeSet::new();
        let all = self.runs.iter().flat_map(|run| &run.warnings);
        all.filter(|&warning| seen.insert(warning)).collect()
    }

    fn level_to_json(&self, level: &FinishedLevel) -> Json {
        let mut json = level.json.clone();
        json.insert("contraction".into(), self.contraction(level).into());
        json.insert("quotient".into(), level.record.quotient.into());
        json.insert("seconds_data".into(), level.seconds_data.into());
        json
    }

    pub fn to_json(&self) -> Json {
        let run_to_json = |run: &Run| {
            let history = run.levels.iter().map(|level| self.level_to_json(level));
            let mut json = failure::status(&run.outcome);
            json.extend([
                ("scheme".into(), run.scheme.option().into()),
                ("damping".into(), run.setting.damping.into()),
                ("lambda".into(), run.setting.lambda.into()),
                ("rate".into(), run.rate().into()),
                ("history".into(), history.collect()),
                ("warnings".into(), run.warnings.clone().into()),
            ]);
            json
        };
        Json::from_iter([
            ("exact_energy".into(), self.exact_energy.into()),
            ("extrapolated".into(), self.extrapolated.into()),
            ("runs".into(), self.runs.iter().map(run_to_json).collect()),
        ])
    }

    pub fn to_csv(&self) -> String {
        let mut csv = format!("scheme,damping,lambda,{}\n", CSV_COLUMNS.join(","));
        for run in &self.runs {
            for level in &run.levels {
                let json = self.level_to_json(level);
                let cells = CSV_COLUMNS.map(|name| {
                    json.get(name)
                        .filter(|value| !value.is_null())
                        .map(Value::to_string)
                });
                let scheme = run.scheme.option();
                let Setting { damping, lambda } = run.setting;
                csv += &format!(
                    "{scheme},{damping},{lambda},{}\n",
                    cells.map(Option::unwrap_or_default).join(",")
                );
            }
        }
        csv
    }

    pub fn summary(&self) -> TextTable {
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
        TextTable {
            title: "Runs",
            header,
            rows: self.runs.iter().map(row).collect(),
        }
    }
}
