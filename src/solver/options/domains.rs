//! The kinds of values that options take, with the checks and messages of each.

use crate::runtime::{Isa, Result, Suggestion};

/// What the host gives for an option.
#[derive(Clone, Copy)]
pub(in crate::solver) enum Given<'a> {
    Number(f64),
    Text(&'a str),
}

impl<'a> Given<'a> {
    fn number(self, option: &str) -> Result<f64> {
        let value = match self {
            Self::Number(value) => value,
            Self::Text(text) => {
                // Reading a number takes 12 KB of tables.
                need!(FORMULAS);
                let is_no_number =
                    |_| error!(Argument, "option {option} takes a number, not '{text}'");
                text.trim().parse().map_err(is_no_number)?
            }
        };
        ensure!(
            value.is_finite(),
            Argument,
            "option {option} is given a value that is not finite"
        );
        Ok(value)
    }

    /// The text, which must be one of `names`, and its place among them.
    fn name(
        self,
        option: &str,
        names: impl Iterator<Item = &'static str> + Clone,
    ) -> Result<(usize, &'a str)> {
        let Self::Text(text) = self else {
            self.number(option)?;
            let example = names.clone().next().unwrap_or_default();
            return Err(error!(
                Argument,
                "option {option} takes a name, such as '{example}'"
            ));
        };
        match names.clone().position(|name| name == text) {
            Some(place) => Ok((place, text)),
            None => Err(error!(
                Argument,
                "option {option} cannot be '{text}'{}",
                Suggestion::new(text, names)
            )),
        }
    }
}

/// An option's value as the host reads it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::solver) enum Shown {
    Name(&'static str),
    Whole(f64),
    Real(f64),
    /// A real number that has not been given.
    Unset,
}

/// The values that an option of type `T` may take.
pub(super) trait Domain<T> {
    fn accept(&self, option: &str, given: Given) -> Result<T>;

    fn show(&self, value: T) -> Shown;
}

/// Names, each for one value.
pub(super) struct Choice<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Domain<T> for Choice<T> {
    fn accept(&self, option: &str, given: Given) -> Result<T> {
        let (place, _) = given.name(option, self.0.iter().map(|&(name, _)| name))?;
        let (_, value) = self.0[place];
        Ok(value)
    }

    fn show(&self, value: T) -> Shown {
        let found = self.0.iter().find(|&&(_, own)| own == value);
        Shown::Name(found.map_or("", |&(name, _)| name))
    }
}

/// The whole numbers from `least` to `most`.
pub(super) struct Whole {
    pub least: u64,
    pub most: u64,
}

impl Domain<u64> for Whole {
    fn accept(&self, option: &str, given: Given) -> Result<u64> {
        let Self { least, most } = *self;
        let value = given.number(option)?;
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
        Ok(value as u64)
    }

    fn show(&self, value: u64) -> Shown {
        Shown::Whole(value as f64)
    }
}

/// For a range that fits every platform's `usize`.
impl Domain<usize> for Whole {
    fn accept(&self, option: &str, given: Given) -> Result<usize> {
        Domain::<u64>::accept(self, option, given).map(|value| value as usize)
    }

    fn show(&self, value: usize) -> Shown {
        Shown::Whole(value as f64)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Degree {
    /// 1, or `Auto` if there are goals.
    Unset,
    Auto,
    Fixed(usize),
}

/// A degree, or `auto`, or 0 for that.
pub(super) struct Degrees;

impl Domain<Degree> for Degrees {
    fn accept(&self, option: &str, given: Given) -> Result<Degree> {
        if matches!(given, Given::Text(text) if text.trim() == "auto") {
            return Ok(Degree::Auto);
        }
        let degrees = Whole { least: 0, most: 4 };
        Ok(match degrees.accept(option, given)? {
            0 => Degree::Auto,
            degree => Degree::Fixed(degree),
        })
    }

    fn show(&self, value: Degree) -> Shown {
        Shown::Whole(match value {
            Degree::Unset => 1.0,
            Degree::Auto => 0.0,
            Degree::Fixed(degree) => degree as f64,
        })
    }
}

/// 0 or 1.
pub(super) struct Flag;

impl Domain<bool> for Flag {
    fn accept(&self, option: &str, given: Given) -> Result<bool> {
        let value: u64 = Whole { least: 0, most: 1 }.accept(option, given)?;
        Ok(value == 1)
    }

    fn show(&self, value: bool) -> Shown {
        Shown::Whole(f64::from(value))
    }
}

/// The finite numbers from `least` to `most`.
pub(super) struct Real {
    pub least: f64,
    pub most: f64,
    /// Completes "must be …".
    pub wording: &'static str,
}

impl Domain<f64> for Real {
    fn accept(&self, option: &str, given: Given) -> Result<f64> {
        let value = given.number(option)?;
        ensure!(
            (self.least..=self.most).contains(&value),
            Argument,
            "option {option} is {value:e}, but must be {}",
            self.wording
        );
        Ok(value)
    }

    fn show(&self, value: f64) -> Shown {
        Shown::Real(value)
    }
}

/// A number that reads as its default until the host sets it.
pub(super) struct OrDefault(pub Real, pub f64);

impl Domain<Option<f64>> for OrDefault {
    fn accept(&self, option: &str, given: Given) -> Result<Option<f64>> {
        self.0.accept(option, given).map(Some)
    }

    fn show(&self, value: Option<f64>) -> Shown {
        Shown::Real(value.unwrap_or(self.1))
    }
}

/// Any finite number, for an option that has no default.
pub(super) struct AnyReal;

impl Domain<Option<f64>> for AnyReal {
    fn accept(&self, option: &str, given: Given) -> Result<Option<f64>> {
        given.number(option).map(Some)
    }

    fn show(&self, value: Option<f64>) -> Shown {
        value.map_or(Shown::Unset, Shown::Real)
    }
}

/// An instruction set that this processor has, or `auto` for none in particular.
pub(super) struct InstructionSet;

impl Domain<Option<Isa>> for InstructionSet {
    fn accept(&self, option: &str, given: Given) -> Result<Option<Isa>> {
        let (_, name) = given.name(option, ["auto", "portable", "avx2", "avx512"].into_iter())?;
        let isa = Isa::available().find(|isa| isa.name() == name);
        ensure!(
            isa.is_some() || name == "auto",
            Argument,
            "option {option}: this processor has no {name}"
        );
        Ok(isa)
    }

    fn show(&self, value: Option<Isa>) -> Shown {
        Shown::Name(value.map_or("auto", Isa::name))
    }
}
