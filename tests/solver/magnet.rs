//! The saturating C-core of tests/data/ccore.msh, against values from NGSolve.

use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Solver};
use std::f64::consts::PI;

const IRON: i32 = 2;
const VACUUM: f64 = 1.0 / (4e-7 * PI);

/// The magnet with lengths in units of 1/`length` metres and μ in units of 1/`mu`, B staying in
/// tesla.
fn scaled(current: f64, length: f64, mu: f64) -> Result<Solver> {
    let mut solver = Solver::new()?;
    let vacuum = mu * VACUUM;
    solver.read_gmsh(include_bytes!("../data/ccore.msh"), 1e-3 * length)?;
    solver.set_law(ALL, "constant", &[vacuum])?;
    solver.set_law_formula(
        IRON,
        &format!("(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) * {vacuum:e}"),
    )?;
    solver.set_source(3, 1.5e7 * current * mu / length)?;
    solver.set_source(4, -1.5e7 * current * mu / length)?;
    solver.set_dirichlet(5, 0.0)?;
    Ok(solver)
}

pub fn magnet(current: f64) -> Result<Solver> {
    scaled(current, 1.0, 1.0)
}

#[track_caller]
fn meets_the_reference(solver: &mut Solver, margin: f64) -> Result {
    near("E", solver.get_real("energy")?, -122.982, margin);
    for (x, u) in [(0.03, 0.018923), (0.0, 0.037172), (-0.03, 0.017938)] {
        near("u", solver.evaluate_at(&[x, 0.0])?.u, u, 3.0 * margin);
    }
    near(
        "B in the gap",
        solver.evaluate_at(&[0.03, 0.0])?.gradient[0],
        -1.4318,
        3.0 * margin,
    );
    Ok(())
}

#[test]
fn newton_and_kacanov_meet_the_reference() -> Result {
    for scheme in ["newton", "kacanov"] {
        let mut solver = magnet(1.0)?;
        solve(&mut solver, &format!("scheme={scheme}"));
        meets_the_reference(&mut solver, 2e-4)?;
        let level = solver
            .levels()
            .find(|level| level.elements > 60_000)
            .unwrap();
        within(
            &format!("{scheme}: E − E* at {}", level.elements),
            level.energy + 122.982,
            0.0..0.03,
        );
    }
    let mut solver = magnet(1.0)?;
    solve(&mut solver, "degree=3 relative_tolerance=2e-3");
    meets_the_reference(&mut solver, 3e-5)
}

#[test]
fn schemes_that_fail_on_steel_name_the_cure() -> Result {
    // Zarantonello's steps a level keep growing, so a lower limit only brings the same end sooner.
    for options in [
        "scheme=zarantonello max_steps=100",
        "scheme=kacanov line_search=0",
    ] {
        let mut solver = magnet(1.0)?;
        set(&mut solver, options)?;
        refused(solver.solve(), ErrorKind::NoConvergence, &["newton"]);
        solve(
            &mut solver,
            "scheme=newton line_search=1 max_elements=30000",
        );
        meets_the_reference(&mut solver, 1e-3)?;
    }
    Ok(())
}

/// A steel with a foot, where H/B falls, a knee, a repeated point, and a first H a rounding error
/// below zero.
fn tabulate(solver: &mut Solver) -> Result {
    let b = [
        0.0, 0.01, 0.05, 0.2, 0.6, 1.0, 1.3, 1.5, 1.6, 1.7, 1.7, 1.9, 2.1, 2.2,
    ];
    let h = [
        -1e-13, 25.0, 70.0, 110.0, 160.0, 260.0, 480.0, 1100.0, 2400.0, 5600.0, 5600.0, 19e3, 55e3,
        115e3,
    ];
    solver.set_law_table(IRON, &b, &h)
}

#[test]
fn newton_averages_under_two_steps_a_level() -> Result {
    for (current, table) in [0.01, 1.0, 100.0]
        .into_iter()
        .flat_map(|current| [(current, false), (current, true)])
    {
        let mut solver = magnet(current)?;
        if table {
            tabulate(&mut solver)?;
        }
        let last = solve(&mut solver, "theta=0.5");
        let what = format!("current {current}, table {table}, {} levels", last.levels);
        within(
            &format!("{what}: steps a level"),
            last.total_steps as f64 / last.levels as f64,
            ..2.0,
        );
        within(
            &format!("{what}: most CG iterations"),
            most_iterations(&solver),
            1.0..15.0,
        );
    }
    Ok(())
}

#[test]
fn cg_is_robust_in_the_contrast() -> Result {
    for degree in 2..=4 {
        let mut solver = magnet(1.0)?;
        solve(&mut solver, &format!("degree={degree} max_elements=2000"));
        within(
            &format!("degree {degree}: most CG iterations"),
            most_iterations(&solver),
            1.0..15.0,
        );
    }
    for contrast in [1e-5, 1e3, 1e5] {
        let mut solver = magnet(1.0)?;
        solver.set_law(IRON, "constant", &[VACUUM / contrast])?;
        solve(&mut solver, "linear_solver=multigrid max_elements=40000");
        within(
            &format!("contrast {contrast}: most CG iterations"),
            most_iterations(&solver),
            1.0..15.0,
        );
    }
    Ok(())
}

#[test]
fn units_change_no_mesh_and_no_step_count() -> Result {
    for options in [
        "scheme=newton",
        "scheme=kacanov max_elements=20000",
        "degree=2 relative_tolerance=0.02",
    ] {
        let run = |length, mu| {
            let mut solver = scaled(1.0, length, mu)?;
            solve(&mut solver, options);
            let counts: Vec<_> = solver
                .levels()
                .map(|level| (level.elements, level.steps))
                .collect();
            Ok((counts, solver.elements().collect::<Vec<_>>()))
        };
        let (si_counts, si_mesh) = run(1.0, 1.0)?;
        for (length, mu) in [(1e3, 4e-7 * PI), (1e-6 / 2.54, 7e11)] {
            let (counts, mesh) = run(length, mu)?;
            assert_eq!(counts, si_counts, "{options}, {length}, {mu}");
            assert!(mesh == si_mesh);
        }
    }
    Ok(())
}

#[test]
fn a_current_sweep_stays_bounded_and_agrees_with_fresh_solves() -> Result {
    let mut solver = magnet(1.0)?;
    for current in [0.1, 0.5, 1.0, 3.0, 10.0, 0.0, -1.0] {
        solver.set_source(3, 1.5e7 * current)?;
        solver.set_source(4, -1.5e7 * current)?;
        let goal = "relative_tolerance=0.1";
        let swept = solve(&mut solver, goal);
        let fresh = solve(&mut magnet(current)?, goal);
        near(
            &format!("E at {current}, {} steps", swept.total_steps),
            swept.energy,
            fresh.energy,
            2e-3,
        );
        let most = if current == 0.0 {
            5e4
        } else {
            2.0 * fresh.elements as f64
        };
        within("elements", swept.elements as f64, ..most);
    }
    Ok(())
}
