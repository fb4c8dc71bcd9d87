//! The report of a solve: one HTML file that needs no other.

pub mod chart;
mod goals;
pub mod html;
pub mod options;
mod pictures;
pub mod targets;

use crate::failure::Result;
use crate::geometry::dimension;
use crate::goals::{SolvedGoal, derivatives_to_table};
use crate::magnetics::Orientation;
use crate::problem::LoadedProblem;
use crate::results::PROBES;
use crate::table::{TextTable, count, long, short};
use ailfem::{Record, Solver};
use chart::{Axis, LineChart, LineStyle, Series, Slope};
use html::escape;

pub fn page(
    problem: &mut LoadedProblem,
    outcome: &Result,
    warnings: &[String],
    tables: &[TextTable],
    goals: &[SolvedGoal],
) -> Result<String> {
    let targets = targets::all(problem, goals);
    let success = targets::success(&targets);
    let mut body = html::verdict(outcome, &success, "This is the last finished level.");
    body.extend(warnings.iter().map(|warning| html::warning(warning)));
    if warnings.is_empty() {
        body += &html::note("There are no warnings.");
    }
    body += &html::table_with_note(&targets::to_table(&targets, outcome), &scope(problem));

    let (note, mut figures) = pictures::figures(problem)?;
    let solver = &problem.solver;
    let convergence = convergence(solver)?;
    if !convergence.is_empty() {
        figures.push(html::figure("Convergence", &convergence.to_svg()?));
    }
    let mut tables = tables
        .iter()
        .map(|table| html::table(&with_probe_numbers(table)));
    figures.extend(tables.next());
    figures.push(options::section(solver, &problem.options, &[]));
    body += &html::note(&note);
    body += &html::grid(figures);
    body.extend(tables);
    if !goals.is_empty() {
        body += &goals::figures(goals)?;
        let unit = problem
            .machine
            .as_ref()
            .map(|_| "They are in the goal's unit for each A/m².");
        body += &html::table_with_note(&derivatives_to_table(goals), unit.unwrap_or_default());
    }
    body += &format!(
        "<details><summary>All levels</summary>{}</details>",
        html::table(&levels(solver))
    );
    body += &html::listing(&problem.text);
    Ok(html::page(&escape(&problem.name), &body))
}

/// What a reader must know before trusting a number.
fn scope(problem: &LoadedProblem) -> String {
    let mut text = String::from("Only goals have error bars.");
    if let Some(timeline) = problem.timeline {
        text += &format!(
            " All is for the time {}.",
            long(timeline.time_after(timeline.steps))
        );
    }
    if let Some(machine) = &problem.machine {
        if machine.orientation == Orientation::Planar {
            text += &format!(" The depth is {} m.", long(machine.depth));
        }
        if machine.sectors > 1.0 {
            text += &format!(
                " The mesh is one of {} sectors. Torques, linkages and the regions' energies are \
                 those of all, and forces those in one.",
                machine.sectors
            );
        }
        text += " The energy under “Results” is the functional that the solver lowers, on the mesh alone.";
    }
    text
}

/// The pictures call the probes by their numbers.
fn with_probe_numbers(table: &TextTable) -> TextTable {
    let mut table = table.clone();
    if table.title == PROBES {
        for (number, row) in (1..).zip(&mut table.rows) {
            row[0] = format!("{number}: {}", row[0]);
        }
    }
    table
}

/// The optimal rate, −p/d.
pub fn optimal_slope(solver: &Solver) -> Result<Slope> {
    Ok(Slope {
        degree: solver.get_int("degree")?,
        dimension: dimension(solver)?,
    })
}

fn convergence(solver: &Solver) -> Result<LineChart<'static>> {
    let series = |label: &str, colour, line, value: fn(&Record) -> Option<f64>| Series {
        label: label.into(),
        colour,
        line,
        points: solver
            .levels()
            .filter_map(|record| Some((record.elements as f64, value(record)?)))
            .collect(),
    };
    let mut series = vec![
        series("estimator", chart::COLOURS[0], LineStyle::Solid, |record| {
            Some(record.estimator)
        }),
        series("error", chart::COLOURS[1], LineStyle::Dashed, |record| {
            record.error
        }),
        series("bound", chart::COLOURS[2], LineStyle::Dashed, |record| {
            record.error_bound
        }),
    ];
    series.push(Series::slope(&series[0], optimal_slope(solver)?));
    let y = Axis::Log(if series[1].points.is_empty() {
        "estimator"
    } else {
        "estimator and error"
    });
    Ok(LineChart {
        x: Axis::Log("elements"),
        y,
        series,
    })
}

fn levels(solver: &Solver) -> TextTable {
    let row = |record: &Record| {
        vec![
            count(record.levels),
            count(record.elements),
            count(record.unknowns),
            count(record.steps),
            short(record.estimator),
            long(record.energy),
            short(record.seconds),
        ]
    };
    let header = vec![
        "level",
        "elements",
        "unknowns",
        "steps",
        "estimator",
        "energy",
        "seconds",
    ];
    TextTable {
        title: "Levels",
        header,
        rows: solver.levels().map(row).collect(),
    }
}
