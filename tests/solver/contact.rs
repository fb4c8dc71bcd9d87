//! Forces on bodies that touch a periodic side or another material.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Solver};
use std::f64::consts::PI;

/// Layers along the last axis, each one thick and a region of its own, with x from 1 to 2.
fn layers(dimension: usize, count: usize) -> Mesh {
    let across = ticks(1.0, 2.0, 2);
    let along = ticks(0.0, count as f64, 2 * count);
    let mut axes = vec![&across[..]; dimension];
    axes[dimension - 1] = &along;
    Mesh::grid(&axes, |x| Some(x[dimension - 1] as i32))
}

#[test]
fn a_conductor_on_iron_or_inside_it_feels_the_lorentz_force() -> Result {
    // Iron, a conductor with J = 2ν, and air or iron. H is ν below the conductor and −ν above it,
    // plus the ν/2 of the boundary data. So J × B is 2ν · ½.
    for nu in [1.0, 1.0 / (4e-7 * PI), 37.0] {
        for above in [1.0, 100.0] {
            let mut solver = layers(2, 3).solver()?;
            solver.set_law(0, "constant", &[nu / 1000.0])?;
            solver.set_law(1, "constant", &[nu])?;
            solver.set_law(2, "constant", &[nu / above])?;
            solver.set_source(1, 2.0 * nu)?;
            tag(&mut solver, 1, |x| x[1])?;
            tag(&mut solver, 2, |x| x[1] - 3.0)?;
            solver.set_dirichlet(1, 0.0)?;
            solver.set_flux(2, -0.5 * nu)?;
            solve(&mut solver, "degree=2");
            near("J × B", solver.force(&[1], [0.0; 3])?.force[1], nu, 1e-7);
            if above == 1.0 {
                // On the iron's face the field is tangential, and presses with H² / 2ν.
                let on_iron = solver.force(&[0], [0.0; 3])?.force[1];
                near("the iron", on_iron, -1.125 * nu, 1e-7);
            }
        }
    }
    Ok(())
}

#[test]
fn a_ring_on_iron_feels_the_lorentz_force() -> Result {
    // A = r a(z) with a″ = −2 in the ring, so J = 2r and J × B = 2r² a′, where a′ has the mean ½.
    let mut solver = layers(2, 3).solver()?;
    solver.set_law(0, "constant", &[0.1])?;
    solver.set_source(1, "2 * x")?;
    let a = "if(y < 1, 15 * (y - 1), if(y < 2, (y - 1) * (2.5 - y), 1.5 - y / 2))";
    solver.set_dirichlet(ALL, &*format!("x * {a}"))?;
    solve(
        &mut solver,
        "symmetry=axisymmetric_magnetic degree=3 max_elements=100",
    );
    let force = solver.force(&[1], [0.0; 3])?.force[1];
    near("J × B", force, 2.0 * PI * 15.0 / 4.0, 1e-6);
    Ok(())
}

#[test]
fn two_magnetic_parts_in_contact_have_no_force_of_their_own() -> Result {
    for dimension in [2, 3] {
        let mut solver = layers(dimension, 4).solver()?;
        let iron = if dimension == 2 { 1e-3 } else { 1e3 };
        solver.set_law(1, "constant", &[iron])?;
        solver.set_flux_source(2, [0.0, 1.0, 1.0])?;
        solve(&mut solver, "max_elements=500");
        for body in [1, 2] {
            let words = ["region 1", "region 2", "gap"];
            refused(solver.force(&[body], [0.0; 3]), ErrorKind::Model, &words);
        }
        solver.force(&[1, 2], [0.0; 3])?;
    }
    Ok(())
}

/// A quarter of a ring with a magnet and a block of iron, cut `first` cells before the magnet.
fn machine(dimension: usize, first: usize) -> Result<Solver> {
    let cells = 8;
    let axes = [
        ticks(0.0, cells as f64, cells),
        ticks(1.0, 2.0, 4),
        ticks(0.0, 1.0, 1),
    ];
    let axes = Vec::from_iter(axes[..dimension].iter().map(|axis| &axis[..]));
    let mesh = Mesh::grid(&axes, |x| {
        let place = (x[0] as usize + 8 - first) % 8;
        let is_inside = (1.25..1.75).contains(&x[1]);
        Some(match place {
            0 | 1 if is_inside => 1,
            3 | 4 if is_inside => 2,
            _ => 0,
        })
    });
    let mut solver = mesh
        .moved(|x| {
            let (sin, cos) = ((x[0] - first as f64) * PI / 16.0).sin_cos();
            (x[0], x[1]) = (x[1] * cos, x[1] * sin);
        })
        .solver()?;
    for (number, cell) in [(1, 0.0), (2, cells as f64)] {
        let angle = (cell - first as f64) * PI / 16.0;
        let (sin, cos) = angle.sin_cos();
        tag(&mut solver, number, |x| x[1] * cos - x[0] * sin)?;
    }
    solver.set_periodic(1, 2, -1)?;
    solver.set_law(2, "constant", &[if dimension == 2 { 0.2 } else { 5.0 }])?;
    solver.set_flux_source(1, [1.0, 0.5, 0.0])?;
    Ok(solver)
}

#[test]
fn the_cut_of_a_sector_may_run_along_a_body() -> Result {
    // Both meshes are the same ring, cut in different places, and neither is refined.
    for dimension in [2, 3] {
        let action = |first| {
            let mut solver = machine(dimension, first)?;
            solve(
                &mut solver,
                "degree=2 max_elements=1 linear_solver=cholesky",
            );
            solver.force(&[1], [0.3, 0.2, 0.1])
        };
        let [on_the_cut, clear] = [action(0)?, action(2)?];
        assert!(clear.torque[2].abs() > 1e-4);
        for d in 0..3 {
            near("the force", on_the_cut.force[d] - clear.force[d], 0.0, 1e-9);
            near(
                "the torque",
                on_the_cut.torque[d] - clear.torque[d],
                0.0,
                1e-9,
            );
        }
    }
    Ok(())
}

#[test]
fn a_rotor_whose_magnet_lies_on_the_cut_has_the_torque_of_the_coil_reversed() -> Result {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file("tests/data/faults/torque-on-the-cut.msh", 1e-3)?;
    let [hub, magnet, pocket, coil, yoke] = [1, 2, 3, 5, 6];
    solver.set_law(ALL, "constant", &[1.0 / (4e-7 * PI)])?;
    solver.set_law(hub, "constant", &[800.0])?;
    solver.set_law(yoke, "constant", &[800.0])?;
    solver.set_flux_source(magnet, "-9e5 * y / hypot(x, y), 9e5 * x / hypot(x, y)")?;
    solver.set_source(coil, 1e7)?;
    solver.set_dirichlet(9, 0.0)?;
    solver.set_periodic(7, 8, -1)?;
    solve(&mut solver, "degree=3 relative_tolerance=3e-3");
    for (body, sign) in [
        (&[hub, magnet][..], -1.0),
        (&[hub, magnet, pocket], -1.0),
        (&[coil], 1.0),
    ] {
        near(
            "the torque",
            solver.force(body, [0.0; 3])?.torque[2],
            sign * 5.45335,
            2e-3,
        );
    }
    Ok(())
}
