//! Refused allocations, and steps that make none.

use crate::hostile::hostile;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Heap, Quantity, Result, Solver, Status};
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex};

fn solved(solver: &mut Solver) -> Result<f64> {
    match solver.solve()? {
        Status::OutOfMemory => Err(solver.stop_reason().unwrap().clone()),
        status => {
            assert_eq!(status, Status::Done);
            solver.get_real("energy")
        }
    }
}

/// Makes each call of a session in turn. A refused one is repeated, and memory returns after its
/// second failure.
fn session(
    dimension: usize,
    options: &str,
    host: bool,
    refused: Range<usize>,
) -> (usize, Vec<f64>) {
    let axes = [&[0.0, 0.5, 1.0][..], &[0.0, 0.5, 1.0], &[0.0, 1.0]];
    let mesh = Mesh::grid(&axes[..dimension], |x| {
        Some((largest(&x[..2]) > 0.5).into())
    })
    .moved(|x| round(&mut x[..2]));
    let point = &[0.3, 0.2, 0.4][..dimension];
    let commands: [&dyn Fn(&mut Solver) -> Result; 15] = [
        &|solver| {
            set(
                solver,
                &format!(
                    "{options} lambda=0.03 max_elements={}",
                    mesh.regions.len() + 4
                ),
            )
        },
        &|solver| {
            if host {
                solver.set_linear_solver(conjugate_gradients)
            } else {
                Ok(())
            }
        },
        &|solver| mesh.give(solver),
        &|solver| tag(solver, 1, |x| x[0]),
        &|solver| tag(solver, 2, |x| x[1]),
        &|solver| tag(solver, 3, |x| norm(&x[..2]) - 1.0),
        &|solver| solver.tag_boundary(4),
        &|solver| match dimension {
            2 => solver.set_circle(3, [0.0; 2], 1.0),
            _ => solver.set_cylinder(3, [0.0; 3], [0.0, 0.0, 1.0], 1.0),
        },
        &|solver| solver.set_periodic(1, 2, 1),
        &|solver| solver.set_law_formula(ALL, "2 + x*y"),
        &|solver| solver.set_law(1, "exponential", &[1.0, 1.0, 1.0]),
        &|solver| solver.set_flux_source(0, "x, y^2"),
        &|solver| solver.set_exact_solution("x*y"),
        &|solver| solver.set_initial_guess("x"),
        &|solver| solver.set_progress(|_| ControlFlow::Continue(())),
    ];
    type Question<'a> = &'a dyn Fn(&mut Solver) -> Result<f64>;
    let questions: [Question; 11] = [
        &solved,
        &|solver| solver.set_dirichlet(3, "x*y").map(|()| 0.0),
        &|solver| solver.set_source(1, "1 + x + z^2").map(|()| 0.0),
        &solved,
        &|solver| solver.evaluate_at(point).map(|values| values.u),
        &|solver| solver.boundary_flux(3),
        &|solver| solver.integrals(1).map(|sums| sums.energy),
        &|solver| solver.force(&[0], [0.0; 3]).map(|action| action.force[0]),
        &|solver| {
            solver
                .coarsen(&marks(solver, |_| true))
                .and_then(|()| solver.get_real("elements"))
        },
        &|solver| refine_uniformly(solver, 1).and_then(|()| solver.get_real("elements")),
        &solved,
    ];

    let (mut solver, books) = hostile();
    books.lock().unwrap().refused = refused;
    let mut persist = |call: &dyn Fn(&mut Solver) -> Result<f64>| {
        for attempt in 0..3 {
            match call(&mut solver) {
                Ok(value) => return value,
                Err(error) => assert_eq!(error.kind(), ErrorKind::Memory, "{error}"),
            }
            assert!(solver.solution().iter().all(|u| u.is_finite()));
            if attempt == 1 {
                books.lock().unwrap().refused = 0..0;
            }
        }
        panic!("a call failed though memory was there");
    };
    for command in commands {
        persist(&|solver| command(solver).map(|()| 0.0));
    }
    let answers = questions.map(persist).to_vec();
    drop(solver);
    let books = books.lock().unwrap();
    assert_eq!(books.live, 0, "a leak");
    (books.requests, answers)
}

/// A run that predicts and raises its degree. Returns the requests, and the energy.
fn predicted_session(refused: usize) -> Result<(usize, f64)> {
    let (mut solver, books) = hostile();
    solver.set_builtin_mesh("square")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, 1.0)?;
    set(&mut solver, "degree=auto tolerance=0.01")?;
    let before = books.lock().unwrap().requests;
    books.lock().unwrap().refused = before + refused..before + refused + 1;
    let energy = solved(&mut solver).or_else(|error| {
        assert_eq!(error.kind(), ErrorKind::Memory, "{error}");
        solved(&mut solver)
    })?;
    drop(solver);
    let books = books.lock().unwrap();
    assert_eq!(books.live, 0, "a leak");
    Ok((books.requests - before, energy))
}

#[test]
fn each_request_of_a_predicting_run_may_be_refused() -> Result {
    let (requests, right) = predicted_session(0)?;
    within("requests", requests as f64, 200.0..);
    for refused in 1..=requests {
        let (_, energy) = predicted_session(refused)?;
        assert!((energy - right).abs() < 1e-5, "request {refused}: {energy}");
    }
    Ok(())
}

/// Two time steps with terms in u. Returns the requests, and ∫u.
fn session_in_time(refused: usize) -> Result<(usize, f64)> {
    let (mut solver, books) = hostile();
    solver.set_builtin_mesh("square")?;
    set(&mut solver, "degree=2 relative_tolerance=0.3")?;
    let before = books.lock().unwrap().requests;
    books.lock().unwrap().refused = before + refused..before + refused + 1;
    let mut insist = |call: &mut dyn FnMut(&mut Solver) -> Result| {
        call(&mut solver).or_else(|error| {
            assert_eq!(error.kind(), ErrorKind::Memory, "{error}");
            call(&mut solver)
        })
    };
    insist(&mut add_terms_in_u)?;
    for _ in 0..2 {
        insist(&mut |solver| solver.start_time_step(0.05))?;
        insist(&mut |solver| solved(solver).map(drop))?;
    }
    let integral = solver.get_real("integral")?;
    drop(solver);
    let books = books.lock().unwrap();
    assert_eq!(books.live, 0, "a leak");
    Ok((books.requests - before, integral))
}

#[test]
fn each_request_of_time_steps_may_be_refused() -> Result {
    let (requests, right) = session_in_time(0)?;
    for refused in 1..=requests {
        let (_, integral) = session_in_time(refused)?;
        near(&format!("request {refused}"), integral, right, 0.01);
    }
    Ok(())
}

/// Two levels with two goals and the bound. Returns the requests, and the results.
fn session_with_bars(degree: usize, refused: usize) -> Result<(usize, [f64; 3])> {
    let (mut solver, books) = hostile();
    Mesh::unit(2, 2).give(&mut solver)?;
    tag(&mut solver, 1, |x| x[0])?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    // Data that vary are sampled finely, which takes long.
    let (source, outside) = if degree == 1 {
        ("1", "1")
    } else {
        ("1 + x", "y")
    };
    solver.set_source(ALL, source)?;
    solver.set_robin(1, 2.0, outside)?;
    solver.add_goal(Quantity::Value(&[0.3, 0.2]), 0.0, 1e-12)?;
    solver.add_goal(Quantity::Flux(1), 1.0, 0.0)?;
    set(
        &mut solver,
        &format!("degree={degree} bound=1 lambda=1e-6 max_elements=8"),
    )?;
    let before = books.lock().unwrap().requests;
    books.lock().unwrap().refused = before + refused..before + refused + 1;
    match solver.solve() {
        Ok(Status::ElementCap) => {}
        Ok(status) => assert_eq!(status, Status::OutOfMemory),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Memory),
    }
    assert_eq!(solver.solve()?, Status::ElementCap);
    assert_eq!(solver.goal_history(1)?.count(), solver.levels().count());
    let bar = solver.goal(0)?;
    let results = [bar.value, bar.error, solver.get_real("energy_gap")?];
    drop(solver);
    let books = books.lock().unwrap();
    assert_eq!(books.live, 0, "a leak");
    Ok((books.requests - before, results))
}

#[test]
fn each_request_for_bars_and_bounds_may_be_refused() -> Result {
    for (degree, stride) in [(1, 1), (4, 13)] {
        let (requests, right) = session_with_bars(degree, 0)?;
        for refused in (1..=requests).step_by(stride) {
            let (_, results) = session_with_bars(degree, refused)?;
            let agrees = |k: usize| (results[k] / right[k] - 1.0).abs() < 1e-3;
            assert!((0..3).all(agrees), "request {refused}: {results:?}");
        }
    }
    Ok(())
}

/// Each request is refused alone, and every `stride`th with all that follow.
fn refuse_each_request(dimension: usize, degree: usize, stride: usize) {
    for (linear_solver, host) in [("cholesky", false), ("multigrid", false), ("auto", true)] {
        let options = format!("degree={degree} linear_solver={linear_solver}");
        let (requests, right) = session(dimension, &options, host, 0..0);
        // Multigrid starts its levels anew after a failure, so its iterates differ within the
        // solver's tolerance.
        let margin = if linear_solver == "multigrid" {
            1e-2
        } else {
            1e-9
        };
        let alone = (2..=requests).map(|n| (n, n + 1));
        let with_later = (2..=requests).step_by(stride).map(|n| (n, usize::MAX));
        for (n, end) in alone.chain(with_later) {
            let (_, answers) = session(dimension, &options, host, n..end);
            let same = answers
                .iter()
                .zip(&right)
                .all(|(a, b)| (a - b).abs() <= margin * b.abs());
            assert!(same, "{options}, request {n}: {answers:?} for {right:?}");
        }
        within(
            &format!("{dimension}D {options}: requests"),
            requests as f64,
            100.0..,
        );
    }
}

#[test]
fn each_request_may_fail_for_linear_triangles() {
    refuse_each_request(2, 1, 1);
}

#[test]
fn each_request_may_fail_for_quadratic_triangles() {
    refuse_each_request(2, 2, 1);
}

#[test]
fn each_request_may_fail_for_linear_tetrahedra() {
    refuse_each_request(3, 1, 1);
}

#[test]
fn each_request_may_fail_for_quadratic_tetrahedra() {
    refuse_each_request(3, 2, 7);
}

#[test]
fn a_full_buffer_ends_the_run_at_its_last_level() -> Result {
    let mut solver =
        Solver::with_heap(&Heap::in_buffer(Box::leak(Box::new_uninit_slice(1 << 20)))?);
    solver.set_builtin_mesh("lshape")?;
    solver.set_law(ALL, "constant", &[1.0])?;
    solver.set_source(ALL, 1.0)?;
    solver.set_real("tolerance", 1e-9)?;
    assert_eq!(solver.solve()?, Status::OutOfMemory);
    within("elements", solver.get_real("elements")?, 2000.0..);
    near(
        "‖∇u‖²",
        solver.integrals(ALL)?.energy * 2.0,
        0.214075802220546,
        1e-2,
    );
    assert!(solver.evaluate_at(&[0.5, 0.5])?.u > 0.0);
    Ok(())
}

#[test]
fn a_step_on_an_unchanged_mesh_allocates_nothing() -> Result {
    for (name, g, options) in [
        ("lshape", 1.0, "scheme=kacanov max_elements=5000"),
        ("lshape", 9.0, "scheme=kacanov max_elements=5000"),
        (
            "lshape",
            9.0,
            "scheme=newton linear_solver=cholesky max_elements=2000",
        ),
        (
            "lshape",
            9.0,
            "scheme=zarantonello max_elements=2000 threads=2",
        ),
        ("lshape", 9.0, "degree=3 max_elements=500"),
        ("fichera", 9.0, "scheme=kacanov max_elements=3000"),
        ("fichera", 9.0, "degree=2 max_elements=1000"),
    ] {
        let (mut solver, books) = hostile();
        let later = Arc::new(Mutex::new(vec![]));
        let log = later.clone();
        let mut before = 0;
        solver.set_builtin_mesh(name)?;
        solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
        solver.set_source(ALL, g)?;
        solver.set_progress(move |step| {
            let now = books.lock().unwrap().requests;
            if step.steps > 1 {
                log.lock()
                    .unwrap()
                    .push((step.levels, step.steps, now - before));
            }
            before = now;
            ControlFlow::Continue(())
        })?;
        solve(&mut solver, &format!("{options} lambda=1e-3"));
        // The audit of the run's last level comes before its last step is reported, and may allocate.
        let mut later = later.lock().unwrap();
        let last = *solver.steps().last().unwrap();
        later.retain(|&(levels, steps, _)| (levels, steps) != (last.levels, last.steps));
        let allocating: Vec<_> = later
            .iter()
            .filter(|&&(.., requests)| requests > 0)
            .collect();
        assert!(later.len() > 5, "{name} {g} {options}: {allocating:?}");
        assert!(
            allocating.is_empty(),
            "{name} {g} {options}: {allocating:?}"
        );
    }
    Ok(())
}
