//! Refinement by prediction and the automatic degree, against the paper's marking.

use crate::degrees::corner;
use crate::example::{EXACT_ENERGY, gradient, source};
use crate::magnet::magnet;
use crate::meshes::builtin;
use crate::support::*;
use ailfem::{ALL, Heap, Result, Solver, Status};

fn problem(name: &str) -> Result<Solver> {
    match name {
        "magnet" => magnet(1.0),
        mesh => corner(mesh),
    }
}

fn sizes(solver: &Solver) -> Vec<usize> {
    solver.levels().map(|level| level.elements).collect()
}

/// The elements of all steps, in last meshes.
fn work(solver: &Solver) -> f64 {
    let visited: usize = solver.steps().iter().map(|step| step.elements).sum();
    visited as f64 / solver.steps().last().unwrap().elements as f64
}

#[test]
fn few_levels_reach_a_mesh_as_good_as_the_papers() -> Result {
    for (name, options, most_work) in [
        ("lshape", "tolerance=0.04", 2.0),
        ("lshape", "degree=2 tolerance=2e-3", 3.0),
        ("lshape", "degree=4 tolerance=1e-7", 3.0),
        ("magnet", "relative_tolerance=0.12", 3.5),
        ("magnet", "degree=2 relative_tolerance=0.015", 3.5),
        ("fichera", "tolerance=0.3", 3.5),
        ("fichera", "degree=2 tolerance=0.09", 3.5),
    ] {
        let marked = solve(&mut problem(name)?, &format!("{options} theta=0.5"));
        let mut solver = problem(name)?;
        let predicted = solve(&mut solver, options);
        let what = |figure| format!("{name}, {options}: {figure}");
        within(&what("levels"), predicted.levels as f64, ..=9.0);
        within(&what("work"), work(&solver), ..most_work);
        let ratio = predicted.elements as f64 / marked.elements as f64;
        within(&what("elements against marking"), ratio, 0.8..1.3);
        let difference = (predicted.energy - marked.energy).abs();
        within(
            &what("energy"),
            difference,
            ..0.1 * marked.estimator.powi(2),
        );
    }
    Ok(())
}

#[test]
fn the_true_error_is_that_of_a_marked_mesh() -> Result {
    for options in ["tolerance=0.1", "degree=3 tolerance=2e-3"] {
        let mut errors = vec![];
        for refinement in ["doerfler", "predicted"] {
            let mut solver = corner("lshape")?;
            solver.set_source(ALL, source)?;
            solver.set_exact_gradient(gradient)?;
            let last = solve(&mut solver, &format!("{options} refinement={refinement}"));
            near("energy", last.energy, EXACT_ENERGY, 1e-3);
            errors.push(last.error.unwrap());
        }
        within(options, errors[1] / errors[0], 0.6..1.3);
    }
    Ok(())
}

#[test]
fn auto_predicts_only_toward_a_tolerance_and_without_theta() -> Result {
    let run = |options: &str| {
        let mut solver = corner("lshape")?;
        solve(&mut solver, options);
        Ok(sizes(&solver))
    };
    let marked: Vec<usize> = run("tolerance=0.1 refinement=doerfler")?;
    let predicted = run("tolerance=0.1 refinement=predicted theta=0.5")?;
    assert!(2 * predicted.len() < marked.len());
    assert_eq!(run("tolerance=0.1")?, predicted);
    assert_eq!(run("tolerance=0.1 theta=0.5")?, marked);
    assert_eq!(run(&format!("max_elements={}", marked[5]))?, marked[..7]);

    let mut stepped = corner("lshape")?;
    stepped.set_real("tolerance", 0.1)?;
    while stepped.step()? == Status::More {}
    assert_eq!(sizes(&stepped), marked);
    Ok(())
}

#[test]
fn a_strong_anisotropy_is_left_to_the_papers_marking() -> Result {
    let mut runs = vec![];
    for options in ["", "theta=0.5"] {
        let mut solver = builtin("square")?;
        solver.set_law(ALL, "tensor", &[1e4, 0.0, 0.0, 1.0])?;
        solver.set_source(ALL, 1.0)?;
        for side in ["ymin", "ymax"] {
            solver.set_dirichlet(solver.boundary_number(side)?, 0.0)?;
        }
        solve(&mut solver, &format!("relative_tolerance=0.1 {options}"));
        runs.push(sizes(&solver));
    }
    assert_eq!(runs[0], runs[1]);
    Ok(())
}

#[test]
fn the_cap_is_barely_passed() -> Result {
    for name in ["lshape", "magnet", "fichera"] {
        for (degree, cap) in [(1, 1500), (1, 7777), (1, 20_000), (2, 3000)] {
            let mut solver = problem(name)?;
            let options = format!("degree={degree} tolerance=1e-9 max_elements={cap}");
            set(&mut solver, &options)?;
            assert_eq!(solver.solve()?, Status::ElementCap);
            let ratio = solver.get_real("elements")? / f64::from(cap);
            within(&format!("{name}, {options}"), ratio, 1.0..1.1);
        }
    }
    Ok(())
}

fn in_buffer(bytes: usize, mesh: &str, options: &str) -> Result<Solver> {
    let heap = Heap::in_buffer(Box::leak(Box::new_uninit_slice(bytes)))?;
    let mut solver = Solver::with_heap(&heap);
    solver.set_builtin_mesh(mesh)?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, 1.0)?;
    set(&mut solver, options)?;
    Ok(solver)
}

#[test]
fn a_buffer_holds_about_as_much_as_with_marking() -> Result {
    for (mesh, degree, kibibytes) in [
        ("lshape", 1, 256),
        ("lshape", 1, 700),
        ("lshape", 1, 3000),
        ("lshape", 3, 4000),
        ("fichera", 1, 2500),
    ] {
        let mut elements = vec![];
        for refinement in ["doerfler", "auto"] {
            let options = format!("degree={degree} tolerance=1e-9 refinement={refinement}");
            let mut solver = in_buffer(kibibytes << 10, mesh, &options)?;
            assert_eq!(solver.solve()?, Status::OutOfMemory);
            elements.push(solver.get_real("elements")?);
        }
        let what = format!("{mesh}, degree {degree} in {kibibytes} KiB");
        within(&what, elements[1] / elements[0], 0.97..);
    }
    Ok(())
}

#[test]
fn the_automatic_degree_rises_with_the_accuracy() -> Result {
    let mut degrees = vec![];
    for tolerance in [0.3, 0.05, 1e-5] {
        let mut solver = corner("lshape")?;
        solve(&mut solver, &format!("degree=auto tolerance={tolerance}"));
        degrees.push(solver.get_int("degree")?);
        within("elements", solver.get_real("elements")?, ..5000.0);
    }
    assert_eq!(degrees, [1, 2, 4]);
    Ok(())
}

#[test]
fn a_raised_degree_solves_the_same_problem_and_is_kept() -> Result {
    let mut solver = corner("lshape")?;
    solver.set_source(ALL, source)?;
    let last = solve(&mut solver, "degree=auto tolerance=1e-3");
    near("energy", last.energy, EXACT_ENERGY, 1e-6);
    let degree = solver.get_int("degree")?;
    assert!(degree > 2);

    solver.set_source(ALL, 1.0)?;
    solver.step()?;
    assert_eq!(solver.get_int("degree")?, degree);
    Ok(())
}

#[test]
fn the_automatic_degree_stays_low_where_memory_is_short() -> Result {
    let mut solver = in_buffer(256 << 10, "lshape", "degree=auto tolerance=1e-6")?;
    assert_eq!(solver.solve()?, Status::OutOfMemory);
    assert_eq!(solver.get_int("degree")?, 1);
    within("elements", solver.get_real("elements")?, 500.0..);
    Ok(())
}
