//! Replays the inputs that fuzzing found faults with, through the fuzzer's own targets. See fuzz/README.md.
#![cfg(all(feature = "std", feature = "capi"))]

#[path = "../../fuzz/src/targets/mod.rs"]
mod targets;

use std::{fs, panic, path::Path};

#[test]
fn no_kept_input_faults_and_the_valid_ones_are_solved() {
    let mut failed = Vec::new();
    for (name, target) in targets::ALL {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/inputs").join(name);
        assert!(target(&fs::read(folder.join("valid")).unwrap()), "the valid input of {name} is not solved");
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if panic::catch_unwind(|| target(&fs::read(&path).unwrap())).is_err() {
                failed.push(path);
            }
        }
    }
    assert!(failed.is_empty(), "{failed:#?}");
}
