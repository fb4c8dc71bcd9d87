//! The combinations of the parameters' values, and the order in which they are solved.

use crate::problem::Parameter;
use crate::table::rounded;

/// A case's number counts through the values like an odometer, with the last parameter fastest.
#[derive(Clone)]
pub struct Cases {
    pub parameters: Vec<Parameter>,
}

impl Cases {
    pub fn count(&self) -> usize {
        self.stride(0) * self.parameters[0].values.len()
    }

    /// By how much a case's number grows with the next value of a parameter.
    pub fn stride(&self, parameter: usize) -> usize {
        let later = self.parameters[parameter + 1..].iter();
        later.map(|later| later.values.len()).product()
    }

    /// Which of its values a parameter has in a case.
    pub fn place(&self, case: usize, parameter: usize) -> usize {
        case / self.stride(parameter) % self.parameters[parameter].values.len()
    }

    pub fn values(&self, case: usize) -> Vec<(&str, f64)> {
        let numbered = self.parameters.iter().enumerate();
        numbered
            .map(|(i, own)| (own.name.as_str(), own.values[self.place(case, i)]))
            .collect()
    }

    /// All cases, so that each differs from the one before by one step of one parameter. Those that
    /// `is_slow` change least often.
    pub fn path(&self, is_slow: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut fastest_first = Vec::from_iter((0..self.parameters.len()).rev());
        fastest_first.sort_by_cached_key(|&parameter| is_slow(parameter));
        let mut path = vec![0];
        for parameter in fastest_first {
            let mut row = std::mem::take(&mut path);
            for place in 0..self.parameters[parameter].values.len() {
                let offset = place * self.stride(parameter);
                path.extend(row.iter().map(|case| case + offset));
                row.reverse();
            }
        }
        path
    }
}

/// As `current = 2, angle = 7.5`.
pub fn describe(values: &[(&str, f64)]) -> String {
    let one = |(name, value): &(&str, f64)| format!("{name} = {}", rounded(*value, 10));
    Vec::from_iter(values.iter().map(one)).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_goes_from_neighbour_to_neighbour_through_all_cases() {
        let parameter = |count: u8| Parameter {
            name: String::new(),
            values: (0..count).map(f64::from).collect(),
        };
        let cases = Cases {
            parameters: [3, 2, 1, 4].map(parameter).into(),
        };
        let mut path = cases.path(|parameter| parameter == 3);
        let mut changes = [0; 4];
        for pair in path.windows(2) {
            let change = |i| cases.place(pair[0], i).abs_diff(cases.place(pair[1], i));
            assert_eq!((0..4).map(change).sum::<usize>(), 1);
            changes = std::array::from_fn(|i| changes[i] + change(i));
        }
        assert_eq!(changes, [8, 12, 0, 3]);
        path.sort();
        assert_eq!(path, Vec::from_iter(0..24));
    }
}
