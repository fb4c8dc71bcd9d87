//! States that earlier releases have written, in tests/data/states/. They never change: a new version
//! of the format gets samples of its own beside them.

use super::problems::EACH;
use crate::support::{near, solve};
use ailfem::{Result, Solver};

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
