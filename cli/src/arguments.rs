//! The command line.

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::path::PathBuf;

/// What each command is given.
pub struct Arguments {
    /// The problem file.
    pub problem: PathBuf,
    /// Each is `OPTION=VALUE`.
    pub settings: Vec<String>,
    /// The folder to write to.
    pub out: Option<PathBuf>,
    /// Whether to print nothing but the JSON.
    pub json: bool,
}

impl Arguments {
    pub(crate) fn new(matches: &ArgMatches) -> Self {
        Self {
            problem: matches.get_one("problem").cloned().unwrap_or_default(),
            settings: all(matches, "set"),
            out: matches.get_one("out").cloned(),
            json: matches.get_flag("json"),
        }
    }
}

/// What `solve` is given besides.
pub struct SolveOptions {
    /// Values that some definitions have in place of their own.
    pub values: Vec<(String, f64)>,
    /// Where to write the solver's state,
    pub save: Option<PathBuf>,
    /// and which to go on from.
    pub resume: Option<PathBuf>,
}

impl SolveOptions {
    pub(crate) fn new(matches: &ArgMatches) -> Self {
        Self {
            values: Vec::new(),
            save: matches.get_one("save").cloned(),
            resume: matches.get_one("resume").cloned(),
        }
    }
}

/// The options that all commands have. Each says for itself what `--out` writes.
fn common() -> [Arg; 4] {
    let path = value_parser!(PathBuf);
    [
        Arg::new("set")
            .long("set")
            .value_name("OPTION=VALUE")
            .action(ArgAction::Append)
            .help("Sets an option, in place of the file's [solver]"),
        Arg::new("out")
            .long("out")
            .value_name("DIR")
            .value_parser(path.clone()),
        Arg::new("json")
            .long("json")
            .action(ArgAction::SetTrue)
            .help("Prints one JSON object, and no tables"),
        Arg::new("problem")
            .value_name("PROBLEM.toml")
            .required(true)
            .value_parser(path)
            .help("The problem file"),
    ]
}

pub fn command() -> Command {
    let list = |name: &'static str, help: &'static str| {
        let arg = Arg::new(name).long(name).value_name("LIST").help(help);
        arg.value_delimiter(',')
            .action(ArgAction::Append)
            .value_parser(value_parser!(f64))
    };
    let file = |name: &'static str, help: &'static str| {
        let arg = Arg::new(name).long(name).value_name("FILE").help(help);
        arg.value_parser(value_parser!(PathBuf))
    };
    let solve = Command::new("solve")
        .about("Solves a problem to its tolerance")
        .args(common())
        .mut_arg("out", |arg| {
            arg.help("Writes report.html, solution.vtu and history.csv there")
        })
        .arg(file(
            "save",
            "Writes the solver's state there when the solve ends, also by Ctrl-C",
        ))
        .arg(file("resume", "Goes on from a saved state"));
    let jobs = Arg::new("jobs")
        .long("jobs")
        .value_name("N")
        .value_parser(value_parser!(u16).range(1..=1024))
        .help("Solves so many cases at once. The default is one for each core");
    let sweep = Command::new("sweep")
        .about("Solves a problem for every combination of the values in its [sweep]")
        .args(common())
        .mut_arg("out", |arg| {
            arg.default_value("sweep")
                .help("Writes sweep.csv and report.html there, and resumes from its cases.jsonl")
        })
        .arg(jobs);
    let study = Command::new("study")
        .about("Compares the three linearization schemes on a problem")
        .args(common())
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
        .after_help(
            "Exit code: 0 if the goal was met, 1 if the solve failed or stopped short, 2 for bad \
             input.",
        )
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([solve, sweep, study])
}

pub fn jobs(matches: &ArgMatches) -> usize {
    match matches.get_one::<u16>("jobs") {
        Some(&jobs) => jobs.into(),
        None => std::thread::available_parallelism().map_or(1, usize::from),
    }
}

/// Every value of an argument that may be repeated.
pub fn all<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, name: &str) -> Vec<T> {
    matches
        .get_many(name)
        .into_iter()
        .flatten()
        .cloned()
        .collect()
}
