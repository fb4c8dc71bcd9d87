//! Saved state: going on from it, what it holds, and what is refused.

mod going_on;
pub mod problems;
mod refusals;
mod samples;

use ailfem::{Record, Result, Solver};

type Writer = fn(&Solver, &mut dyn FnMut(&[u8]) -> Result) -> Result;

fn written(solver: &Solver, write: Writer) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut append = |piece: &[u8]| {
        bytes.extend_from_slice(piece);
        Ok(())
    };
    write(solver, &mut append).unwrap();
    bytes
}

fn saved(solver: &Solver) -> Vec<u8> {
    written(solver, Solver::save)
}

fn loaded(state: &[u8]) -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.load(state)?;
    Ok(solver)
}

/// The run's steps, without what depends on the machine.
fn history(solver: &Solver) -> Vec<Record> {
    let mut steps = solver.steps().to_vec();
    for step in &mut steps {
        step.seconds = 0.0;
        step.peak_bytes = 0;
    }
    steps
}
