//! The names of `[define]`, which are written out wherever a formula uses them.

use ailfem::{Error, ErrorKind, Heap, Result, evaluate_constant, nearest_name};

const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];
/// A variable too, unless the file defines it.
const UNKNOWN: &str = "u";
const CONSTANTS: [&str; 2] = ["pi", "e"];
const MAX_DEFINITIONS: usize = 1000;
/// The library's limit for a formula.
const MAX_BYTES: usize = 1 << 16;

pub struct Definitions {
    heap: Heap,
    formulas: Vec<Definition>,
}

struct Definition {
    name: String,
    /// Written out, and in parentheses.
    formula: String,
}

fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.'
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic())
        && word.chars().all(|c| in_word(c) && c != '.')
}

/// The formula with `replace` applied to each name that is not a function's.
fn substitute(mut rest: &str, replace: impl Fn(&str) -> Result<String>) -> Result<String> {
    let mut text = String::new();
    while let Some(first) = rest.chars().next() {
        let (word, after) = rest.split_at(
            rest.find(|c| in_word(c) != in_word(first))
                .unwrap_or(rest.len()),
        );
        text += &if is_name(word) && !after.trim_start().starts_with('(') {
            replace(word)?
        } else {
            word.into()
        };
        if text.len() > MAX_BYTES {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("written out, the formula has over {MAX_BYTES} bytes"),
            ));
        }
        rest = after;
    }
    Ok(text)
}

impl Definitions {
    pub fn new() -> Result<Self> {
        Ok(Self {
            heap: Heap::system()?,
            formulas: Vec::new(),
        })
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.formulas
            .iter()
            .find(|entry| entry.name == name)
            .map(|entry| entry.formula.as_str())
    }

    /// `formula` must have been expanded.
    pub fn add(&mut self, name: &str, formula: &str) -> Result {
        let fault = if !is_name(name) {
            "a name is a letter from a to z, followed by letters, digits and _".into()
        } else if VARIABLES.contains(&name) || CONSTANTS.contains(&name) {
            format!("'{name}' has a meaning of its own in formulas")
        } else if self.formulas.len() == MAX_DEFINITIONS {
            format!("there are more than {MAX_DEFINITIONS} definitions")
        } else {
            self.check(formula)?;
            self.formulas.push(Definition {
                name: name.into(),
                formula: format!("({formula})"),
            });
            return Ok(());
        };
        Err(Error::new(ErrorKind::Argument, fault))
    }

    /// Finds mistakes at the columns where the user made them: each name becomes a number of the
    /// same width.
    fn check(&self, formula: &str) -> Result {
        let plain = substitute(formula, |name| {
            let known = self
                .formulas
                .iter()
                .map(|entry| entry.name.as_str())
                .chain(VARIABLES)
                .chain([UNKNOWN])
                .chain(CONSTANTS);
            if known.clone().any(|known| known == name) {
                return Ok(format!("{:<1$}", 1, name.len()));
            }
            let nearest = nearest_name(name, known).unwrap_or_default();
            Err(Error::new(
                ErrorKind::Format,
                format!("unknown name '{name:.40}'; did you mean '{nearest}'?"),
            ))
        })?;
        match evaluate_constant(&self.heap, &plain) {
            Err(error) if error.kind() != ErrorKind::Model => Err(error),
            _ => Ok(()),
        }
    }

    pub fn expand(&self, formula: &str) -> Result<String> {
        if self.formulas.is_empty() {
            return Ok(formula.into());
        }
        self.check(formula)?;
        self.write_out(formula)
    }

    /// The same for any text, which is not checked.
    pub fn write_out(&self, text: &str) -> Result<String> {
        substitute(text, |name| Ok(self.get(name).unwrap_or(name).into()))
    }

    /// The text with each `{name}` replaced by the value of that definition.
    pub fn fill_in(&self, text: &str) -> Result<String> {
        let mut text = text.to_string();
        for Definition { name, .. } in &self.formulas {
            let blank = format!("{{{name}}}");
            if text.contains(&blank) {
                // Adding zero takes the sign from −0.
                text = text.replace(&blank, &(self.constant(name)? + 0.0).to_string());
            }
        }
        Ok(text)
    }

    /// The name and the value of each that is `wanted` and has no variables.
    pub fn constants(&self, wanted: impl Fn(&str) -> bool) -> Vec<(String, f64)> {
        let names = self.formulas.iter().map(|entry| &entry.name);
        let with_value = |name: &String| Some((name.clone(), self.constant(name).ok()?));
        names
            .filter(|name| wanted(name))
            .filter_map(with_value)
            .collect()
    }

    /// The value of an expanded formula whose only variable is t.
    pub fn value_at(&self, formula: &str, t: f64) -> Result<f64> {
        let number = format!("({t:e})");
        let constant = substitute(formula, |name| {
            Ok(if name == "t" { &number } else { name }.into())
        })?;
        evaluate_constant(&self.heap, &constant)
    }

    pub fn constant(&self, formula: &str) -> Result<f64> {
        evaluate_constant(&self.heap, &self.expand(formula)?)
    }
}
