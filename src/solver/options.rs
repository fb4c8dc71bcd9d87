//! The one table of options, for every language and for problem files.

use super::Solver;
use crate::fem::MAX_DEGREE;
use crate::mesh::MAX_ELEMENTS;
use crate::runtime::{Isa, Result, Suggestion};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Scheme,
    Damping,
    LineSearch,
    Theta,
    Lambda,
    Indicator,
    LinearSolver,
    Degree,
    Threads,
    IndexBase,
    Tolerance,
    RelativeTolerance,
    MaxElements,
    MaxSteps,
    Symmetry,
    Coarsening,
    ThreadSafeCallbacks,
    ExactEnergy,
    Simd,
}

enum Values {
    Choice(&'static [&'static str]),
    Integer(i64, i64),
    /// A test, and its wording.
    Real(fn(f64) -> bool, &'static str),
}

struct Spec {
    name: &'static str,
    values: Values,
    /// A choice by its place. `None` is unset.
    default: Option<f64>,
}

const FLAG: Values = Values::Integer(0, 1);
const POSITIVE: Values = Values::Real(
    |x| (1e-100..=1e100).contains(&x),
    "positive, from 1e-100 to 1e100",
);
const GOAL: Values = Values::Real(|x| x >= 0.0, "positive, or 0 to unset it");

const fn spec(name: &'static str, values: Values, default: f64) -> Spec {
    Spec {
        name,
        values,
        default: Some(default),
    }
}

/// In the order of [`Key`].
const TABLE: [(Key, Spec); 19] = [
    (
        Key::Scheme,
        spec(
            "scheme",
            Values::Choice(&["zarantonello", "kacanov", "newton"]),
            2.0,
        ),
    ),
    (Key::Damping, spec("damping", POSITIVE, 1.0)),
    (Key::LineSearch, spec("line_search", FLAG, 1.0)),
    (
        Key::Theta,
        spec(
            "theta",
            Values::Real(|x| (1e-6..=1.0).contains(&x), "from 1e-6 to 1"),
            0.5,
        ),
    ),
    (Key::Lambda, spec("lambda", POSITIVE, 0.1)),
    (
        Key::Indicator,
        spec("indicator", Values::Choice(&["plain", "weighted"]), 1.0),
    ),
    (
        Key::LinearSolver,
        spec(
            "linear_solver",
            Values::Choice(&["auto", "cholesky", "multigrid"]),
            0.0,
        ),
    ),
    (
        Key::Degree,
        spec("degree", Values::Integer(1, MAX_DEGREE as i64), 1.0),
    ),
    (Key::Threads, spec("threads", Values::Integer(1, 1024), 1.0)),
    (Key::IndexBase, spec("index_base", FLAG, 0.0)),
    (Key::Tolerance, spec("tolerance", GOAL, 0.0)),
    (
        Key::RelativeTolerance,
        spec("relative_tolerance", GOAL, 0.0),
    ),
    (
        Key::MaxElements,
        spec("max_elements", Values::Integer(0, i64::MAX), 0.0),
    ),
    (
        Key::MaxSteps,
        spec("max_steps", Values::Integer(1, 1_000_000), 500.0),
    ),
    (
        Key::Symmetry,
        spec(
            "symmetry",
            Values::Choice(&["cartesian", "axisymmetric", "axisymmetric_magnetic"]),
            0.0,
        ),
    ),
    (Key::Coarsening, spec("coarsening", FLAG, 1.0)),
    (
        Key::ThreadSafeCallbacks,
        spec("thread_safe_callbacks", FLAG, 0.0),
    ),
    (
        Key::ExactEnergy,
        Spec {
            name: "exact_energy",
            values: Values::Real(|_| true, "finite"),
            default: None,
        },
    ),
    (
        Key::Simd,
        spec(
            "simd",
            Values::Choice(&["auto", "portable", "avx2", "avx512"]),
            0.0,
        ),
    ),
];

const DEFAULT_RELATIVE_TOLERANCE: f64 = 0.05;
const DEFAULT_CAP: usize = 10_000_000;

/// The names of all options.
pub fn option_names() -> impl Iterator<Item = &'static str> + Clone {
    (0..TABLE.len()).map(|place| TABLE[place].1.name)
}

pub(super) fn find(name: &str) -> Option<Key> {
    TABLE
        .iter()
        .find(|entry| entry.1.name == name)
        .map(|entry| entry.0)
}

fn key_of(name: &str) -> Result<Key> {
    find(name).ok_or_else(|| {
        error!(
            Argument,
            "unknown option '{name}'{}",
            Suggestion::new(name, option_names())
        )
    })
}

pub(super) struct Options([Option<f64>; TABLE.len()]);

/// When a run ends.
pub(super) struct Goal {
    pub tolerance: f64,
    pub relative_tolerance: f64,
    pub max_elements: usize,
}

impl Options {
    pub fn new() -> Self {
        Self(core::array::from_fn(|place| TABLE[place].1.default))
    }

    pub fn given(&self, key: Key) -> Option<f64> {
        self.0[key as usize]
    }

    pub fn real(&self, key: Key) -> f64 {
        self.given(key).unwrap_or(0.0)
    }

    pub fn count(&self, key: Key) -> usize {
        self.real(key) as usize
    }

    pub fn flag(&self, key: Key) -> bool {
        self.real(key) != 0.0
    }

    pub fn choice(&self, key: Key) -> Option<&'static str> {
        match TABLE[key as usize].1.values {
            Values::Choice(names) => names.get(self.count(key)).copied(),
            _ => None,
        }
    }

    pub fn is_integer(key: Key) -> bool {
        matches!(TABLE[key as usize].1.values, Values::Integer(..))
    }

    pub fn goal(&self) -> Goal {
        let any = [Key::Tolerance, Key::RelativeTolerance, Key::MaxElements]
            .iter()
            .any(|&key| self.flag(key));
        Goal {
            tolerance: self.real(Key::Tolerance),
            relative_tolerance: if any {
                self.real(Key::RelativeTolerance)
            } else {
                DEFAULT_RELATIVE_TOLERANCE
            },
            max_elements: if self.flag(Key::MaxElements) {
                self.count(Key::MaxElements).min(MAX_ELEMENTS)
            } else {
                DEFAULT_CAP
            },
        }
    }
}

impl Solver {
    /// Sets a numeric option.
    pub fn set_int(&mut self, option: &str, value: i64) -> Result {
        self.set_real(option, value as f64)
    }

    /// Sets a numeric option.
    pub fn set_real(&mut self, option: &str, value: f64) -> Result {
        let key = key_of(option)?;
        ensure!(
            value.is_finite(),
            Argument,
            "option {option} is given a value that is not finite"
        );
        match TABLE[key as usize].1.values {
            Values::Choice(names) => {
                return Err(error!(
                    Argument,
                    "option {option} takes a name, such as '{}'", names[0]
                ));
            }
            Values::Real(accepts, wording) => {
                ensure!(
                    accepts(value),
                    Argument,
                    "option {option} is {value:e}, but must be {wording}"
                )
            }
            Values::Integer(least, most) => {
                ensure!(
                    libm::trunc(value) == value,
                    Argument,
                    "option {option} is {value}, but must be a whole number"
                );
                ensure!(
                    value >= least as f64,
                    Argument,
                    "option {option} is {value}, but must be at least {least}"
                );
                ensure!(
                    value <= most as f64,
                    Argument,
                    "option {option} is {value}, but must be at most {most}"
                );
            }
        }
        self.store(key, value)
    }

    /// Sets any option from text: one of its names, or a number.
    pub fn set_string(&mut self, option: &str, value: &str) -> Result {
        let key = key_of(option)?;
        let Values::Choice(names) = TABLE[key as usize].1.values else {
            let number = value
                .trim()
                .parse()
                .map_err(|_| error!(Argument, "option {option} takes a number, not '{value}'"))?;
            return self.set_real(option, number);
        };
        let place = names
            .iter()
            .position(|&name| name == value)
            .ok_or_else(|| {
                error!(
                    Argument,
                    "option {option} cannot be '{value}'{}",
                    Suggestion::new(value, names.iter().copied())
                )
            })?;
        if key == Key::Simd {
            let isa = if place == 0 {
                Some(Isa::detect())
            } else {
                Isa::available().find(|isa| isa.name() == value)
            };
            self.runtime.isa =
                isa.ok_or_else(|| error!(Argument, "option simd: this processor has no {value}"))?;
        }
        self.store(key, place as f64)
    }

    /// The value of an option that takes a name.
    pub fn get_string(&self, option: &str) -> Result<&'static str> {
        self.options
            .choice(key_of(option)?)
            .ok_or_else(|| error!(Argument, "option {option} is a number"))
    }

    fn store(&mut self, key: Key, value: f64) -> Result {
        if self.options.0[key as usize].replace(value) != Some(value) {
            self.take_note(key);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_in_the_order_of_the_keys() {
        assert!(
            super::TABLE
                .iter()
                .enumerate()
                .all(|(place, entry)| entry.0 as usize == place)
        );
    }
}
