//! A solver that has loaded or resumed a state, beside one that was never interrupted.

use super::problems::{self, EACH};
use super::{history, loaded, saved, written};
use crate::meshes::{Mesh, builtin, marks, norm, refine_uniformly, tag};
use crate::support::{near, refused, set, solve};
use ailfem::{ALL, CoefficientBatch, ErrorKind, Gives, Record, Result, Solver, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::ops::ControlFlow;

/// Solves until `is_reached`, which must be before the end.
fn interrupt(solver: &mut Solver, is_reached: impl Fn(&Record) -> bool + Send + 'static) -> Result {
    solver.set_progress(move |step| match is_reached(step) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    })?;
    assert_eq!(solver.solve()?, Status::Cancelled);
    solver.clear_progress();
    Ok(())
}

/// The whole run, and the state after half of its levels.
fn whole_and_half(problem: problems::Problem, options: &str) -> Result<(Solver, Vec<u8>)> {
    let mut whole = problem()?;
    let levels = solve(&mut whole, options).levels;
    assert!(levels >= 3, "{levels} levels");
    let mut first = problem()?;
    set(&mut first, options)?;
    interrupt(&mut first, move |step| {
        step.finished && step.levels == levels / 2
    })?;
    Ok((whole, saved(&first)))
}

#[test]
fn with_cholesky_a_loaded_run_goes_on_to_the_same_meshes() -> Result {
    for (name, problem) in EACH {
        println!("{name}");
        let (whole, state) = whole_and_half(problem, "linear_solver=cholesky")?;
        let mut resumed = problem()?;
        set(&mut resumed, "linear_solver=cholesky")?;
        resumed.resume(&state)?;
        for mut solver in [loaded(&state)?, resumed] {
            let energy = solve(&mut solver, "").energy;
            near("E", energy, whole.get_real("energy")?, 1e-11);
            assert_eq!(solver.steps().len(), whole.steps().len());
            assert!(solver.elements().eq(whole.elements()));
            assert!(solver.warnings().eq(whole.warnings()));
        }
    }
    Ok(())
}

#[test]
fn with_multigrid_it_ends_on_much_the_same_mesh() -> Result {
    for (name, problem) in EACH {
        println!("{name}");
        let (whole, state) = whole_and_half(problem, "")?;
        let right = whole.steps().last().unwrap();
        let last = solve(&mut loaded(&state)?, "");
        assert!(last.levels.abs_diff(right.levels) <= 1);
        near("elements", last.elements as f64, right.elements as f64, 0.1);
        near("η", last.estimator, right.estimator, 0.1);
        let margin = 0.01 * (right.estimator / right.scale).powi(2) + 1e-9;
        near("E", last.energy, right.energy, 10.0 * margin);
    }
    Ok(())
}

#[test]
fn a_level_that_was_cancelled_between_its_steps_is_begun_again() -> Result {
    let options = "linear_solver=cholesky lambda=1e-3 relative_tolerance=0.02";
    let mut whole = problems::lshape()?;
    solve(&mut whole, options);
    let unfinished = whole.steps().iter().filter(|step| !step.finished);
    let moments = Vec::from_iter(unfinished.map(|step| step.total_steps));
    assert!(moments.len() > 3);
    for moment in moments {
        let mut first = problems::lshape()?;
        set(&mut first, options)?;
        interrupt(&mut first, move |step| step.total_steps == moment)?;
        let mut solver = loaded(&saved(&first))?;
        solve(&mut solver, "");
        assert!(solver.elements().eq(whole.elements()), "step {moment}");
    }
    Ok(())
}

#[test]
fn a_loaded_solver_answers_and_saves_as_the_original_does() -> Result {
    for (name, problem) in EACH {
        println!("{name}");
        let mut original = problem()?;
        solve(&mut original, "");
        let mut copy = original.try_clone()?;
        assert!(saved(&copy) == saved(&original));
        for write in [Solver::write_vtu, Solver::write_msh, Solver::write_history] {
            assert!(written(&copy, write) == written(&original, write));
        }
        assert_eq!(copy.boundary_flux(ALL)?, original.boundary_flux(ALL)?);
        assert_eq!(copy.solve()?, Status::Done);
        assert_eq!(copy.steps(), original.steps());
    }
    Ok(())
}

#[test]
fn a_loaded_mesh_coarsens_as_the_original_does() -> Result {
    for (name, problem) in EACH {
        let mut original = problem()?;
        solve(&mut original, "");
        let mut copy = original.try_clone()?;
        let finest = copy.get_int("elements")?;
        for _ in 0..60 {
            for solver in [&mut copy, &mut original] {
                solver.coarsen(&marks(solver, |_| true))?;
            }
            assert!(copy.elements().eq(original.elements()), "{name}");
            assert_eq!(copy.solution(), original.solution(), "{name}");
        }
        assert!(2 * copy.get_int("elements")? < finest, "{name}");
    }
    Ok(())
}

#[test]
fn every_option_is_kept_but_the_hosts_own_way_of_counting() -> Result {
    let mut original = Solver::new()?;
    set(
        &mut original,
        "scheme=kacanov damping=0.5 line_search=0 theta=0.5 lambda=0.2 indicator=plain \
         linear_solver=multigrid degree=auto threads=2 index_base=1 tolerance=1 \
         relative_tolerance=2 max_elements=3 max_steps=4 symmetry=axisymmetric coarsening=0 \
         thread_safe_callbacks=1 exact_energy=0 simd=portable bound=1 bound_tolerance=5 \
         refinement=predicted",
    )?;
    let copy = loaded(&saved(&original))?;
    for name in ailfem::option_names().filter(|&name| name != "index_base") {
        assert_eq!(copy.get_real(name), original.get_real(name), "{name}");
        assert_eq!(copy.get_string(name), original.get_string(name), "{name}");
    }
    assert_eq!(copy.get_int("index_base")?, 0);
    assert_eq!(original.try_clone()?.get_int("index_base")?, 1);
    Ok(())
}

type Setter = fn(&mut Solver) -> Result;

fn ones(_: &[f64], values: &mut [f64]) -> Result {
    values.fill(1.0);
    Ok(())
}

const CALLBACKS: [Setter; 9] = [
    |solver| solver.set_source(ALL, ones),
    |solver| solver.set_flux_source(ALL, ones),
    |solver| solver.set_reaction_field(ALL, ones),
    |solver| solver.set_dirichlet(1, ones),
    |solver| solver.set_flux(2, ones),
    |solver| solver.set_robin_alpha(2, ones),
    |solver| solver.set_exact_gradient(ones),
    |solver| {
        let law = |batch: CoefficientBatch| ones(batch.t, batch.mu);
        solver.set_law_coefficient(ALL, Gives::default(), law)
    },
    |solver| {
        solver.set_projection(1, |points| {
            for x in points.chunks_mut(2) {
                let radius = norm(x);
                x.iter_mut().for_each(|x| *x /= radius);
            }
            Ok(())
        })
    },
];

fn disc_with(callback: Setter) -> Result<Solver> {
    let mut solver = Mesh::ball(2, &[0.5, 1.0], |_| Some(0)).solver()?;
    tag(&mut solver, 1, |x| norm(x) - 1.0)?;
    tag(&mut solver, 2, |x| x[0])?;
    solver.set_source(ALL, "1 + x")?;
    solver.set_dirichlet(ALL, 0.0)?;
    set(&mut solver, "degree=2 theta=0.5 linear_solver=cholesky")?;
    callback(&mut solver)?;
    Ok(solver)
}

#[test]
fn a_callback_is_missed_until_it_is_set_again() -> Result {
    for callback in CALLBACKS {
        let mut original = disc_with(callback)?;
        let right = solve(&mut original, "max_elements=100");
        let mut copy = original.try_clone()?;
        refused(
            copy.solve(),
            ErrorKind::State,
            &["callback", "set it again"],
        );
        refused(copy.step(), ErrorKind::State, &["callback", "set it again"]);
        callback(&mut copy)?;
        assert_eq!(copy.integrals(ALL)?, original.integrals(ALL)?);
        let energy = solve(&mut copy, "coarsening=0").energy;
        near("E", energy, right.energy, 1e-9);
    }
    Ok(())
}

#[test]
fn a_host_that_has_set_its_callbacks_resumes_the_run() -> Result {
    for callback in CALLBACKS {
        let mut original = disc_with(callback)?;
        solve(&mut original, "max_elements=100");
        let mut resumed = disc_with(callback)?;
        resumed.resume(&saved(&original))?;
        for solver in [&mut resumed, &mut original] {
            solve(solver, "max_elements=400");
        }
        assert_eq!(resumed.steps().len(), original.steps().len());
        assert!(resumed.elements().eq(original.elements()));
    }
    Ok(())
}

#[test]
fn another_problem_is_a_new_run_from_the_saved_solution() -> Result {
    let changes: [Setter; 5] = [
        |solver| solver.set_source(ALL, 3.0),
        |solver| {
            solver.set_source(ALL, |x: &[f64], g: &mut [f64]| {
                ones(x, g).map(|()| g.fill(3.0))
            })
        },
        |solver| solver.set_periodic(1, 2, 1),
        |solver| solver.set_int("degree", 2),
        |solver| solver.set_string("symmetry", "axisymmetric"),
    ];
    let problem = || {
        let mut solver = builtin("square")?;
        solver.set_source(ALL, ones)?;
        solver.set_dirichlet(ALL, 0.0)?;
        set(&mut solver, "relative_tolerance=0.1").map(|()| solver)
    };
    let mut first = problem()?;
    solve(&mut first, "");
    for change in changes {
        let mut fresh = problem()?;
        let mut resumed = problem()?;
        change(&mut fresh)?;
        change(&mut resumed)?;
        resumed.resume(&saved(&first))?;
        let right = solve(&mut fresh, "");
        near("E", solve(&mut resumed, "").energy, right.energy, 3e-3);
        assert!(resumed.steps()[0].elements > 100);
    }
    Ok(())
}

#[test]
fn time_steps_go_on_from_a_state() -> Result {
    let take_step = |solver: &mut Solver| {
        solver.start_time_step(0.1)?;
        Ok(solve(solver, "linear_solver=cholesky").integral)
    };
    let mut original = problems::heating()?;
    solve(&mut original, "");
    take_step(&mut original)?;
    let mut copy = original.try_clone()?;
    near(
        "∫u",
        take_step(&mut copy)?,
        take_step(&mut original)?,
        1e-10,
    );
    assert_eq!(copy.get_int("time_steps")?, 3);
    near("the time", copy.get_real("time")?, 0.3, 1e-15);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(15),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The mesh that is made from the trees must be the one that bisection made, neighbours and all.
    #[test]
    fn any_remeshing_is_kept(problem in 0..EACH.len(), moves in prop::collection::vec(any::<u64>(), 1..8)) {
        let mut original = EACH[problem].1()?;
        for bits in moves {
            let count = original.regions().count();
            let marks = Vec::from_iter((0..count).map(|i| (bits >> (2 + i % 61)) as u8 & 1));
            match bits % 4 {
                0 => original.coarsen(&vec![1; count])?,
                _ => original.refine(&marks)?,
            }
        }
        let mut copy = original.try_clone()?;
        for solver in [&mut copy, &mut original] {
            refine_uniformly(solver, 1)?;
            set(solver, "degree=1")?;
            solver.step()?;
        }
        prop_assert!(copy.elements().eq(original.elements()));
        prop_assert_eq!(copy.vertices(), original.vertices());
        prop_assert_eq!(history(&copy), history(&original));
    }
}
