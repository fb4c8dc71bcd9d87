//! Higher degrees and tetrahedra.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver};
use std::f64::consts::PI;

pub fn corner(name: &str) -> Result<Solver> {
    let mut solver = builtin(name)?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, 1.0)?;
    Ok(solver)
}

#[test]
fn the_lshape_converges_at_half_the_degree() -> Result {
    for (degree, elements) in [(1, 30_000), (2, 10_000), (3, 8000), (4, 6000)] {
        let mut solver = corner("lshape")?;
        let optimal = -f64::from(degree) / 2.0;
        solve(
            &mut solver,
            &format!("degree={degree} max_elements={elements}"),
        );
        within(
            &format!("degree {degree}: rate"),
            rate(&solver, "estimator"),
            1.15 * optimal..0.93 * optimal,
        );
        within(
            &format!("degree {degree}: CG iterations"),
            mean_iterations(&solver, 1000..),
            1.0..8.0,
        );
    }
    Ok(())
}

#[test]
fn degree_four_finds_the_energy_to_eleven_digits() -> Result {
    for scheme in SCHEMES {
        let mut solver = corner("lshape")?;
        let last = solve(
            &mut solver,
            &format!("scheme={scheme} degree=4 tolerance=1e-6 theta=0.5"),
        );
        near(
            &format!("{scheme}: E − E* at {} elements", last.elements),
            last.energy + 0.054028964318,
            0.0,
            1e-11,
        );
        // The drops are near the last digit of E, and still tell when to stop.
        within(
            "the last drop over λ²η²",
            last.energy_drop / (0.1 * last.estimator).powi(2),
            1e-12..=1.0,
        );
        within("κ", last.quotient, 0.2..3.0);
        within(
            "steps a level",
            last.total_steps as f64 / last.levels as f64,
            ..3.0,
        );
    }
    Ok(())
}

#[test]
fn a_smooth_solution_in_3d_converges_at_a_third_of_the_degree() -> Result {
    // u = sin(k·x) with |k|² = 14 and μ = 1 + t/20, so that g = −Δu · (1 + 3t/20).
    let phase = "(x + 2*y + 3*z)";
    for (degree, elements) in [(1, 30_000), (2, 6000), (3, 3000), (4, 1500)] {
        let mut solver = builtin("cube")?;
        solver.set_law_formula(ALL, "1 + t/20")?;
        solver.set_source(ALL, &*format!("14 * sin{phase} * (1 + 2.1 * cos{phase}^2)"))?;
        solver.set_dirichlet(ALL, &*format!("sin{phase}"))?;
        solver.set_exact_solution(&format!("sin{phase}"))?;
        converges("cube", &mut solver, degree, elements);
        within(
            &format!("degree {degree}: CG iterations"),
            mean_iterations(&solver, 300..),
            1.0..12.0,
        );
    }
    Ok(())
}

#[test]
fn the_fichera_corner() -> Result {
    for (degree, elements, rates) in [(1, 150_000, -0.36..-0.30), (2, 20_000, -0.75..-0.5)] {
        let mut solver = corner("fichera")?;
        solve(
            &mut solver,
            &format!("degree={degree} max_elements={elements}"),
        );
        within(
            &format!("degree {degree}: rate"),
            rate(&solver, "estimator"),
            rates,
        );
        within(
            &format!("degree {degree}: CG iterations"),
            mean_iterations(&solver, 2000..),
            1.0..8.0,
        );
    }
    Ok(())
}

#[test]
fn a_ball_keeps_the_order() -> Result {
    // u = cos(πr/2) vanishes on the sphere, and only there.
    for (degree, elements, margin) in [
        (1, 20_000, 2e-2),
        (2, 5000, 1e-4),
        (3, 2500, 1e-4),
        (4, 1500, 1e-6),
    ] {
        let mut solver = Mesh::ball(3, &[1.0], |_| Some(0)).solver()?;
        let r = "sqrt(x^2 + y^2 + z^2)";
        tag_round(&mut solver, 1, 1.0)?;
        solver.set_source(
            ALL,
            &*format!("pi^2/4 * cos(pi/2 * {r}) + pi * sin(pi/2 * {r}) / {r}"),
        )?;
        solver.set_exact_solution(&format!("cos(pi/2 * {r})"))?;
        converges("ball", &mut solver, degree, elements);
        near(
            "the volume",
            solver.integrals(ALL)?.measure,
            4.0 * PI / 3.0,
            margin,
        );
        near("the flux", solver.boundary_flux(1)?, -2.0 * PI * PI, margin);
    }
    Ok(())
}

#[test]
fn a_cylinder_keeps_the_order() -> Result {
    for (degree, elements) in [(1, 20_000), (2, 5000), (3, 2500), (4, 1500)] {
        let across = &mirrored(&[1.0])[..];
        let mesh =
            Mesh::grid(&[across, across, &[0.0, 1.0]], |_| Some(0)).moved(|x| round(&mut x[..2]));
        let mut solver = mesh.solver()?;
        tag(&mut solver, 1, |x| norm(&x[..2]) - 1.0)?;
        solver.set_cylinder(1, [0.0; 3], [0.0, 0.0, 2.0], 1.0)?;
        solver.set_dirichlet(1, 0.0)?;
        solver.set_source(ALL, "(4 + pi^2 * (1 - x^2 - y^2)) * cos(pi*z)")?;
        solver.set_exact_solution("(1 - x^2 - y^2) * cos(pi*z)")?;
        converges("cylinder", &mut solver, degree, elements);
    }
    Ok(())
}
