//! The object that `--json` prints, and the keys that a level has in it.

use ailfem::{Record, Solver, result_names};
use serde_json::{Map, Value};

/// A command fills it as it goes, so that a failure keeps what was found.
pub type Json = Map<String, Value>;

/// A level's keys are the library's results in its order, but for these three lists.
const FIRST: [&str; 3] = ["elements", "vertices", "unknowns"];
const LAST: [&str; 1] = ["seconds"];
/// Results about the iteration, which are in history.csv.
const LEFT_OUT: [&str; 5] = [
    "initial_energy",
    "energy_drop",
    "step_length",
    "quotient",
    "contraction",
];

fn level_keys() -> impl Iterator<Item = &'static str> {
    let listed =
        |name: &&str| FIRST.contains(name) || LAST.contains(name) || LEFT_OUT.contains(name);
    let others = result_names().filter(move |name| !listed(name));
    FIRST.into_iter().chain(others).chain(LAST)
}

/// A finished level. A result that is not known is null.
pub fn record_to_json(solver: &Solver, record: &Record) -> Json {
    let value = |name| {
        let is_count = solver.get_int(name).is_ok();
        match solver.get_recorded(record, name) {
            Ok(count) if is_count => Value::from(count as u64),
            Ok(real) => Value::from(real),
            Err(_) => Value::Null,
        }
    };
    level_keys()
        .map(|name| (name.into(), value(name)))
        .collect()
}
