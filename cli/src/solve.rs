//! `ailfem solve`.

use crate::arguments::Arguments;
use crate::failure::Result;
use crate::findings::{Findings, go_to_last_step};
use crate::json::Json;
use crate::problem::{LoadedProblem, Recipe};
use crate::table::{count, short};
use crate::{goals, output, progress, report, results};
use ailfem::{Record, Solver};
use std::path::Path;

pub fn run(arguments: &Arguments, json: &mut Json) -> Result {
    let recipe = Recipe::read(arguments)?;
    let mut problem = recipe.make()?;
    if let Some(directory) = &arguments.out {
        output::prepare(directory)?;
    }
    progress::catch_interrupts()?;
    go_to_last_step(&recipe, &[], &mut problem, json, |solver, time| {
        let title = format!("time {}, ", short(time));
        progress::follow(solver, title, |_| (), Solver::solve)
    })?;
    let quiet = arguments.json;
    let on_level = move |record: &Record| {
        if !quiet {
            // A standard output that fails is reported with the results.
            let _ = output::print(&level_row(record));
        }
    };
    let ending = progress::follow(&mut problem.solver, String::new(), on_level, Solver::solve)?;
    let (outcome, findings) = Findings::read(&mut problem, ending, json)?;
    let Some(Findings {
        answers,
        warnings,
        goals,
    }) = findings
    else {
        return outcome;
    };

    let mut tables = results::to_tables(&problem.solver, &answers)?;
    tables.extend((!goals.is_empty()).then(|| goals::to_table(&goals)));
    let mut printed = Ok(());
    if !quiet {
        printed = tables
            .iter()
            .try_for_each(|table| output::print(&table.to_text()));
        for warning in &warnings {
            output::note(&format!("ailfem: warning: {warning}"));
        }
    }
    if let Some(directory) = &arguments.out {
        progress::without_interruption(|| write_data(&problem, directory))?;
        let page = report::page(&mut problem, &outcome, &warnings, &tables, &goals)?;
        let path = directory.join("report.html");
        progress::without_interruption(|| output::save(&path, &page))?;
        if !quiet {
            printed = printed.and(output::print(&format!(
                "\nThe report is {}\n",
                path.display()
            )));
        }
    }
    outcome.and(printed)
}

fn write_data(problem: &LoadedProblem, directory: &Path) -> Result {
    let solver = &problem.solver;
    solver.write_history_file(directory.join("history.csv"))?;
    solver.write_vtu_file(directory.join("solution.vtu"))?;
    if problem.output.msh {
        let path = directory.join("solution.msh");
        solver.write_msh_file(&path)?;
        if let Some(names) = problem.names.msh_section()? {
            output::append(&path, &names)?;
        }
    }
    Ok(())
}

/// A level's row, after the header if it is the first.
fn level_row(record: &Record) -> String {
    let line = |[level, elements, steps, eta, error, energy, seconds]: [String; 7]| {
        let error = if record.error.is_some() {
            format!(" {error:>10}")
        } else {
            String::new()
        };
        format!("{level:>5} {elements:>11} {steps:>5} {eta:>10}{error} {energy:>18} {seconds:>8}\n")
    };
    let header = line(
        [
            "level",
            "elements",
            "steps",
            "estimator",
            "error",
            "energy",
            "seconds",
        ]
        .map(String::from),
    );
    let row = line([
        record.levels.to_string(),
        count(record.elements),
        record.steps.to_string(),
        format!("{:.3e}", record.estimator),
        format!("{:.3e}", record.error.unwrap_or_default()),
        format!("{:.10e}", record.energy),
        format!("{:.3}", record.seconds),
    ]);
    if record.levels == 1 {
        header + &row
    } else {
        row
    }
}
