//! Data that lie between the quadrature points of the first mesh.

use crate::example;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver};
use std::f64::consts::PI;

/// Points spread evenly over the middle of the unit cube, by no pattern of a mesh.
fn places(count: usize) -> impl Iterator<Item = [f64; 3]> {
    let steps = [0.8191725133961645, 0.6710436067037893, 0.5497004779019703];
    (1..=count).map(move |k| steps.map(|step| 0.06 + 0.88 * (k as f64 * step).fract()))
}

/// The squared distance from a point.
fn distance2(centre: &[f64]) -> String {
    let squares = centre.iter().zip(["x", "y", "z"]);
    let squares: Vec<_> = squares.map(|(c, x)| format!("({x} - {c})^2")).collect();
    format!("({})", squares.join(" + "))
}

/// A Gaussian whose integral is 1.
fn well(centre: &[f64], width: f64) -> String {
    let total = (PI.sqrt() * width).powi(centre.len() as i32);
    format!("exp(-{} / {width}^2) / {total}", distance2(centre))
}

/// All that a source gives leaves through the boundary.
#[track_caller]
fn check_total(solver: &mut Solver, source: &str, total: f64, options: &str) -> Result {
    solver.set_source(ALL, source)?;
    let last = solve(solver, options);
    let what = format!("{options}: the flux on {} elements", last.elements);
    near(&what, -solver.boundary_flux(ALL)?, total, 0.02);
    Ok(())
}

#[test]
fn a_well_is_found_however_weak_beside_the_rest() -> Result {
    for (u, options) in [
        ("x", "relative_tolerance=0.3"),
        ("x", "degree=3"),
        ("x", "degree=2 indicator=plain"),
        ("0", "degree=2 max_elements=500"),
        ("300 + 1000*x", ""),
        ("1000*x*y", "degree=2"),
    ] {
        for place in [[0.4, 0.33, 0.0], [0.5; 3]].into_iter().chain(places(1)) {
            let mut solver = builtin("square")?;
            solver.set_dirichlet(ALL, u)?;
            check_total(&mut solver, &well(&place[..2], 0.005), 1.0, options)?;
        }
    }
    Ok(())
}

#[test]
fn the_stated_widths_are_seen_in_2d() -> Result {
    for place in places(6) {
        let disc = format!("if({} < 0.005^2, 1, 0)", distance2(&place[..2]));
        for (source, total) in [(disc, PI * 25e-6), (well(&place[..2], 0.002), 1.0)] {
            let mut solver = builtin("square")?;
            solver.set_dirichlet(ALL, "100*x")?;
            check_total(&mut solver, &source, total, "")?;
        }
    }
    Ok(())
}

#[test]
fn the_stated_widths_are_seen_in_3d() -> Result {
    for (k, place) in places(2).enumerate() {
        let ball = format!("if({} < 0.025^2, 1, 0)", distance2(&place));
        let (source, total) = match k % 2 {
            0 => (ball, PI * 0.05f64.powi(3) / 6.0),
            _ => (well(&place, 0.01), 1.0),
        };
        let mut solver = builtin("cube")?;
        solver.set_dirichlet(ALL, "100*x")?;
        check_total(&mut solver, &source, total, "")?;
    }
    Ok(())
}

#[test]
fn the_far_tail_of_a_well_is_no_underflow() -> Result {
    for place in places(12) {
        let source = well(&place[..2], 0.002);
        let options = "degree=2 relative_tolerance=0.3";
        check_total(&mut builtin("square")?, &source, 1.0, options)?;
    }
    Ok(())
}

#[test]
fn a_well_is_found_in_a_long_strip_and_around_an_axis() -> Result {
    for cells in [4, 100] {
        let axes = [&ticks(0.0, 100.0, cells)[..], &[0.0, 0.5, 1.0]];
        let mut solver = Mesh::grid(&axes, |_| Some(0)).solver()?;
        solver.set_dirichlet(ALL, "x")?;
        check_total(&mut solver, &well(&[41.3, 0.33], 0.03), 1.0, "")?;
    }
    let mut solver = builtin("square")?;
    solver.set_dirichlet(ALL, "100*y")?;
    let ring = well(&[0.4, 0.33], 0.005);
    check_total(&mut solver, &ring, 0.8 * PI, "symmetry=axisymmetric")
}

#[test]
fn a_well_balances_a_floating_part() -> Result {
    let mut solver = builtin("square")?;
    solver.set_flux(ALL, -0.25)?;
    check_total(&mut solver, &well(&[0.4, 0.33], 0.005), 1.0, "degree=2")
}

#[test]
fn narrow_boundary_data_are_found() -> Result {
    let peak = well(&[0.37], 0.001);
    for (name, flux) in [("square", peak.clone()), ("cube", well(&[0.4, 0.33], 0.01))] {
        let mut solver = builtin(name)?;
        solver.set_dirichlet(1, 0.0)?;
        solver.set_dirichlet(2, 100.0)?;
        let tag = if name == "square" { 3 } else { 5 };
        solver.set_flux(tag, &*flux)?;
        solve(&mut solver, "");
        near("the flux", solver.boundary_flux(tag)?, 1.0, 0.02);
    }

    // The Poisson kernel of the square, by its Fourier series.
    let term = |k: f64| (0.37 * k * PI).sin() * (0.5 * k * PI).sin() / (0.5 * k * PI).cosh();
    let kernel: f64 = (1..20).map(|k| term(k.into())).sum();
    for alpha in [None, Some(1e4)] {
        let mut solver = builtin("square")?;
        solver.set_dirichlet(ALL, 0.0)?;
        match alpha {
            None => solver.set_dirichlet(3, &*peak)?,
            Some(alpha) => solver.set_robin(3, alpha, &*format!("{alpha} * {peak}"))?,
        }
        solve(&mut solver, "degree=2 relative_tolerance=0.01");
        near("u", solver.evaluate_at(&[0.5, 0.5])?.u, kernel, 0.02);
    }
    Ok(())
}

#[test]
fn a_narrow_flux_source_is_found() -> Result {
    // f = ∇v is solved by u = v, whose energy norm is √π for a Gaussian of height 1.
    let v = format!("exp(-{} / 0.004^2)", distance2(&[0.4, 0.33]));
    let f = format!("-2 * (x - 0.4) / 0.004^2 * {v}, -2 * (y - 0.33) / 0.004^2 * {v}");
    let mut solver = builtin("square")?;
    solver.set_flux_source(ALL, &*f)?;
    let last = solve(&mut solver, "degree=2");
    near("the norm", last.energy_norm, PI.sqrt(), 0.01);
    Ok(())
}

#[test]
fn a_narrow_barrier_in_the_law_is_found() -> Result {
    // Resistances in series: 1 + 1.
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, &format!("1 / (1 + {})", well(&[0.3], 0.003)))?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(2, 1.0)?;
    solve(&mut solver, "degree=2");
    near("the flux", solver.boundary_flux(2)?, 0.5, 0.02);
    Ok(())
}

#[test]
fn data_that_were_seen_keep_their_estimator() -> Result {
    let smooth = |name: &str| {
        let mut solver = builtin(name)?;
        solver.set_source(ALL, "sin(pi*x) * sin(pi*y) * exp(z)")?;
        solver.set_dirichlet(1, "y^0.25")?;
        solver.set_robin(2, 1.0, "cos(3*y)")?;
        Ok(solver)
    };
    let cases: [&dyn Fn() -> Result<Solver>; 3] =
        [&|| smooth("square"), &|| smooth("cube"), &|| {
            example::example("newton", 1.0, 0.1)
        }];
    for case in cases {
        for (degree, elements) in [(1, 1), (1, 1000), (3, 1)] {
            let options = format!("degree={degree} tolerance=1e-9 theta=0.5");
            let mut solver = case()?;
            set(&mut solver, &format!("{options} max_elements={elements}"))?;
            solver.solve()?;
            let last = *solver.steps().last().unwrap();
            // The same level, where it ends no run.
            let mut solver = case()?;
            set(&mut solver, &options)?;
            for _ in 0..last.levels {
                solver.step()?;
            }
            near("η", last.estimator, solver.get_real("estimator")?, 1e-2);
        }
    }
    Ok(())
}
