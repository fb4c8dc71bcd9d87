//! The options in a saved state: by name, and only those that differ from their defaults.

use crate::runtime::{Decoder, Encoder, Result};
use crate::solver::Solver;
use crate::solver::options::{Effect, OptionSpec, Shown};

impl Solver {
    pub(super) fn encode_options(&self, out: &mut Encoder) {
        // It says how the host counts, and another host may read this.
        self.encode_options_that(|spec| spec.name != "index_base", out);
    }

    pub(super) fn encode_options_of_problem(&self, out: &mut Encoder) {
        self.encode_options_that(|spec| matches!(spec.effect, Effect::EndsRun), out);
    }

    fn encode_options_that(&self, is_wanted: fn(&OptionSpec) -> bool, out: &mut Encoder) {
        let is_set = |spec: &&OptionSpec| is_wanted(spec) && !(spec.is_default)(&self.options);
        let set = OptionSpec::ALL.iter().filter(is_set);
        out.put(&set.clone().count());
        for spec in set {
            out.text(spec.name);
            let (name, number) = match (spec.get)(&self.options) {
                Shown::Name(name) => (name, 0.0),
                Shown::Whole(number) | Shown::Real(number) => ("", number),
                Shown::Unset => ("", 0.0),
            };
            out.text(name);
            out.put(&number);
        }
    }

    pub(super) fn decode_options(&mut self, input: &mut Decoder) -> Result {
        for _ in 0..input.length()? {
            let option = input.text()?;
            let name = input.text()?;
            let number = input.take()?;
            match (option, name) {
                // This processor may lack the instruction set, and then chooses its own.
                ("simd", _) => _ = self.set_string(option, name),
                (_, "") => self.set_real(option, number)?,
                _ => self.set_string(option, name)?,
            }
        }
        Ok(())
    }
}
