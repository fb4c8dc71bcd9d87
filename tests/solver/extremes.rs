//! The ends of floating point: refinement stops in time, and a linear problem scales.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Status};

#[test]
fn refinement_toward_a_point_stops_with_a_message() -> Result {
    for (dimension, degree, corner) in [
        (2, 1, 0.0),
        (2, 1, 1.0),
        (2, 3, 0.0),
        (2, 4, 1.0),
        (3, 1, 0.0),
        (3, 2, 1.0),
    ] {
        let mut solver = Mesh::unit(dimension, 1).solver()?;
        solver.set_source(ALL, 1.0)?;
        let at_corner = |x: &[&[f64]]| x.iter().any(|x| x.iter().all(|&x| x == corner));
        let stop = (0..5000).find_map(|_| solver.refine(&marks(&solver, at_corner)).err());
        refused(stop.map_or(Ok(()), Err), ErrorKind::Limit, &["element"]);
        let last = solve(&mut solver, &format!("degree={degree} max_elements=1"));
        within("E", last.energy, -0.0176..=0.0);
    }
    Ok(())
}

#[test]
fn a_singularity_too_sharp_to_resolve_ends_at_the_resolution() -> Result {
    for degree in [1, 2] {
        // The energy is all but infinite at a corner, and only the elements there are marked.
        let mut solver = builtin("square")?;
        solver.set_dirichlet(2, "1 - (1 - y)^0.1")?;
        solver.set_dirichlet(4, "1 + (1 - x)^0.1")?;
        set(
            &mut solver,
            &format!("degree={degree} theta=0.1 tolerance=1e-3 max_elements=20000"),
        )?;
        assert_eq!(solver.solve()?, Status::Resolution);
        near(
            "u on the diagonal",
            solver.evaluate_at(&[0.5, 0.5])?.u,
            1.0,
            0.02,
        );
        assert!(solver.stop_reason().is_some());
    }
    Ok(())
}

#[test]
fn a_linear_problem_scales_or_says_that_it_cannot() -> Result {
    let run = |g: f64, mu: f64, length: f64| {
        let scale = |point: &mut [f64]| {
            for x in point {
                *x *= length;
            }
        };
        let mut solver = Mesh::unit(2, 4).moved(scale).solver()?;
        solver.set_law(ALL, "constant", &[mu])?;
        solver.set_source(ALL, g)?;
        solver.set_real("relative_tolerance", 0.3)?;
        assert_eq!(solver.solve()?, Status::Done);
        Ok((
            solver.get_int("elements")?,
            solver.solution()[12] * mu / g / length / length,
        ))
    };
    let (plain_elements, plain_u) = run(1.0, 1.0, 1.0)?;
    for (g, mu, length) in [
        (1e-100, 1.0, 1.0),
        (1e100, 1.0, 1.0),
        (1.0, 1e-100, 1.0),
        (1.0, 1e100, 1.0),
        (1.0, 1.0, 1e-30),
        (1.0, 1.0, 1e30),
    ] {
        let (elements, u) = run(g, mu, length)?;
        assert_eq!(elements, plain_elements, "{g} {mu} {length}");
        near("u", u, plain_u, 1e-9);
    }
    for g in [1e-300, 1e-160, 1e160, 1e300] {
        let outcome: Result<_> = run(g, 1.0, 1.0);
        assert!(
            outcome
                .as_ref()
                .is_err_and(|error| error.message().contains("range")),
            "{g:e}: {outcome:?}"
        );
    }
    Ok(())
}
