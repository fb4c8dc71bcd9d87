//! One adaptive run of ailfem or of NGSolve, each in a fresh process that prints a line of JSON.

use crate::{Result, paper};
use ailfem::{ALL, Status};
use serde_json::{Value, json};
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

pub const PHASES: [&str; 7] = [
    "mark", "refine", "data", "setup", "assemble", "solve", "estimate",
];

/// What a run printed.
#[derive(Clone)]
pub struct Run(pub Value);

impl Run {
    pub fn get(&self, name: &str) -> f64 {
        self.0[name]
            .as_f64()
            .unwrap_or_else(|| panic!("the run reported no {name}"))
    }

    fn of(command: &mut Command) -> Result<Self> {
        let name = command.get_program().to_string_lossy().into_owned();
        let output = command
            .output()
            .map_err(|cause| format!("cannot run {name}: {cause}"))?;
        if !output.status.success() {
            return Err(
                format!("{name} failed: {}", String::from_utf8_lossy(&output.stderr)).into(),
            );
        }
        Ok(Self(serde_json::from_str(
            String::from_utf8_lossy(&output.stdout)
                .lines()
                .last()
                .unwrap_or_default(),
        )?))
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

/// `settings` are those of [`solve`], with spaces between them.
pub fn ailfem(settings: &str) -> Result<Run> {
    Run::of(
        Command::new(std::env::current_exe()?)
            .arg("run")
            .args(settings.split(' ')),
    )
}

/// The most memory that this process has had in use, in bytes, where the system tells.
fn resident_peak() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(
        1024.0
            * status
                .lines()
                .find_map(|line| line.strip_prefix("VmHWM:"))?
                .split_whitespace()
                .next()?
                .parse::<f64>()
                .ok()?,
    )
}

/// The L-shape after `halvings` uniform bisections, as a first mesh.
fn fine_lshape(halvings: usize) -> Result<(Vec<f64>, Vec<i32>)> {
    let mut solver = paper::lshape("kacanov", 1.0, 0.1)?;
    for _ in 0..halvings {
        solver.refine(&vec![1; solver.get_int("elements")? as usize])?;
    }
    Ok((solver.vertices().to_vec(), solver.elements().collect()))
}

pub fn print(settings: &[String]) -> Result<()> {
    println!("{}", solve(settings)?.0);
    Ok(())
}

/// Times one solver from its creation to its end: Kačanov, θ = 0.5, λ = 0.1, the plain indicator, g = 1.
/// A setting is `OPTION=VALUE`, `mesh=NAME`, `halvings=N` or `load=singular`.
fn solve(settings: &[String]) -> Result<Run> {
    static CALLBACK_NANOSECONDS: AtomicU64 = AtomicU64::new(0);
    let start = Instant::now();
    let mut solver = paper::lshape("kacanov", 1.0, 0.1)?;
    solver.set_source(ALL, 1.0)?;
    for setting in settings {
        match setting.split_once('=').ok_or("a setting is NAME=VALUE")? {
            ("mesh", name) => solver.set_builtin_mesh(name)?,
            ("halvings", count) => {
                let (vertices, elements) = fine_lshape(count.parse()?)?;
                solver.set_mesh(2, &vertices, &elements, None)?;
            }
            ("load", "singular") => {
                solver.set_source(ALL, |points: &[f64], values: &mut [f64]| {
                    let start = Instant::now();
                    paper::source(points, values)?;
                    CALLBACK_NANOSECONDS
                        .fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
                    Ok(())
                })?
            }
            (option, value) => solver.set_string(option, value)?,
        }
    }
    if solver.solve()? != Status::Done {
        return Err("the solve stopped short".into());
    }
    let mut report = json!({
        "history": solver.levels().map(|level| [level.seconds, level.estimator, level.energy]).collect::<Vec<_>>(),
        "iterations": solver.levels().map(|level| level.linear_iterations as f64 / level.steps as f64).collect::<Vec<_>>(),
        "callback": 1e-9 * CALLBACK_NANOSECONDS.swap(0, Ordering::Relaxed) as f64,
    });
    for name in ["elements", "estimator", "levels", "peak_bytes"] {
        report[name] = solver.get_real(name)?.into();
    }
    for phase in PHASES {
        report[phase] = solver.get_real(&format!("seconds_{phase}"))?.into();
    }
    drop(solver);
    report["seconds"] = start.elapsed().as_secs_f64().into();
    report["resident"] = resident_peak().unwrap_or(0.0).into();
    Ok(Run(report))
}
