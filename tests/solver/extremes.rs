//! The ends of floating point: finite input gives finite results or a message, and refinement stops in time.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Solver, Status};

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
fn a_solution_of_infinite_energy_ends_at_the_resolution() -> Result {
    for degree in [1, 2] {
        // The data jump at a corner, and only the elements there are marked.
        let mut solver = builtin("square")?;
        solver.set_dirichlet(2, 0.0)?;
        solver.set_dirichlet(4, 1.0)?;
        set(
            &mut solver,
            &format!("degree={degree} theta=0.1 tolerance=1e-3 max_elements=20000"),
        )?;
        assert_eq!(solver.solve()?, Status::Resolution);
        near(
            "u on the diagonal",
            solver.evaluate_at(&[0.5, 0.5])?.u,
            0.5,
            0.02,
        );
        assert!(solver.stop_reason().is_some());
    }
    Ok(())
}

/// A problem with every kind of datum, one of which is scaled.
fn scaled(dimension: usize, which: &str, factor: f64) -> Result<Solver> {
    let by = |name: &str| {
        if which.split('+').any(|word| word == name) {
            factor
        } else {
            1.0
        }
    };
    let mesh = Mesh::grid(&vec![&[0.0, 0.5, 1.0][..]; dimension], |x| {
        Some((x[0] > 0.5).into())
    });
    let mut solver = mesh
        .moved(|x| x.iter_mut().for_each(|x| *x *= by("length")))
        .moved(|x| x[1] *= by("height"))
        .solver()?;
    tag(&mut solver, 1, |x| x[0] / by("length"))?;
    solver.tag_boundary(2)?;
    solver.set_law(0, "constant", &[by("mu")])?;
    solver.set_law(1, "power", &[by("mu") * by("contrast"), 3.0, by("epsilon")])?;
    solver.set_source(ALL, by("g") * by("data"))?;
    solver.set_flux_source(1, [by("f") * by("data"), 0.0])?;
    solver.set_reaction(0, by("c"))?;
    solver.set_dirichlet(1, by("u") * by("data"))?;
    solver.set_robin(2, by("alpha"), by("h") * by("data"))?;
    solver.set_initial_guess(&*format!("{:e} * sin(x + y)", by("guess") * by("data")))?;
    solver.set_exact_gradient([by("exact"), 0.0])?;
    for option in [
        "damping",
        "lambda",
        "theta",
        "tolerance",
        "relative_tolerance",
        "exact_energy",
    ] {
        if option == which {
            solver.set_real(option, factor)?;
        }
    }
    Ok(solver)
}

#[test]
fn extreme_input_gives_finite_results_or_a_message() {
    let (mut solved, mut faults) = (0, vec![]);
    let names = "length height mu contrast epsilon g f c u alpha h data guess exact mu+c+alpha mu+data length+data \
                 damping lambda theta tolerance relative_tolerance exact_energy";
    for (case, which) in names.split_whitespace().enumerate() {
        for (k, factor) in [
            5e-324,
            1e-300,
            1e-160,
            1e-100,
            1e-30,
            1e30,
            1e100,
            1e153,
            1e300,
            f64::MAX,
        ]
        .into_iter()
        .enumerate()
        {
            for (dimension, degree, scheme) in
                [(2, 1, case + k), (2, 2, case + k + 1), (3, 1, case + k + 2)]
            {
                let (scheme, indicator) = (
                    SCHEMES[scheme % 3],
                    ["weighted", "plain"][(case + degree) % 2],
                );
                let options = format!(
                    "degree={degree} scheme={scheme} indicator={indicator} max_steps=60 max_elements=70"
                );
                let what = format!("{which} = {factor:e}, {dimension}D {options}");
                let Ok(mut solver) = scaled(dimension, which, factor) else {
                    continue;
                };
                set(
                    &mut solver,
                    &format!("{options} linear_solver={}", ["auto", "multigrid"][k % 2]),
                )
                .unwrap();
                let outcome = solver.solve();
                solved += usize::from(outcome.is_ok());
                let mut values = solver.solution().to_vec();
                values.extend(solver.indicators().into_iter().flatten());
                for step in solver.steps() {
                    values.extend(
                        ailfem::result_names()
                            .filter_map(|name| solver.get_recorded(step, name).ok()),
                    );
                }
                let vertex = solver.vertices()[..dimension].to_vec();
                values.extend(
                    solver
                        .evaluate_at(&vertex)
                        .into_iter()
                        .flat_map(|at| [at.u, at.gradient[0], at.flux[0]]),
                );
                values.extend(solver.boundary_flux(1));
                values.extend(
                    solver
                        .integrals(ALL)
                        .into_iter()
                        .flat_map(|sums| [sums.integral, sums.energy, sums.coenergy]),
                );
                values.extend(
                    solver
                        .force(&[0], [factor; 3])
                        .into_iter()
                        .flat_map(|action| [action.force, action.torque].concat()),
                );
                if let Some(place) = values.iter().rposition(|value| !value.is_finite()) {
                    faults.push(format!(
                        "{what}: {outcome:?}, but result -{} is {}",
                        values.len() - place,
                        values[place]
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    within("cases that were solved", solved as f64, 200.0..);
}

#[test]
fn a_linear_problem_scales_or_says_that_it_cannot() -> Result {
    let run = |g: f64, mu: f64, length: f64| {
        let mut solver = Mesh::unit(2, 4)
            .moved(|x| x.iter_mut().for_each(|x| *x *= length))
            .solver()?;
        solver.set_law(ALL, "constant", &[mu])?;
        solver.set_source(ALL, g)?;
        solver.set_real("relative_tolerance", 0.3)?;
        assert_eq!(solver.solve()?, Status::Done);
        Ok((
            solver.get_int("elements")?,
            solver.solution()[12] * mu / g / length / length,
        ))
    };
    let plain = run(1.0, 1.0, 1.0)?;
    for (g, mu, length) in [
        (1e-100, 1.0, 1.0),
        (1e100, 1.0, 1.0),
        (1.0, 1e-100, 1.0),
        (1.0, 1e100, 1.0),
        (1.0, 1.0, 1e-30),
        (1.0, 1.0, 1e30),
    ] {
        let other = run(g, mu, length)?;
        assert_eq!(other.0, plain.0, "{g} {mu} {length}");
        near("u", other.1, plain.1, 1e-9);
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
