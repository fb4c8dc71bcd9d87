//! What people read of a sweep: a line for each case, and the report.

use super::cases::{Cases, describe};
use super::columns::{items, text};
use crate::failure::Result;
use crate::goals::with_bar;
use crate::problem::Recipe;
use crate::report::chart::{Axis, COLOURS, GAP, LineChart, LineStyle, Series};
use crate::report::html::{self, escape};
use crate::report::{options, targets};
use crate::table::{TextTable, count, in_unit, long, with_unit};
use serde_json::Value;

/// Three colours, solid and dashed.
const MOST_CURVES: usize = 2 * COLOURS.len();
const MOST_POINTS: usize = 200;
const MOST_CHARTS: usize = 24;

/// A goal's value with the half-width of its bar, or a result that has no bar.
#[derive(Clone, Copy)]
struct Reading {
    value: f64,
    error: Option<f64>,
}

impl Reading {
    fn to_text(self) -> String {
        match self.error {
            Some(error) => with_bar(self.value, error),
            None => long(self.value),
        }
    }
}

/// What a reading is of.
struct Label {
    name: String,
    unit: Option<String>,
    is_goal: bool,
}

impl Label {
    fn value(&self, reading: Reading) -> String {
        with_unit(reading.to_text(), self.unit.as_deref())
    }
}

/// A case's goals. Without any, its energy and ∫u.
fn readings(case: &Value) -> Vec<(Label, Reading)> {
    let reading = |name: &str, value: &Value, goal: &Value| {
        let (name, unit) = (name.into(), goal["unit"].as_str().map(String::from));
        let (value, error) = (value.as_f64()?, goal["error"].as_f64());
        let is_goal = goal.is_object();
        Some((
            Label {
                name,
                unit,
                is_goal,
            },
            Reading { value, error },
        ))
    };
    if items(case, "goals").next().is_some() {
        return items(case, "goals")
            .filter_map(|goal| reading(text(&goal["name"]), &goal["value"], goal))
            .collect();
    }
    [("energy", "energy"), ("integral of u", "integral")]
        .into_iter()
        .filter_map(|(name, key)| reading(name, &case[key], &Value::Null))
        .collect()
}

pub fn line(values: &[(&str, f64)], case: &Value) -> String {
    let one =
        |(label, reading): (Label, Reading)| format!("{} {}", label.name, label.value(reading));
    let results = match case["message"].as_str() {
        Some(message) => format!("not done: {message}"),
        None => Vec::from_iter(readings(case).into_iter().map(one)).join(", "),
    };
    format!("{}: {results}\n", describe(values))
}

/// The little that the report needs of each case.
pub struct Summary<'a> {
    cases: &'a Cases,
    labels: Vec<Label>,
    /// By case, one for each label. Empty unless it is done.
    readings: Vec<Vec<Reading>>,
    pub not_done: TextTable,
    pub warnings: TextTable,
}

/// At most `most` of the places below `count`, evenly spread and with both ends.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most);
    (0..taken).map(move |k| k * (count - 1) / (taken - 1).max(1))
}

impl<'a> Summary<'a> {
    pub fn new(cases: &'a Cases) -> Self {
        let table = |title, second| TextTable {
            title,
            header: vec!["case", second],
            rows: Vec::new(),
        };
        Self {
            cases,
            labels: Vec::new(),
            readings: vec![Vec::new(); cases.count()],
            not_done: table("Cases that are not done", "cause"),
            warnings: table("Warnings", "warning"),
        }
    }

    pub fn add(&mut self, number: usize, case: &Value) {
        let label = describe(&self.cases.values(number));
        let row = |remark: &Value| vec![label.clone(), text(remark).into()];
        self.warnings.rows.extend(items(case, "warnings").map(row));
        if case["status"] != 0 {
            return self.not_done.rows.push(row(&case["message"]));
        }
        let (labels, readings) = readings(case).into_iter().unzip();
        self.readings[number] = readings;
        if self.labels.is_empty() {
            self.labels = labels;
        }
    }

    /// The curve of a quantity along a parameter, from a case where that has its first value, and
    /// its bars.
    fn curve(&self, quantity: usize, parameter: usize, first: usize, rank: usize) -> [Series; 2] {
        let values = &self.cases.parameters[parameter].values;
        let mut places = Vec::from_iter(0..values.len());
        places.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let mut points = Vec::new();
        let mut ends = Vec::new();
        for place in spread(places.len(), MOST_POINTS).map(|k| places[k]) {
            let case = first + place * self.cases.stride(parameter);
            let x = values[place];
            let Some(&Reading { value, error }) = self.readings[case].get(quantity) else {
                points.push((x, GAP));
                continue;
            };
            points.push((x, value));
            let of_bar = |error| [(x, value - error), (x, value + error)];
            ends.extend(error.into_iter().flat_map(of_bar));
        }
        let mut others = self.cases.values(first);
        others.remove(parameter);
        let series = |label, line, points| Series {
            label,
            colour: COLOURS[rank % COLOURS.len()],
            line,
            points,
        };
        let line = [LineStyle::Solid, LineStyle::Dashed][rank / COLOURS.len()];
        [
            series(describe(&others), line, points),
            series(String::new(), LineStyle::Bars, ends),
        ]
    }

    fn figure(&self, quantity: usize, parameter: usize) -> Result<String> {
        let starts_a_curve = |&case: &usize| self.cases.place(case, parameter) == 0;
        let firsts = Vec::from_iter((0..self.cases.count()).filter(starts_a_curve));
        let curves = spread(firsts.len(), MOST_CURVES)
            .enumerate()
            .flat_map(|(rank, k)| self.curve(quantity, parameter, firsts[k], rank));
        let name = &self.cases.parameters[parameter].name;
        let label = &self.labels[quantity];
        let height = in_unit(&format!("{:.40}", label.name), label.unit.as_deref());
        let chart = LineChart {
            x: Axis::Linear(name),
            y: Axis::Narrow(&height),
            series: curves.collect(),
        };
        let mut title = escape(&format!("{} against {name}", label.name));
        if firsts.len() > MOST_CURVES {
            let all = count(firsts.len());
            title += &format!(" <span>{MOST_CURVES} of {all} curves</span>");
        }
        Ok(html::figure(&title, &chart.to_svg()?))
    }

    fn results(&self) -> TextTable {
        let mut rows = Vec::new();
        for (case, readings) in self.readings.iter().enumerate() {
            for (label, &reading) in self.labels.iter().zip(readings) {
                let case = describe(&self.cases.values(case));
                rows.push(vec![case, label.name.clone(), label.value(reading)]);
            }
        }
        TextTable {
            title: "Results",
            header: vec!["case", "quantity", "value"],
            rows,
        }
    }

    /// `warnings` are those of the whole sweep.
    pub fn page(&self, recipe: &Recipe, outcome: &Result, warnings: &[String]) -> Result<String> {
        let all = count(self.cases.count());
        let mut success = format!("All {all} cases are done.");
        if let Ok((solver, _)) = recipe.options(&self.cases.values(0)) {
            let goals = self.labels.iter().filter(|label| label.is_goal);
            let asked = targets::of_each_run(goals.map(|label| label.name.as_str()), &solver);
            let which = if self.varied_options(recipe).is_empty() {
                "Each"
            } else {
                "The first"
            };
            success += &format!(" {which} has met: {asked}.");
        }
        let mut body = html::verdict(outcome, &success, "The charts have only those that are.");
        body.extend(warnings.iter().map(|warning| html::warning(warning)));
        for table in [&self.not_done, &self.warnings] {
            if !table.rows.is_empty() {
                body += &html::table(table);
            }
        }
        let parameters = &self.cases.parameters;
        let varied = (0..parameters.len()).filter(|&i| parameters[i].values.len() > 1);
        let pairs = (0..self.labels.len()).flat_map(|q| varied.clone().map(move |i| (q, i)));
        let figures = pairs
            .take(MOST_CHARTS)
            .map(|(quantity, parameter)| self.figure(quantity, parameter));
        body += &html::grid(figures.collect::<Result<Vec<_>>>()?);
        body += &html::table(&self.results());
        body += &self.options(recipe);
        body += &html::listing(recipe.text());
        Ok(html::page(
            &escape(&format!("Sweep of {}", recipe.name())),
            &body,
        ))
    }

    /// Those in which the first and the last case differ.
    fn varied_options(&self, recipe: &Recipe) -> Vec<&'static str> {
        let ends = [0, self.cases.count() - 1].map(|case| recipe.options(&self.cases.values(case)));
        let [Ok((first, _)), Ok((last, _))] = ends else {
            return Vec::new();
        };
        let differs = |option: &&str| first.get_real(option).ok() != last.get_real(option).ok();
        ailfem::option_names().filter(differs).collect()
    }

    /// Those that all cases share. A mistake in them is among the causes.
    fn options(&self, recipe: &Recipe) -> String {
        let Ok((first, given)) = recipe.options(&self.cases.values(0)) else {
            return String::new();
        };
        let mut varied = self.varied_options(recipe);
        // Without a mesh and goals, the automatic degree is not known.
        if !given.iter().any(|(option, _)| option == "degree") {
            varied.push("degree");
        }
        options::section(&first, &given, &varied)
    }
}
