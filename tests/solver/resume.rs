//! Going on after a cancel, and after the memory has run out.

use crate::meshes::builtin;
use crate::support::{near, set, solve};
use ailfem::{ALL, Heap, Result, Solver, Status};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// ∫u for −Δu = 1 on the L-shape.
const LSHAPE: f64 = 0.214075802220546;

/// Its first level takes many steps. The source is a callback, which gives `strength`.
fn stiffening(strength: &Arc<Mutex<f64>>) -> Result<Solver> {
    let mut solver = builtin("lshape")?;
    solver.set_law_formula(ALL, "1 + 1e4 * t^2")?;
    let strength = strength.clone();
    solver.set_source(ALL, move |_: &[f64], g: &mut [f64]| {
        g.fill(*strength.lock().unwrap());
        Ok(())
    })?;
    set(&mut solver, "relative_tolerance=0.3")?;
    Ok(solver)
}

#[test]
fn a_host_that_cancels_every_step_finishes_with_the_same_result() -> Result {
    let strength = Arc::new(Mutex::new(10.0));
    let whole = solve(&mut stiffening(&strength)?, "");
    assert!(whole.total_steps > whole.levels + 2);

    let mut solver = stiffening(&strength)?;
    solver.set_progress(|_| ControlFlow::Break(()))?;
    let mut cancels = 0;
    while solver.solve()? == Status::Cancelled {
        cancels += 1;
        assert!(cancels < 2 * whole.total_steps);
    }
    assert_eq!(cancels + 1, solver.steps().len());
    near("E", solver.get_real("energy")?, whole.energy, 1e-3);
    Ok(())
}

#[test]
fn a_paused_level_is_not_resumed_for_another_problem() -> Result {
    let doubled = solve(&mut stiffening(&Arc::new(Mutex::new(20.0)))?, "");
    for silently in [false, true] {
        let strength = Arc::new(Mutex::new(10.0));
        let mut solver = stiffening(&strength)?;
        solver.set_progress(|_| ControlFlow::Break(()))?;
        assert_eq!(solver.solve()?, Status::Cancelled);
        solver.clear_progress();
        if silently {
            *strength.lock().unwrap() = 20.0;
        } else {
            solver.set_source(ALL, 20.0)?;
        }
        near("E", solve(&mut solver, "").energy, doubled.energy, 1e-3);
    }
    Ok(())
}

#[test]
fn a_sweep_goes_on_after_its_buffer_has_filled() -> Result {
    for (kib, degree) in (0..12).map(|k| (400 + 97 * k, 1 + k % 2)) {
        let heap = Heap::in_buffer(vec![MaybeUninit::uninit(); kib << 10].leak())?;
        let mut solver = Solver::with_heap(&heap);
        solver.set_builtin_mesh("lshape")?;
        solver.set_law(ALL, "constant", &[1.0])?;
        set(&mut solver, &format!("tolerance=1e-9 degree={degree}"))?;
        for source in [1.0, 2.0, 3.0] {
            solver.set_source(ALL, source)?;
            assert_eq!(solver.solve()?, Status::OutOfMemory, "{kib} KiB");
            near("∫u", solver.get_real("integral")?, source * LSHAPE, 0.03);
        }
    }
    Ok(())
}
