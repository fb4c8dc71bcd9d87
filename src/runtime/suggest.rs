//! The nearest valid name to a misspelt one.

use core::fmt;

/// Names are compared on this many leading bytes.
const LONGEST: usize = 63;

/// The candidate with the smallest edit distance from `name`, ignoring ASCII case.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    candidates
        .into_iter()
        .min_by_key(|candidate| distance(name.as_bytes(), candidate.as_bytes()))
}

/// Levenshtein's distance, one row at a time.
fn distance(a: &[u8], b: &[u8]) -> u8 {
    let a = &a[..a.len().min(LONGEST)];
    let b = &b[..b.len().min(LONGEST)];
    let mut row: [u8; LONGEST + 1] = core::array::from_fn(|j| j as u8);
    for x in a {
        let mut diagonal = row[0];
        row[0] += 1;
        for (j, y) in b.iter().enumerate() {
            let replace = if x.eq_ignore_ascii_case(y) {
                diagonal
            } else {
                diagonal + 1
            };
            diagonal = row[j + 1];
            row[j + 1] = replace.min(row[j] + 1).min(diagonal + 1);
        }
    }
    row[b.len()]
}

/// Prints "; did you mean '…'?" after a message, if there is any candidate.
pub(crate) struct Suggestion<'a>(Option<&'a str>);

impl<'a> Suggestion<'a> {
    pub fn new(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        Self(nearest_name(name, candidates))
    }
}

impl fmt::Display for Suggestion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(name) => write!(f, "; did you mean '{name}'?"),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn finds_the_name_that_was_meant() {
        assert_eq!(
            super::nearest_name("Tolerence", ["theta", "tolerance", "threads"]),
            Some("tolerance")
        );
    }
}
