//! Replays the inputs that fuzzing found faults with, through the fuzzer's own targets. README.md
//! in this folder says how to fuzz.
#![cfg(all(feature = "std", feature = "capi"))]

mod targets;

use ailfem::{Algorithm, Discretization, Heap, Result, Trial};
use std::{fs, panic, path::Path};

#[test]
fn no_kept_input_faults_and_the_valid_ones_are_solved() {
    let mut failed = Vec::new();
    for targets::Target { name, run } in targets::ALL {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fuzz/inputs")
            .join(name);
        assert!(
            run(&fs::read(folder.join("valid")).unwrap()),
            "the valid input of {name} is not solved"
        );
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if panic::catch_unwind(|| run(&fs::read(&path).unwrap())).is_err() {
                failed.push(path);
            }
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}

/// What made `calls/unbounded-energy-is-slow` slow, as a count.
#[test]
fn an_energy_without_a_minimum_is_refused_after_few_trials() {
    struct Incline {
        trials: usize,
    }

    impl Discretization for Incline {
        fn linearize(&mut self, _: f64) -> Result<f64> {
            Ok(1.0)
        }

        fn try_step(&mut self, length: f64) -> Result<Trial> {
            self.trials += 1;
            Ok(Trial {
                drop: length,
                noise: 0.0,
            })
        }

        fn accept(&mut self) -> Result<f64> {
            Ok(1.0)
        }

        fn indicators(&self) -> &[f64] {
            &[1.0]
        }

        fn refine(&mut self, _: &[u8]) -> Result {
            Ok(())
        }
    }

    let mut incline = Incline { trials: 0 };
    let error = Algorithm::new(&Heap::system().unwrap())
        .run(&mut incline, |_, _| true)
        .unwrap_err();
    assert!(
        error.message().contains("without bound") && incline.trials <= 15,
        "{error}, after {} trials",
        incline.trials
    );
}
