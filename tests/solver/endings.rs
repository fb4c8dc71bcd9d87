//! The loop ends cleanly where the paper's would not.

use crate::example;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, FluxBatch, Gives, Result, Status};

#[test]
fn zero_data_end_after_one_step() -> Result {
    for (name, scheme) in ["lshape", "cube"]
        .into_iter()
        .flat_map(|name| SCHEMES.map(|scheme| (name, scheme)))
    {
        for options in [
            "",
            "line_search=0 max_elements=100000",
            "degree=3 tolerance=1e-300",
        ] {
            let mut solver = builtin(name)?;
            solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
            let last = solve(&mut solver, &format!("scheme={scheme} {options}"));
            assert_eq!(last.total_steps, 1);
            assert_eq!(last.estimator, 0.0);
            assert_eq!(last.energy, 0.0);
            assert_eq!(last.quotient, 0.0);
            assert_eq!(solver.step()?, Status::Done);
            assert_eq!(solver.steps().len(), 1);
        }
    }
    Ok(())
}

#[test]
fn a_discrete_exact_solution_ends_the_run() -> Result {
    for (name, degree, offset) in [
        ("lshape", 1, 0.0),
        ("lshape", 1, 1e8),
        ("cube", 1, 1e5),
        ("square", 2, 0.0),
        ("square", 4, 1e6),
        ("cube", 3, 0.0),
    ] {
        for scheme in SCHEMES {
            let mut solver = builtin(name)?;
            solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
            solver.set_dirichlet(ALL, &*format!("{offset} + 0.7*x - 0.3*y"))?;
            solver.set_exact_solution("0.7*x - 0.3*y")?;
            let last = solve(
                &mut solver,
                &format!("scheme={scheme} degree={degree} max_elements=5000"),
            );
            let what = format!(
                "{name} {degree} {offset} {scheme}, {} steps",
                last.total_steps
            );
            assert_eq!(last.levels, 1, "{what}");
            within(&what, last.error.unwrap(), ..1e-11 * (1.0 + offset));
        }
    }
    Ok(())
}

#[test]
fn polynomials_of_the_degree_and_constants_are_exact() -> Result {
    for (degree, u, g) in [
        (1, "293.15", "0"),
        (2, "x*x + x*y", "-2"),
        (3, "x^3 - y", "-6*x"),
        (4, "x^3*y", "-6*x*y"),
    ] {
        for name in ["square", "cube"] {
            let mut solver = builtin(name)?;
            solver.set_dirichlet(ALL, u)?;
            solver.set_source(ALL, g)?;
            solver.set_exact_solution(u)?;
            let last = solve(&mut solver, &format!("degree={degree} max_elements=5000"));
            assert_eq!(last.levels, 1, "{u} on the {name}");
            within(
                &format!("{u}, {} steps", last.steps),
                last.error.unwrap(),
                ..1e-11,
            );
        }
    }
    Ok(())
}

#[test]
fn an_offset_changes_no_mesh() -> Result {
    let elements = |offset: f64| {
        let mut solver = builtin("lshape")?;
        solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
        solver.set_source(ALL, 1.0)?;
        solver.set_dirichlet(ALL, offset)?;
        Ok(solve(&mut solver, "degree=2 tolerance=1e-3").elements as f64)
    };
    near("elements", elements(1e6)?, elements(0.0)?, 0.1);
    Ok(())
}

#[test]
fn a_first_mesh_without_unknowns_is_refined() -> Result {
    // ∫u for −Δu = 1 on the unit square and cube, from their Fourier series.
    for (dimension, exact) in [(2, 0.035144253739), (3, 0.020168500319)] {
        for linear_solver in ["auto", "cholesky", "multigrid"] {
            let mut solver = Mesh::unit(dimension, 1).solver()?;
            solver.set_source(ALL, 1.0)?;
            let last = solve(
                &mut solver,
                &format!("linear_solver={linear_solver} max_elements=10000"),
            );
            assert_eq!(solver.steps()[0].unknowns, 0);
            near(
                "∫u",
                last.integral,
                exact,
                if dimension == 2 { 1e-3 } else { 4e-2 },
            );
        }
    }
    Ok(())
}

#[test]
fn a_diverging_iteration_names_the_cure_and_recovers() -> Result {
    for damping in [2.5, 1e30, 1e100] {
        let mut solver = example::example("zarantonello", 0.3, 0.1)?;
        let last = solve(&mut solver, "max_elements=300");
        set(&mut solver, &format!("damping={damping} max_elements=1000"))?;
        refused(
            solver.solve(),
            ErrorKind::NoConvergence,
            &["diverges", "line_search"],
        );
        assert_eq!(solver.steps().last(), Some(&last));
        near(
            "η √N",
            solve(&mut solver, "line_search=1").estimator * solver.get_real("elements")?.sqrt(),
            23.0,
            0.1,
        );
    }
    Ok(())
}

#[test]
fn a_stalled_iteration_says_so() -> Result {
    let mut solver = example::example("zarantonello", 1e-3, 1e-6)?;
    refused(
        solver.solve(),
        ErrorKind::NoConvergence,
        &["too slow", "500 steps", "newton"],
    );

    // A potential that does not belong to the flux.
    let mut solver = builtin("square")?;
    solver.set_source(ALL, 1.0)?;
    solver.set_law_flux(
        ALL,
        Gives {
            derivative: false,
            potential: true,
        },
        |batch: FluxBatch| {
            batch.flux.copy_from_slice(batch.gradients);
            let pairs = batch
                .potential
                .into_iter()
                .flatten()
                .zip(batch.gradients.chunks(2));
            for (potential, q) in pairs {
                *potential = 1e3 * norm(q);
            }
            Ok(())
        },
    )?;
    refused(solver.solve(), ErrorKind::NoConvergence, &["potential"]);
    Ok(())
}

#[test]
fn a_problem_without_a_solution_says_so() -> Result {
    // A minimal surface's flux is below 1, so the unit square's sides cannot carry a source of 10.
    for scheme in SCHEMES {
        let mut solver = builtin("square")?;
        solver.set_law(ALL, "minimal_surface", &[])?;
        solver.set_source(ALL, 10.0)?;
        solver.set_string("scheme", scheme)?;
        refused(solver.solve(), ErrorKind::NoConvergence, &["no solution"]);
    }
    Ok(())
}

#[test]
fn the_goals_give_their_statuses() -> Result {
    let mut solver = builtin("lshape")?;
    solver.set_source(ALL, 1.0)?;
    let last = solve(&mut solver, "");
    let before = *solver.levels().nth_back(1).unwrap();
    assert!(last.estimator <= 0.05 * last.energy_norm);
    assert!(before.estimator > 0.05 * before.energy_norm);
    near(
        "the energy norm",
        last.energy_norm.powi(2),
        0.214075802220546,
        3e-4,
    );
    assert_eq!(solve(&mut solver, ""), last);
    set(&mut solver, "tolerance=1e-9 max_elements=100")?;
    assert_eq!(solver.solve()?, Status::ElementCap);
    assert!(
        solver
            .stop_reason()
            .unwrap()
            .message()
            .contains("max_elements = 100")
    );
    Ok(())
}
