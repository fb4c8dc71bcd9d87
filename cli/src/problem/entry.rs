//! A value of the problem file, which knows its key and line and can be read as each of the file's
//! types.

use super::definitions::Definitions;
use super::source::{BACKSLASH_ADVICE, Place, Source};
use crate::failure::{Failure, Result};
use ailfem::nearest_name;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toml::de::DeValue;

#[derive(Clone)]
pub struct TomlEntry<'a> {
    source: &'a Source,
    definitions: &'a Definitions,
    /// Those with which the solver has read this entry before, if it has.
    earlier: Option<&'a Definitions>,
    /// The last part of `full_key`.
    pub key: &'a str,
    full_key: String,
    at: usize,
    pub value: &'a DeValue<'a>,
}

/// A table whose keys are all known.
pub struct Section<'a> {
    pub whole: TomlEntry<'a>,
    entries: Vec<TomlEntry<'a>>,
}

impl<'a> TomlEntry<'a> {
    pub fn root(source: &'a Source, definitions: &'a Definitions, value: &'a DeValue<'a>) -> Self {
        Self {
            source,
            definitions,
            earlier: None,
            key: "",
            full_key: String::new(),
            at: 0,
            value,
        }
    }

    /// The same entry, to be read with other definitions.
    pub fn under<'b>(&self, definitions: &'b Definitions) -> TomlEntry<'b>
    where
        'a: 'b,
    {
        TomlEntry {
            definitions,
            ..self.clone()
        }
    }

    /// The same entry, for a solver that has read it with the `earlier` definitions.
    pub fn after(self, earlier: Option<&'a Definitions>) -> Self {
        Self { earlier, ..self }
    }

    pub fn definitions(&self) -> &'a Definitions {
        self.definitions
    }

    pub fn is_first_reading(&self) -> bool {
        self.earlier.is_none()
    }

    /// Whether the solver has yet to be given the value that this now has.
    pub fn is_new(&self) -> bool {
        let before = self
            .earlier
            .map(|earlier| self.under(earlier).written_out());
        match (before, self.written_out()) {
            (Some(Ok(before)), Ok(now)) => before != now,
            _ => true,
        }
    }

    /// Its whole value as a text, in which the definitions stand for their names.
    pub fn written_out(&self) -> Result<String> {
        let all = |inner: Vec<Self>| -> Result<String> {
            let one = |entry: &Self| Ok(format!("{:?}={};", entry.key, entry.written_out()?));
            let texts: Result<String> = inner.iter().map(one).collect();
            Ok(format!("[{}]", texts?))
        };
        match self.value {
            DeValue::String(text) => self.check(self.definitions.write_out(text)),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            DeValue::Array(_) => all(self.items()?),
            DeValue::Table(_) => all(self.entries()?),
            _ => self.formula(),
        }
    }

    /// The words of all texts within it.
    pub fn add_words_to(&self, words: &mut BTreeSet<&'a str>) -> Result {
        let inner = match self.value {
            DeValue::String(text) => {
                words.extend(text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
                return Ok(());
            }
            DeValue::Array(_) => self.items()?,
            DeValue::Table(_) => self.entries()?,
            _ => return Ok(()),
        };
        inner.iter().try_for_each(|entry| entry.add_words_to(words))
    }

    pub fn place(&self) -> Place {
        self.source.place(self.at, &self.full_key)
    }

    pub fn refuse(&self, message: impl std::fmt::Display) -> Failure {
        self.place().refuse(message)
    }

    pub fn check<T>(&self, result: ailfem::Result<T>) -> Result<T> {
        result.or_else(|error| self.place().check(Err(error)))
    }

    fn mistyped(&self, wanted: &str) -> Failure {
        self.refuse(format!(
            "expected {wanted}, but found this {}",
            self.value.type_str()
        ))
    }

    /// A table's entries, in the file's order.
    pub fn entries(&self) -> Result<Vec<Self>> {
        let table = self
            .value
            .as_table()
            .ok_or_else(|| self.mistyped("a table"))?;
        let dot = if self.full_key.is_empty() { "" } else { "." };
        let entries = table.iter().map(|(key, value)| Self {
            key: key.get_ref(),
            full_key: format!("{}{dot}{:.60}", self.full_key, key.get_ref()),
            at: key.span().start,
            value: value.get_ref(),
            ..*self
        });
        Ok(entries.collect())
    }

    pub fn section(&self, keys: &[&str]) -> Result<Section<'a>> {
        let entries = self.entries()?;
        if let Some(unknown) = entries.iter().find(|entry| !keys.contains(&entry.key)) {
            let nearest = nearest_name(unknown.key, keys.iter().copied()).unwrap_or_default();
            return Err(unknown.refuse(format!(
                "unknown key; did you mean '{nearest}'? Here go: {}",
                keys.join(", ")
            )));
        }
        Ok(Section {
            whole: self.clone(),
            entries,
        })
    }

    pub fn items(&self) -> Result<Vec<Self>> {
        let array = self
            .value
            .as_array()
            .ok_or_else(|| self.mistyped("an array in [ ]"))?;
        Ok(array
            .iter()
            .map(|item| Self {
                at: item.span().start,
                value: item.get_ref(),
                ..self.clone()
            })
            .collect())
    }

    /// The items of an array, or else the value itself.
    pub fn one_or_more(&self) -> Result<Vec<Self>> {
        match self.value.is_array() {
            true => self.items(),
            false => Ok(vec![self.clone()]),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value
            .as_str()
            .ok_or_else(|| self.mistyped("text in quotes"))
    }

    pub fn flag(&self) -> Result<bool> {
        self.value
            .as_bool()
            .ok_or_else(|| self.mistyped("true or false"))
    }

    /// A number, or a formula without variables.
    pub fn number(&self) -> Result<f64> {
        let number = match self.value {
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .ok()
                .map(|n| n as f64),
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::String(formula) => Some(self.check(self.definitions.constant(formula))?),
            _ => return Err(self.mistyped("a number or a formula")),
        };
        number
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.refuse("the number is not finite, or too large"))
    }

    pub fn positive(&self) -> Result<f64> {
        match self.number()? {
            value if value > 0.0 => Ok(value),
            value => Err(self.refuse(format!("this is {value}, but must be positive"))),
        }
    }

    /// A number or a formula, as the library reads it.
    pub fn formula(&self) -> Result<String> {
        match self.value {
            DeValue::String(formula) => self.check(self.definitions.expand(formula)),
            _ => Ok(format!("{:e}", self.number()?)),
        }
    }

    fn components(&self, dimension: usize) -> Result<Vec<Self>> {
        let items = self.items()?;
        if items.len() != dimension {
            return Err(self.refuse(format!(
                "expected {dimension} components, but found {}",
                items.len()
            )));
        }
        Ok(items)
    }

    pub fn numbers(&self, count: usize) -> Result<Vec<f64>> {
        self.components(count)?.iter().map(Self::number).collect()
    }

    /// With 0 for a missing z.
    pub fn point(&self, dimension: usize) -> Result<[f64; 3]> {
        let numbers = self.numbers(dimension)?;
        Ok(std::array::from_fn(|d| {
            numbers.get(d).copied().unwrap_or(0.0)
        }))
    }

    /// A square matrix, by rows.
    pub fn matrix(&self, dimension: usize) -> Result<Vec<f64>> {
        let mut matrix = Vec::new();
        for row in self.components(dimension)? {
            matrix.extend(row.numbers(dimension)?);
        }
        Ok(matrix)
    }

    /// An array of numbers or formulas, as the library reads it.
    pub fn vector_formula(&self, dimension: usize) -> Result<String> {
        let components = self.components(dimension)?;
        let formulas: Result<Vec<_>> = components.iter().map(Self::formula).collect();
        Ok(formulas?.join(", "))
    }

    /// A square matrix of numbers or formulas, as the library reads it.
    pub fn matrix_formula(&self, dimension: usize) -> Result<String> {
        let rows = self.components(dimension)?;
        let rows: Result<Vec<_>> = rows
            .iter()
            .map(|row| row.vector_formula(dimension))
            .collect();
        Ok(rows?.join(", "))
    }

    /// A group's name or number.
    pub fn name(&self) -> Result<String> {
        match self.value {
            DeValue::String(name) => Ok(name.to_string()),
            DeValue::Integer(_) => Ok(self.number()?.to_string()),
            _ => Err(self.mistyped("a name or a number")),
        }
    }

    /// A path, relative to the problem file. Backslashes part directories on every system. Unless
    /// there is a file of that very name, `{name}` stands for the value of a definition.
    pub fn path(&self) -> Result<PathBuf> {
        let text = self.text()?;
        if text.contains(char::is_control) {
            return Err(self.refuse(BACKSLASH_ADVICE));
        }
        if !cfg!(windows) && matches!(text.as_bytes(), [_, b':', b'\\' | b'/', ..]) {
            return Err(self.refuse(format!(
                "{text} is on a Windows drive; give a path relative to this file"
            )));
        }
        let directory = self.source.path.parent().unwrap_or(Path::new(""));
        let text = text.replace('\\', "/");
        let literal = directory.join(&text);
        if literal.exists() {
            return Ok(literal);
        }
        Ok(directory.join(self.check(self.definitions.fill_in(&text))?))
    }
}

impl<'a> Section<'a> {
    pub fn get(&self, key: &str) -> Option<&TomlEntry<'a>> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// The entry, if it [is new](TomlEntry::is_new).
    pub fn get_new(&self, key: &str) -> Option<&TomlEntry<'a>> {
        self.get(key).filter(|entry| entry.is_new())
    }

    pub fn need(&self, key: &str) -> Result<&TomlEntry<'a>> {
        self.get(key)
            .ok_or_else(|| self.whole.refuse(format!("'{key}' is missing")))
    }

    /// The one of some keys that exclude each other.
    pub fn one_of(&self, keys: &[&str]) -> Result<Option<&TomlEntry<'a>>> {
        let mut given = self
            .entries
            .iter()
            .filter(|entry| keys.contains(&entry.key));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                Err(second.refuse(format!("give either this or '{}', not both", first.key)))
            }
            (first, _) => Ok(first),
        }
    }

    /// A key that has a meaning only beside `owner`.
    pub fn beside(&self, key: &str, owner: &str) -> Result<Option<&TomlEntry<'a>>> {
        match self.get(key) {
            Some(entry) if self.get(owner).is_none() => {
                Err(entry.refuse(format!("this goes only with '{owner}'")))
            }
            entry => Ok(entry),
        }
    }

    /// The entries of a table that may be missing.
    pub fn entries_of(&self, key: &str) -> Result<Vec<TomlEntry<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), TomlEntry::entries)
    }
}

/// The number of each table under `[region]` or `[boundary]`. A name and a number must not mean the
/// same group.
pub fn group_numbers(
    tables: &[TomlEntry],
    number: impl Fn(&str) -> ailfem::Result<i32>,
) -> Result<Vec<i32>> {
    let mut numbers = Vec::new();
    let mut keys = std::collections::BTreeMap::new();
    for table in tables {
        let number = table.check(number(table.key))?;
        if let Some(earlier) = keys.insert(number, table.key) {
            return Err(table.refuse(format!("this is the same group as '{earlier}'")));
        }
        numbers.push(number);
    }
    Ok(numbers)
}
