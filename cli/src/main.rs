//! The `ailfem` command: which subcommand runs, and how the process ends.

#![forbid(unsafe_code)]

mod arguments;
mod failure;
mod findings;
mod geometry;
mod goals;
mod json;
mod output;
mod problem;
mod progress;
mod report;
mod results;
mod solve;
mod study;
mod sweep;
mod table;

use arguments::{Arguments, all, command, jobs};
use clap::ArgMatches;
use failure::{Failure, Result};
use json::Json;
use serde_json::Value;
use std::process::ExitCode;

fn run(matches: &ArgMatches, json: &mut Json) -> Result {
    match matches.subcommand() {
        Some(("solve", matches)) => solve::run(&Arguments::new(matches), json),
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

fn main() -> ExitCode {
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
