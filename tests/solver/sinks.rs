//! Sinks, outflows, and coefficients of u that vary in space, against exact solutions.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, RateBatch, Result, Solver};

const WALL: f64 = 10.0;
const KAPPA: f64 = 4.0;

/// Gouy and Chapman's potential at a distance from the wall.
fn in_layer(x: f64) -> f64 {
    4.0 * ((WALL / 4.0).tanh() * (-KAPPA * x).exp()).atanh()
}

/// −Δu + κ² sinh u = 0, with the wall at x = 0.
fn double_layer(mesh: &str) -> Result<Solver> {
    let mut solver = builtin(mesh)?;
    let decay = format!("{:e} * exp(-{KAPPA} * x)", (WALL / 4.0).tanh());
    solver.set_sink(ALL, format!("{KAPPA}^2 * sinh(u)").as_str())?;
    solver.set_dirichlet(1, WALL)?;
    solver.set_dirichlet(2, in_layer(1.0))?;
    solver.set_exact_solution(&format!("2 * log((1 + {decay}) / (1 - {decay}))"))?;
    Ok(solver)
}

const RADIATION: f64 = 4.5e-8;

/// A slab with k = 20 and g = 2e4 e^x, which is insulated at x = 0 and radiates at x = 1.
fn radiating_slab(mesh: &str) -> Result<Solver> {
    let mut solver = builtin(mesh)?;
    solver.set_law(ALL, "constant", &[20.0])?;
    solver.set_source(ALL, "2e4 * exp(x)")?;
    solver.set_outflow(2, format!("{RADIATION:e} * (u^4 - 300^4)").as_str())?;
    solver.set_exact_solution("1000 * (x - exp(x))")?;
    Ok(solver)
}

fn in_radiating_slab(x: f64) -> f64 {
    let surface = (2e4 * 1f64.exp_m1() / RADIATION + 300f64.powi(4)).powf(0.25);
    surface + 1000.0 * (x - x.exp() + 1f64.exp_m1())
}

#[test]
fn the_double_layer_converges_at_the_optimal_rate() -> Result {
    for (degree, elements) in [(1, 40_000), (2, 12_000)] {
        is_optimal(
            "Gouy–Chapman",
            &mut double_layer("square")?,
            degree,
            elements,
        );
    }
    Ok(())
}

#[test]
fn the_double_layer_has_grahames_charge() -> Result {
    let charge = 2.0 * KAPPA * (WALL / 2.0).sinh();
    let mut solver = double_layer("square")?;
    let last = solve(&mut solver, "degree=2");
    within("the error", last.error.unwrap(), ..0.05 * last.scale);
    near("the charge", solver.boundary_flux(1)?, charge, 0.01);

    let goals = [
        (Quantity::Flux(1), charge),
        (Quantity::Value(&[0.1, 0.3]), in_layer(0.1)),
    ];
    bars_hold(&mut double_layer("square")?, &goals, 1e-3)
}

#[test]
fn a_radiating_slab_converges_at_the_optimal_rate() -> Result {
    for (mesh, degree, elements) in [
        ("square", 1, 4000),
        ("square", 3, 500),
        ("square", 4, 300),
        ("cube", 1, 15_000),
        ("cube", 2, 3000),
    ] {
        let mut solver = radiating_slab(mesh)?;
        is_optimal("radiation", &mut solver, degree, elements);
        let at = &[0.2; 3][..solver.get_int("dimension")? as usize];
        near("T", solver.evaluate_at(at)?.u, in_radiating_slab(0.2), 1e-3);
    }
    let goals = [
        (Quantity::Value(&[1.0, 0.3]), in_radiating_slab(1.0)),
        (Quantity::Flux(2), -2e4 * 1f64.exp_m1()),
    ];
    bars_hold(&mut radiating_slab("square")?, &goals, 1e-6)
}

#[test]
fn the_gap_holds_with_a_sink_and_with_an_outflow() -> Result {
    // u′ = −2κ sinh(u/2), so the energy's density ½u′² + κ²(cosh u − 1) is u′².
    let ends = [WALL, in_layer(1.0)].map(|u| 4.0 * KAPPA * (u / 2.0).cosh());
    gap_holds(
        &mut double_layer("square")?,
        ends[0] - ends[1],
        "degree=2 max_elements=2500",
    )?;

    let density = |x: f64| 1e7 * x.exp_m1().powi(2) - 2e4 * x.exp() * in_radiating_slab(x);
    let surface = in_radiating_slab(1.0);
    let on_surface = RADIATION * surface * (surface.powi(4) / 5.0 - 300f64.powi(4));
    let least_energy = integral(density, 0.0, 1.0) + on_surface;
    gap_holds(
        &mut radiating_slab("square")?,
        least_energy,
        "max_elements=1000",
    )
}

#[test]
fn callbacks_give_what_formulas_do() -> Result {
    let mut solvers = [radiating_slab("square")?, radiating_slab("square")?];
    solvers[0].set_sink(ALL, "(1 + x) * u^2 / 100")?;
    solvers[1].set_sink(ALL, |batch: RateBatch| {
        for (i, u) in batch.u.iter().enumerate() {
            let factor = (1.0 + batch.points[2 * i]) / 100.0;
            (batch.rate[i], batch.derivative[i]) = (factor * u * u, 2.0 * factor * u);
        }
        Ok(())
    })?;
    solvers[1].set_outflow(2, |batch: RateBatch| {
        for (i, u) in batch.u.iter().enumerate() {
            batch.rate[i] = RADIATION * (u.powi(4) - 300f64.powi(4));
            batch.derivative[i] = 4.0 * RADIATION * u.powi(3);
        }
        Ok(())
    })?;
    let [by_formula, by_callback] = solvers.map(|mut solver| solve(&mut solver, "degree=3"));
    near("the energy", by_callback.energy, by_formula.energy, 1e-10);
    Ok(())
}

#[test]
fn a_reaction_and_a_robin_coefficient_may_vary() -> Result {
    // u = e^(x + y), with the Robin condition at x = 1 and the flux given elsewhere.
    let problem = || -> Result<Solver> {
        let mut solver = builtin("square")?;
        solver.set_reaction_field(ALL, "2 + 5 * x * y")?;
        solver.set_source(ALL, "5 * x * y * exp(x + y)")?;
        solver.set_flux(ALL, "-exp(x + y)")?;
        solver.set_flux(4, "exp(x + y)")?;
        solver.set_flux(2, "(1 + 3 * y^2) * exp(x + y)")?;
        solver.set_robin_alpha(2, "3 * y^2")?;
        solver.set_exact_solution("exp(x + y)")?;
        Ok(solver)
    };
    is_optimal("c(x) and α(x)", &mut problem()?, 1, 4000);
    is_optimal("c(x) and α(x)", &mut problem()?, 3, 500);
    let at_exact = solve(&mut problem()?, "degree=4 relative_tolerance=1e-7").energy;
    gap_holds(&mut problem()?, at_exact, "max_elements=1000")?;
    bars_hold(
        &mut problem()?,
        &[(Quantity::Value(&[0.7, 0.6]), 1.3f64.exp())],
        1e-6,
    )
}

#[test]
fn a_narrow_reaction_is_seen() -> Result {
    let mut solver = builtin("square")?;
    solver.set_reaction_field(ALL, "1e6 * exp(-((x - 0.37)^2 + (y - 0.58)^2) / 1e-4)")?;
    solver.set_dirichlet(ALL, 1.0)?;
    solve(&mut solver, "degree=2");
    within(
        "u in the spot",
        solver.evaluate_at(&[0.37, 0.58])?.u,
        ..0.01,
    );
    Ok(())
}

#[test]
fn a_stiff_sink_with_a_kink_lets_go() -> Result {
    // The guess lies just where the sink is stiff, and the solution where there is none.
    let mut solver = builtin("square")?;
    solver.set_sink(ALL, "1e6 * max(u, 0)")?;
    solver.set_source(ALL, -2.0)?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_initial_guess(1e-9)?;
    solve(&mut solver, "degree=2");
    near("u", solver.evaluate_at(&[1.0, 0.5])?.u, -1.0, 1e-6);
    Ok(())
}

#[test]
fn one_that_falls_or_overflows_is_named() -> Result {
    let attempt = |change: &dyn Fn(&mut Solver) -> Result| {
        let mut solver = builtin("square")?;
        solver.set_dirichlet(1, 1.0)?;
        change(&mut solver)?;
        solver.solve()
    };
    let model = ErrorKind::Model;
    refused(
        attempt(&|s| s.set_sink(ALL, "-exp(u)")),
        model,
        &["region 0", "sink", "falls with u"],
    );
    refused(
        attempt(&|s| s.set_sink(ALL, "sinh(900 * u)")),
        model,
        &["sink", "overflows"],
    );
    refused(
        attempt(&|s| s.set_outflow(2, "-u^3")),
        model,
        &["boundary 2", "outflow", "falls"],
    );
    refused(
        attempt(&|s| s.set_reaction_field(ALL, "x - 0.5")),
        model,
        &["reaction", "at least 0"],
    );
    refused(
        attempt(&|s| s.set_robin_alpha(2, "-y")),
        model,
        &["alpha", "at least 0"],
    );
    refused(
        attempt(&|s| s.set_sink(ALL, "t")),
        ErrorKind::Format,
        &["'t'"],
    );
    // It rises only up to u = 2, and the source takes u further.
    let bends_over = |solver: &mut Solver| {
        solver.set_source(ALL, 100.0)?;
        solver.set_sink(ALL, "4 * u - u^2")
    };
    let error = attempt(&bends_over).unwrap_err();
    assert!(error.message().contains("falls with u"), "{error}");
    Ok(())
}

/// Michaelis and Menten's V u / (K + u) has a pole at −K, and a second solution beyond it. Where u
/// dies out, the first integral gives the flux √(2 V (u₀ − K ln(1 + u₀ / K))).
#[test]
fn no_solution_lies_beyond_a_pole() -> Result {
    for (v, k) in [(10.0f64, 0.1f64), (125.0, 0.005)] {
        let mut solver = builtin("square")?;
        solver.set_dirichlet(1, 1.0)?;
        solver.set_sink(ALL, format!("{v} * u / ({k} + u)").as_str())?;
        solve(&mut solver, "");
        let flux = (2.0 * v * (1.0 - k * (1.0 / k).ln_1p())).sqrt();
        near("flux", solver.boundary_flux(1)?, flux, 2e-3);
    }

    // 1 − u = 25 u / (0.05 + u).
    let mut solver = builtin("square")?;
    solver.set_dirichlet(1, 1.0)?;
    solver.set_outflow(2, "25 * u / (0.05 + u)")?;
    solve(&mut solver, "");
    let root = ((24.05f64.powi(2) + 0.2).sqrt() - 24.05) / 2.0;
    near("u", solver.evaluate_at(&[1.0, 0.5])?.u, root, 1e-2);
    Ok(())
}

#[test]
fn data_on_both_sides_of_a_pole_are_refused() -> Result {
    let mut solver = builtin("square")?;
    solver.set_dirichlet(1, 1.0)?;
    solver.set_dirichlet(2, -2.0)?;
    solver.set_sink(ALL, "1e-6 * u / (0.1 + u)")?;
    set(&mut solver, "max_elements=300")?;
    let error = solver.solve().unwrap_err();
    assert!(error.message().contains("a pole or a drop"), "{error}");
    Ok(())
}
