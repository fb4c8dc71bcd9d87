//! Anderson's acceleration of an iteration x ← x + f(x).
//!
//! The differences of the last few f show how f answers a move. The next move is the one for which
//! they predict the least f. On a linear f that is GMRES.

use super::sums::inner_product;
use crate::runtime::{Buf, Heap, Result};

/// A difference is of no use if the earlier ones explain all but this share of its square.
const DEPENDENT: f64 = 1e-14;
/// The earlier ones are forgotten once the square of f has grown by this factor.
const SETBACK: f64 = 4.0;

/// A change of f, and the change of x + f that goes with it.
struct Difference {
    of_steps: Buf<f64>,
    of_ends: Buf<f64>,
}

pub(crate) struct Anderson {
    /// The most differences that are kept.
    window: usize,
    /// Their changes of f are orthonormal.
    differences: Buf<Difference>,
    /// The last f and x + f, from which the next difference is made.
    last: Option<Difference>,
}

fn add_multiple(to: &mut [f64], factor: f64, vector: &[f64]) {
    for (sum, value) in to.iter_mut().zip(vector) {
        *sum += factor * value;
    }
}

impl Anderson {
    pub fn new(heap: &Heap, window: usize) -> Self {
        Self {
            window,
            differences: Buf::new(heap),
            last: None,
        }
    }

    pub fn forget(&mut self) {
        self.differences.clear();
        self.last = None;
    }

    /// Turns `step`, which is f(x), into a better one. Returns whether it has changed.
    pub fn improve(&mut self, x: &[f64], step: &mut [f64]) -> Result<bool> {
        let heap = self.differences.heap();
        let mut now = Difference {
            of_steps: Buf::copy_of(heap, step)?,
            of_ends: Buf::copy_of(heap, x)?,
        };
        add_multiple(&mut now.of_ends, 1.0, step);
        if let Some(mut last) = self.last.take() {
            if inner_product(step, step) > SETBACK * inner_product(&last.of_steps, &last.of_steps) {
                self.differences.clear();
            }
            add_multiple(&mut last.of_steps, -1.0, &now.of_steps);
            add_multiple(&mut last.of_ends, -1.0, &now.of_ends);
            self.keep(last)?;
        }
        for difference in self.differences.iter() {
            let share = inner_product(&difference.of_steps, &now.of_steps);
            add_multiple(step, -share, &difference.of_ends);
        }
        self.last = Some(now);
        Ok(!self.differences.is_empty())
    }

    fn keep(&mut self, mut new: Difference) -> Result {
        if self.differences.len() == self.window {
            self.differences.rotate_left(1);
            self.differences.pop();
        }
        let whole2 = inner_product(&new.of_steps, &new.of_steps);
        for old in self.differences.iter() {
            let share = inner_product(&old.of_steps, &new.of_steps);
            add_multiple(&mut new.of_steps, -share, &old.of_steps);
            add_multiple(&mut new.of_ends, -share, &old.of_ends);
        }
        let left2 = inner_product(&new.of_steps, &new.of_steps);
        if left2 <= DEPENDENT * whole2 + f64::MIN_POSITIVE {
            self.differences.clear();
            return Ok(());
        }
        let scale = 1.0 / libm::sqrt(left2);
        for value in new.of_steps.iter_mut().chain(new.of_ends.iter_mut()) {
            *value *= scale;
        }
        self.differences.push(new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::heap;

    #[test]
    fn a_linear_iteration_that_diverges_ends_within_its_dimension() {
        // f(x) = b − M x, whose root is (1, 2, 3).
        let m = [[2.5, 0.3, 0.0], [-0.4, 0.1, 0.2], [0.0, 0.5, 1.0]];
        let root = [1.0, 2.0, 3.0];
        let mut anderson = Anderson::new(&heap(), 5);
        let mut x = [0.0; 3];
        for _ in 0..4 {
            let mut step = m.map(|row| inner_product(&row, &root) - inner_product(&row, &x));
            anderson.improve(&x, &mut step).unwrap();
            add_multiple(&mut x, 1.0, &step);
        }
        assert!((0..3).all(|i| (x[i] - root[i]).abs() < 1e-12), "{x:?}");
    }
}
