//! A manufactured solution for each boundary condition, for interior lines, shapes and both
//! axisymmetric forms.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result};
use std::f64::consts::{E, PI};

#[test]
fn dirichlet_flux_and_robin_conditions_together() -> Result {
    // u = exp(x) cos(2y) has −Δu = 3u; here μ = 2 and c = 5.
    let u = "exp(x) * cos(2*y)";
    for (name, degree, elements, margin) in [
        ("square", 1, 8000, 2e-3),
        ("square", 3, 1500, 1e-6),
        ("cube", 1, 20_000, 3e-2),
        ("cube", 2, 4000, 1e-3),
    ] {
        let mut solver = builtin(name)?;
        solver.set_law(ALL, "constant", &[2.0])?;
        solver.set_reaction(ALL, 5.0)?;
        solver.set_source(ALL, &*format!("11 * {u}"))?;
        solver.set_dirichlet(1, u)?;
        solver.set_robin(2, 7.0, &*format!("9 * {u}"))?;
        solver.set_flux(4, "-4 * exp(x) * sin(2)")?;
        solver.set_exact_solution(u)?;
        let last = converges(name, &mut solver, degree, elements);
        within(
            "η over the energy error",
            last.estimator / (2f64.sqrt() * last.error.unwrap()),
            2.0..25.0,
        );
        let sin = 2f64.sin();
        for (tag, flux) in [
            (1, -sin),
            (2, E * sin),
            (3, 0.0),
            (4, -4.0 * (E - 1.0) * sin),
        ] {
            near(
                &format!("the flux through {tag}"),
                solver.boundary_flux(tag)?,
                flux,
                margin,
            );
        }
        set(&mut solver, "linear_solver=cholesky")?;
        solver.step()?;
        let last = solver.steps().last().unwrap();
        near(
            "conservation",
            solver.boundary_flux(ALL)?,
            5.0 * last.integral - 5.5 * (E - 1.0) * sin,
            1e-6,
        );
    }
    Ok(())
}

#[test]
fn the_estimator_sees_each_kind_of_boundary_data() -> Result {
    // A harmonic function that lives next to y = 0, and vanishes at the first mesh's vertices
    // there.
    let u = "sin(4*pi*x) * exp(-4*pi*y)";
    for (kind, alpha) in [
        ("Dirichlet", None),
        ("flux", Some(0.0)),
        ("Robin", Some(3.0)),
        ("stiff Robin", Some(1e4)),
    ] {
        let mut solver = builtin("square")?;
        solver.set_dirichlet(ALL, u)?;
        if let Some(alpha) = alpha {
            solver.set_robin(3, alpha, &*format!("(4*pi + {alpha}) * {u}"))?;
        }
        solver.set_exact_solution(u)?;
        converges(kind, &mut solver, 1, 10_000);
        let least = solver
            .levels()
            .map(|level| level.estimator / level.error.unwrap())
            .fold(f64::MAX, f64::min);
        within(&format!("{kind}: least η over the error"), least, 1.0..);
    }
    Ok(())
}

#[test]
fn conditions_on_an_interior_line() -> Result {
    // u = sin(πy) exp(−π|x − ½|) is harmonic on both sides, and its flux jumps by 2π sin(πy).
    let u = "sin(pi*y) * exp(-pi * abs(x - 0.5))";
    for (name, degree, elements, margin) in [
        ("square", 1, 6000, 3e-3),
        ("square", 3, 1000, 1e-5),
        ("cube", 2, 4000, 1e-2),
    ] {
        for alpha in [None, Some(0.0), Some(4.0)] {
            let mut solver = builtin(name)?;
            tag(&mut solver, 9, |x| x[0] - 0.5)?;
            solver.set_dirichlet(ALL, u)?;
            match alpha {
                None => solver.set_dirichlet(9, "sin(pi*y)")?,
                Some(alpha) => {
                    solver.set_robin(9, alpha, &*format!("(2*pi + {alpha}) * sin(pi*y)"))?
                }
            }
            solver.set_exact_solution(u)?;
            converges(&format!("{name} {alpha:?}"), &mut solver, degree, elements);
            near("the line's strength", solver.boundary_flux(9)?, 4.0, margin);
        }
    }
    Ok(())
}

#[test]
fn the_flux_through_a_line_without_a_condition() -> Result {
    let mut solver =
        Mesh::grid(&[&ticks(0.0, 1.0, 4)[..]; 2], |x| Some((x[0] < 0.5).into())).solver()?;
    for k in 0..=4 {
        tag(&mut solver, k + 1, |x| x[0] - f64::from(k) / 4.0)?;
    }
    solver.set_law(1, "constant", &[3.0])?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(5, 2.0)?;
    assert_eq!(solve(&mut solver, "").levels, 1);
    // In the middle the normal points out of region 0, which lies on the right.
    for (tag, flux) in [(1, -3.0), (2, 3.0), (3, -3.0), (4, 3.0), (5, 3.0)] {
        near("the flux", solver.boundary_flux(tag)?, flux, 1e-12);
    }
    refused(solver.boundary_flux(6), ErrorKind::Argument, &["tag 6"]);
    Ok(())
}

#[test]
fn a_robin_condition_on_a_circle() -> Result {
    for (degree, elements) in [(1, 6000), (2, 2000), (4, 1000)] {
        let mut solver = Mesh::ball(2, &[1.0], |_| Some(0)).solver()?;
        let u = "exp(x) * cos(y)";
        tag_round(&mut solver, 1, 1.0)?;
        solver.set_robin(1, 2.0, "exp(x) * ((x + 2) * cos(y) - y * sin(y))")?;
        solver.set_exact_solution(u)?;
        converges("disc", &mut solver, degree, elements);
    }
    Ok(())
}

#[test]
fn the_hosts_projection_gives_the_torsion_of_an_ellipse() -> Result {
    for (degree, elements, margin) in [(1, 8000, 2e-3), (3, 1000, 1e-7)] {
        let mut solver = Mesh::ball(2, &[0.5, 1.0], |_| Some(0))
            .moved(|x| x[0] *= 2.0)
            .solver()?;
        solver.tag_boundary(1)?;
        solver.set_projection(1, |points| {
            for x in points.chunks_mut(2) {
                let size = (x[0] / 2.0).hypot(x[1]);
                for x in x.iter_mut() {
                    *x /= size;
                }
            }
            Ok(())
        })?;
        solver.set_source(ALL, 2.5)?;
        let last = solve(
            &mut solver,
            &format!("degree={degree} max_elements={elements}"),
        );
        near("∫(1 − x²/4 − y²)", last.integral, PI, margin);
    }
    Ok(())
}

#[test]
fn the_scalar_axisymmetric_form() -> Result {
    // u = exp(−r²) cos z has −Δu = (5 − 4r²) u.
    let u = "exp(-x^2) * cos(y)";
    for (degree, elements, margin) in [(1, 6000, 2e-3), (3, 1000, 1e-6)] {
        let mut solver = builtin("square")?;
        solver.set_string("symmetry", "axisymmetric")?;
        solver.set_reaction(ALL, 2.0)?;
        solver.set_source(ALL, &*format!("(7 - 4*x^2) * {u}"))?;
        solver.set_robin(2, 3.0, u)?;
        solver.set_dirichlet(4, u)?;
        solver.set_exact_solution(u)?;
        let total = PI * (1.0 - 1.0 / E) * 1f64.sin();
        near(
            "∫u",
            converges("axisymmetric", &mut solver, degree, elements).integral,
            total,
            margin,
        );
        near(
            "the flux through the top",
            solver.boundary_flux(4)?,
            -total,
            margin,
        );
        near(
            "the flux through the mantle",
            solver.boundary_flux(2)?,
            -4.0 * PI / E * 1f64.sin(),
            margin,
        );
    }
    Ok(())
}

#[test]
fn the_magnetic_axisymmetric_form() -> Result {
    // A = r exp(−r²) cos z has B_z = (2 − 2r²) A/r and the current density (9 − 4r²) A.
    let u = "x * exp(-x^2) * cos(y)";
    for (degree, elements, margin) in [(1, 6000, 2e-2), (3, 1000, 1e-4)] {
        let mut solver = builtin("square")?;
        solver.set_string("symmetry", "axisymmetric_magnetic")?;
        solver.set_source(ALL, &*format!("(9 - 4*x^2) * {u}"))?;
        solver.set_dirichlet(2, u)?;
        solver.set_flux(4, "-x * exp(-x^2) * sin(1)")?;
        solver.set_exact_solution(u)?;
        converges("magnetic", &mut solver, degree, elements);
        near(
            "B_z on the axis",
            solver.evaluate_at(&[0.0, 0.3])?.gradient[0],
            2.0 * 0.3f64.cos(),
            margin,
        );
        near(
            "−B_r",
            solver.evaluate_at(&[0.5, 0.7])?.gradient[1],
            -0.5 * (-0.25f64).exp() * 0.7f64.sin(),
            3.0 * margin,
        );
    }
    Ok(())
}

#[test]
fn a_saturated_core_in_a_long_solenoid() -> Result {
    // H is 3 throughout the core, so B solves (1 + B²) B = 3, and the flux through the core is 2π
    // A(1) = πB.
    let mut solver =
        Mesh::grid(&[&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0]], |x| Some(x[0] as i32)).solver()?;
    solver.set_law_formula(0, "1 + t")?;
    solver.set_source(1, 3.0)?;
    solver.set_flux(ALL, 0.0)?;
    solve(
        &mut solver,
        "symmetry=axisymmetric_magnetic degree=3 relative_tolerance=1e-4",
    );
    near(
        "A",
        solver.evaluate_at(&[1.0, 0.4])?.u,
        slope_for(|t| 1.0 + t, 3.0) / 2.0,
        1e-6,
    );
    near("H", solver.evaluate_at(&[0.0, 0.4])?.flux[0], 3.0, 1e-4);
    Ok(())
}

#[test]
fn a_mesh_that_cannot_be_axisymmetric_is_refused() -> Result {
    for (name, kind, word) in [
        ("lshape", ErrorKind::Mesh, "radius"),
        ("cube", ErrorKind::Argument, "2D"),
    ] {
        let mut solver = builtin(name)?;
        solver.set_string("symmetry", "axisymmetric")?;
        refused(solver.solve(), kind, &[word]);
    }
    Ok(())
}
