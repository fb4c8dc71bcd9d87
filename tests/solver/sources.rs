//! Point sources and total sources, against Thiem's well and Ampère's law.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, Result, Solver};
use std::f64::consts::PI;

const RIM: i32 = 7;
const WELL: f64 = 1e-4;

/// The unit ball with u = 0 on its rim, and region 1 within the radius ¼.
fn ball(dimension: usize) -> Result<Solver> {
    let mesh = Mesh::ball(dimension, &[0.25, 1.0], |r| Some((r < 0.25).into()));
    let mut solver = mesh.solver()?;
    tag_round(&mut solver, RIM, 1.0)?;
    tag_round(&mut solver, RIM + 1, 0.25)?;
    solver.set_dirichlet(RIM, 0.0)?;
    Ok(solver)
}

/// The u of a unit source on a disc of this radius in the plane, which is 0 at the distance 1.
fn around_disc(centre: [f64; 2], radius: f64) -> String {
    let r2 = format!("((x - {})^2 + (y - {})^2)", centre[0], centre[1]);
    format!("-if({r2} < {radius}^2, log({radius}^2) + {r2} / {radius}^2 - 1, log({r2})) / (4 * pi)")
}

/// A well in the middle of no element, edge or vertex of the square.
fn well() -> Result<Solver> {
    let at = [0.371, 0.583];
    let mut solver = builtin("square")?;
    solver.add_point_source(&at, WELL, 1.0)?;
    solver.set_dirichlet(ALL, around_disc(at, WELL).as_str())?;
    solver.set_exact_solution(&around_disc(at, WELL))?;
    Ok(solver)
}

#[test]
fn thiems_well_is_found_and_converges_at_the_optimal_rate() -> Result {
    let mut solver = well()?;
    let last = solve(&mut solver, "");
    within("the error", last.error.unwrap(), ..0.05 * last.scale);
    near("the discharge", solver.boundary_flux(ALL)?, -1.0, 1e-3);
    for (degree, elements) in [(1, 15_000), (2, 8000)] {
        is_optimal("a well", &mut well()?, degree, elements);
    }
    Ok(())
}

#[test]
fn goals_near_a_well_and_in_it_have_bars_that_hold() -> Result {
    let goals = [
        (
            Quantity::Value(&[0.471, 0.583]),
            -(0.1f64.ln()) / (2.0 * PI),
        ),
        (
            Quantity::Value(&[0.371, 0.583]),
            (0.5 - WELL.ln()) / (2.0 * PI),
        ),
    ];
    bars_hold(&mut well()?, &goals, 1e-4)
}

#[test]
fn the_gap_holds_with_a_point_source() -> Result {
    let problem = || -> Result<Solver> {
        let mut solver = builtin("square")?;
        solver.add_point_source(&[0.5, 0.5], 0.01, 1.0)?;
        Ok(solver)
    };
    // The unit square's conformal radius at its centre is 4√π / Γ(¼)².
    let conformal_radius = 4.0 * PI.sqrt() / 3.625_609_908_221_908f64.powi(2);
    let least_energy = -((conformal_radius / 0.01).ln() + 0.25) / (4.0 * PI);
    gap_holds(&mut problem()?, least_energy, "max_elements=3000")?;
    gap_holds(&mut problem()?, least_energy, "max_elements=2000 degree=2")
}

#[test]
fn a_point_source_in_space_and_on_the_axis() -> Result {
    let exact = (1.0 / 0.5 - 1.0) / (4.0 * PI);
    let mut solver = ball(3)?;
    solver.add_point_source(&[0.0; 3], 0.02, 1.0)?;
    solve(&mut solver, "degree=2 relative_tolerance=0.15");
    near("u", solver.evaluate_at(&[0.3, 0.0, 0.4])?.u, exact, 0.01);

    let mut solver = builtin("square")?;
    set(&mut solver, "symmetry=axisymmetric")?;
    solver.add_point_source(&[0.0, 0.5], 0.02, 1.0)?;
    solver.set_dirichlet(ALL, "(1 / hypot(x, y - 0.5) - 1) / (4 * pi)")?;
    bars_hold(&mut solver, &[(Quantity::Value(&[0.4, 0.8]), exact)], 1e-3)
}

#[test]
fn a_ball_that_reaches_outside_gives_the_mesh_its_whole_strength() -> Result {
    let mut solver = builtin("square")?;
    solver.set_dirichlet(2, 0.0)?;
    solver.add_point_source(&[0.0, 0.0], 0.01, 3.0)?;
    solver.add_point_source(&[0.005, 0.0], 0.02, -1.0)?;
    solve(&mut solver, "linear_solver=cholesky");
    near("the outflow", solver.boundary_flux(2)?, -2.0, 1e-12);

    solver.add_point_source(&[2.0, 0.0], 0.5, 1.0)?;
    refused(
        solver.solve(),
        ErrorKind::Argument,
        &["point source 2", "outside"],
    );
    refused(
        solver.add_point_source(&[0.0; 2], 0.0, 1.0),
        ErrorKind::Argument,
        &["radius"],
    );
    refused(
        solver.add_point_source(&[0.0; 3], 1.0, 1.0),
        ErrorKind::Argument,
        &["2 finite"],
    );
    solver.unset("point_sources", ALL)?;
    solver.add_point_source(&[0.3, 0.3], 1e-20, 1.0)?;
    refused(solver.solve(), ErrorKind::Limit, &["point source's radius"]);
    Ok(())
}

fn wire() -> Result<Solver> {
    let mut solver = ball(2)?;
    solver.set_total_source(1, 1.0)?;
    solver.set_exact_solution(&around_disc([0.0; 2], 0.25))?;
    Ok(solver)
}

#[test]
fn a_round_wire_carries_its_whole_current_on_every_level() -> Result {
    for degree in [1, 2] {
        let mut solver = wire()?;
        set(
            &mut solver,
            &format!("degree={degree} linear_solver=cholesky"),
        )?;
        for _ in 0..8 {
            solver.step()?;
            near("∮H·dl", solver.boundary_flux(RIM)?, -1.0, 1e-12);
        }
        is_optimal("a wire", &mut wire()?, degree, 4000);
    }
    let field = Quantity::Gradient {
        at: &[0.3, 0.4],
        along: &[0.6, 0.8],
    };
    bars_hold(&mut wire()?, &[(field, -1.0 / PI)], 1e-4)
}

#[test]
fn a_total_goes_to_the_elements_without_a_source_of_their_own() -> Result {
    let mut solver = ball(3)?;
    solver.set_total_source(ALL, 5.0)?;
    solver.set_total_source(1, -2.0)?;
    solve(&mut solver, "max_elements=1 linear_solver=cholesky");
    near("the outflow", solver.boundary_flux(RIM)?, -3.0, 1e-12);
    Ok(())
}
