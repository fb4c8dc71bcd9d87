//! The bound and the goals' bars on the seeded problems, each held against the same run taken much
//! further.

use super::problem::{NEAR, Problem};
use super::seeds;
use crate::support::set;
use ailfem::{ALL, Quantity, Record, Result, Solver, Status};

/// The entries of element matrices on the last level that is judged.
const ENTRIES: usize = 30_000;

/// Every level of a short run, each with its bound.
fn levels_with_bounds(solver: &mut Solver, elements: usize) -> Result<Vec<Record>> {
    set(solver, &format!("bound=1 max_elements={elements}"))?;
    while solver.step()? == Status::More {}
    Ok(solver.levels().copied().collect())
}

/// The least gap over the true error in energy, of all levels.
fn least_efficiency(seed: u64) -> Result<f64> {
    // An offset would leave the differences of energies no digits.
    let problem = Problem::new(seed).at_zero();
    let elements = ENTRIES / problem.nodes_of_element().pow(2);
    let mut solver = problem.solver()?;
    let levels = levels_with_bounds(&mut solver, elements)?;
    let degree = (problem.degree + 1).min(4);
    set(
        &mut solver,
        "linear_solver=cholesky lambda=1e-3 coarsening=0",
    )?;
    set(
        &mut solver,
        &format!("degree={degree} max_elements={}", 2 * elements),
    )?;
    solver.solve()?;
    let least_energy = solver.get_real("energy")?;
    let rounding = 1e-12 * least_energy.abs();
    let efficiency = |level: &Record| {
        let error = level.energy - least_energy - rounding;
        level.energy_gap.unwrap_or(f64::INFINITY) / error.max(0.0)
    };
    println!("{seed}: {problem:?}");
    Ok(levels.iter().map(efficiency).fold(f64::INFINITY, f64::min))
}

/// Runs `judge` on each seed. A few problems are beyond double precision and may fail.
pub fn holds_on_all_seeds(usual: u64, judge: fn(u64) -> Result<f64>) {
    let mut too_narrow = Vec::new();
    let mut failed = Vec::new();
    for seed in seeds(usual) {
        let outcome = judge(seed);
        println!("{seed}: {outcome:?}");
        match outcome {
            Ok(ratio) if ratio >= 1.0 => {}
            Ok(_) => too_narrow.push(seed),
            Err(_) => failed.push(seed),
        }
    }
    assert_eq!(too_narrow, []);
    assert!(20 * failed.len() <= seeds(usual).count(), "{failed:?}");
}

#[test]
fn the_gap_is_never_below_the_error() {
    holds_on_all_seeds(20, least_efficiency);
}

/// The bar at the end of a run, over its distance to the bar of a far longer one.
fn bar_over_error(seed: u64) -> Result<f64> {
    let problem = Problem::new(seed);
    let [at, along] = &problem.probe();
    let quantities = [
        Quantity::Value(at),
        Quantity::Gradient { at, along },
        Quantity::Mean(1),
        Quantity::Energy(ALL),
        Quantity::Flux(NEAR),
    ];
    let quantity = quantities[seed as usize % quantities.len()];
    println!("{seed}: {quantity:?} of {problem:?}");
    let elements = ENTRIES / problem.nodes_of_element().pow(2) / 2;
    let bar_at = |degree: usize, elements: usize| {
        let mut solver = problem.solver()?;
        solver.add_goal(quantity, 0.0, 1e-9)?;
        set(
            &mut solver,
            &format!("degree={degree} max_elements={elements}"),
        )?;
        solver.solve()?;
        solver.goal(0)
    };
    let bar = bar_at(problem.degree, elements)?;
    let reference = bar_at(3, (4 * elements).min(600))?;
    let error = (bar.value - reference.value).abs() - reference.error;
    Ok(if error > 0.0 {
        bar.error / error
    } else {
        f64::INFINITY
    })
}

#[test]
fn a_goals_bar_holds() {
    holds_on_all_seeds(10, bar_over_error);
}
