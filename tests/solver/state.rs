//! Changes between calls: nothing that an earlier call left behind may falsify a later answer.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Status};
use std::sync::{Arc, Mutex};

#[test]
fn a_callback_that_changes_after_a_refinement_is_evaluated_everywhere() -> Result {
    let mut solver = builtin("lshape")?;
    let strength = Arc::new(Mutex::new(1.0));
    let read = strength.clone();
    solver.set_source(ALL, move |_: &[f64], g: &mut [f64]| {
        g.fill(*read.lock().unwrap());
        Ok(())
    })?;
    solve(&mut solver, "degree=2 tolerance=1e-2");
    solver.refine(&marks(&solver, |_| true))?;
    *strength.lock().unwrap() = 2.0;
    near(
        "E",
        solve(&mut solver, "").energy,
        -2.0 * 0.214075802220546,
        1e-4,
    );
    Ok(())
}

#[test]
fn a_peak_that_the_first_mesh_misses_still_has_to_balance() -> Result {
    let mut solver = builtin("square")?;
    solver.set_flux(ALL, 0.0)?;
    solver.set_source(
        ALL,
        "x - 0.5 + 100 * max(0, 1 - hypot(x - 0.25, y - 0.25) / 0.015)",
    )?;
    set(&mut solver, "theta=1 max_elements=20000")?;
    refused(solver.solve(), ErrorKind::Model, &["must sum to 0"]);
    Ok(())
}

#[test]
fn loosening_the_goal_skips_no_check() -> Result {
    let mut solver = builtin("square")?;
    solver.set_flux(ALL, 0.0)?;
    solver.set_source(ALL, "x")?;
    set(&mut solver, "tolerance=1e-9")?;
    assert_eq!(solver.step()?, Status::More);
    set(&mut solver, "tolerance=1e3")?;
    refused(solver.solve(), ErrorKind::Model, &["must sum to 0"]);
    Ok(())
}

#[test]
fn facets_that_are_tagged_late_join_their_periodic_pair() -> Result {
    let mut solver =
        Mesh::grid(&[&[0.0, 0.3, 0.6, 1.0], &[0.0, 0.5, 1.0]], |_| Some(0)).solver()?;
    for half in [-1.0, 1.0] {
        tag(&mut solver, 1, |x| x[0] + (half * (x[1] - 0.5)).max(0.0))?;
        tag(&mut solver, 2, |x| {
            1.0 - x[0] + (half * (x[1] - 0.5)).max(0.0)
        })?;
        if half < 0.0 {
            solver.set_periodic(1, 2, 1)?;
        }
    }
    solver.set_reaction(ALL, 1.0)?;
    solver.set_source(ALL, "(1 + 4 * pi^2) * sin(2 * pi * x)")?;
    solver.set_exact_solution("sin(2 * pi * x)")?;
    within(
        "the error",
        solve(&mut solver, "degree=3 relative_tolerance=1e-2")
            .error
            .unwrap(),
        ..0.05,
    );
    Ok(())
}

#[test]
fn a_periodic_pair_may_change_its_sign_on_a_refined_mesh() -> Result {
    let mut solver = builtin("cube")?;
    solver.set_reaction(ALL, 1.0)?;
    solver.set_source(ALL, "(1 + pi^2) * sin(pi * x)")?;
    solver.set_exact_solution("sin(pi * x)")?;
    solver.set_periodic(1, 2, 1)?;
    within(
        "the periodic error",
        solve(&mut solver, "degree=2 max_elements=300")
            .error
            .unwrap(),
        1.0..,
    );
    solver.set_periodic(1, 2, -1)?;
    within(
        "the antiperiodic error",
        solve(&mut solver, "").error.unwrap(),
        ..0.3,
    );
    Ok(())
}

#[test]
fn a_reset_takes_back_a_mistaken_setting() -> Result {
    let mut solver = builtin("square")?;
    solver.set_source(7, 1.0)?;
    solver.set_periodic(1, 2, 1)?;
    refused(solver.solve(), ErrorKind::Argument, &["region 7"]);
    solver.reset_equation();
    solver.set_builtin_mesh("lshape")?;
    solver.set_law(ALL, "constant", &[1.0])?;
    solver.set_source(ALL, 1.0)?;
    near(
        "E",
        solve(&mut solver, "degree=2 tolerance=1e-2").energy,
        -0.5 * 0.214075802220546,
        1e-4,
    );
    Ok(())
}
