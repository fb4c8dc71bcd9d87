//! `ailfem study`: the three schemes side by side, as in section 5 of the paper.

mod figures;
mod findings;
mod run;

use crate::arguments::Arguments;
use crate::failure::{Cause, Failure, Result};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::Recipe;
use crate::{output, progress, report};
use ailfem::{Solver, Status};
use findings::Study;
use run::{Run, Scheme, Setting};

const PAPER: [Setting; 3] = [
    Setting {
        damping: 0.1,
        lambda: 0.5,
    },
    Setting {
        damping: 0.3,
        lambda: 0.1,
    },
    Setting {
        damping: 0.3,
        lambda: 0.01,
    },
];

pub fn run(arguments: &Arguments, dampings: &[f64], lambdas: &[f64], json: &mut Json) -> Result {
    let recipe = Recipe::read(arguments)?;
    let mut problem = recipe.make()?;
    let settings = settings(&mut problem.solver, dampings, lambdas)?;
    let directory = arguments.out.clone().unwrap_or_default();
    output::prepare(&directory)?;
    let interrupt = progress::catch_interrupts()?;

    let runs = solve_all(&recipe, &settings, &interrupt)?;
    let given_energy = problem.solver.get_real("exact_energy").ok();
    let slope = report::optimal_slope(&problem.solver)?;
    let study = Study::new(settings, runs, given_energy, slope);
    json.extend(study.to_json());
    // An interrupted run is the last, and is the one to report.
    let outcome = study
        .runs
        .iter()
        .rev()
        .try_for_each(|run| run.outcome.clone().map_err(|why| why.within(run.title())));
    progress::without_interruption(|| {
        output::save(&directory.join("study.csv"), study.to_csv())?;
        figures::write(&study, &problem, &outcome, &directory)
    })?;
    if !arguments.json {
        for warning in study.warnings() {
            output::note(&format!("ailfem: warning: {warning}"));
        }
        let table = study.summary().to_text();
        let page = directory.join("study.html");
        output::print(&format!(
            "{}\n{}\nThe figures are in {}\n",
            table.trim_start(),
            study.energy_note(),
            page.display()
        ))?;
    }
    outcome
}

/// Each scheme with each setting, once. Bad input ends the study, and Ctrl-C ends it with the runs
/// so far.
fn solve_all(recipe: &Recipe, settings: &[Setting], interrupt: &Interrupt) -> Result<Vec<Run>> {
    let mut runs = Vec::<Run>::new();
    for setting in settings {
        for scheme in Scheme::ALL {
            let setting = setting.of_scheme(scheme);
            if runs.iter().any(|run| run.is(scheme, setting)) {
                continue;
            }
            let run = Run::solve(recipe.make()?, scheme, setting, interrupt)?;
            let failure = run.outcome.clone().err();
            runs.push(run);
            let Some(failure) = failure else { continue };
            match failure.cause {
                Cause::BadInput(_) => return Err(failure),
                Cause::Stopped(Status::Cancelled) => return Ok(runs),
                _ => {}
            }
        }
    }
    Ok(runs)
}

/// Every pair of a damping and a λ. A missing list is the problem's own value.
fn settings(solver: &mut Solver, dampings: &[f64], lambdas: &[f64]) -> Result<Vec<Setting>> {
    if dampings.is_empty() && lambdas.is_empty() {
        return Ok(PAPER.into());
    }
    let mut checked = |option: &str, values: &[f64]| -> Result<Vec<f64>> {
        for &value in values {
            solver.set_real(option, value).map_err(Failure::refusal)?;
        }
        Ok(if values.is_empty() {
            vec![solver.get_real(option)?]
        } else {
            values.into()
        })
    };
    let dampings = checked("damping", dampings)?;
    let lambdas = checked("lambda", lambdas)?;
    let mut settings = Vec::new();
    for damping in dampings {
        for &lambda in &lambdas {
            settings.push(Setting { damping, lambda });
        }
    }
    Ok(settings)
}
