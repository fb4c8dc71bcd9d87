//! Periodic and antiperiodic pairs, and parts on which u floats.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result};
use std::f64::consts::PI;

#[test]
fn pairs_under_a_translation() -> Result {
    // Each u is a product of waves, with −Δu = k²π²u. With all signs 1, nothing fixes its constant.
    for (name, signs, degree, elements) in [
        ("square", &[1, 1][..], 1, 6000),
        ("square", &[-1, 1], 1, 6000),
        ("square", &[-1, -1], 3, 1000),
        ("square", &[1, 1], 4, 1000),
        ("cube", &[1, -1, -1], 1, 30_000),
        ("cube", &[-1, 1, -1], 2, 6000),
        ("cube", &[-1, -1, -1], 3, 2500),
    ] {
        let mut solver = builtin(name)?;
        let mut u = String::from("1");
        let mut k2 = 0;
        for ((tag, axis), &sign) in [(1, "x"), (3, "y"), (5, "z")].into_iter().zip(signs) {
            let k = (3 + sign) / 2;
            solver.set_periodic(tag, tag + 1, sign)?;
            u = format!("{u} * sin({k}*pi*{axis} + {tag})");
            k2 += k * k;
        }
        solver.set_source(ALL, &*format!("{k2} * pi^2 * {u}"))?;
        solver.set_exact_solution(&u)?;
        converges(&format!("{name} {signs:?}"), &mut solver, degree, elements);
        within("CG iterations", mean_iterations(&solver, 300..), 1.0..10.0);
        let mut u_at = |x: f64| {
            solver
                .evaluate_at(&[x, 0.3, 0.6][..signs.len()])
                .map(|values| values.u)
        };
        let exact = |k: usize| {
            (f64::from(3 + signs[k]) / 2.0 * PI * 0.3 * k as f64 + (2 * k + 1) as f64).sin()
        };
        near("u", u_at(0.0)?, (0..signs.len()).map(exact).product(), 0.03);
        near(
            "u across",
            u_at(1.0)?,
            f64::from(signs[0]) * u_at(0.0)?,
            1e-12,
        );
    }
    Ok(())
}

#[test]
fn pairs_under_a_rotation() -> Result {
    // A quarter turn keeps Re z⁴ and Im z⁴, and negates Re z² and Im z². The sector holds the axis.
    for (sign, u) in [
        (1, "cos(x^2 + y^2) + x*y*(x^2 - y^2)"),
        (-1, "(x^2 - y^2 + x*y) * exp(x^2 + y^2)"),
    ] {
        let g = match sign {
            1 => "4 * sin(x^2 + y^2) + 4 * (x^2 + y^2) * cos(x^2 + y^2)".to_string(),
            _ => format!("-(12 + 4 * (x^2 + y^2)) * {u}"),
        };
        for (dimension, degree, elements) in
            [(2, 1, 5000), (2, 3, 1000), (3, 1, 30_000), (3, 2, 5000)]
        {
            let mut solver = Mesh::unit(dimension, 2)
                .moved(|x| round(&mut x[..2]))
                .solver()?;
            tag(&mut solver, 1, |x| x[0])?;
            tag(&mut solver, 2, |x| x[1])?;
            tag(&mut solver, 3, |x| norm(&x[..2]) - 1.0)?;
            match dimension {
                2 => solver.set_circle(3, [0.0; 2], 1.0)?,
                _ => solver.set_cylinder(3, [0.0; 3], [0.0, 0.0, 1.0], 1.0)?,
            }
            solver.set_periodic(1, 2, sign)?;
            solver.set_dirichlet(3, u)?;
            solver.set_source(ALL, &*g)?;
            solver.set_exact_solution(u)?;
            converges(
                &format!("sector {dimension}D {sign}"),
                &mut solver,
                degree,
                elements,
            );
        }
    }
    Ok(())
}

#[test]
fn the_flux_through_a_periodic_side_and_pairs_set_late() -> Result {
    // A layered medium under a mean gradient of 1, given as f = −μ: the flux is the harmonic mean
    // of μ.
    let mesh = Mesh::grid(&[&ticks(0.0, 1.0, 4)[..]; 2], |x| {
        Some((x[0] > 0.25).into())
    });
    let mut solver = mesh.solver()?;
    for round in 0..2 {
        for k in 1..=2 {
            tag(&mut solver, k, |x| x[0] - f64::from(k - 1))?;
        }
        if round == 0 {
            solver.set_law(1, "constant", &[9.0])?;
            solver.set_flux_source(0, [-1.0, 0.0])?;
            solver.set_flux_source(1, [-9.0, 0.0])?;
            refine_uniformly(&mut solver, 3)?;
            solver.set_periodic(1, 2, 1)?;
        }
        assert_eq!(solve(&mut solver, "degree=2").levels, 1);
        near("the flux out", solver.boundary_flux(2)?, 3.0, 1e-10);
        near("the flux in", solver.boundary_flux(1)?, -3.0, 1e-10);
        // Conditions outlive the mesh.
        mesh.give(&mut solver)?;
    }
    refused(
        solver.set_dirichlet(2, 0.0),
        ErrorKind::Argument,
        &["partner"],
    );
    Ok(())
}

#[test]
fn a_floating_problem_gets_mean_zero() -> Result {
    // u = exp(x) cos(πy) + x² has the mean 1/3.
    for (name, degree, elements) in [("square", 1, 6000), ("square", 3, 1000), ("cube", 2, 4000)] {
        let mut solver = builtin(name)?;
        solver.set_source(ALL, "(pi^2 - 1) * exp(x) * cos(pi*y) - 2")?;
        solver.set_flux(1, "-cos(pi*y)")?;
        solver.set_flux(2, "e * cos(pi*y) + 2")?;
        solver.set_initial_guess(100.0)?;
        solver.set_exact_solution("exp(x) * cos(pi*y) + x^2")?;
        near(
            "∫u",
            converges(name, &mut solver, degree, elements).integral,
            0.0,
            1e-11,
        );
        within("CG iterations", mean_iterations(&solver, 300..), 1.0..8.0);
        near("u at the origin", solver.solution()[0], 2.0 / 3.0, 5e-3);
    }
    Ok(())
}

#[test]
fn data_balance_on_a_curved_boundary_and_a_body_of_revolution() -> Result {
    for (degree, elements) in [(1, 4000), (2, 1000)] {
        let mut disc = Mesh::ball(2, &[1.0], |_| Some(0)).solver()?;
        tag_round(&mut disc, 1, 1.0)?;
        disc.set_source(ALL, -16.0 / 4.0)?;
        disc.set_flux(1, 2.0)?;
        solve(
            &mut disc,
            &format!("degree={degree} max_elements={elements}"),
        );
        near(
            "u = r² − ½ at the centre",
            disc.evaluate_at(&[0.0, 0.0])?.u,
            -0.5,
            3e-3,
        );
        disc.set_flux(1, 2.02)?;
        refused(disc.solve(), ErrorKind::Model, &["sum to 0"]);

        let mut can = builtin("square")?;
        can.set_source(ALL, -4.0)?;
        can.set_flux(2, 2.0)?;
        solve(
            &mut can,
            &format!("symmetry=axisymmetric degree={degree} max_elements={elements}"),
        );
        near(
            "u = r² − ½ on the axis",
            can.evaluate_at(&[0.0, 0.5])?.u,
            -0.5,
            3e-3,
        );
    }
    Ok(())
}

#[test]
fn a_dense_source_is_not_explained_by_a_far_curve() -> Result {
    let mut disc = Mesh::ball(2, &[0.01, 1.0], |r| Some((r < 0.01).into())).solver()?;
    tag_round(&mut disc, 1, 1.0)?;
    disc.set_total_source(1, 1.0)?;
    disc.set_flux(1, 0.0)?;
    refused(disc.step(), ErrorKind::Model, &["sum to 0"]);
    Ok(())
}

#[test]
fn each_part_floats_and_balances_by_itself() -> Result {
    let strips = Mesh::grid(&[&ticks(0.0, 5.0, 10), &ticks(0.0, 1.0, 2)], |x| {
        (x[0] % 2.0 < 1.0).then_some(x[0] as i32)
    });
    let mut solver = strips.solver()?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    tag(&mut solver, 1, |x| x[0])?;
    solver.set_dirichlet(1, 7.0)?;
    solver.set_source(2, "cos(pi*x)")?;
    solver.set_source(4, "5 * (y - 0.5)")?;
    solve(&mut solver, "");
    for (region, mean) in [(0, 7.0), (2, 0.0), (4, 0.0)] {
        near("the mean", solver.integrals(region)?.integral, mean, 1e-6);
    }
    // The two sum to zero only together.
    solver.set_source(2, 1.0)?;
    solver.set_source(4, -1.0)?;
    refused(solver.solve(), ErrorKind::Model, &["vertex 4", "1.000e0"]);
    solver.set_source(4, 0.0)?;
    solver.set_source(2, "cos(pi*x) + 1e-3")?;
    refused(solver.solve(), ErrorKind::Model, &["vertex 4"]);
    solver.set_reaction(2, 1e-3)?;
    solve(&mut solver, "");
    near(
        "the mean that the reaction fixes",
        solver.integrals(2)?.integral,
        1.0,
        1e-4,
    );
    Ok(())
}

#[test]
fn balanced_data_that_the_first_mesh_cannot_resolve_are_accepted() -> Result {
    for g in [
        "300/pi * exp(-300 * ((x - 0.37)^2 + (y - 0.45)^2)) - 1",
        "30000/pi * exp(-30000 * ((x - 0.37)^2 + (y - 0.45)^2)) - 1",
        "if(x < 0.3, 7, -3)",
        "if(hypot(x - 0.5, y - 0.4) < 0.2, 1, 0) - 0.04 * pi",
    ] {
        let mut solver = builtin("square")?;
        solver.set_flux(ALL, 0.0)?;
        solver.set_source(ALL, g)?;
        near(
            g,
            solve(&mut solver, "max_elements=5000").integral,
            0.0,
            1e-12,
        );
    }
    Ok(())
}
