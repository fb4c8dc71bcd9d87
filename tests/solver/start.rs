//! The first iterate, for laws that have a value only at moderate gradients.

use crate::meshes::builtin;
use crate::support::{near, refused, solve};
use ailfem::{ALL, CoefficientBatch, ErrorKind, Gives, Result, Solver};

/// Isentropic flow at Mach 0.3. It has no value beyond a gradient of 7.5.
const SUBSONIC: &str = "(1 + 0.018 * (1 - t))^2.5";
/// The same as a callback, which says so with NaN.
fn subsonic(batch: CoefficientBatch) -> Result {
    for (mu, t) in batch.mu.iter_mut().zip(batch.t) {
        let base = 1.0 + 0.018 * (1.0 - t);
        *mu = if base > 0.0 {
            base.max(1e-9).powf(2.5)
        } else {
            f64::NAN
        };
    }
    Ok(())
}

/// u rises along x by `rise`, from `offset`, and the energy is W there.
fn check_uniform_flow(solver: &mut Solver, offset: f64, rise: f64, options: &str) -> Result {
    solver.set_dirichlet(1, offset)?;
    solver.set_dirichlet(2, offset + rise)?;
    solve(solver, options);
    let point = [0.3; 3];
    let values = solver.evaluate_at(&point[..solver.get_int("dimension")? as usize])?;
    near("the gradient", values.gradient[0], rise, 1e-4);
    Ok(())
}

#[test]
fn a_law_of_moderate_range_starts_from_dirichlet_data() -> Result {
    for (mesh, degree) in [("square", 1), ("square", 4), ("cube", 3)] {
        for is_callback in [false, true] {
            let mut solver = builtin(mesh)?;
            if is_callback {
                solver.set_law_coefficient(ALL, Gives::default(), subsonic)?;
            } else {
                solver.set_law_formula(ALL, SUBSONIC)?;
            }
            let options = format!("degree={degree}");
            check_uniform_flow(&mut solver, 300.0, 2.0, &options)?;
            for guess in ["300 + 2 * x", "0", "1e3 * y"] {
                solver.set_initial_guess(guess)?;
                check_uniform_flow(&mut solver, 300.0, 2.0, &options)?;
            }
        }
    }
    Ok(())
}

#[test]
fn a_small_change_of_the_data_on_a_fine_mesh_stays_in_range() -> Result {
    let mut solver = builtin("square")?;
    solver.set_law_formula(ALL, SUBSONIC)?;
    crate::meshes::refine_uniformly(&mut solver, 7)?;
    check_uniform_flow(&mut solver, 0.0, 1.0, "")?;
    check_uniform_flow(&mut solver, 0.0, 1.3, "")
}

#[test]
fn a_callback_is_out_of_range_as_a_formula_is() -> Result {
    // The first Newton step overshoots to a gradient of 5, where σ = q / √(1 − q²) has no value.
    let mut solver = builtin("square")?;
    solver.set_law_coefficient(ALL, Gives::default(), |batch: CoefficientBatch| {
        for (mu, &t) in batch.mu.iter_mut().zip(batch.t) {
            *mu = if t < 1.0 {
                1.0 / (1.0 - t).max(1e-300).sqrt()
            } else {
                f64::NAN
            };
        }
        Ok(())
    })?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_flux(2, 5.0)?;
    solve(&mut solver, "");
    near(
        "u",
        solver.evaluate_at(&[1.0, 0.5])?.u,
        5.0 / 26f64.sqrt(),
        1e-4,
    );

    // No function with these values stays within the range.
    solver.set_dirichlet(2, 3.0)?;
    refused(solver.solve(), ErrorKind::Model, &["region 0", "NaN"]);
    Ok(())
}
