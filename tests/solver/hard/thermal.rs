//! Seeded slabs with a law that depends on u, a sink, an outflow, a point source and the host's
//! arrays, in any units. Each is held against a reference of a higher degree on a finer mesh.

use super::bars::holds_on_all_seeds;
use crate::meshes::{builtin, refine_uniformly};
use crate::support::set;
use ailfem::{ALL, Quantity, Result, Solver, Status};

const PROBE: [f64; 2] = [0.61, 0.37];

/// A seeded sequence of numbers.
struct Dice(u64);

impl Dice {
    fn unit(&mut self) -> f64 {
        self.0 = (self.0 ^ self.0 >> 31)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .wrapping_add(1);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    fn decades(&mut self, from: f64, to: f64) -> f64 {
        10f64.powf(from + (to - from) * self.unit())
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.unit() * choices.len() as f64) as usize]
    }
}

/// With `has_energy` its law does not depend on u. Returns the solver and its offset.
fn problem(seed: u64, has_energy: bool) -> Result<(Solver, f64)> {
    let mut dice = Dice(seed.wrapping_mul(0xd134_2543_de82_ef95) ^ 0x2545_f491_4f6c_dd1d);
    let (rise, k) = (dice.decades(-3.0, 3.0), dice.decades(-4.0, 4.0));
    let offset = dice.pick(&[0.0, 10.0 * rise]);
    let flux = k * rise;
    let v = format!("((u - {offset:e}) / {rise:e})");
    let law = dice.pick(&[
        "exp(3*V)",
        "exp(-2*V)",
        "1 + 99*V^2",
        "1.1 + tanh(10*V - 5)",
        "1",
    ]);
    let law = if has_energy { "1" } else { law };
    let sink = dice.pick(&["0", "sinh(4*V)", "30*V^3", "100*max(V - 0.5, 0)", "50*x*V"]);
    let outflow = dice.pick(&["V", "(V + 1)^4 - 1", "exp(3*V) - 1", "20*max(V, 0)^2"]);
    let scaled = |size: f64, text: &str| format!("{size:e} * ({})", text.replace('V', &v));

    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, &scaled(k, law))?;
    solver.set_sink(ALL, scaled(flux, sink).as_str())?;
    solver.set_outflow(2, scaled(flux, outflow).as_str())?;
    solver.set_dirichlet(1, offset + rise)?;
    let extra = dice.pick(&["nothing", "point source", "array", "time step"]);
    match extra {
        "point source" => {
            solver.add_point_source(&[0.3, 0.7], dice.decades(-3.0, -1.0), -0.1 * flux)?
        }
        "array" => {
            let elements = 0..solver.get_int("first_elements")?;
            let values: Vec<_> = elements.map(|_| dice.decades(-0.5, 0.5)).collect();
            solver.set_element_data("coefficient", &values)?;
        }
        "time step" => {
            solver.set_initial_guess(offset)?;
            solver.start_time_step(dice.decades(-1.5, 0.0) / k)?;
        }
        _ => {}
    }
    let degree = dice.pick(&[1, 2, 3]);
    solver.set_int("degree", degree)?;
    println!("{seed}: k {law}, r {sink}, outflow {outflow}, {extra}, degree {degree}");
    Ok((solver, offset))
}

/// Solves again at degree 4, on a finer mesh.
fn solve_reference(solver: &mut Solver) -> Result {
    solver.clear_goals();
    if solver.get_int("elements")? < 400 {
        refine_uniformly(solver, 2)?;
    }
    set(
        solver,
        "degree=4 bound=0 coarsening=0 lambda=1e-4 max_elements=1 linear_solver=cholesky",
    )?;
    solver.solve().map(drop)
}

/// The tolerance over the error in the energy norm, which is sampled on a lattice.
fn tolerance_over_error(seed: u64) -> Result<f64> {
    const SIDE: usize = 150;
    let (mut solver, _) = problem(seed, false)?;
    set(&mut solver, "relative_tolerance=0.1")?;
    assert_eq!(solver.solve()?, Status::Done);
    let allowed = 0.1 * solver.get_real("scale")?;
    let place = |k: usize| (k as f64 + 0.43) / SIDE as f64;
    let points: Vec<_> = (0..SIDE * SIDE)
        .flat_map(|k| [place(k % SIDE), place(k / SIDE)])
        .collect();
    let mut own = Vec::new();
    solver.evaluate(&points, |_, at| own.push(*at))?;
    solve_reference(&mut solver)?;
    let mut error2 = 0.0;
    solver.evaluate(&points, |i, at| {
        let product =
            |d: usize| (at.gradient[d] - own[i].gradient[d]) * (at.flux[d] - own[i].flux[d]);
        error2 += (product(0) + product(1)).abs() / (SIDE * SIDE) as f64;
    })?;
    Ok(allowed / error2.sqrt())
}

#[test]
fn done_means_right() {
    holds_on_all_seeds(20, tolerance_over_error);
}

fn bar_over_error(seed: u64) -> Result<f64> {
    let (mut solver, offset) = problem(seed, false)?;
    solver.step()?;
    let rise = solver.evaluate_at(&[0.0, 0.5])?.u - offset;
    solver.add_goal(Quantity::Value(&PROBE), 2e-3 * rise, 0.0)?;
    assert_eq!(solver.solve()?, Status::Done);
    let bar = solver.goal(0)?;
    solve_reference(&mut solver)?;
    Ok(bar.error / (solver.evaluate_at(&PROBE)?.u - bar.value).abs())
}

#[test]
fn a_goals_bar_holds() {
    holds_on_all_seeds(12, bar_over_error);
}

/// The least of all levels. A sink with a kink takes the guarantee from some, and they count too.
fn gap_over_error(seed: u64) -> Result<f64> {
    let (mut solver, _) = problem(seed, true)?;
    set(&mut solver, "bound=1 max_elements=300")?;
    while solver.step()? == Status::More {}
    let levels: Vec<_> = solver.levels().copied().collect();
    solve_reference(&mut solver)?;
    let least = solver.get_real("energy")?;
    let ratios = levels.iter().map(|level| {
        level.energy_gap.unwrap() / (level.energy - least - 1e-11 * least.abs()).max(0.0)
    });
    Ok(ratios.reduce(f64::min).unwrap_or(0.0))
}

#[test]
fn the_gap_is_never_below_the_error() {
    holds_on_all_seeds(12, gap_over_error);
}
