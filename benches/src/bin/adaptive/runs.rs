//! One adaptive run of ailfem or of NGSolve, each in a fresh process that prints a line of JSON.

use ailfem_bench::{Result, output};
use serde_json::Value;
use std::process::Command;

pub const PHASES: [&str; 7] = [
    "mark", "refine", "data", "setup", "assemble", "solve", "estimate",
];

/// What a run printed.
pub struct Run {
    pub report: Value,
}

impl Run {
    pub fn get(&self, name: &str) -> f64 {
        self.report[name]
            .as_f64()
            .unwrap_or_else(|| panic!("the run reported no {name}"))
    }

    pub fn per_element(&self, name: &str) -> f64 {
        self.get(name) / self.get("elements")
    }

    fn of(command: &mut Command) -> Result<Self> {
        let printed = output(command)?;
        let last_line = printed.out.lines().last().unwrap_or_default();
        let report = serde_json::from_str(last_line)?;
        Ok(Self { report })
    }
}

/// The run with the median time.
pub fn median(mut runs: Vec<Run>) -> Run {
    runs.sort_by(|a, b| a.get("seconds").total_cmp(&b.get("seconds")));
    runs.swap_remove(runs.len() / 2)
}

pub fn repeat(times: usize, run: impl Fn() -> Result<Run>) -> Result<Run> {
    Ok(median((0..times).map(|_| run()).collect::<Result<_>>()?))
}

pub fn python(script: &str) -> Command {
    let mut command = Command::new(std::env::var_os("AILFEM_PYTHON").unwrap_or("python3".into()));
    command.arg(format!("{}/{script}", env!("CARGO_MANIFEST_DIR")));
    command
}

pub fn ngsolve(arguments: &str) -> Result<Run> {
    let mut command = python("peers/ngsolve_afem.py");
    command
        .env_remove("OPENBLAS_CORETYPE")
        .env_remove("OPENBLAS_L2_SIZE")
        .env("OPENBLAS_NUM_THREADS", "1");
    Run::of(command.args(arguments.split(' ')))
}

/// Builds the program, and runs it on the L-shape to this η.
pub fn alberta(tolerance: f64) -> Result<Run> {
    let package = env!("CARGO_MANIFEST_DIR");
    let directory = format!("{package}/../build/bench");
    let program = format!("{directory}/alberta_lshape");
    std::fs::create_dir_all(directory)?;
    let source = format!("{package}/peers/alberta_lshape.c");
    let libraries = ["-lalberta_2d", "-lalberta_utilities", "-lm"];
    output(
        Command::new("cc")
            .args(["-O2", &source, "-o", &program])
            .args(libraries),
    )?;
    Run::of(Command::new(program).arg(tolerance.to_string()))
}

/// `settings` are those of [`crate::job::solve`], with spaces between them.
pub fn ailfem(settings: &str) -> Result<Run> {
    Run::of(
        Command::new(std::env::current_exe()?)
            .arg("run")
            .args(settings.split(' ')),
    )
}
