//! The options in force, and where they come from.

use super::html;
use crate::problem::Origin;
use crate::table::{TextTable, long};
use ailfem::Solver;

/// For these, 0 stands for none.
const LIMITS: [&str; 4] = [
    "tolerance",
    "relative_tolerance",
    "bound_tolerance",
    "max_elements",
];

fn value(solver: &Solver, option: &str) -> String {
    match (solver.get_string(option), solver.get_real(option)) {
        (Ok(name), _) => name.into(),
        (_, Ok(0.0)) if LIMITS.contains(&option) => "unset".into(),
        (_, Ok(number)) if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        (_, Ok(number)) => long(number),
        _ => "unset".into(),
    }
}

/// A table of those that were `given`, and a line with the rest. Those that are `varied` from run to
/// run are left out.
pub fn section(solver: &Solver, given: &[(String, Origin)], varied: &[&str]) -> String {
    let mut rows = Vec::new();
    let mut defaults = Vec::new();
    for option in ailfem::option_names().filter(|option| !varied.contains(option)) {
        let value = value(solver, option);
        let origin = match given.iter().rfind(|(name, _)| name == option) {
            Some((_, Origin::File)) => "the problem file",
            Some((_, Origin::CommandLine)) => "--set",
            None => {
                defaults.push(format!("{option}\u{a0}=\u{a0}{value}"));
                continue;
            }
        };
        rows.push(vec![option.into(), value, origin.into()]);
    }
    let table = TextTable {
        title: "Options",
        header: if rows.is_empty() {
            vec![]
        } else {
            vec!["option", "value", "set by"]
        },
        rows,
    };
    html::table_with_note(&table, &format!("By default: {}.", defaults.join(", ")))
}
