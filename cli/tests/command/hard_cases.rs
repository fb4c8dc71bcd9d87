//! The problem files in `tests/data/faults`, on which a solver is easily wrong without noticing.
//!
//! Each must end `done` and meet its `# expect` lines, which take these forms:
//!
//! ```text
//! # expect probes.0.u = 0.25 ± 1%
//! # expect probes.0.u = 303.877 ± 0.1
//! # expect goals.0 encloses 7 ± 1%
//! # expect levels < 70
//! # expect a warning
//! ```

use crate::*;

fn meets(json: &Value, expectation: &str) -> bool {
    let number = |text: &str| text.parse::<f64>().unwrap();
    let value = |key: &str| {
        real(
            json.pointer(&format!("/{}", key.replace('.', "/")))
                .unwrap(),
        )
    };
    let width = |right: &str, margin: &str| match margin.strip_suffix('%') {
        Some(percent) => number(right).abs() * number(percent) / 100.0,
        None => number(margin),
    };
    match Vec::from_iter(expectation.split(' '))[..] {
        ["a", "warning"] => !json["warnings"].as_array().unwrap().is_empty(),
        [key, "<", limit] => value(key) < number(limit),
        [key, "=", right, "±", margin] => {
            (value(key) - number(right)).abs() <= width(right, margin)
        }
        [goal, "encloses", right, "±", margin] => {
            let error = value(&format!("{goal}.error"));
            let distance = (value(&format!("{goal}.value")) - number(right)).abs();
            // A fiftieth of the margin allows for the last digit of the right value.
            let width = width(right, margin);
            distance - width / 50.0 <= error && error <= 1.02 * width
        }
        _ => panic!("no such form: {expectation}"),
    }
}

#[test]
fn each_ends_done_with_the_right_values() {
    let work = WorkDir::new("hard-cases");
    let mut unmet = Vec::new();
    let mut cases = 0;
    for entry in std::fs::read_dir(path("tests/data/faults")).unwrap() {
        let file = entry.unwrap().path();
        if file.extension().unwrap() != "toml" {
            continue;
        }
        cases += 1;
        let json = work.json(&["solve", file.to_str().unwrap()], 0);
        let text = std::fs::read_to_string(&file).unwrap();
        let expectations = text
            .lines()
            .filter_map(|line| line.strip_prefix("# expect "));
        for expectation in expectations.filter(|expectation| !meets(&json, expectation)) {
            unmet.push(format!("{}: {expectation}", file.display()));
        }
    }
    assert_eq!(cases, 23);
    assert!(unmet.is_empty(), "{unmet:#?}");
}
