//! Which subcommand runs, and how the process ends.

use crate::arguments::{Arguments, SolveOptions, all, command, jobs};
use crate::failure::{self, Failure, Result};
use crate::json::Json;
use crate::{output, progress, solve, study, sweep};
use clap::ArgMatches;
use serde_json::Value;
use std::process::ExitCode;

fn run(matches: &ArgMatches, json: &mut Json) -> Result {
    match matches.subcommand() {
        Some(("solve", matches)) => {
            let options = SolveOptions::new(matches);
            let interrupt = progress::catch_interrupts()?;
            solve::solve(&Arguments::new(matches), &options, &interrupt, json).1
        }
        Some(("sweep", matches)) => sweep::run(&Arguments::new(matches), jobs(matches), json),
        Some((_, matches)) => {
            let dampings = all(matches, "damping");
            let lambdas = all(matches, "lambda");
            study::run(&Arguments::new(matches), &dampings, &lambdas, json)
        }
        None => Ok(()),
    }
}

/// The first paragraph of clap's message, on one line.
fn bad_arguments(error: &clap::Error) -> Failure {
    let text = error.to_string();
    let text = text.trim_start_matches("error: ");
    let cause = text.split("\n\n").next().unwrap_or_default();
    Failure::input(Vec::from_iter(cause.split_whitespace()).join(" "))
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let wants_json = std::env::args_os().any(|argument| argument == "--json");
    let mut json = Json::new();
    let outcome = match command().try_get_matches() {
        Ok(matches) => run(&matches, &mut json),
        Err(error) if wants_json && error.use_stderr() => Err(bad_arguments(&error)),
        Err(error) => error.exit(),
    };
    let mut printed = Ok(());
    if wants_json {
        let mut whole = failure::status(&outcome);
        whole.extend(json);
        printed = output::print(&format!("{:#}\n", Value::Object(whole)));
    }
    match outcome.and(printed) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::note(&format!("ailfem: {}", failure.message));
            ExitCode::from(failure.exit_code())
        }
    }
}
