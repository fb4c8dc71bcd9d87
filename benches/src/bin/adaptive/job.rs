//! The process that runs ailfem once, and reports on it.

use crate::paper;
use crate::runs::PHASES;
use ailfem::{ALL, Solver, Status};
use ailfem_bench::Result;
use serde_json::{Value, json};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

static CALLBACK_NANOSECONDS: AtomicU64 = AtomicU64::new(0);

/// Times one solver from its creation to its end: Kačanov, the paper's marking with θ = 0.5, λ = 0.1,
/// the plain indicator, g = 1. A setting is `OPTION=VALUE`, `mesh=NAME`, `halvings=N`, `load=singular` or
/// `problem=magnet`.
pub fn solve(settings: &[&str]) -> Result<Value> {
    let start = Instant::now();
    let mut solver = paper::lshape("kacanov", 1.0, 0.1)?;
    solver.set_source(ALL, 1.0)?;
    solver.set_string("refinement", "doerfler")?;
    for setting in settings {
        match setting.split_once('=').ok_or("a setting is NAME=VALUE")? {
            ("mesh", name) => solver.set_builtin_mesh(name)?,
            ("problem", "magnet") => solver = magnet()?,
            ("halvings", count) => set_fine_lshape(&mut solver, count.parse()?)?,
            ("load", "singular") => solver.set_source(ALL, timed_source)?,
            (option, value) => solver.set_string(option, value)?,
        }
    }
    if solver.solve()? != Status::Done {
        return Err("the solve stopped short".into());
    }
    let mut report = results(&solver)?;
    drop(solver);
    report["seconds"] = start.elapsed().as_secs_f64().into();
    report["resident"] = resident_peak().unwrap_or(0.0).into();
    Ok(report)
}

/// The saturated C-core of examples/magnet.toml, by the default method.
fn magnet() -> Result<Solver> {
    const STEEL: &str = "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)";
    const CURRENT_DENSITY: f64 = 1.5e7;
    let mut solver = Solver::new()?;
    solver.read_gmsh(include_bytes!("../../../../examples/ccore.msh"), 1e-3)?;
    solver.set_law_formula(ALL, "1 / (4e-7 * pi)")?;
    solver.set_law_formula(solver.region_number("iron")?, STEEL)?;
    solver.set_source(solver.region_number("coil_plus")?, CURRENT_DENSITY)?;
    solver.set_source(solver.region_number("coil_minus")?, -CURRENT_DENSITY)?;
    Ok(solver)
}

/// Makes the L-shape after `halvings` uniform bisections the first mesh.
fn set_fine_lshape(solver: &mut Solver, halvings: usize) -> Result<()> {
    let mut fine = paper::lshape("kacanov", 1.0, 0.1)?;
    for _ in 0..halvings {
        fine.refine(&vec![1; fine.get_int("elements")? as usize])?;
    }
    let elements: Vec<i32> = fine.elements().collect();
    Ok(solver.set_mesh(2, fine.vertices(), &elements, None)?)
}

fn timed_source(points: &[f64], values: &mut [f64]) -> ailfem::Result {
    let start = Instant::now();
    paper::source(points, values)?;
    CALLBACK_NANOSECONDS.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
    Ok(())
}

fn results(solver: &Solver) -> Result<Value> {
    let mut history = Vec::new();
    let mut iterations = Vec::new();
    for level in solver.levels() {
        history.push([level.seconds, level.estimator, level.energy]);
        iterations.push(level.linear_iterations as f64 / level.steps as f64);
    }
    let callback = 1e-9 * CALLBACK_NANOSECONDS.load(Relaxed) as f64;
    let mut report = json!({ "history": history, "iterations": iterations, "callback": callback });
    for name in ["elements", "estimator", "levels", "peak_bytes"] {
        report[name] = solver.get_real(name)?.into();
    }
    report["bound"] = solver.get_real("seconds_bound")?.into();
    report["steps"] = solver.get_real("steps")?.into();
    for phase in PHASES {
        report[phase] = solver.get_real(&format!("seconds_{phase}"))?.into();
    }
    Ok(report)
}

/// The most memory that this process has had in use, in bytes, where the system tells.
fn resident_peak() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kibibytes)
}
