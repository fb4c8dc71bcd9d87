//! `ailfem solve`.

use crate::arguments::{Arguments, SolveOptions};
use crate::failure::Result;
use crate::findings::{Findings, go_to_last_step};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::magnetics::with_fields;
use crate::problem::{Assignment, LoadedProblem, Recipe, borrowed};
use crate::table::{count, short};
use crate::{goals, output, progress, report, results, state};
use ailfem::{Record, Solver, Status};
use std::path::Path;

/// Does what `ailfem solve` does, and fills in its JSON. Gives the solver too, if the file made one.
pub fn solve(
    arguments: &Arguments,
    options: &SolveOptions,
    interrupt: &Interrupt,
    json: &mut Json,
) -> (Option<Solver>, Result) {
    let values = borrowed(&options.values);
    let (recipe, mut problem) = match set_up(arguments, options, &values) {
        Ok(made) => made,
        Err(failure) => return (None, Err(failure)),
    };
    let follow_step = |solver: &mut Solver, time| {
        let title = format!("time {}, ", short(time));
        progress::follow(solver, interrupt, title, |_| (), Solver::solve)
    };
    let ending = go_to_last_step(&recipe, &values, &mut problem, json, interrupt, follow_step)
        .and_then(|()| solve_last_step(&mut problem.solver, interrupt, arguments.json));
    let save = |path: &Path| state::save(&problem.solver, path);
    let saved = options.save.as_deref().map_or(Ok(()), save);
    let outcome = ending.and_then(|ending| present(&mut problem, ending, arguments, json));
    (Some(problem.solver), saved.and(outcome))
}

fn set_up(
    arguments: &Arguments,
    options: &SolveOptions,
    values: &Assignment,
) -> Result<(Recipe, LoadedProblem)> {
    let recipe = Recipe::read(arguments)?;
    let mut problem = recipe.make_with(values)?;
    if let Some(path) = &options.resume {
        state::resume(&recipe, values, &mut problem, path)?;
    }
    if let Some(path) = &options.save {
        state::prepare(path)?;
    }
    if let Some(directory) = &arguments.out {
        output::prepare(directory)?;
    }
    Ok((recipe, problem))
}

/// Prints a row for each level, unless it is `quiet`.
fn solve_last_step(
    solver: &mut Solver,
    interrupt: &Interrupt,
    quiet: bool,
) -> Result<ailfem::Result<Status>> {
    let mut is_first = true;
    let on_level = move |record: &Record| {
        if !quiet {
            // A standard output that fails is reported with the results.
            let _ = output::print(&level_row(record, std::mem::take(&mut is_first)));
        }
    };
    progress::follow(solver, interrupt, String::new(), on_level, Solver::solve)
}

/// Prints and writes what the solve has found.
fn present(
    problem: &mut LoadedProblem,
    ending: ailfem::Result<Status>,
    arguments: &Arguments,
    json: &mut Json,
) -> Result {
    let quiet = arguments.json;
    let (outcome, findings) = Findings::read(problem, ending, json)?;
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
        progress::without_interruption(|| write_data(problem, directory))?;
        let page = report::page(problem, &outcome, &warnings, &tables, &goals)?;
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
    let path = directory.join("solution.vtu");
    match &problem.machine {
        None => solver.write_vtu_file(&path)?,
        Some(machine) => {
            let mut vtu = Vec::new();
            solver.write_vtu(&mut |piece| {
                vtu.extend_from_slice(piece);
                Ok(())
            })?;
            output::save(&path, with_fields(vtu, machine.orientation)?)?;
        }
    }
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
fn level_row(record: &Record, is_first: bool) -> String {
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
    if is_first { header + &row } else { row }
}
