//! The problem files in `tests/data/faults`, on which a solver is easily wrong without noticing.
//!
//! Each must end `done` and meet its `# expect` lines, which take these forms:
//!
//! ```text
//! # expect probes.0.u = 0.25 ± 1%
//! # expect probes.0.u = 303.877 ± 0.1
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
    match Vec::from_iter(expectation.split(' '))[..] {
        ["a", "warning"] => !json["warnings"].as_array().unwrap().is_empty(),
        [key, "<", limit] => value(key) < number(limit),
        [key, "=", right, "±", margin] => {
            let margin = match margin.strip_suffix('%') {
                Some(percent) => number(right).abs() * number(percent) / 100.0,
                None => number(margin),
            };
            (value(key) - number(right)).abs() <= margin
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
    assert_eq!(cases, 20);
    assert!(unmet.is_empty(), "{unmet:#?}");
}
