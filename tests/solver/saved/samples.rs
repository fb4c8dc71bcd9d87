//! States that earlier releases have written, in tests/data/states/. They never change: a new version
//! of the format gets samples of its own beside them.

use super::problems::EACH;
use crate::support::{near, solve};
use ailfem::{Quantity, Result, Solver};

/// For each of the problems, after three levels or more: its elements, and its energy.
const VERSION_1: [(i64, f64); 8] = [
    (252, -0.08182147269207432),
    (582, -0.14139301382067407),
    (12, -0.06949862696908572),
    (48, -0.06848640774352723),
    (11, -0.16033103054143785),
    (16, -0.09563330522240292),
    (92, -1.9850203506448432),
    (88, 6.498878575743932),
];

#[test]
fn each_sample_opens_whole_and_goes_on() -> Result {
    for ((name, problem), (elements, energy)) in EACH.into_iter().zip(VERSION_1) {
        let path = format!("tests/data/states/1-{name}.state");
        let mut loaded = Solver::new()?;
        loaded.load_file(&path)?;
        assert_eq!(loaded.get_int("elements")?, elements);
        assert_eq!(loaded.get_real("energy")?, energy);
        assert_eq!(loaded.warnings().len(), usize::from(name == "hot-lid"));
        // That holds only if each value is still at its node.
        let integral = loaded.integrals(ailfem::ALL)?.integral;
        near("∫u", integral, loaded.get_real("integral")?, 1e-6);

        // The run goes on only if the equation is read as it was given.
        let first_step = loaded.steps()[0];
        let mut resumed = problem()?;
        resumed.resume_file(&path)?;
        let last = solve(&mut resumed, "");
        assert_eq!(resumed.steps()[0], first_step, "{name}");
        let right = solve(&mut problem()?, "");
        near("∫u", last.integral, right.integral, 5e-3);
    }
    Ok(())
}

/// It has what version 2 brought: a reader's caveat, and two more kinds of goal.
fn coil() -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file("tests/data/gmsh/plate-4.1.msh", 1.0)?;
    solver.read_bh_table(1, b"B,H\n0.5,100\n1,300\n1.4,1000", None)?;
    solver.set_total_source(2, 100.0)?;
    let (at, along) = (&[0.6, 0.3], &[0.0, 1.0]);
    solver.add_goal(Quantity::PointFlux { at, along }, 0.0, 1e-2)?;
    solver.add_goal(Quantity::Linkage(&[(2, 3.0), (1, -1.0)]), 0.0, 1e-2)?;
    Ok(solver)
}

#[test]
fn the_sample_of_version_2_has_its_caveat_and_its_goals() -> Result {
    let path = "tests/data/states/2-coil.state";
    let mut loaded = Solver::new()?;
    loaded.load_file(path)?;
    let mean = |region| {
        loaded
            .integrals(region)
            .map(|sums| sums.integral / sums.measure)
    };
    near(
        "the linkage",
        loaded.goal(1)?.value,
        3.0 * mean(2)? - mean(1)?,
        1e-12,
    );
    let flux = loaded.evaluate_at(&[0.6, 0.3])?.flux[1];
    near("the flux", loaded.goal(0)?.value, flux, 1e-12);

    let first_step = loaded.steps()[0];
    solve(&mut loaded, "relative_tolerance=0.01");
    assert!(
        loaded
            .warnings()
            .any(|warning| warning.contains("T and A/m are assumed"))
    );
    let mut resumed = coil()?;
    resumed.resume_file(path)?;
    solve(&mut resumed, "");
    assert_eq!(resumed.steps()[0], first_step);
    Ok(())
}
