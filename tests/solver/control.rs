//! The host's hand in the loop: progress, cancelling, its own marks, and a discretization of its own.

use crate::example;
use crate::meshes::*;
use crate::support::*;
use ailfem::{
    ALL, Algorithm, Discretization, ErrorKind, Heap, Record, Result, Solver, Status, Trial,
};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

fn course(solver: &Solver) -> Vec<(usize, usize, u64)> {
    solver
        .steps()
        .iter()
        .map(|step| (step.elements, step.steps, step.energy.to_bits()))
        .collect()
}

#[test]
fn progress_sees_each_step_once() -> Result {
    let (mut solver, seen) = (
        example::example("kacanov", 1.0, 0.01)?,
        Arc::new(Mutex::new(Vec::<Record>::new())),
    );
    let log = seen.clone();
    solver.set_progress(move |record| {
        log.lock().unwrap().push(*record);
        ControlFlow::Continue(())
    })?;
    solve(&mut solver, "max_elements=1000");
    assert_eq!(*seen.lock().unwrap(), solver.steps());
    Ok(())
}

#[test]
fn a_solve_cancelled_at_any_step_goes_on_to_the_same_end() -> Result {
    let make = || {
        let mut solver = example::example("kacanov", 1.0, 0.01)?;
        set(&mut solver, "linear_solver=cholesky max_elements=260")?;
        Ok(solver)
    };
    let mut whole = make()?;
    for stop in 1..solve(&mut whole, "").total_steps {
        let mut solver = make()?;
        solver.set_progress(move |step| {
            if step.total_steps == stop {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        assert_eq!(solver.solve()?, Status::Cancelled);
        let finished = whole
            .levels()
            .take_while(|level| level.total_steps <= stop)
            .last();
        assert_eq!(
            course(&solver),
            course(&whole)[..finished.map_or(0, |level| level.total_steps)]
        );
        assert_eq!(
            solver.get_int("elements")? as usize,
            finished.map_or(192, |level| level.elements)
        );
        solver.clear_progress();
        solve(&mut solver, "");
        assert_eq!(course(&solver), course(&whole));
    }
    Ok(())
}

#[test]
fn steps_and_the_hosts_own_dorfler_marks_give_the_run_of_solve() -> Result {
    let make = || {
        let mut solver = example::example("newton", 1.0, 0.1)?;
        solver.set_string("max_elements", "3000")?;
        Ok(solver)
    };
    let (mut whole, mut stepped, mut marked) = (make()?, make()?, make()?);
    solve(&mut whole, "");
    while stepped.step()? == Status::More {}
    while marked.step()? == Status::More {
        let mut order: Vec<_> = marked
            .indicators()?
            .map(|eta| eta * eta)
            .enumerate()
            .collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut marks, mut missing) = (
            vec![0; order.len()],
            (0.5 * marked.get_real("estimator")?).powi(2),
        );
        for (element, eta2) in order {
            marks[element] = u8::from(missing > 0.0);
            missing -= eta2;
        }
        marked.refine(&marks)?;
        refused(marked.indicators().map(drop), ErrorKind::State, &["solved"]);
    }
    assert_eq!(course(&stepped), course(&whole));
    assert_eq!(course(&marked), course(&whole));
    refused(marked.refine(&[1; 3]), ErrorKind::Argument, &["3 marks"]);
    Ok(())
}

#[test]
fn options_may_change_between_any_two_levels() -> Result {
    let changes = [
        "scheme=kacanov",
        "linear_solver=cholesky",
        "threads=3",
        "degree=2",
        "linear_solver=multigrid",
        "indicator=plain",
        "scheme=zarantonello",
        "index_base=1",
        "degree=1",
        "threads=1",
        "scheme=newton",
        "degree=3",
        "line_search=0",
        "linear_solver=auto",
    ];
    let mut solver = builtin("lshape")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, "1 + 0*x")?;
    for (round, change) in changes.iter().enumerate() {
        set(&mut solver, change)?;
        match round % 3 {
            0 => solver.refine(&marks(&solver, |x| norm(x[0]) < 0.1))?,
            1 => solver.coarsen(&marks(&solver, |x| x[0][0] < -0.3))?,
            _ => {}
        }
        for _ in 0..2 {
            solver.step()?;
            let excess = solver.get_real("energy")? + 0.054028964318;
            within(
                change,
                excess / solver.get_real("estimator")?.powi(2),
                1e-4..0.2,
            );
        }
    }
    Ok(())
}

/// Linear elements for −(u′ + u′³)′ = 1 on (0, 1), with u(0) = 0 and no flux at 1. The unknowns are the slopes.
#[derive(Default)]
struct Rod {
    /// The ends and the slope of each element.
    cells: Vec<(f64, f64, f64)>,
    direction: Vec<f64>,
    length: f64,
    eta2: Vec<f64>,
}

impl Rod {
    fn energy(&self, length: f64) -> f64 {
        let density = |s: f64, x: f64| s * s / 2.0 + s.powi(4) / 4.0 - (1.0 - x) * s;
        self.cells
            .iter()
            .zip(&self.direction)
            .map(|(&(a, b, s), d)| (b - a) * density(s + length * d, (a + b) / 2.0))
            .sum()
    }
}

impl Discretization for Rod {
    fn linearize(&mut self, _: f64) -> Result<f64> {
        let residual = |&(a, b, s): &(f64, f64, f64)| 1.0 - (a + b) / 2.0 - s - s * s * s;
        self.direction = self
            .cells
            .iter()
            .map(|cell| residual(cell) / (1.0 + 3.0 * cell.2 * cell.2))
            .collect();
        Ok(self
            .cells
            .iter()
            .zip(&self.direction)
            .map(|(cell, d)| (cell.1 - cell.0) * residual(cell) * d)
            .sum())
    }

    fn try_step(&mut self, length: f64) -> Result<Trial> {
        self.length = length;
        Ok(Trial {
            drop: self.energy(0.0) - self.energy(length),
            noise: 1e-15,
        })
    }

    fn accept(&mut self) -> Result<f64> {
        self.cells
            .iter_mut()
            .zip(&self.direction)
            .for_each(|(cell, d)| cell.2 += self.length * d);
        self.eta2 = self
            .cells
            .iter()
            .map(|cell| (cell.1 - cell.0).powi(3))
            .collect();
        Ok(self.eta2.iter().sum())
    }

    fn indicators(&self) -> &[f64] {
        &self.eta2
    }

    fn refine(&mut self, marks: &[u8]) -> Result {
        let split = |(&(a, b, s), &mark)| match mark {
            0u8 => vec![(a, b, s)],
            _ => vec![(a, (a + b) / 2.0, s), ((a + b) / 2.0, b, s)],
        };
        self.cells = self.cells.iter().zip(marks).flat_map(split).collect();
        Ok(())
    }
}

#[test]
fn the_algorithm_drives_another_discretization() -> Result {
    let mut rod = Rod {
        cells: vec![(0.0, 0.3, 50.0), (0.3, 1.0, -9.0)],
        ..Rod::default()
    };
    let eta2 = Algorithm::new(&Heap::system()?).run(&mut rod, |_, eta2| eta2 < 1e-6)?;
    within("η N", eta2.sqrt() * rod.cells.len() as f64, 1.0..1.25);
    let end: f64 = rod.cells.iter().map(|(a, b, s)| (b - a) * s).sum();
    near(
        "u(1)",
        end,
        integral(|x| slope_for(|t| 1.0 + t, x), 0.0, 1.0),
        1e-6,
    );
    Ok(())
}
