//! Magnetic forces and torques, against Ampère's law and the action of a field on a dipole.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result};
use std::f64::consts::PI;

const BALL: f64 = 4.0 * PI / 3.0;

#[test]
fn two_wires_attract_each_other() -> Result {
    // Wires of radius 1 at x = ±2, with the currents π and 2π.
    let force = PI * 2.0 * PI / (2.0 * PI * 4.0);
    let offset = |x: &[f64]| [x[0].abs() - 2.0, x[1]];
    let wire = |x: &[f64]| {
        Some(match x[0] {
            _ if largest(&offset(x)) >= 1.0 => 0,
            ..0.0 => 1,
            _ => 2,
        })
    };
    let mesh = Mesh::grid(&[&ticks(-4.0, 4.0, 8), &ticks(-2.0, 2.0, 4)], wire).moved(|x| {
        let mut arm = offset(x);
        if largest(&arm) == 1.0 {
            round(&mut arm);
            x[0] = (2.0 + arm[0]).copysign(x[0]);
            x[1] = arm[1];
        }
    });
    let potential = |r2: &str| format!("if({r2} < 1, 1 - {r2}, -ln{r2}) / 4");
    let u = format!(
        "{} + 2 * {}",
        potential("((x + 2)^2 + y^2)"),
        potential("((x - 2)^2 + y^2)")
    );
    for (degree, elements, margin) in [(1, 20_000, 1e-3), (2, 5000, 1e-6)] {
        let mut solver = mesh.solver()?;
        for (k, centre) in [(1, -2.0), (2, 2.0)] {
            tag(&mut solver, k, |x| (x[0] - centre).hypot(x[1]) - 1.0)?;
            solver.set_circle(k, [centre, 0.0], 1.0)?;
            solver.set_source(k, f64::from(k))?;
        }
        solver.set_dirichlet(ALL, &*u)?;
        solver.set_exact_solution(&u)?;
        converges("wires", &mut solver, degree, elements);
        let [left, right] = [
            solver.force(&[1], [0.0, 1.0, 0.0])?,
            solver.force(&[2], [0.0; 3])?,
        ];
        near("the force", left.force[0], force, margin);
        near("the counterforce", right.force[0], -force, margin);
        near("the torque about (0, 1)", left.torque[2], force, margin);
        near("the force across", left.force[1], 0.0, margin);
        near(
            "the force on both",
            solver.force(&[1, 2], [0.0; 3])?.force[0],
            0.0,
            margin,
        );
    }
    Ok(())
}

#[test]
fn a_field_turns_a_magnetised_cylinder() -> Result {
    // M = (0, −2) is f = (−M_y, M_x) = (2, 0), and u = 3y is B = (3, 0). The torque is π M × B.
    let mut solver = Mesh::ball(2, &[1.0, 2.0], |r| Some((r > 1.0).into())).solver()?;
    tag_round(&mut solver, 1, 1.0)?;
    solver.set_flux_source(0, [2.0, 0.0])?;
    solver.set_dirichlet(ALL, "x / (x^2 + y^2) + 3*y")?;
    solve(&mut solver, "degree=3 max_elements=500");
    near(
        "the torque",
        solver.force(&[0], [0.0; 3])?.torque[2],
        6.0 * PI,
        1e-5,
    );
    Ok(())
}

#[test]
fn a_field_turns_and_pulls_a_magnetised_ball() -> Result {
    // M = (3, 0, 0) in H = (z, 2, x) feels the force V (M·∇)H and the torque V M × H.
    let mut solver = Mesh::ball(3, &[1.0, 2.0], |r| Some((r > 1.0).into())).solver()?;
    tag_round(&mut solver, 1, 1.0)?;
    solver.set_flux_source(0, [3.0, 0.0, 0.0])?;
    solver.set_dirichlet(ALL, "x / (x^2 + y^2 + z^2)^1.5 - 2*y - x*z")?;
    solve(&mut solver, "degree=3 max_elements=1500");
    let action = solver.force(&[0], [0.0; 3])?;
    for d in 0..3 {
        near(
            "the force",
            action.force[d],
            [0.0, 0.0, 3.0 * BALL][d],
            1e-2,
        );
        near(
            "the torque",
            action.torque[d],
            [0.0, 0.0, 6.0 * BALL][d],
            1e-2,
        );
    }
    Ok(())
}

#[test]
fn both_axisymmetric_forms_pull_a_magnetised_ball_alike() -> Result {
    // M = 3 along the axis, in a field whose axial component is 2z.
    for (form, f, u) in [
        (
            "axisymmetric",
            [0.0, 3.0],
            "y / max(1, x^2 + y^2)^1.5 - y^2 + x^2/2",
        ),
        (
            "axisymmetric_magnetic",
            [3.0, 0.0],
            "x / max(1, x^2 + y^2)^1.5 + x*y",
        ),
    ] {
        for (degree, elements, margin) in [(1, 8000, 3e-3), (3, 1500, 1e-6)] {
            let mesh = Mesh::grid(&[&[0.0, 1.0, 2.0], &mirrored(&[1.0, 2.0])], |x| {
                Some((largest(x) > 1.0).into())
            });
            let mut solver = mesh.moved(round).solver()?;
            tag_round(&mut solver, 1, 1.0)?;
            solver.set_string("symmetry", form)?;
            solver.set_flux_source(0, f)?;
            solver.set_dirichlet(ALL, u)?;
            solver.set_exact_solution(u)?;
            converges(form, &mut solver, degree, elements);
            near(
                "the force",
                solver.force(&[0], [0.0; 3])?.force[1],
                6.0 * BALL,
                margin,
            );
            near("the volume", solver.integrals(0)?.measure, BALL, margin);
        }
    }
    Ok(())
}
