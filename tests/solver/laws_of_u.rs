//! Laws that depend on u, against Kirchhoff's transform: w = ∫k du solves Poisson's equation.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, Result, Solver, ULawBatch};
use std::f64::consts::PI;

/// k = e^u from 1 to 100, where w = e^u − 1 is 99 times a product of sines.
fn dome(dimension: usize) -> Result<Solver> {
    let mut solver = Mesh::unit(dimension, 2).solver()?;
    let sines = ["sin(pi*x)", "sin(pi*y)", "sin(pi*z)"][..dimension].join("*");
    solver.set_law_formula(ALL, "exp(u)")?;
    solver.set_source(ALL, format!("99 * {dimension} * pi^2 * {sines}").as_str())?;
    solver.set_exact_solution(&format!("log(1 + 99 * {sines})"))?;
    Ok(solver)
}

/// A slab from u = 0 at x = 0 to u = 1 at x = 1, with k = 1 + 99 u. So w = u + 49.5 u² = 50.5 x.
fn slab(dimension: usize) -> Result<Solver> {
    let mut solver = builtin(["square", "cube"][dimension - 2])?;
    solver.set_law_formula(ALL, "1 + 99 * u")?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(2, 1.0)?;
    solver.set_exact_solution("(sqrt(1 + 9999 * x) - 1) / 99")?;
    Ok(solver)
}

fn in_slab(x: f64) -> f64 {
    ((1.0 + 9999.0 * x).sqrt() - 1.0) / 99.0
}

/// k = e^u from 1 to 100 across a slab, where u = x ln 100 plus a bump is smooth.
fn ramp(dimension: usize) -> Result<Solver> {
    let mut solver = builtin(["square", "cube"][dimension - 2])?;
    let w = "exp(x * log(100)) * (1 + 0.3 * cos(pi * y))";
    let laplacian = "exp(x * log(100)) * (log(100)^2 + 0.3 * (log(100)^2 - pi^2) * cos(pi * y))";
    let u = format!("log({w})");
    solver.set_law_formula(ALL, "exp(u)")?;
    solver.set_source(ALL, format!("-{laplacian}").as_str())?;
    solver.set_dirichlet(ALL, u.as_str())?;
    solver.set_exact_solution(&u)?;
    Ok(solver)
}

#[test]
fn a_hundredfold_conductivity_converges_at_the_optimal_rate() -> Result {
    for (dimension, degree, elements) in [
        (2, 1, 6000),
        (2, 2, 2000),
        (2, 3, 800),
        (2, 4, 500),
        (3, 1, 20_000),
        (3, 2, 3000),
    ] {
        is_optimal("k = e^u", &mut ramp(dimension)?, degree, elements);
    }
    Ok(())
}

#[test]
fn the_default_options_meet_their_tolerance() -> Result {
    let mut solver = dome(2)?;
    let last = solve(&mut solver, "");
    near(
        "u in the centre",
        solver.evaluate_at(&[0.5, 0.5])?.u,
        100f64.ln(),
        2e-3,
    );
    within("the error", last.error.unwrap(), ..0.05 * last.scale);
    for scheme in SCHEMES {
        let mut solver = slab(2)?;
        solve(&mut solver, &format!("scheme={scheme} degree=2"));
        near("the flux", solver.boundary_flux(2)?, 50.5, 2e-3);
    }
    Ok(())
}

#[test]
fn a_formula_a_table_and_a_callback_agree() -> Result {
    let mut solvers = [slab(2)?, slab(2)?, slab(2)?, slab(2)?];
    solvers[1].set_law_u_table(ALL, &[-0.005, 0.5, 1.1], &[0.505, 50.5, 109.9])?;
    solvers[2].set_law_of_u(ALL, |batch: ULawBatch| {
        for (mu, u) in batch.mu.iter_mut().zip(batch.u) {
            *mu = 1.0 + 99.0 * u;
        }
        Ok(())
    })?;
    solvers[3].set_law_tensor_formula(ALL, "1 + 99*u, 0, 0, 1 + 99*u")?;
    for solver in &mut solvers {
        solve(solver, "degree=2 relative_tolerance=0.01");
        near("u", solver.evaluate_at(&[0.3, 0.4])?.u, in_slab(0.3), 1e-4);
        near("σ", solver.evaluate_at(&[0.3, 0.4])?.flux[0], 50.5, 0.01);
        assert_eq!(solver.warnings().len(), 0);
    }
    Ok(())
}

#[test]
fn a_law_may_depend_on_the_gradient_too() -> Result {
    // (1 + u)² u′³ = 1 for (1 + u)^(5/3) = 1 + 5x/3.
    let exact = |x: f64| (1.0 + x / 0.6).powf(0.6) - 1.0;
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, "(1 + u)^2 * (t + 1e-9)")?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(2, exact(1.0))?;
    let goals = [
        (Quantity::Value(&[0.4, 0.3]), exact(0.4)),
        (Quantity::Flux(2), 1.0),
    ];
    bars_hold(&mut solver, &goals, 1e-5)
}

#[test]
fn goals_have_bars_that_hold() -> Result {
    let goals = [
        (Quantity::Value(&[0.3, 0.4]), in_slab(0.3)),
        (
            Quantity::Mean(ALL),
            integral(|s| 2.0 * s * in_slab(s * s), 0.0, 1.0),
        ),
    ];
    bars_hold(&mut slab(2)?, &goals, 1e-4)?;
    let at = [0.3, 0.4, 0.5];
    let goals = [(
        Quantity::Value(&at),
        0.3 * 100f64.ln() + (0.3 * (0.4 * PI).cos()).ln_1p(),
    )];
    bars_hold(&mut ramp(3)?, &goals, 1e-2)
}

#[test]
fn a_goals_derivative_counts_the_change_of_the_law() -> Result {
    // A uniform source adds s times the torsion function to w, and that over k to u.
    const TORSION_IN_THE_CENTRE: f64 = 0.073_671_353;
    let mut solver = dome(2)?;
    bars_hold(
        &mut solver,
        &[(Quantity::Value(&[0.5, 0.5]), 100f64.ln())],
        1e-4,
    )?;
    near(
        "du/ds",
        solver.goal_derivative(0, ALL)?,
        TORSION_IN_THE_CENTRE / 100.0,
        0.01,
    );
    Ok(())
}

#[test]
fn a_conductivity_without_a_value_at_zero_needs_no_guess() -> Result {
    // k = 1000/u in kelvin, between a heat flux of 500 and a Robin condition.
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, "1000 / u")?;
    solver.set_robin(1, 10.0, 3000.0)?;
    solver.set_flux(2, 500.0)?;
    bars_hold(
        &mut solver,
        &[(Quantity::Value(&[1.0, 0.5]), 350.0 * 0.5f64.exp())],
        1e-6,
    )
}

#[test]
fn the_bound_says_that_there_is_no_energy() -> Result {
    let mut solver = slab(2)?;
    let last = solve(&mut solver, "bound=1 degree=2");
    assert_eq!(last.guaranteed, Some(false));
    assert!(solver.warnings().any(|text| text.contains("no energy")));
    Ok(())
}

#[test]
fn leaving_a_table_gets_a_warning_and_a_bad_law_is_refused() -> Result {
    let mut solver = slab(2)?;
    solver.set_law_u_table(ALL, &[0.0, 0.5], &[1.0, 2.0])?;
    solve(&mut solver, "");
    assert!(
        solver
            .warnings()
            .any(|text| text.contains("extend the table"))
    );

    refused(
        solver.set_law_u_table(ALL, &[1.0, 1.0], &[1.0; 2]),
        ErrorKind::Model,
        &["rise"],
    );
    refused(
        solver.set_law_u_table(ALL, &[0.0, 1.0], &[1.0, 0.0]),
        ErrorKind::Model,
        &["positive"],
    );
    refused(solver.set_source(ALL, "u"), ErrorKind::Format, &["'u'"]);
    solver.set_law_formula(ALL, "0.5 - u")?;
    refused(solver.solve(), ErrorKind::Model, &["at u =", "positive"]);
    Ok(())
}

#[test]
fn a_tensor_may_vary_in_space() -> Result {
    // With u = e^x sin y.
    let mut solver = builtin("square")?;
    solver.set_law_tensor_formula(ALL, "2 + x, y/2, y/2, 2")?;
    solver.set_source(ALL, "-exp(x) * ((1.5 + x) * sin(y) + y * cos(y))")?;
    solver.set_dirichlet(ALL, "exp(x) * sin(y)")?;
    solver.set_exact_solution("exp(x) * sin(y)")?;
    is_optimal("T(x)", &mut solver, 2, 2000);

    solver.set_law_tensor_formula(ALL, "1, 2*x, 2*x, 1")?;
    refused(
        solver.solve(),
        ErrorKind::Model,
        &["tensor at", "positive definite"],
    );
    Ok(())
}

/// By Kirchhoff's transform, the flux through the unit slab is ∫μ du.
#[test]
fn a_step_or_a_peak_between_the_quadrature_points_is_found() -> Result {
    let cases = [
        ("if(u < 273.15, 2.2, 0.56)", [253.15, 283.15], 49.6),
        (
            "1 + 19 * max(0, 1 - abs(u - 325) / 0.2)",
            [300.0, 400.0],
            103.8,
        ),
    ];
    for (law, [cold, hot], flux) in cases {
        let mut solver = builtin("square")?;
        solver.set_law_formula(ALL, law)?;
        solver.set_dirichlet(1, cold)?;
        solver.set_dirichlet(2, hot)?;
        solve(&mut solver, "relative_tolerance=0.15");
        near(law, solver.boundary_flux(2)?, flux, 1e-2);
    }
    Ok(())
}
