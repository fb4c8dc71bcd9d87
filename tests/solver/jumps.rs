//! Dirichlet data that jump.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver};
use std::f64::consts::PI;

/// u = 1 on the side y = 1, and 0 on the others.
fn hot_lid(name: &str) -> Result<Solver> {
    let mut solver = builtin(name)?;
    solver.set_dirichlet(ALL, 0.0)?;
    solver.set_dirichlet(4, 1.0)?;
    Ok(solver)
}

#[track_caller]
fn warns(solver: &Solver, words: &[&str]) {
    let warnings: Vec<_> = solver.warnings().collect();
    println!("{warnings:?}");
    assert_eq!(warnings.len(), 1);
    assert!(words.iter().all(|word| warnings[0].contains(word)));
}

#[test]
fn the_hot_lid_converges_at_the_optimal_rate() -> Result {
    for degree in 1..=3 {
        let mut solver = hot_lid("square")?;
        solve(&mut solver, &format!("degree={degree}"));
        // Four rotated copies add up to 1.
        near("u", solver.evaluate_at(&[0.5, 0.5])?.u, 0.25, 0.005);
        warns(&solver, &["jump by 1.00e0", "(0.0, 1.0)", "(1.0, 1.0)"]);
        solve(&mut solver, "max_elements=10000");
        let optimal = -f64::from(degree) / 2.0;
        let rate = rate(&solver, "estimator");
        within("the rate", rate, 1.35 * optimal..0.87 * optimal);
    }
    Ok(())
}

#[test]
fn a_lid_jumps_along_its_edges_in_3d() -> Result {
    let mut solver = hot_lid("cube")?;
    solve(&mut solver, "degree=2 relative_tolerance=0.25");
    near("u", solver.evaluate_at(&[0.5; 3])?.u, 1.0 / 6.0, 0.03);
    warns(&solver, &["jump"]);
    Ok(())
}

#[test]
fn a_jump_inside_a_formula_is_solved_for_any_law() -> Result {
    // The angle around a point solves the equation for each isotropic law.
    for mu in [
        "1",
        "1 + t",
        "(1 + t)^(-0.25)",
        "1 + 2000 * t^4 / (t^4 + 2e4)",
    ] {
        for (at, offset, degree) in [(0.3, 0.0, 2), (0.5, 300.0, 3)] {
            let mut solver = builtin("square")?;
            solver.set_law_formula(ALL, mu)?;
            solver.set_dirichlet(ALL, &*format!("{offset} + atan2(abs(y), x - {at})"))?;
            let last = solve(&mut solver, &format!("degree={degree}"));
            println!("μ = {mu}: {} elements", last.elements);
            for [x, y] in [[0.6, 0.4], [0.2, 0.2]] {
                let u = solver.evaluate_at(&[x, y])?.u - offset;
                near("u", u, y.atan2(x - at), 0.01);
            }
            warns(&solver, &["3.14e0", &format!("({at}, 0.0)")]);
        }
    }
    Ok(())
}

#[test]
fn a_jump_does_not_loosen_the_relative_tolerance() -> Result {
    for mu in ["1", "1 + t"] {
        let mut solver = hot_lid("square")?;
        solver.set_law_formula(ALL, mu)?;
        let [coarse, fine] = [0.2, 0.02].map(|tolerance| {
            let options = format!("degree=2 relative_tolerance={tolerance}");
            solve(&mut solver, &options).estimator
        });
        within("the fall of η", coarse / fine, 6.0..14.0);
    }
    Ok(())
}

#[test]
fn data_jump_against_a_periodic_tie_and_against_the_axis() -> Result {
    // A sawtooth: u = ½ − Σ sin(2πkx) cosh(2πk(1 − y)) / (πk cosh(2πk)).
    let mut solver = builtin("square")?;
    solver.set_periodic(1, 2, 1)?;
    solver.set_dirichlet(3, "x")?;
    solve(&mut solver, "relative_tolerance=0.15");
    let term = |k: f64| (0.5 * k).sin() * (1.6 * k).cosh() / (k * (2.0 * k).cosh());
    let sum: f64 = (1..20).map(|k| term(PI * f64::from(k))).sum();
    near("u", solver.evaluate_at(&[0.25, 0.2])?.u, 0.5 - sum, 0.01);
    warns(&solver, &["(0.0, 0.0)", "(1.0, 0.0)"]);

    // u = tan(θ/2), with the polar angle θ, is 0 on the axis and 1 on the equator.
    let u = "x / (hypot(x, y) + y + 1e-300)";
    let mut solver = builtin("square")?;
    solver.set_dirichlet(ALL, u)?;
    solver.set_dirichlet(3, 1.0)?;
    solve(&mut solver, "degree=2 symmetry=axisymmetric_magnetic");
    let u = solver.evaluate_at(&[0.5, 0.5])?.u;
    near("u", u, (PI / 8.0).tan(), 0.01);
    warns(&solver, &["(0.0, 0.0)"]);
    Ok(())
}

#[test]
fn steep_data_and_rounded_zeros_are_no_jumps() -> Result {
    for u in [
        "abs(x - 0.3)^0.25",
        "tanh((x - 0.3) / 1e-5)",
        "sin(pi*x) * sin(pi*y)",
    ] {
        let mut solver = builtin("square")?;
        solver.set_source(ALL, 1.0)?;
        solver.set_dirichlet(ALL, u)?;
        if u.starts_with("sin") {
            solver.set_dirichlet(4, 0.0)?;
        }
        solve(&mut solver, "max_elements=3000");
        assert_eq!(solver.warnings().len(), 0, "{u}");
    }
    let mut solver = hot_lid("square")?;
    solve(&mut solver, "degree=2");
    solver.set_dirichlet(4, "x * (1 - x)")?;
    solve(&mut solver, "");
    assert_eq!(solver.warnings().len(), 0);
    Ok(())
}
