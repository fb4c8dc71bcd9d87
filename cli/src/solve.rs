//! `ailfem solve`.

use crate::arguments::Arguments;
use crate::failure::{self, Result};
use crate::json::Json;
use crate::problem::{LoadedProblem, Recipe, Timeline};
use crate::results::{self, Answers};
use crate::table::{count, short};
use crate::{goals, output, progress, report};
use ailfem::{Record, Solver};
use std::path::Path;

pub fn run(arguments: &Arguments, json: &mut Json) -> Result {
    let recipe = Recipe::read(arguments)?;
    let mut problem = recipe.make()?;
    if let Some(directory) = &arguments.out {
        output::prepare(directory)?;
    }
    progress::catch_interrupts()?;
    if let Some(timeline) = problem.timeline {
        go_to_last_step(&recipe, &mut problem, timeline)?;
        json.insert(
            "time".into(),
            (timeline.step * timeline.steps as f64).into(),
        );
    }
    let quiet = arguments.json;
    let on_level = move |record: &Record| {
        if !quiet {
            // A standard output that fails is reported with the results.
            let _ = output::print(&level_row(record));
        }
    };
    let ending = progress::follow(&mut problem.solver, String::new(), on_level, Solver::solve)?;
    let outcome = failure::judge(&problem.solver, problem.names.of(&problem.solver), ending);
    if problem.solver.steps().is_empty() {
        return outcome;
    }

    let mut answers = Answers::default();
    let answered = answers.find(&mut problem.solver, &problem.output);
    let names = problem.names.of(&problem.solver);
    let outcome = outcome.and(answered.map_err(|failure| failure.with_names(names)));
    json.extend(results::to_json(&problem.solver, &answers)?);
    let named = |warning| failure::with_names(warning, names);
    let warnings = Vec::from_iter(problem.solver.warnings().map(named));
    json.insert("warnings".into(), warnings.clone().into());
    let goals = goals::read(&problem)?;
    json.insert("goals".into(), goals::to_json(&goals));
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

/// Takes all time steps but the last, and makes that the problem.
fn go_to_last_step(recipe: &Recipe, problem: &mut LoadedProblem, timeline: Timeline) -> Result {
    for index in 1..=timeline.steps {
        let time = timeline.step * (index - 1) as f64;
        match timeline.initial {
            Some(u) if index == 1 => problem.solver.set_initial_guess(u)?,
            _ => {
                let title = format!("time {}, ", short(time));
                let ending = progress::follow(&mut problem.solver, title, |_| (), Solver::solve)?;
                failure::judge(&problem.solver, problem.names.of(&problem.solver), ending)
                    .map_err(|failure| failure.within(format_args!("at the time {time:e}")))?;
            }
        }
        recipe.set_time(problem, timeline.step * index as f64)?;
        problem.solver.start_time_step(timeline.step)?;
    }
    Ok(())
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
