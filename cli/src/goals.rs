//! The goals' results, as JSON and for people to read.

use crate::failure::Result;
use crate::problem::{Goal, LoadedProblem};
use crate::table::{TextTable, long, rounded, with_unit};
use ailfem::ErrorBar;
use serde_json::{Map, Value, json};
use std::collections::BTreeSet;

pub struct SolvedGoal {
    pub name: String,
    pub unit: Option<&'static str>,
    pub bar: ErrorBar,
    /// For each level, its unknowns and the goal's bar.
    pub history: Vec<(usize, ErrorBar)>,
    /// By the source of each region, under that region's name.
    derivatives: Vec<(String, f64)>,
}

impl SolvedGoal {
    /// `value ± error`, and the unit.
    pub fn to_text(&self) -> String {
        with_unit(with_bar(self.bar.value, self.bar.error), self.unit)
    }
}

/// The solver must have a finished level.
pub fn read(problem: &LoadedProblem) -> Result<Vec<SolvedGoal>> {
    let solver = &problem.solver;
    let base = solver.get_int("index_base")? as usize;
    let named = Vec::from_iter(problem.names.of(solver).region_names());
    let mut regions = Vec::from_iter(named.iter().map(|&(number, name)| (number, name.into())));
    let is_unnamed = |number: &i32| named.iter().all(|(own, _)| own != number);
    if !problem.goals.is_empty() {
        let numbers = BTreeSet::from_iter(solver.regions());
        let unnamed = numbers.into_iter().filter(is_unnamed);
        regions.extend(unnamed.map(|number| (number, number.to_string())));
    }

    let mut goals = Vec::new();
    for (
        goal,
        &Goal {
            ref name,
            unit,
            factor,
            ..
        },
    ) in (base..).zip(&problem.goals)
    {
        let scaled = |mut bar: ErrorBar| {
            bar.value *= factor;
            bar.error *= factor.abs();
            bar
        };
        let unknowns = solver.levels().map(|level| level.unknowns);
        // A file may name a region that has no elements.
        let by_source = |(number, name): &(i32, String)| {
            Some((
                name.clone(),
                factor * solver.goal_derivative(goal, *number).ok()?,
            ))
        };
        goals.push(SolvedGoal {
            name: name.clone(),
            unit,
            bar: scaled(solver.goal(goal)?),
            history: unknowns
                .zip(solver.goal_history(goal)?.map(scaled))
                .collect(),
            derivatives: regions.iter().filter_map(by_source).collect(),
        });
    }
    Ok(goals)
}

pub fn to_json(goals: &[SolvedGoal]) -> Value {
    let of_goal = |goal: &SolvedGoal| {
        let derivatives = goal.derivatives.iter();
        let levels = goal.history.iter();
        json!({
            "name": goal.name,
            "value": goal.bar.value,
            "error": goal.bar.error,
            "unit": goal.unit,
            "derivatives": Map::from_iter(derivatives.map(|(name, x)| (name.clone(), json!(x)))),
            "history": Value::from_iter(levels.map(|(unknowns, bar)| {
                json!({"unknowns": unknowns, "value": bar.value, "error": bar.error})
            })),
        })
    };
    goals.iter().map(of_goal).collect()
}

pub fn to_table(goals: &[SolvedGoal]) -> TextTable {
    let row = |goal: &SolvedGoal| vec![goal.name.clone(), goal.to_text()];
    TextTable {
        title: "Goals",
        header: vec!["goal", "value ± error"],
        rows: goals.iter().map(row).collect(),
    }
}

/// The derivatives, to the three digits that they can be expected to have.
pub fn derivatives_to_table(goals: &[SolvedGoal]) -> TextTable {
    let mut rows = Vec::new();
    for goal in goals {
        for (region, derivative) in &goal.derivatives {
            rows.push(vec![
                goal.name.clone(),
                region.clone(),
                rounded(*derivative, 3),
            ]);
        }
    }
    TextTable {
        title: "Derivatives by each region's source",
        header: vec!["goal", "region", "derivative"],
        rows,
    }
}

/// `value ± error`, both up to the error's second digit. The error grows by what rounding moves the
/// value, so that the printed bar holds the true one.
pub fn with_bar(value: f64, error: f64) -> String {
    let error = error.max(1e-15 * value.abs());
    if error < 1e-290 {
        return format!("{} ± {}", long(value), rounded(error, 2));
    }
    let last_place = error.log10().floor() as i32 - 1;
    let unit = 10f64.powi(last_place);
    let value_units = (value / unit).round() + 0.0;
    let error_units = ((error + (value - value_units * unit).abs()) / unit - 1e-9).ceil();

    let leading = value_units.abs().max(error_units).log10().floor() as i32 + last_place;
    let is_plain = last_place <= 0 && (-3..5).contains(&leading);
    let exponent = if is_plain { 0 } else { leading };
    let decimals = (exponent - last_place) as usize;
    let [value, error] = [value_units, error_units]
        .map(|units| format!("{:.decimals$}", units / 10f64.powi(decimals as i32)));
    if is_plain {
        format!("{value} ± {error}")
    } else {
        format!("({value} ± {error})e{exponent}")
    }
}

#[cfg(test)]
mod tests {
    use super::with_bar;

    #[test]
    fn a_value_has_the_digits_that_its_bar_supports() {
        assert_eq!(with_bar(-5.4533481, 3.21e-4), "-5.45335 ± 0.00033");
        assert_eq!(with_bar(153.0, 12.0), "153 ± 12");
        assert_eq!(with_bar(1234567.0, 250.0), "(1.23457 ± 0.00026)e6");
        assert_eq!(with_bar(2.5e-7, 1.1e-9), "(2.500 ± 0.011)e-7");
        assert_eq!(with_bar(-1e-9, 0.02), "0.000 ± 0.021");
        assert_eq!(with_bar(0.0, 0.0), "0 ± 0");
    }
}
