//! Threads and vector instructions change the time and nothing else, but for the last bits of a
//! Cholesky factor.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, CoefficientBatch, Gives, ParallelFor, Quantity, Result, Solver};
use std::collections::HashSet;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;

/// Runs the tasks backward, each on a thread of its own, and counts the loops.
#[derive(Default)]
struct Spawner {
    loops: Arc<AtomicUsize>,
}

impl ParallelFor for Spawner {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        self.loops.fetch_add(1, Relaxed);
        thread::scope(|scope| {
            for i in (0..count).rev() {
                scope.spawn(move || task(i));
            }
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

/// The bits of three levels.
fn bits(mut solver: Solver, options: &str) -> Result<Vec<u64>> {
    set(&mut solver, options)?;
    for _ in 0..3 {
        solver.step()?;
    }
    bits_of(&solver)
}

/// The bits of the history, the mesh, the solution and the indicators.
fn bits_of(solver: &Solver) -> Result<Vec<u64>> {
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
        let mut solver = problem(name, times, periodic)?;
        let loops = Arc::new(AtomicUsize::new(0));
        solver.set_parallel_for(Spawner {
            loops: loops.clone(),
        })?;
        assert!(
            bits(solver, &format!("{options} threads=4"))? == alone,
            "{name} {options} on lent threads"
        );
        within("parallel loops", loops.load(Relaxed) as f64, 10.0..);
    }
    Ok(())
}

#[test]
fn terms_in_u_and_time_steps_are_the_same_bits_on_any_threads() -> Result {
    for (name, times, degree) in [("square", 10, 1), ("square", 8, 2), ("cube", 9, 1)] {
        let bits_on = |threads: usize| {
            let mut solver = problem(name, times, false)?;
            add_terms_in_u(&mut solver)?;
            solver.start_time_step(0.1)?;
            bits(solver, &format!("degree={degree} threads={threads}"))
        };
        assert!(bits_on(1)? == bits_on(3)?, "{name}, degree {degree}");
    }
    Ok(())
}

#[test]
fn bars_and_bounds_are_the_same_bits_on_any_threads() -> Result {
    for (name, times, degree) in [("square", 8, 2), ("cube", 6, 1)] {
        let bits_on = |threads: usize| -> Result<Vec<u64>> {
            let mut solver = problem(name, times, true)?;
            solver.add_goal(Quantity::Flux(3), 0.0, 1e-9)?;
            set(
                &mut solver,
                &format!("bound=1 degree={degree} threads={threads}"),
            )?;
            solver.step()?;
            solver.step()?;
            let bar = solver.goal(0)?;
            let gap = solver.get_real("energy_gap")?;
            let results = [bar.value, bar.error, solver.goal_derivative(0, ALL)?, gap];
            let all = results.into_iter().chain(solver.facet_fluxes()?);
            Ok(all.map(f64::to_bits).collect())
        };
        assert!(bits_on(1)? == bits_on(3)?, "{name}, degree {degree}");
    }
    Ok(())
}

/// Whether the processor has a set that the option `simd` names, by std's own detection.
fn processor_has(set: &str) -> bool {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::is_x86_feature_detected as has;
        let avx2 = has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("popcnt");
        let avx512 = has!("avx512f") && has!("avx512dq") && has!("avx512vl") && has!("avx512bw");
        if (set == "avx2" && avx2) || (set == "avx512" && avx2 && avx512) {
            return true;
        }
    }
    set == "portable"
}

/// The narrowest first.
const INSTRUCTION_SETS: [&str; 3] = ["portable", "avx2", "avx512"];

fn present_sets() -> Vec<&'static str> {
    let sets = INSTRUCTION_SETS.into_iter();
    sets.filter(|set| processor_has(set)).collect()
}

#[test]
fn the_solver_takes_exactly_the_instruction_sets_that_the_processor_has() -> Result {
    let mut solver = Solver::new()?;
    for set in INSTRUCTION_SETS {
        let taken = solver.set_string("simd", set).is_ok();
        assert_eq!(taken, processor_has(set), "{set}");
        if !taken {
            // Unlike `eprintln!`, this shows when the test passes.
            let note = format!("note: this processor lacks {set}, so that code is not tested\n");
            std::io::stderr().write_all(note.as_bytes()).unwrap();
        }
    }
    Ok(())
}

/// The host's solver keeps Cholesky out, which multigrid too has on its coarsest level.
#[test]
fn without_cholesky_every_instruction_set_gives_the_same_bits() -> Result {
    for (name, options) in [
        ("square", "max_elements=3000"),
        ("square", "scheme=kacanov degree=2 max_elements=500"),
        ("square", "scheme=zarantonello degree=3 max_elements=300"),
        ("square", "degree=4 max_elements=300"),
        ("cube", "max_elements=3000"),
        ("cube", "degree=2 max_elements=600"),
        ("cube", "degree=3 max_elements=200"),
    ] {
        let run = |set: &str| {
            let mut solver = problem(name, 0, true)?;
            solver.set_linear_solver(conjugate_gradients)?;
            solve(&mut solver, &format!("{options} simd={set}"));
            bits_of(&solver)
        };
        let portable = run("portable")?;
        for set in &present_sets()[1..] {
            assert!(run(set)? == portable, "{name} {options} on {set}");
        }
    }
    Ok(())
}

/// Its vector kernels fuse multiplication and addition, and its portable ones do not.
#[test]
fn with_cholesky_instruction_sets_differ_by_rounding() -> Result {
    for (name, options) in [
        ("square", "max_elements=3000"),
        (
            "square",
            "degree=3 max_elements=1000 linear_solver=multigrid",
        ),
        ("square", "degree=4 max_elements=300 linear_solver=cholesky"),
        ("cube", "max_elements=3000"),
        ("cube", "degree=2 max_elements=600"),
    ] {
        let run = |set: &str| -> Result<_> {
            let mut solver = problem(name, 0, true)?;
            let last = solve(&mut solver, &format!("{options} simd={set}"));
            Ok((last, bits_of(&solver)?))
        };
        let (portable, mut widest_bits) = run("portable")?;
        for set in &present_sets()[1..] {
            let (last, bits) = run(set)?;
            assert_eq!(last.elements, portable.elements, "{set}");
            assert_eq!(last.total_steps, portable.total_steps, "{set}");
            near(set, last.energy, portable.energy, 1e-13);
            near(set, last.estimator, portable.estimator, 1e-11);
            widest_bits = bits;
        }
        let (_, auto_bits) = run("auto")?;
        assert!(auto_bits == widest_bits, "{name} {options} on auto");
    }
    Ok(())
}

#[test]
fn callbacks_stay_on_the_callers_thread_unless_declared_safe() -> Result {
    let mut results = vec![];
    for safe in [0, 1] {
        let mut solver = builtin("square")?;
        let callers = Arc::new(Mutex::new(HashSet::new()));
        let log = callers.clone();
        let note = move || _ = log.lock().unwrap().insert(thread::current().id());
        let again = note.clone();
        let field = move |_: &[f64], values: &mut [f64]| {
            note();
            values.fill(1.0);
            Ok(())
        };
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
        solver.set_parallel_for(Spawner::default())?;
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
