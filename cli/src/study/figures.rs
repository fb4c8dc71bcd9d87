//! The figures of each setting, as files of their own and on one page.

use super::findings::Study;
use super::run::{FinishedLevel, Run, Scheme, Setting};
use crate::failure::Result;
use crate::output;
use crate::problem::LoadedProblem;
use crate::report::chart::{Axis, COLOURS, LineChart, LineStyle, Series};
use crate::report::{html, options, targets};
use std::path::Path;

type Quantity<'a> = &'a dyn Fn(&FinishedLevel) -> Option<f64>;

fn curves(runs: &[&Run], line: LineStyle, x: Quantity, y: Quantity) -> Vec<Series> {
    let series = |run: &&Run| Series {
        label: if line == LineStyle::Solid {
            run.scheme.title().into()
        } else {
            String::new()
        },
        colour: COLOURS[run.scheme as usize],
        line,
        points: run
            .levels
            .iter()
            .filter_map(|level| x(level).zip(y(level)))
            .collect(),
    };
    runs.iter().map(series).collect()
}

/// Makes the y axis logarithmic where a linear one would press most points onto its floor.
fn spread_out(mut chart: LineChart<'static>) -> LineChart<'static> {
    let points = chart.series.iter().flat_map(|series| &series.points);
    let mut heights = Vec::from_iter(points.map(|&(_, y)| y));
    heights.sort_by(f64::total_cmp);
    if let [least, .., greatest] = heights[..]
        && least > 0.0
        && greatest > 8.0 * heights[heights.len() / 2]
    {
        chart.y = Axis::Decades(chart.y.label());
    }
    chart
}

struct Figure {
    /// What the name of its file begins with.
    stem: &'static str,
    title: &'static str,
    chart: LineChart<'static>,
}

fn figures(study: &Study, runs: &[&Run]) -> [Figure; 6] {
    let elements: Quantity = &|level| Some(level.record.elements as f64);
    let convergence = |axis, x: Quantity| {
        let mut series = curves(runs, LineStyle::Solid, x, &|level| {
            Some(level.record.estimator)
        });
        let guide = series.last().map(|last| Series::slope(last, study.slope));
        series.extend(
            curves(runs, LineStyle::Dashed, x, &|level| level.record.error)
                .into_iter()
                .chain(guide),
        );
        let has_error = runs
            .iter()
            .flat_map(|run| &run.levels)
            .any(|level| level.record.error.is_some());
        let y = Axis::Log(if has_error {
            "estimator (solid) and error (dashed)"
        } else {
            "estimator"
        });
        LineChart {
            x: Axis::Log(axis),
            y,
            series,
        }
    };
    let by_level = |y, value: Quantity| LineChart {
        x: Axis::Log("elements"),
        y,
        series: curves(runs, LineStyle::Solid, elements, value),
    };
    let steps: Quantity = &|level| Some(level.record.steps as f64);
    let total_steps: Quantity = &|level| Some(level.record.total_steps as f64);
    let contraction: Quantity = &|level| study.contraction(level);
    let seconds: Quantity = &|level| Some(level.record.seconds - level.seconds_data);
    let quotient: Quantity =
        &|level| Some(level.record.quotient).filter(|&quotient| quotient != 0.0);
    [
        Figure {
            stem: "elements",
            title: "Convergence in the number of elements",
            chart: convergence("elements", elements),
        },
        Figure {
            stem: "time",
            title: "Convergence in time",
            chart: convergence("seconds, without evaluating the data", seconds),
        },
        Figure {
            stem: "contraction",
            title: "Contraction factor ϰ <span>= (E(uⁿ) − E(u*)) / (E(u⁰) − E(u*))</span>",
            chart: by_level(Axis::Linear("contraction factor"), contraction),
        },
        Figure {
            stem: "steps",
            title: "Steps on each level",
            chart: spread_out(by_level(Axis::Whole("steps"), steps)),
        },
        Figure {
            stem: "total_steps",
            title: "Steps on all levels so far",
            chart: spread_out(by_level(Axis::Whole("steps"), total_steps)),
        },
        Figure {
            stem: "quotient",
            title: "Quotient κ <span>= (E(uⁿ⁻¹) − E(uⁿ)) / ‖∇(uⁿ − uⁿ⁻¹)‖²</span>",
            chart: spread_out(by_level(Axis::Linear("quotient"), quotient)),
        },
    ]
}

pub fn write(study: &Study, problem: &LoadedProblem, outcome: &Result, directory: &Path) -> Result {
    let goals = problem.goals.iter().map(|goal| goal.name.as_str());
    let success = format!(
        "Done. Every run has met: {}.",
        targets::of_each_run(goals, &problem.solver)
    );
    let mut body = html::verdict(outcome, &success, "The figures show the finished levels.");
    body.extend(
        study
            .warnings()
            .iter()
            .map(|warning| html::warning(warning)),
    );
    body += &html::table_with_note(&study.summary(), &study.energy_note());
    for &setting @ Setting { damping, lambda } in &study.settings {
        let run_of = |scheme| {
            study
                .runs
                .iter()
                .find(|run| run.is(scheme, setting.of_scheme(scheme)))
        };
        let runs = Vec::from_iter(Scheme::ALL.into_iter().filter_map(run_of));
        let mut panels = Vec::new();
        for Figure { stem, title, chart } in figures(study, &runs) {
            if !chart.is_empty() {
                let svg = chart.to_svg()?;
                output::save(
                    &directory.join(format!("{stem}_{damping:?}_{lambda:?}.svg")),
                    &svg,
                )?;
                panels.push(html::figure(title, &svg));
            }
        }
        if !panels.is_empty() {
            body += &format!("<h2>δ<sub>Z</sub> = {damping}, λ = {lambda}</h2>");
            body += &html::grid(panels);
        }
    }
    body += &options::section(
        &problem.solver,
        &problem.options,
        &["scheme", "damping", "lambda"],
    );
    body += &html::listing(&problem.text);
    let title = format!("Three schemes on {}", html::escape(&problem.name));
    output::save(&directory.join("study.html"), html::page(&title, &body))
}
