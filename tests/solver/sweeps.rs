//! Asking the solution, and solving again: changed data, guesses, time steps and coarsening.

use crate::magnet::magnet;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, CoefficientBatch, ErrorKind, Gives, Result, Solver};
use std::f64::consts::PI;
use std::sync::{Arc, Mutex};

#[test]
fn values_at_many_points() -> Result {
    for (name, dimension) in [("lshape", 2), ("fichera", 3)] {
        let mut solver = builtin(name)?;
        solver.set_law(ALL, "constant", &[3.0])?;
        solver.set_flux_source(ALL, &[1.0, 2.0, 0.0][..dimension])?;
        solver.set_dirichlet(ALL, "x*x - y*y + x*z")?;
        for _ in 0..6 {
            solver.refine(&marks(&solver, |x| norm(x[0]) < 0.3))?;
        }
        solve(&mut solver, "degree=2 index_base=1");
        let points: Vec<f64> = (0..6000)
            .map(|k| 1.1 * f64::from(k).powi(2).sin())
            .collect();
        let notched = |x: &[f64]| match dimension {
            2 => x[0] > 0.0 && x[1] < 0.0,
            _ => x.iter().all(|&x| x > 0.0),
        };
        let mut inside = points
            .chunks(dimension)
            .enumerate()
            .filter(|(_, x)| largest(x) <= 1.0 && !notched(x));
        let count = solver.get_int("elements")? as usize;
        solver.evaluate(&points, |index, values| {
            let (expected, point) = inside.next().unwrap();
            let [x, y, z] = values.at;
            assert!(index == expected);
            assert!((1..=count).contains(&values.element));
            let gradient = [2.0 * x + z, -2.0 * y, x];
            for d in 0..dimension {
                let flux = 3.0 * gradient[d] - [1.0, 2.0, 0.0][d];
                assert!(
                    norm(&[
                        values.at[d] - point[d],
                        values.gradient[d] - gradient[d],
                        values.flux[d] - flux
                    ]) < 1e-9
                );
            }
            assert!((values.u - (x * x - y * y + x * z)).abs() < 1e-10);
        })?;
        assert_eq!(inside.count(), 0);
        refused(
            solver.evaluate_at(&[2.0, 0.0, 0.0][..dimension]),
            ErrorKind::Argument,
            &["outside"],
        );
    }
    Ok(())
}

#[test]
fn points_between_a_chord_and_its_curve() -> Result {
    // μ = 1 inside r = 1 and 4 outside, with g = 4 and u = 0 at r = 2.
    for (dimension, degree, elements, margin) in [
        (2, 1, 400, 3e-2),
        (2, 3, 1, 5e-3),
        (2, 4, 200, 1e-5),
        (3, 3, 1500, 2e-2),
    ] {
        let mut solver = Mesh::ball(dimension, &[1.0, 2.0], |r| Some((r > 1.0).into())).solver()?;
        for k in 1..=2 {
            tag_round(&mut solver, k, k.into())?;
        }
        solver.set_law(1, "constant", &[4.0])?;
        solver.set_source(ALL, 2.0 * dimension as f64)?;
        solve(
            &mut solver,
            &format!("degree={degree} max_elements={elements}"),
        );
        let regions: Vec<_> = solver.regions().collect();
        let mut worst = 0f64;
        for k in 0..300 {
            let direction =
                &[1.0, 2.3, 3.7].map(|rate| (rate * f64::from(k) + 1.0).sin())[..dimension];
            let point = |r: f64| {
                direction
                    .iter()
                    .map(|x| r * x / norm(direction))
                    .collect::<Vec<_>>()
            };
            for r in [0.99, 1.01, 1.99, 2.0] {
                let values = solver.evaluate_at(&point(r))?;
                let exact = if r < 1.0 {
                    1.75 - r * r
                } else {
                    1.0 - r * r / 4.0
                };
                worst = worst.max((values.u - exact).abs());
                assert!(
                    degree == 1 || regions[values.element] == i32::from(r > 1.0),
                    "{:?}",
                    point(r)
                );
            }
            let outside = if elements > 1 && dimension == 2 {
                2.1
            } else {
                2.5
            };
            assert!(solver.evaluate_at(&point(outside)).is_err());
        }
        within("the worst error", worst, ..margin);
    }
    Ok(())
}

#[test]
fn integrals_by_region() -> Result {
    // The flux is 10 throughout, so the slope is 2 under μ = 1 + t and 5 under μ = 2.
    let mut solver = Mesh::grid(&[&[0.0, 1.0, 3.0], &[0.0, 1.0, 2.0]], |x| {
        Some(if x[0] < 1.0 { 4 } else { 9 })
    })
    .solver()?;
    solver.set_law_formula(4, "1 + t")?;
    solver.set_law(9, "constant", &[2.0])?;
    tag(&mut solver, 1, |x| x[0])?;
    tag(&mut solver, 2, |x| x[0] - 3.0)?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_flux(2, 10.0)?;
    near("E", solve(&mut solver, "").energy, -128.0, 1e-12);
    for (region, exact) in [
        (4, [2.0, 2.0, 12.0, 28.0]),
        (9, [4.0, 28.0, 100.0, 100.0]),
        (ALL, [6.0, 30.0, 112.0, 128.0]),
    ] {
        let sums = solver.integrals(region)?;
        for (value, exact) in [sums.measure, sums.integral, sums.energy, sums.coenergy]
            .into_iter()
            .zip(exact)
        {
            near("an integral", value, exact, 1e-10);
        }
    }
    refused(solver.integrals(5), ErrorKind::Argument, &["region 5"]);
    Ok(())
}

#[test]
fn implicit_time_steps() -> Result {
    // Each step of backward Euler divides the lowest mode by 1 + 2π²τ. Two solvers take turns.
    let tau = 0.01;
    let solvers = [(); 2].map(|()| Arc::new(Mutex::new(builtin("square").unwrap())));
    set(&mut solvers[1].lock().unwrap(), "degree=4")?;
    refine_uniformly(&mut solvers[1].lock().unwrap(), 2)?;
    solvers[1]
        .lock()
        .unwrap()
        .set_initial_guess("sin(pi*x) * sin(pi*y)")?;
    for step in 0..5 {
        let mut new = solvers[step % 2].lock().unwrap();
        let old = Arc::downgrade(&solvers[1 - step % 2]);
        new.set_reaction(ALL, 1.0 / tau)?;
        new.set_source(ALL, move |points: &[f64], g: &mut [f64]| {
            old.upgrade()
                .unwrap()
                .lock()
                .unwrap()
                .evaluate(points, |i, values| g[i] = values.u / tau)
        })?;
        solve(&mut new, "degree=3 relative_tolerance=1e-3");
        near(
            "u",
            new.evaluate_at(&[0.5, 0.5])?.u,
            (1.0 + 2.0 * PI * PI * tau).powi(-1 - step as i32),
            1e-4,
        );
    }
    Ok(())
}

#[test]
fn a_thin_reaction_layer() -> Result {
    // −u″ + 10⁶u = 0 with u(0) = 1 has the energy 10³/2.
    let mut solver = builtin("square")?;
    solver.set_reaction(ALL, 1e6)?;
    solver.set_dirichlet(1, 1.0)?;
    near("E", solve(&mut solver, "degree=4").energy, 500.0, 1e-3);
    Ok(())
}

#[test]
fn callbacks_that_change_their_answer_start_a_new_run() -> Result {
    let mut solver = builtin("square")?;
    let knobs = Arc::new(Mutex::new([1.0, 0.0, 1.0]));
    let field = |k: usize| {
        let knobs = knobs.clone();
        move |_: &[f64], values: &mut [f64]| {
            values.fill(knobs.lock().unwrap()[k]);
            Ok(())
        }
    };
    let mu = field(2);
    solver.set_source(ALL, field(0))?;
    solver.set_dirichlet(ALL, field(1))?;
    solver.set_law_coefficient(ALL, Gives::default(), move |batch: CoefficientBatch| {
        mu(&[], batch.mu)
    })?;
    for [g, offset, mu] in [
        [1.0, 0.0, 1.0],
        [-1.0, 0.0, 1.0],
        [-1.0, 0.01, 1.0],
        [-1.0, 0.01, 4.0],
        [0.0, 0.0, 4.0],
        [2.0, 0.0, 4.0],
    ] {
        *knobs.lock().unwrap() = [g, offset, mu];
        let last = solve(&mut solver, "degree=2 relative_tolerance=0.01");
        near("∫u", last.integral, offset + 0.035144253739 * g / mu, 1e-4);
        assert_eq!(solve(&mut solver, ""), last);
    }
    Ok(())
}

#[test]
fn a_good_guess_saves_steps_and_a_wild_one_does_no_harm() -> Result {
    let make = || {
        let mut solver = builtin("lshape")?;
        solver.set_law(ALL, "power", &[1.0, 4.0, 0.01])?;
        solver.set_source(ALL, 1.0)?;
        set(&mut solver, "lambda=1e-4 max_elements=1")?;
        Ok(solver)
    };
    let mut cold = make()?;
    let mut warm = make()?;
    let mut wild = make()?;
    let first = solve(&mut cold, "");
    warm.set_initial_values(cold.solution())?;
    assert!(first.steps > 3);
    assert!(solve(&mut warm, "").steps == 1);
    wild.set_initial_guess("1e6 * sin(50*x*y)")?;
    near("E", solve(&mut wild, "").energy, first.energy, 1e-8);
    refused(
        wild.set_initial_guess("ln(x)"),
        ErrorKind::Model,
        &["initial guess"],
    );
    refused(
        wild.set_initial_values(&[0.0; 3]),
        ErrorKind::Argument,
        &["3 values"],
    );
    Ok(())
}

fn move_source(solver: &mut Solver, angle: f64) -> Result {
    let x = 0.5 + 0.3 * angle.cos();
    let y = 0.5 + 0.3 * angle.sin();
    solver.set_source(
        ALL,
        &*format!("300 * exp(-200 * ((x - {x})^2 + (y - {y})^2 + (z - z/2)^2))"),
    )
}

#[test]
fn a_long_sweep_stays_bounded() -> Result {
    for (name, times, options, moves) in [
        ("square", 0, "relative_tolerance=0.3", 40),
        ("square", 2, "relative_tolerance=0.3", 16),
        ("square", 0, "degree=3 relative_tolerance=3e-3", 16),
        ("cube", 0, "degree=2 relative_tolerance=0.5", 10),
    ] {
        let make = || {
            let mut solver = builtin(name)?;
            solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
            refine_uniformly(&mut solver, times)?;
            Ok(solver)
        };
        let mut solver = make()?;
        let mut fresh = make()?;
        let mut sizes = vec![];
        let angle = |k: i32| 0.4 * f64::from(k);
        for k in 0..=moves {
            move_source(&mut solver, angle(k))?;
            sizes.push(solve(&mut solver, options).elements as f64);
        }
        move_source(&mut fresh, angle(moves))?;
        let alone = solve(&mut fresh, options);
        within(
            &format!("{name} {options}: the largest mesh over a fresh one"),
            largest(&sizes) / alone.elements as f64,
            ..1.7,
        );
        let (early, late) = sizes.split_at(sizes.len() / 2);
        within(
            "late meshes over early ones",
            largest(late) / largest(early),
            ..1.2,
        );
        near("E", solver.get_real("energy")?, alone.energy, 2e-2);
        assert!(
            solver.vertices().starts_with(make()?.vertices()),
            "what the host refined stays"
        );
    }
    Ok(())
}

#[test]
fn a_sweep_passes_through_zero() -> Result {
    for scheme in SCHEMES {
        let mut solver = builtin("lshape")?;
        solver.set_law(ALL, "carreau_yasuda", &[1.0, 0.01, 2.0, 0.5])?;
        solver.set_source(ALL, 1.0)?;
        let first = solve(
            &mut solver,
            &format!("scheme={scheme} relative_tolerance=0.2"),
        );
        solver.set_source(ALL, 0.0)?;
        for _ in 0..2 {
            assert_eq!(solve(&mut solver, "").total_steps, 1);
            assert_eq!(largest(solver.solution()), 0.0);
            solver.set_initial_guess("sin(9*x)")?;
        }
        solver.set_source(ALL, -1.0)?;
        near(
            "∫u",
            solve(&mut solver, "lambda=0.01").integral,
            -first.integral,
            0.02,
        );
    }
    Ok(())
}

#[test]
fn without_coarsening_a_new_run_starts_on_the_last_mesh() -> Result {
    let mut solver = builtin("square")?;
    move_source(&mut solver, 0.0)?;
    let first = solve(&mut solver, "relative_tolerance=0.15 coarsening=0");
    move_source(&mut solver, 3.0)?;
    solve(&mut solver, "");
    assert_eq!(solver.steps()[0].levels, 1);
    assert_eq!(solver.steps()[0].elements, first.elements);
    Ok(())
}

#[test]
fn the_host_coarsens_back_to_the_first_mesh() -> Result {
    for (name, degree) in [("lshape", 1), ("lshape", 3), ("fichera", 1), ("fichera", 2)] {
        let mut solver = builtin(name)?;
        solver.set_source(ALL, "1 + x")?;
        let first = solve(
            &mut solver,
            &format!("degree={degree} max_elements=1 lambda=1e-4"),
        );
        let vertices = solver.vertices().to_vec();
        solve(&mut solver, "max_elements=1500");
        let u = solver.solution().to_vec();
        for _ in 0..40 {
            solver.coarsen(&vec![1; solver.get_int("elements")? as usize])?;
        }
        assert_eq!(solver.vertices(), &vertices[..]);
        assert_eq!(solver.solution(), &u[..first.vertices]);
        near(
            "E",
            solve(&mut solver, "max_elements=1").energy,
            first.energy,
            1e-8,
        );
    }
    Ok(())
}

#[test]
fn a_sweep_of_loads_keeps_a_factor_and_agrees_with_cold_solves() -> Result {
    let options = "relative_tolerance=0.2";
    let mut sweeps = [magnet(1.0)?, magnet(1.0)?];
    set(&mut sweeps[1], "linear_solver=multigrid")?;
    let mut iterations = [0; 2];
    for point in 0..6 {
        let share = 1.0 + 0.01 * f64::from(point);
        let cold = solve(&mut magnet(share)?, options);
        for (warm, sum) in sweeps.iter_mut().zip(&mut iterations) {
            warm.set_source(3, 1.5e7 * share)?;
            warm.set_source(4, -1.5e7 * share)?;
            let last = solve(warm, options);
            within(
                "energy",
                (last.energy - cold.energy).abs(),
                ..0.01 * cold.estimator.powi(2),
            );
            *sum += last.linear_iterations * usize::from(point > 0);
        }
    }
    let ratio = iterations[0] as f64 / iterations[1] as f64;
    within("CG's iterations against multigrid's", ratio, ..0.6);
    Ok(())
}
