//! Backward Euler steps in one solver, with the mesh following the solution.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, Result};
use std::f64::consts::PI;

#[test]
fn a_mode_decays_as_backward_euler_has_it() -> Result {
    for (mesh, options) in [
        ("square", "degree=3 relative_tolerance=1e-3"),
        ("cube", "degree=2"),
    ] {
        let mut solver = builtin(mesh)?;
        let at = &[0.5; 3][..solver.get_int("dimension")? as usize];
        solver.set_dirichlet(1, 0.0)?;
        solver.set_dirichlet(2, 0.0)?;
        solver.set_source(ALL, "pi^2 * sin(pi * x)")?;
        solve(&mut solver, options);
        solver.unset("source", ALL)?;
        solver.set_capacity(ALL, 2.0)?;
        let mut amplitude = 1.0;
        for length in [0.01, 0.01, 0.05] {
            solver.start_time_step(length)?;
            solve(&mut solver, "");
            amplitude /= 1.0 + PI * PI * length / 2.0;
            near("u", solver.evaluate_at(at)?.u, amplitude, 5e-3);
        }
    }
    Ok(())
}

/// From x (1 − x), the step gives that less 2 / k² (1 − cosh(k (x − ½)) / cosh(k / 2)), with k² = C / τ.
#[test]
fn a_goals_bar_holds_for_one_step() -> Result {
    let mut solver = builtin("square")?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(2, 0.0)?;
    solver.set_source(ALL, 2.0)?;
    solve(&mut solver, "degree=2");
    solver.unset("source", ALL)?;
    solver.set_capacity(ALL, 2.0)?;
    solver.start_time_step(0.02)?;
    let k: f64 = 10.0;
    let mean = 1.0 / 6.0 - 2.0 / k.powi(2) + 4.0 / k.powi(3) * (k / 2.0).tanh();
    bars_hold(&mut solver, &[(Quantity::Mean(ALL), mean)], 1e-5)
}

#[test]
fn two_hundred_steps_with_a_moving_source_conserve_heat_in_bounded_memory() -> Result {
    const LENGTH: f64 = 0.005;
    let mut in_the_end = Vec::new();
    for offset in [0.0, 300.0] {
        // An insulated plate of two materials, under a torch that goes round twice.
        let axis = ticks(0.0, 1.0, 2);
        let mut solver = Mesh::grid(&[&axis, &axis], |x| Some((x[0] > 0.5).into())).solver()?;
        solver.set_law(ALL, "constant", &[0.1])?;
        solver.set_capacity(1, 3.0)?;
        solver.set_flux(ALL, 0.0)?;
        solver.set_initial_guess(offset)?;
        let mut peaks = Vec::new();
        for step in 1..=200 {
            let (sin, cos) = (4.0 * PI * LENGTH * f64::from(step)).sin_cos();
            solver.unset("point_sources", ALL)?;
            solver.add_point_source(&[0.5 + 0.3 * cos, 0.5 + 0.3 * sin], 0.05, 1.0)?;
            solver.start_time_step(LENGTH)?;
            peaks.push(solve(&mut solver, "relative_tolerance=0.15").peak_bytes as f64);
        }
        let [left, right] = [solver.integrals(0)?, solver.integrals(1)?];
        let heat = left.integral + 3.0 * right.integral - 2.0 * offset;
        near("the heat", heat, 200.0 * LENGTH, 1e-3);
        within(
            "the memory after 200 steps over that after 100",
            peaks[199] / peaks[99],
            ..1.1,
        );
        in_the_end.push(solver.evaluate_at(&[0.2, 0.5])?.u - offset);
    }
    near("u in kelvin", in_the_end[1], in_the_end[0], 0.01);
    Ok(())
}

#[test]
fn coarsening_keeps_the_heat_at_every_degree() -> Result {
    for (mesh, degree) in [
        ("square", 1),
        ("square", 2),
        ("square", 4),
        ("cube", 1),
        ("cube", 3),
    ] {
        let mut solver = builtin(mesh)?;
        solver.set_flux(ALL, 0.0)?;
        set(
            &mut solver,
            &format!("degree={degree} linear_solver=cholesky max_elements=1"),
        )?;
        refine_uniformly(&mut solver, 3)?;
        solver.set_initial_guess("exp(5 * x * y)")?;
        let heat = solver.integrals(ALL)?.integral;
        solver.start_time_step(1.0)?;
        for _ in 0..3 {
            solver.coarsen(&marks(&solver, |_| true))?;
        }
        within(
            "what interpolation loses",
            (solver.integrals(ALL)?.integral / heat - 1.0).abs(),
            1e-8..,
        );
        near("the heat", solve(&mut solver, "").integral, heat, 1e-11);
    }
    Ok(())
}

#[test]
fn a_plate_cools_by_radiation() -> Result {
    // It conducts so well that its temperature is uniform: 500 (T − T₀) / Δt + 4 ε T⁴ = 0.
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, "1e4 * u")?;
    solver.set_capacity(ALL, 500.0)?;
    solver.set_outflow(ALL, "5e-8 * u^4")?;
    solver.set_initial_guess(1000.0)?;
    let mut before = 1000.0;
    for _ in 0..3 {
        solver.start_time_step(1.0)?;
        let now = solve(&mut solver, "degree=2").integral;
        near("the loss", 500.0 * (before - now), 2e-7 * now.powi(4), 1e-4);
        before = now;
    }
    refused(
        solver.start_time_step(0.0),
        ErrorKind::Argument,
        &["time step"],
    );
    refused(
        solver.set_capacity(0, -1.0),
        ErrorKind::Argument,
        &["capacity"],
    );
    Ok(())
}

#[test]
fn a_uniform_u_moves_under_a_law_of_u() -> Result {
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, "9.2 + 0.0175 * u")?;
    solver.set_flux(ALL, 0.0)?;
    solver.set_capacity(ALL, 360.0)?;
    solver.set_source(ALL, 100.0)?;
    solver.set_initial_guess(300.0)?;
    for step in 1..=5 {
        solver.start_time_step(20.0)?;
        solve(&mut solver, "");
        let mean = 300.0 + f64::from(step) * 2000.0 / 360.0;
        near("the mean", solver.get_real("integral")?, mean, 1e-10);
    }
    Ok(())
}
