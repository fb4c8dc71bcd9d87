//! `[sweep]`: the values that some definitions take in turn.

use super::entry::{Section, TomlEntry};
use crate::failure::Result;
use ailfem::nearest_name;

const MOST_CASES: usize = 1_000_000;

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub values: Vec<f64>,
}

/// The value that each of some definitions has in place of its own.
pub type Assignment<'a> = [(&'a str, f64)];

pub fn borrowed(values: &[(String, f64)]) -> Vec<(&str, f64)> {
    Vec::from_iter(values.iter().map(|(name, value)| (name.as_str(), *value)))
}

pub fn read(file: &Section) -> Result<Vec<Parameter>> {
    let table = file.need("sweep")?;
    let definitions = file.entries_of("define")?;
    let mut parameters = Vec::new();
    let mut cases = 1usize;
    for entry in table.entries()? {
        need_defined(entry.key, &definitions).map_err(|fault| entry.refuse(fault))?;
        let values = if entry.value.is_table() {
            read_range(&entry)?
        } else {
            let items = entry.items()?;
            items.iter().map(TomlEntry::number).collect::<Result<_>>()?
        };
        need_distinct(&entry, &values)?;
        cases = cases.saturating_mul(values.len());
        if cases > MOST_CASES {
            return Err(entry.refuse(format!("a sweep has at most {MOST_CASES} cases")));
        }
        let name = entry.key.into();
        parameters.push(Parameter { name, values });
    }
    if parameters.is_empty() {
        return Err(table.refuse("give some name of [define] its values"));
    }
    Ok(parameters)
}

pub fn need_defined(name: &str, definitions: &[TomlEntry]) -> std::result::Result<(), String> {
    let defined = || definitions.iter().map(|definition| definition.key);
    if defined().any(|own| own == name) {
        return Ok(());
    }
    let nearest = nearest_name(name, defined());
    let hint = nearest.map_or(String::new(), |name| format!("; did you mean '{name}'?"));
    Err(format!("this name is not in [define]{hint}"))
}

/// Evenly spaced values, with both ends.
fn read_range(entry: &TomlEntry) -> Result<Vec<f64>> {
    let range = entry.section(&["from", "to", "count"])?;
    let from = range.need("from")?.number()?;
    let to = range.need("to")?.number()?;
    let count = range.need("count")?;
    let number = count.number()?;
    if number.fract() != 0.0 || !(2.0..=MOST_CASES as f64).contains(&number) {
        return Err(count.refuse(format!("expected a whole number from 2 to {MOST_CASES}")));
    }
    let gaps = number - 1.0;
    let noise = 4.0 * f64::EPSILON * from.abs().max(to.abs());
    let value = |place: usize| {
        let share = place as f64 / gaps;
        shortest_within(from * (1.0 - share) + to * share, noise)
    };
    Ok((0..number as usize).map(value).collect())
}

/// The number with the fewest digits so near, such as 0.3 for 3 · 0.1.
fn shortest_within(value: f64, noise: f64) -> f64 {
    let rounded = (0..15).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let mut candidates = std::iter::once(0.0).chain(rounded);
    let nearby = candidates.find(|short: &f64| (short - value).abs() <= noise);
    nearby.unwrap_or(value)
}

fn need_distinct(entry: &TomlEntry, values: &[f64]) -> Result {
    if values.is_empty() {
        return Err(entry.refuse("there are no values"));
    }
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(entry.refuse(format!("the value {} is there twice", pair[0]))),
        None => Ok(()),
    }
}
