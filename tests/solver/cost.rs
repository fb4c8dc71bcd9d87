//! Linear cost: inexact solves, CG iterations, the fallback, the host's solver, and work done once.

use crate::example;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Error, ErrorKind, Result};
use std::collections::HashSet;
use std::sync::{Arc, Mutex};

#[test]
fn inexact_solves_cost_no_accuracy_and_no_more_iterations_on_finer_levels() -> Result {
    for (name, degree, elements) in [
        ("lshape", 1, 100_000),
        ("lshape", 3, 3000),
        ("fichera", 1, 20_000),
    ] {
        let [exact, inexact] = ["cholesky", "auto"].map(|linear_solver| {
            let mut solver = example::lshape("kacanov", 1.0, 0.1).unwrap();
            solver.set_builtin_mesh(name).unwrap();
            solver.set_source(ALL, 1.0).unwrap();
            solve(
                &mut solver,
                &format!("linear_solver={linear_solver} degree={degree} max_elements={elements}"),
            );
            solver
        });
        // The meshes differ a little, so the last three levels are averaged.
        let [a, b] = [&inexact, &exact].map(|solver| {
            let power = f64::from(degree) / solver.get_real("dimension").unwrap();
            solver
                .levels()
                .rev()
                .take(3)
                .map(|l| l.estimator * (l.elements as f64).powf(power) / 3.0)
                .sum::<f64>()
        });
        near(
            &format!("{name} {degree}: η N^(p/d)"),
            a,
            b,
            if degree == 1 { 0.01 } else { 0.03 },
        );
        let early = mean_iterations(&inexact, elements / 10..elements / 3);
        within(
            &format!("CG iterations, after {early:.2}"),
            mean_iterations(&inexact, elements / 3..),
            1.0..early + 0.6,
        );
    }
    Ok(())
}

#[test]
fn iterations_do_not_grow_from_a_large_first_mesh() -> Result {
    let mut solver = example::lshape("kacanov", 1.0, 0.1)?;
    let mesh = Mesh::grid(&[&ticks(-1.0, 1.0, 260)[..]; 2], |x| {
        (x[0] < 0.0 || x[1] > 0.0).then_some(0)
    });
    mesh.give(&mut solver)?;
    solver.set_source(ALL, 1.0)?;
    solve(&mut solver, "max_elements=300000");
    assert!(solver.steps()[0].elements > 100_000);
    within(
        "CG iterations on the last levels",
        mean_iterations(&solver, 200_000..),
        1.0..3.5,
    );
    within("most CG iterations", most_iterations(&solver), ..6.0);
    Ok(())
}

#[test]
fn cholesky_takes_over_when_cg_stalls() -> Result {
    // 𝔄 is 10⁶ times as stiff along y as along x, and u = sin(9x) has no slope that way.
    let run = |linear_solver: &str| {
        let mut solver = Mesh::unit(2, 2).solver()?;
        solver.set_law(ALL, "tensor", &[1.0, 0.0, 0.0, 1e6])?;
        solver.set_source(ALL, "81 * sin(9*x)")?;
        tag(&mut solver, 1, |x| x[0])?;
        tag(&mut solver, 2, |x| x[0] - 1.0)?;
        solver.set_dirichlet(1, 0.0)?;
        solver.set_dirichlet(2, 9f64.sin())?;
        refine_uniformly(&mut solver, 10)?;
        solve(
            &mut solver,
            &format!("linear_solver={linear_solver} theta=1 max_elements=30000"),
        );
        Ok(solver)
    };
    let exact = run("cholesky")?;
    let auto = run("auto")?;
    within("most CG iterations", most_iterations(&auto), 30.0..=60.0);
    near(
        "E",
        auto.get_real("energy")?,
        exact.get_real("energy")?,
        1e-4,
    );
    Ok(())
}

/// How often the host's solver was told of something new.
#[derive(Default)]
struct Novelties {
    patterns: usize,
    matrices: usize,
}

#[test]
fn the_hosts_linear_solver_gives_the_run_of_cholesky() -> Result {
    for (scheme, damping, degree) in [
        ("newton", 1.0, 1),
        ("zarantonello", 0.3, 1),
        ("kacanov", 1.0, 2),
    ] {
        let options = format!("degree={degree} max_elements=400 linear_solver=cholesky");
        let exact = solve(&mut example::example(scheme, damping, 0.01)?, &options);
        let mut solver = example::example(scheme, damping, 0.01)?;
        let news = Arc::new(Mutex::new(Novelties::default()));
        let counts = news.clone();
        solver.set_linear_solver(move |system, x| {
            let row = |ends: &[u32]| &system.columns[ends[0] as usize..ends[1] as usize];
            assert!(
                system
                    .row_starts
                    .windows(2)
                    .all(|ends| row(ends).is_sorted_by(|a, b| a < b))
            );
            assert!(system.coordinates.len() == 2 * x.len());
            assert!(largest(system.coordinates) < 1.0);
            let mut counts = counts.lock().unwrap();
            if system.new_pattern {
                counts.patterns += 1;
            }
            if system.new_values {
                counts.matrices += 1;
            }
            conjugate_gradients(system, x)
        })?;
        let last = solve(&mut solver, &options);
        assert_eq!(last.elements, exact.elements);
        assert_eq!(last.total_steps, exact.total_steps);
        near("η", last.estimator, exact.estimator, 1e-9);
        let matrices = if scheme == "zarantonello" {
            last.levels
        } else {
            last.total_steps
        };
        assert_eq!(news.lock().unwrap().patterns, last.levels);
        assert_eq!(news.lock().unwrap().matrices, matrices);

        solver.set_linear_solver(|_, _| Err(Error::new(ErrorKind::Callback, "no licence")))?;
        refused(
            solver.step(),
            ErrorKind::Callback,
            &["linear solver", "no licence"],
        );
        for value in [0.0, f64::NAN] {
            solver.set_linear_solver(move |_, x| {
                x.fill(value);
                Ok(())
            })?;
            refused(solver.step(), ErrorKind::Callback, &["linear solver"]);
        }
        solver.clear_linear_solver();
        solver.step()?;
        assert_eq!(solver.steps().last().unwrap().levels, last.levels + 1);
    }
    Ok(())
}

/// What a callback has been asked.
#[derive(Default)]
struct Asked {
    calls: usize,
    count: usize,
    places: HashSet<Vec<u64>>,
}

#[test]
fn the_source_is_evaluated_once_for_each_new_element_and_in_batches() -> Result {
    for (name, degree, elements) in [
        ("lshape", 1, 20_000),
        ("lshape", 3, 1000),
        ("fichera", 1, 5000),
    ] {
        let mut solver = builtin(name)?;
        let log = Arc::new(Mutex::new(Asked::default()));
        let seen = log.clone();
        let dimension = solver.get_int("dimension")? as usize;
        solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
        solver.set_source(ALL, move |points: &[f64], g: &mut [f64]| {
            let Asked {
                calls,
                count,
                places,
            } = &mut *seen.lock().unwrap();
            *calls += 1;
            *count += g.len();
            places.extend(
                points
                    .chunks(dimension)
                    .map(|x| x.iter().map(|x| x.to_bits()).collect::<Vec<_>>()),
            );
            g.fill(3.0);
            Ok(())
        })?;
        set(
            &mut solver,
            &format!("degree={degree} lambda=0.01 tolerance=1e-9"),
        )?;
        solver.step()?;
        let first = log.lock().unwrap().count;
        let each = first / solver.steps()[0].elements;
        // Only a level that would end the run samples the source again.
        while solver.get_int("elements")? <= elements {
            solver.step()?;
        }
        let Asked {
            calls,
            count,
            places,
        } = &*log.lock().unwrap();
        assert_eq!(places.len(), *count, "a point was asked twice");
        // A forest of bisections has fewer than twice as many elements as leaves.
        within(
            "elements evaluated over the last mesh's",
            (count / each) as f64 / solver.get_real("elements")?,
            1.0..2.0,
        );
        within("points a call", (count / calls) as f64, 100.0..);
    }
    Ok(())
}
