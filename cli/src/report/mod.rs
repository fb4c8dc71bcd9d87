//! The report of a solve: one HTML file that needs no other.

pub mod chart;
mod goals;
pub mod html;
mod picture;
mod raster;

use crate::failure::Result;
use crate::geometry::dimension;
use crate::goals::{SolvedGoal, derivatives_to_table};
use crate::problem::LoadedProblem;
use crate::table::{TextTable, count, long, short};
use ailfem::{Record, Solver};
use chart::{Axis, LineChart, LineStyle, Series, Slope};
use html::escape;
use raster::Raster;

pub fn page(
    problem: &mut LoadedProblem,
    outcome: &Result,
    warnings: &[String],
    tables: &[TextTable],
    goals: &[SolvedGoal],
) -> Result<String> {
    let solver = &mut problem.solver;
    let mut body = html::verdict(
        outcome,
        "The goal was met.",
        "This is the last finished level.",
    );
    body.extend(warnings.iter().map(|warning| html::warning(warning)));
    let raster = Raster::sample(solver, &problem.output.view)?;
    body += &match picture::figures(solver, &raster)? {
        Some(figures) => format!(
            "<p class=note>{}</p><div class=grid>{figures}</div>",
            raster.description
        ),
        None => format!(
            "<p class=short>{} No part of the mesh lies there: set [output] view.</p>",
            raster.description
        ),
    };
    let mut tables = tables.iter().map(html::table);
    let convergence = html::figure("Convergence", &convergence(solver)?.to_svg()?);
    body += &format!(
        "<div class=grid>{convergence}{}</div>",
        tables.next().unwrap_or_default()
    );
    body.extend(tables);
    if !goals.is_empty() {
        body += &goals::figures(goals)?;
        body += &html::table(&derivatives_to_table(goals));
    }
    body += &format!(
        "<details><summary>All levels</summary>{}</details>",
        html::table(&levels(solver))
    );
    body += &html::listing(&problem.text);
    Ok(html::page(&escape(&problem.name), &body))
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
