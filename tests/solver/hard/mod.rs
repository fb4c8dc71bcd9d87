//! Seeded hard problems with the default options: no run may end `Done` with an error above its
//! tolerance, and nearly all must end `Done`.
//!
//! The error is measured by the energy that a reference still finds: a richer space on a finer
//! mesh, solved by Cholesky to the end.
//!
//! The test cuts a run short once it has used up its budget of work. `AILFEM_HARD_SEEDS=0..2000`
//! runs other seeds than the usual, and `AILFEM_HARD_BUDGET=100` gives each 100 times the work.

mod bars;
pub mod problem;
mod thermal;

use crate::meshes::refine_uniformly;
use crate::support::set;
use ailfem::{Result, Solver, Status};
use problem::Problem;
use std::ops::{ControlFlow, Range};

/// The default of `relative_tolerance`.
const TOLERANCE: f64 = 0.05;
const SEEDS: u64 = 80;
/// The entries of element matrices that the steps of one run may assemble.
const BUDGET: usize = 3_000_000;

#[derive(Debug)]
enum Outcome {
    /// `Done`, with this error over the tolerance.
    Done(f64),
    /// Still under way at the end of its budget.
    CutShort,
    /// Any other status, or an error.
    GaveUp,
}

fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = std::env::var("AILFEM_HARD_SEEDS") else {
        return 0..usual;
    };
    let (from, to) = text.split_once("..").expect("a range such as 0..2000");
    from.parse().unwrap()..to.parse().unwrap()
}

fn budget() -> usize {
    let factor = std::env::var("AILFEM_HARD_BUDGET").map_or(1, |text| text.parse().unwrap());
    factor * BUDGET
}

/// The error of the solver's result over its tolerance.
fn error_over_tolerance(solver: &mut Solver, problem: &Problem) -> Result<f64> {
    let result = *solver.levels().last().unwrap();
    let degree = (problem.degree + 1).min(4);
    if degree == problem.degree || result.unknowns < 1000 {
        refine_uniformly(solver, 2)?;
    }
    set(solver, &format!("degree={degree} linear_solver=cholesky"))?;
    set(solver, "coarsening=0 lambda=1e-3")?;
    set(solver, "max_elements=1 max_steps=2000")?;
    solver.solve()?;
    // The reference starts from the result, so its steps sum to the difference without
    // cancellation.
    let levels = solver.levels().count();
    let of_last_level = solver.steps().iter().filter(|step| step.levels == levels);
    let mut drop: f64 = of_last_level.map(|step| step.energy_drop).sum();
    // On curved facets the reference has another geometry, and bending the result onto that can
    // cost much energy under a stiff law. The plain difference is free of that.
    if problem.is_curved() {
        drop = drop.min((result.energy - solver.get_real("energy")?).abs());
    }
    Ok((2.0 * drop.max(0.0)).sqrt() / (TOLERANCE * result.scale))
}

fn try_seed(seed: u64) -> Result<Outcome> {
    let mut problem = Problem::new(seed);
    // Times an offset, the least difference in area would outweigh the difference in energy.
    if problem.is_curved() {
        problem = problem.at_zero();
    }
    println!("{seed}: {problem:?}");
    let mut solver = problem.solver()?;
    let entries = problem.nodes_of_element().pow(2);
    let mut left = budget();
    solver.set_progress(move |step| {
        left = left.saturating_sub(entries * step.elements);
        if left == 0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let status = solver.solve();
    solver.clear_progress();
    let last = solver.levels().last().copied().unwrap_or_default();
    println!(
        "{seed}: {status:?} on {} elements after {} steps, with η/scale = {:.1e}",
        last.elements,
        last.total_steps,
        last.estimator / last.scale
    );
    Ok(match status {
        Ok(Status::Done) => Outcome::Done(error_over_tolerance(&mut solver, &problem)?),
        Ok(Status::Cancelled) => Outcome::CutShort,
        _ => Outcome::GaveUp,
    })
}

#[test]
fn done_means_right() {
    let mut wrong = Vec::new();
    let mut gave_up = Vec::new();
    let mut cut_short = Vec::new();
    for seed in seeds(SEEDS) {
        let outcome = try_seed(seed);
        println!("{seed}: {outcome:?}");
        match outcome {
            Ok(Outcome::Done(error)) if error <= 1.0 => {}
            Ok(Outcome::CutShort) => cut_short.push(seed),
            Ok(Outcome::GaveUp) => gave_up.push(seed),
            _ => wrong.push(seed),
        }
    }
    let count = seeds(SEEDS).count();
    assert_eq!(wrong, [], "the reference does not confirm these");
    assert!(20 * gave_up.len() <= count, "gave up: {gave_up:?}");
    assert!(3 * cut_short.len() <= count, "cut short: {cut_short:?}");
}

#[test]
fn a_constant_added_to_u_changes_no_stop() -> Result {
    for seed in 0..24 {
        let [with, without] = [Problem::new(seed), Problem::new(seed).at_zero()].map(|problem| {
            let mut solver = problem.solver()?;
            set(&mut solver, "relative_tolerance=0.2 max_elements=500")?;
            solver
                .solve()
                .map(|status| (status, *solver.levels().last().unwrap()))
        });
        let ((status, with), (expected, without)) = (with?, without?);
        assert_eq!(status, expected, "seed {seed}");
        assert!(
            (with.scale / without.scale - 1.0).abs() < 0.02,
            "seed {seed}"
        );
    }
    Ok(())
}
