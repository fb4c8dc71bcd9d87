//! The host's hand in the loop: progress, cancelling, its own marks, and a discretization of its
//! own.

use crate::example;
use crate::meshes::*;
use crate::support::*;
use ailfem::{
    ALL, Algorithm, Discretization, ErrorKind, Heap, Record, Result, Solver, Status, Trial,
};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// What two runs must have in common at a step.
#[derive(Debug, PartialEq)]
struct Step {
    elements: usize,
    steps: usize,
    energy_bits: u64,
}

fn course(solver: &Solver) -> Vec<Step> {
    let step = |record: &Record| Step {
        elements: record.elements,
        steps: record.steps,
        energy_bits: record.energy.to_bits(),
    };
    solver.steps().iter().map(step).collect()
}

#[test]
fn progress_sees_each_step_once() -> Result {
    let mut solver = example::example("kacanov", 1.0, 0.01)?;
    let seen = Arc::new(Mutex::new(Vec::<Record>::new()));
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
    let mut whole = make()?;
    let mut stepped = make()?;
    let mut marked = make()?;
    solve(&mut whole, "");
    while stepped.step()? == Status::More {}
    while marked.step()? == Status::More {
        let mut order: Vec<_> = marked
            .indicators()?
            .map(|eta| eta * eta)
            .enumerate()
            .collect();
        order.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let mut marks = vec![0; order.len()];
        let mut missing = (0.5 * marked.get_real("estimator")?).powi(2);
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

/// Linear elements for −(u′ + u′³)′ = 1 on (0, 1), with u(0) = 0 and no flux at 1. The unknowns are
/// the slopes.
#[derive(Default)]
struct Rod {
    cells: Vec<Interval>,
    direction: Vec<f64>,
    length: f64,
    eta2: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Interval {
    left: f64,
    right: f64,
    slope: f64,
}

impl Interval {
    fn width(self) -> f64 {
        self.right - self.left
    }

    fn middle(self) -> f64 {
        (self.left + self.right) / 2.0
    }

    /// The flux 1 − x that balances the source, less the flux s + s³ of the slope.
    fn residual(self) -> f64 {
        1.0 - self.middle() - self.slope - self.slope.powi(3)
    }
}

impl Rod {
    fn energy(&self, length: f64) -> f64 {
        let density = |s: f64, x: f64| s * s / 2.0 + s.powi(4) / 4.0 - (1.0 - x) * s;
        let cells = self.cells.iter().zip(&self.direction);
        cells
            .map(|(cell, d)| cell.width() * density(cell.slope + length * d, cell.middle()))
            .sum()
    }
}

impl Discretization for Rod {
    fn linearize(&mut self, _: f64) -> Result<f64> {
        let newton = |cell: &Interval| cell.residual() / (1.0 + 3.0 * cell.slope * cell.slope);
        self.direction = self.cells.iter().map(newton).collect();
        let cells = self.cells.iter().zip(&self.direction);
        Ok(cells
            .map(|(cell, d)| cell.width() * cell.residual() * d)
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
        for (cell, d) in self.cells.iter_mut().zip(&self.direction) {
            cell.slope += self.length * d;
        }
        self.eta2 = self.cells.iter().map(|cell| cell.width().powi(3)).collect();
        Ok(self.eta2.iter().sum())
    }

    fn indicators(&self) -> &[f64] {
        &self.eta2
    }

    fn refine(&mut self, marks: &[u8]) -> Result {
        let split = |(&cell, &mark): (&Interval, &u8)| {
            if mark == 0 {
                return vec![cell];
            }
            let mut halves = vec![cell; 2];
            halves[0].right = cell.middle();
            halves[1].left = cell.middle();
            halves
        };
        self.cells = self.cells.iter().zip(marks).flat_map(split).collect();
        Ok(())
    }
}

#[test]
fn the_algorithm_drives_another_discretization() -> Result {
    let mut rod = Rod {
        cells: vec![
            Interval {
                left: 0.0,
                right: 0.3,
                slope: 50.0,
            },
            Interval {
                left: 0.3,
                right: 1.0,
                slope: -9.0,
            },
        ],
        ..Rod::default()
    };
    let eta2 = Algorithm::new(&Heap::system()?).run(&mut rod, |_, eta2| eta2 < 1e-6)?;
    within("η N", eta2.sqrt() * rod.cells.len() as f64, 1.0..1.25);
    let end: f64 = rod.cells.iter().map(|cell| cell.width() * cell.slope).sum();
    near(
        "u(1)",
        end,
        integral(|x| slope_for(|t| 1.0 + t, x), 0.0, 1.0),
        1e-6,
    );
    Ok(())
}
