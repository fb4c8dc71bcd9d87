//! Threads and vector instructions change the time and nothing else.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, CoefficientBatch, Gives, ParallelFor, Result, Solver};
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;

/// Runs the tasks backward, each on a thread of its own, and counts the loops.
struct Spawner(Arc<AtomicUsize>);

impl ParallelFor for Spawner {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.0.fetch_add(1, Relaxed);
        thread::scope(|scope| {
            (0..count)
                .rev()
                .for_each(|i| drop(scope.spawn(move || task(i))))
        });
    }
}

/// A nonlinear problem with every kind of term, on a mesh refined `times` times.
fn problem(name: &str, times: usize, periodic: bool) -> Result<Solver> {
    let mut solver = builtin(name)?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, "9 * exp(x) * sin(5*y + z)")?;
    solver.set_reaction(ALL, 0.5)?;
    solver.set_dirichlet(3, "sin(pi*x)")?;
    solver.set_robin(4, 2.0, "x")?;
    if periodic {
        solver.set_periodic(1, 2, -1)?;
    }
    refine_uniformly(&mut solver, times)?;
    Ok(solver)
}

fn bits(mut solver: Solver, options: &str) -> Result<Vec<u64>> {
    set(&mut solver, options)?;
    (0..3).try_for_each(|_| solver.step().map(drop))?;
    let history = solver.steps().iter().flat_map(|s| {
        [
            s.energy,
            s.estimator,
            s.integral,
            s.linear_iterations as f64,
        ]
    });
    let arrays = solver
        .solution()
        .iter()
        .chain(solver.vertices())
        .copied()
        .chain(solver.elements().map(f64::from));
    Ok(history
        .chain(arrays)
        .chain(solver.indicators()?)
        .map(f64::to_bits)
        .collect())
}

#[test]
fn results_are_the_same_bits_on_any_threads() -> Result {
    for (name, times, periodic, options) in [
        ("square", 10, false, "linear_solver=multigrid"),
        ("square", 9, true, "linear_solver=cholesky"),
        ("square", 7, true, "degree=3"),
        ("cube", 10, true, "linear_solver=multigrid"),
        ("cube", 6, false, "degree=2 linear_solver=cholesky"),
    ] {
        let alone = bits(problem(name, times, periodic)?, options)?;
        for threads in [2, 3, 7] {
            let shared = bits(
                problem(name, times, periodic)?,
                &format!("{options} threads={threads}"),
            )?;
            assert!(shared == alone, "{name} {options} on {threads} threads");
        }
        let (mut solver, loops) = (
            problem(name, times, periodic)?,
            Arc::new(AtomicUsize::new(0)),
        );
        solver.set_parallel_for(Spawner(loops.clone()))?;
        assert!(
            bits(solver, &format!("{options} threads=4"))? == alone,
            "{name} {options} on lent threads"
        );
        within("parallel loops", loops.load(Relaxed) as f64, 10.0..);
    }
    Ok(())
}

#[test]
fn each_vector_path_gives_the_same_run() -> Result {
    for (name, options) in [
        ("square", "max_elements=3000"),
        ("square", "degree=4 max_elements=300 linear_solver=cholesky"),
        ("cube", "max_elements=3000"),
        ("cube", "degree=2 max_elements=600"),
    ] {
        let portable = solve(
            &mut problem(name, 0, true)?,
            &format!("{options} simd=portable"),
        );
        for path in ["auto", "avx2", "avx512"] {
            let mut solver = problem(name, 0, true)?;
            if solver.set_string("simd", path).is_ok() {
                let last = solve(&mut solver, options);
                assert_eq!(
                    (last.elements, last.total_steps),
                    (portable.elements, portable.total_steps),
                    "{path}"
                );
                near(path, last.energy, portable.energy, 1e-11);
                near(path, last.estimator, portable.estimator, 1e-8);
            }
        }
    }
    Ok(())
}

#[test]
fn callbacks_stay_on_the_callers_thread_unless_declared_safe() -> Result {
    let mut results = vec![];
    for safe in [0, 1] {
        let (mut solver, callers) = (builtin("square")?, Arc::new(Mutex::new(HashSet::new())));
        let log = callers.clone();
        let note = move || _ = log.lock().unwrap().insert(thread::current().id());
        let (again, field) = (note.clone(), move |_: &[f64], values: &mut [f64]| {
            note();
            values.fill(1.0);
            Ok(())
        });
        solver.set_source(ALL, field.clone())?;
        solver.set_flux_source(ALL, field.clone())?;
        solver.set_exact_gradient(field.clone())?;
        solver.set_dirichlet(1, field.clone())?;
        solver.set_flux(2, field)?;
        solver.set_law_coefficient(ALL, Gives::default(), move |batch: CoefficientBatch| {
            again();
            batch.mu.fill(2.0);
            Ok(())
        })?;
        solver.set_parallel_for(Spawner(Arc::default()))?;
        refine_uniformly(&mut solver, 8)?;
        results.push(bits(
            solver,
            &format!("threads=3 thread_safe_callbacks={safe}"),
        )?);
        assert_eq!(
            *callers.lock().unwrap() == HashSet::from([thread::current().id()]),
            safe == 0
        );
    }
    assert!(results[0] == results[1]);
    Ok(())
}
