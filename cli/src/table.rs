//! Tables and numbers for people to read.

/// A table whose first column names its rows.
#[derive(Clone)]
pub struct TextTable {
    pub title: &'static str,
    /// Empty if the columns need no names.
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

impl TextTable {
    /// In aligned columns, after an empty line.
    pub fn to_text(&self) -> String {
        let header = Vec::from_iter(self.header.iter().map(|name| name.to_string()));
        let rows = || {
            std::iter::once(&header)
                .chain(&self.rows)
                .filter(|row| !row.is_empty())
        };
        let width = |column: usize| {
            rows()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths = Vec::from_iter((0..self.rows.first().map_or(0, Vec::len)).map(width));
        let mut text = String::from("\n");
        for row in rows() {
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let gap = " ".repeat(width - cell.chars().count());
                text += &if column == 0 {
                    format!("{cell}{gap}")
                } else {
                    format!("  {gap}{cell}")
                };
            }
            text += "\n";
        }
        text
    }
}

/// To so many significant digits, without trailing zeros, and with an exponent only if it is far
/// from 1.
pub fn rounded(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    // Adding zero takes the sign from −0.
    let value = text.parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-3..1e5).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

pub fn short(value: f64) -> String {
    rounded(value, 3)
}

pub fn long(value: f64) -> String {
    rounded(value, 8)
}

pub fn vector(components: &[f64]) -> String {
    format!(
        "({})",
        Vec::from_iter(components.iter().map(|&x| rounded(x, 6))).join(", ")
    )
}

/// With its thousands apart.
pub fn count(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// A value with its unit after it, if that is known.
pub fn with_unit(value: String, unit: Option<&str>) -> String {
    match unit {
        None | Some("") => value,
        Some(unit) => format!("{value} {unit}"),
    }
}

/// A quantity's name with its unit in parentheses, if that is known.
pub fn in_unit(name: &str, unit: Option<&str>) -> String {
    match unit {
        None | Some("") => name.into(),
        Some(unit) => format!("{name} ({unit})"),
    }
}
