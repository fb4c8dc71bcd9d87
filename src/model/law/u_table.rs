//! μ(u) from a table: linear between its rows, and constant beyond them.

use crate::model::math::{is_finite, is_positive};
use crate::runtime::{Buf, Heap, Result};

/// The most rows.
const LONGEST: usize = 1_000_000;

pub(super) struct UTable {
    /// Ascending.
    u: Buf<f64>,
    mu: Buf<f64>,
}

impl UTable {
    pub fn new(heap: &Heap, u: &[f64], mu: &[f64]) -> Result<Self> {
        let rows = u.len();
        ensure!(
            rows == mu.len(),
            Argument,
            "the table has {rows} values of u, but {} of mu",
            mu.len()
        );
        ensure!(
            (2..=LONGEST).contains(&rows),
            Argument,
            "the table has {rows} rows, but needs from 2 to {LONGEST}"
        );
        for (&u, &mu) in u.iter().zip(mu) {
            ensure!(
                is_finite(u) && u.abs() < 1e150 && is_positive(mu),
                Model,
                "the table has mu = {mu:?} at u = {u:?}, but both must be finite and mu positive"
            );
        }
        if let Some(pair) = u.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(error!(
                Model,
                "u must rise from row to row of the table, but {:?} follows {:?}", pair[1], pair[0]
            ));
        }
        Ok(Self {
            u: Buf::copy_of(heap, u)?,
            mu: Buf::copy_of(heap, mu)?,
        })
    }

    pub fn range(&self) -> [f64; 2] {
        [self.u[0], self.u[self.u.len() - 1]]
    }

    pub fn at(&self, u: f64) -> f64 {
        let [first, last] = self.range();
        let u = u.clamp(first, last);
        let above = self.u.partition_point(|&row| row < u).max(1);
        let share = (u - self.u[above - 1]) / (self.u[above] - self.u[above - 1]);
        (1.0 - share) * self.mu[above - 1] + share * self.mu[above]
    }
}
