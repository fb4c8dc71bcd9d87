//! The charts of the goals.

use super::chart::{Axis, COLOURS, LineChart, LineStyle, Series};
use super::html::{escape, figure, grid};
use crate::failure::Result;
use crate::goals::SolvedGoal;
use crate::table::in_unit;
use ailfem::ErrorBar;

/// The chart of a value begins where its bar is within this multiple of the last. Wider ones would
/// leave the last no height.
const WIDEST: f64 = 50.0;

/// For each goal, its value with its bar, and beside that the bar's half-width.
pub fn figures(goals: &[SolvedGoal]) -> Result<String> {
    let mut html = String::new();
    for goal in goals {
        let name = escape(&goal.name);
        let result = goal.to_text();
        html += &grid([
            figure(
                &format!("{name}: {result}"),
                &values(goal, &in_unit("value", goal.unit)).to_svg()?,
            ),
            figure(
                &format!("{name}: its error bar"),
                &errors(goal, &in_unit("error", goal.unit)).to_svg()?,
            ),
        ]);
    }
    Ok(html)
}

fn series(
    label: &str,
    line: LineStyle,
    levels: &[(usize, ErrorBar)],
    height: impl Fn(&ErrorBar) -> f64,
) -> Series {
    let point = |(unknowns, bar): &(usize, ErrorBar)| (*unknowns as f64, height(bar));
    Series {
        label: label.into(),
        colour: COLOURS[usize::from(line != LineStyle::Solid)],
        line,
        points: levels.iter().map(point).collect(),
    }
}

fn values<'a>(goal: &SolvedGoal, label: &'a str) -> LineChart<'a> {
    let is_too_wide = |(_, bar): &(usize, ErrorBar)| bar.error > WIDEST * goal.bar.error;
    let first = goal.history.iter().rposition(is_too_wide);
    let levels = &goal.history[first.map_or(0, |place| place + 1)..];
    LineChart {
        x: Axis::Log("unknowns"),
        y: Axis::Narrow(label),
        series: vec![
            series("value", LineStyle::Solid, levels, |bar| bar.value),
            series("error bar", LineStyle::Guide, levels, |bar| {
                bar.value + bar.error
            }),
            series("", LineStyle::Guide, levels, |bar| bar.value - bar.error),
        ],
    }
}

fn errors<'a>(goal: &SolvedGoal, label: &'a str) -> LineChart<'a> {
    let levels = &goal.history;
    let from_last = |bar: &ErrorBar| (bar.value - goal.bar.value).abs();
    LineChart {
        x: Axis::Log("unknowns"),
        y: Axis::Decades(label),
        series: vec![
            series("half-width of the bar", LineStyle::Solid, levels, |bar| {
                bar.error
            }),
            series(
                "distance to the last value",
                LineStyle::Dashed,
                levels,
                from_last,
            ),
        ],
    }
}
