//! Seeded hard problems with the default options: no run may end `Done` with an error above its
//! tolerance, and nearly all must end `Done`.
//!
//! The error is measured by the energy that a reference still finds: a richer space on a finer
//! mesh, solved by Cholesky to the end. `AILFEM_HARD_SEEDS=0..2000` runs other seeds than the usual.

mod problem;

use crate::meshes::refine_uniformly;
use crate::support::set;
use ailfem::{Result, Solver, Status};
use problem::Problem;
use std::ops::{ControlFlow, Range};

/// The default of `relative_tolerance`.
const TOLERANCE: f64 = 0.05;
/// A run that needs more nodes than about this counts as not done.
const MAX_NODES: usize = 300_000;
/// So does one whose steps have more unknowns than this in all.
const MAX_WORK: usize = 5_000_000;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("AILFEM_HARD_SEEDS") else {
        return 0..40;
    };
    let (from, to) = text.split_once("..").expect("a range such as 0..2000");
    from.parse().unwrap()..to.parse().unwrap()
}

/// The error of the solver's result over its tolerance.
fn error_over_tolerance(solver: &mut Solver, problem: &Problem) -> Result<f64> {
    let result = *solver.levels().last().unwrap();
    let degree = (problem.degree + 1).min(4);
    let unknowns = result.unknowns * (degree * degree).div_ceil(problem.degree * problem.degree);
    if degree == problem.degree || unknowns < 2000 {
        refine_uniformly(solver, problem.dimension())?;
    }
    set(
        solver,
        &format!("degree={degree} coarsening=0 linear_solver=cholesky lambda=1e-3"),
    )?;
    set(solver, "max_elements=1 max_steps=2000")?;
    solver.solve()?;
    // The reference starts from the result, so its steps sum to the difference without
    // cancellation. On curved facets it has another geometry, and its energy may also be higher.
    let drop = if problem.is_curved() {
        (result.energy - solver.get_real("energy")?).abs()
    } else {
        let last_level = solver
            .steps()
            .iter()
            .rev()
            .take(solver.get_int("steps")? as usize);
        last_level.map(|step| step.energy_drop).sum::<f64>()
    };
    Ok((2.0 * drop.max(0.0)).sqrt() / (TOLERANCE * result.scale))
}

#[test]
fn done_means_right() -> Result {
    let mut wrong = Vec::new();
    let mut not_done = Vec::new();
    for seed in seeds() {
        let problem = Problem::new(seed);
        let mut solver = problem.solver()?;
        let dimension = problem.dimension();
        let cap = MAX_NODES / problem.degree.pow(dimension as u32) / (dimension - 1).pow(2);
        set(
            &mut solver,
            &format!("relative_tolerance={TOLERANCE} max_elements={cap}"),
        )?;
        println!("{seed}: {problem:?}");
        let mut work = 0;
        solver.set_progress(move |step| {
            work += step.unknowns;
            if work > MAX_WORK {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        let status = solver.solve();
        solver.clear_progress();
        let last = solver.levels().last().copied().unwrap_or_default();
        print!(
            "{seed}: {} unknowns, {} steps, {:.2} s: ",
            last.unknowns, last.total_steps, last.seconds
        );
        if status != Ok(Status::Done) {
            println!("NOT DONE {status:?} {:?}", solver.stop_reason());
            not_done.push(seed);
            continue;
        }
        match error_over_tolerance(&mut solver, &problem) {
            Ok(error) if error <= 1.0 => println!("error {error:.3} of the tolerance"),
            outcome => {
                println!("WRONG {outcome:?}");
                wrong.push(seed);
            }
        }
    }
    assert_eq!(
        wrong,
        [],
        "these seeds ended Done, but the reference does not confirm them"
    );
    assert!(
        20 * not_done.len() <= seeds().count(),
        "not done: {not_done:?}"
    );
    Ok(())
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
        println!(
            "{seed}: {} {} {} {}",
            with.elements, without.elements, with.scale, without.scale
        );
        assert_eq!(status, expected, "seed {seed}");
        assert!(
            (with.scale / without.scale - 1.0).abs() < 0.02,
            "seed {seed}"
        );
    }
    Ok(())
}
