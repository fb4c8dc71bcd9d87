//! Some neighbouring cases, in a form that can go to another process.

use super::walker::{Walker, heading};
use crate::arguments::Arguments;
use crate::failure::{Failure, Result};
use crate::interrupt::Interrupt;
use crate::json::Json;
use crate::problem::{Fingerprints, Recipe, borrowed};

const OTHER_FILES: &str = "the problem file, or a file that it names, is not the same where the \
                           case was to be solved";

/// Its values, and the fingerprint of its problem unless that has a mistake.
type Case = (Vec<(String, f64)>, Option<u32>);

/// Cases that are solved one after another, each from the one before.
pub struct Chain(pub Vec<Case>);

impl Chain {
    /// The JSON of each case, up to an interrupt.
    pub fn solve(&self, arguments: &Arguments, interrupt: &Interrupt) -> Vec<Json> {
        let recipe = match Recipe::read(arguments) {
            Ok(recipe) => recipe,
            Err(failure) => return self.failed(Err(failure)),
        };
        let mut known = Fingerprints::default();
        let mut walker = Walker::new(&recipe, interrupt);
        let solved = self.0.iter().map_while(|(values, fingerprint)| {
            let values = borrowed(values);
            if recipe.fingerprint(&values, &mut known).ok() != *fingerprint {
                return Some(heading(&values, &Err(Failure::io(OTHER_FILES))));
            }
            walker.solve_case(&values)
        });
        solved.collect()
    }

    /// The JSON of each case of a chain that has not come back, for this reason.
    pub fn lost(&self, reason: &str) -> Vec<Json> {
        self.failed(Err(Failure::io(reason)))
    }

    fn failed(&self, outcome: Result) -> Vec<Json> {
        let cases = self.0.iter();
        Vec::from_iter(cases.map(|(values, _)| heading(&borrowed(values), &outcome)))
    }
}
