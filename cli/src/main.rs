//! The `ailfem` command: its arguments, and how it ends.

#![forbid(unsafe_code)]

mod failure;
mod output;
mod problem;
mod progress;
mod report;
mod results;
mod solve;
mod study;
mod table;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use failure::{Failure, Result};
use serde_json::{Map, Value};
use std::path::PathBuf;
use std::process::ExitCode;

/// The object that `--json` prints. A command fills it as it goes, so that a failure keeps what was found.
type Json = Map<String, Value>;

/// What both commands are given.
struct Arguments {
    problem: PathBuf,
    /// Each is `OPTION=VALUE`.
    settings: Vec<String>,
    out: Option<PathBuf>,
    json: bool,
}

fn command() -> Command {
    let with_common = |command: Command| {
        let path = value_parser!(PathBuf);
        command
            .arg(
                Arg::new("problem")
                    .value_name("PROBLEM.toml")
                    .required(true)
                    .value_parser(path.clone()),
            )
            .arg(
                Arg::new("set")
                    .long("set")
                    .value_name("OPTION=VALUE")
                    .action(ArgAction::Append)
                    .help("Sets an option, in place of the file's [solver]"),
            )
            .arg(
                Arg::new("out")
                    .long("out")
                    .value_name("DIR")
                    .value_parser(path),
            )
            .arg(
                Arg::new("json")
                    .long("json")
                    .action(ArgAction::SetTrue)
                    .help("Prints one JSON object, and no tables"),
            )
            .mut_arg("problem", |arg| arg.help("The problem file"))
    };
    let list = |name: &'static str, help: &'static str| {
        let arg = Arg::new(name).long(name).value_name("LIST").help(help);
        arg.value_delimiter(',')
            .action(ArgAction::Append)
            .value_parser(value_parser!(f64))
    };
    let solve = with_common(Command::new("solve").about("Solves a problem to its tolerance"))
        .mut_arg("out", |arg| {
            arg.help("Writes report.html, solution.vtu and history.csv there")
        });
    let study = with_common(
        Command::new("study").about("Compares the three linearization schemes on a problem"),
    )
    .mut_arg("out", |arg| {
        arg.default_value("study")
            .help("Writes study.html, study.csv and each figure there")
    })
    .arg(list(
        "damping",
        "Zarantonello's damping parameters, such as 0.1,0.3",
    ))
    .arg(list(
        "lambda",
        "The values of lambda. With neither list, the paper's three settings are run",
    ));
    Command::new("ailfem")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Adaptive finite elements for -div A(grad u) = g")
        .after_help("Exit code: 0 if the goal was met, 1 if the solve failed or stopped short, 2 for bad input.")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([solve, study])
}

fn all<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches
        .get_many(name)
        .into_iter()
        .flatten()
        .cloned()
        .collect()
}

fn run(name: &str, matches: &ArgMatches, json: &mut Json) -> Result {
    let arguments = Arguments {
        problem: matches.get_one("problem").cloned().unwrap_or_default(),
        settings: all(matches, "set"),
        out: matches.get_one("out").cloned(),
        json: matches.get_flag("json"),
    };
    match name {
        "solve" => solve::run(&arguments, json),
        _ => study::run(
            &arguments,
            &all(matches, "damping"),
            &all(matches, "lambda"),
            json,
        ),
    }
}

fn main() -> ExitCode {
    let (wants_json, mut json) = (
        std::env::args_os().any(|argument| argument == "--json"),
        Json::new(),
    );
    let outcome = match command().try_get_matches() {
        Ok(matches) => matches
            .subcommand()
            .map_or(Ok(()), |(name, matches)| run(name, matches, &mut json)),
        Err(error) if wants_json && error.use_stderr() => {
            let text = error.to_string();
            let cause = text
                .trim_start_matches("error: ")
                .split("\n\n")
                .next()
                .unwrap_or_default();
            Err(Failure::input(
                cause.split_whitespace().collect::<Vec<_>>().join(" "),
            ))
        }
        Err(error) => error.exit(),
    };
    let mut printed = Ok(());
    if wants_json {
        let mut whole = failure::status(&outcome);
        whole.extend(json);
        printed = output::print(&format!("{:#}\n", Value::Object(whole)));
    }
    outcome.and(printed).map_or_else(
        |failure| {
            output::note(&format!("ailfem: {}", failure.message));
            ExitCode::from(failure.exit_code())
        },
        |()| ExitCode::SUCCESS,
    )
}
