//! The report of a solve: one HTML file that needs no other.

pub mod chart;
pub mod html;
mod picture;
mod raster;

use crate::failure::Result;
use crate::problem::Problem;
use crate::results::dimension;
use crate::table::{Table, count, long, short};
use ailfem::{Record, Solver};
use chart::{Axis, Chart, Line, Series};
use html::escape;
use raster::Raster;
pub use raster::{AXES, View};

pub fn page(problem: &mut Problem, outcome: &Result, tables: &[Table]) -> Result<String> {
    let solver = &mut problem.solver;
    let mut body = html::verdict(
        outcome,
        "The goal was met.",
        "This is the last finished level.",
    );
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
    body += &format!(
        "<details><summary>All levels</summary>{}</details>",
        html::table(&levels(solver))
    );
    body += &html::listing(&problem.text);
    Ok(html::page(&escape(&problem.name), &body))
}

/// The optimal rate, −p/d.
pub fn optimal_slope(solver: &Solver) -> Result<(i64, usize)> {
    Ok((solver.get_int("degree")?, dimension(solver)?))
}

fn convergence(solver: &Solver) -> Result<Chart> {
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
        series("estimator", chart::COLOURS[0], Line::Solid, |record| {
            Some(record.estimator)
        }),
        series("error", chart::COLOURS[1], Line::Dashed, |record| {
            record.error
        }),
    ];
    series.push(Series::slope(&series[0], optimal_slope(solver)?));
    let y = Axis::Log(if series[1].points.is_empty() {
        "estimator"
    } else {
        "estimator and error"
    });
    Ok(Chart {
        x: Axis::Log("elements"),
        y,
        series,
    })
}

fn levels(solver: &Solver) -> Table {
    let row = |record: &Record| {
        let counts = [
            record.levels,
            record.elements,
            record.unknowns,
            record.steps,
        ]
        .map(count);
        [
            &counts[..],
            &[
                short(record.estimator),
                long(record.energy),
                short(record.seconds),
            ],
        ]
        .concat()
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
    Table {
        title: "Levels",
        header,
        rows: solver.levels().map(row).collect(),
    }
}
