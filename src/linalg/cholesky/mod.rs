//! Sparse Cholesky factorization PAPᵀ = LLᵀ, by the multifrontal method.
//!
//! `supernodes` finds the columns of L that share their rows, `fronts` joins and numbers them, `schedule` shares them
//! among threads and places their work arrays, and `numeric` does the arithmetic.

mod fronts;
mod numeric;
mod schedule;
mod supernodes;
#[cfg(test)]
mod tests;

use super::dense::{Lanes, Packed};
use super::ordering::{self, Half, Pattern, Triangle};
use crate::runtime::{Buf, Heap, Result, Runtime};
use fronts::Fronts;
use schedule::Schedule;

/// The analysis of a pattern, and the factor of the latest matrix with that pattern.
pub(crate) struct Factorization {
    fronts: Option<Fronts>,
    schedule: Option<Schedule>,
    /// L, front after front.
    values: Buf<f64>,
    /// The work arrays of factorization and solve.
    arena: Buf<Lanes>,
    /// The right-hand side in the order of elimination.
    permuted: Buf<f64>,
    factored: bool,
    bad_column: Option<usize>,
}

impl Factorization {
    pub fn new(heap: &Heap) -> Self {
        let (values, arena, permuted) = (Buf::new(heap), Buf::new(heap), Buf::new(heap));
        Self {
            fronts: None,
            schedule: None,
            values,
            arena,
            permuted,
            factored: false,
            bad_column: None,
        }
    }

    /// Orders the unknowns and finds the structure of L. Entries above the diagonal are ignored. `coordinates` are
    /// the dimension and a point for each unknown. After a failure the object is as new.
    pub fn analyze(
        &mut self,
        rt: &Runtime,
        pattern: Pattern,
        coordinates: Option<(usize, &[f64])>,
    ) -> Result {
        self.analyze_half(
            rt,
            Half {
                pattern,
                triangle: Triangle::Lower,
            },
            coordinates,
        )
    }

    /// As [`Self::analyze`], from either triangle.
    pub fn analyze_half(
        &mut self,
        rt: &Runtime,
        half: Half,
        coordinates: Option<(usize, &[f64])>,
    ) -> Result {
        self.release();
        ensure!(
            half.order() <= i32::MAX as usize,
            Limit,
            "{} unknowns are too many to factor",
            half.order()
        );
        let order = ordering::order(rt, half, coordinates)?;
        self.fronts = Some(Fronts::new(&rt.heap, half, &order)?);
        Ok(())
    }

    /// Factors the matrix whose `values` are parallel to the analysed columns. Only the first call allocates, unless
    /// the number of threads changes.
    pub fn factor(&mut self, rt: &Runtime, values: &[f64]) -> Result {
        (self.factored, self.bad_column) = (false, None);
        let Some(fronts) = &self.fronts else {
            return Err(error!(State, "no pattern has been analysed"));
        };
        let (given, wanted) = (values.len(), fronts.pattern_len);
        ensure!(
            given >= wanted,
            Argument,
            "{given} values were given for a pattern of {wanted} entries"
        );
        let schedule = match self
            .schedule
            .take()
            .filter(|schedule| schedule.threads == rt.executor.threads())
        {
            Some(schedule) => schedule,
            None => Schedule::new(&rt.heap, fronts, rt.executor.threads())?,
        };
        let schedule = self.schedule.insert(schedule);
        self.values.resize(fronts.stored(), 0.0)?;
        self.arena.resize(schedule.arena_len(), Lanes::ZERO)?;
        self.permuted.resize(fronts.order.len(), 0.0)?;
        if let Err(position) = numeric::factor(
            rt,
            fronts,
            schedule,
            values,
            &mut self.values,
            &mut self.arena,
        ) {
            let column = fronts.order[position] as usize;
            self.bad_column = Some(column);
            return Err(error!(
                NotPositiveDefinite,
                "the matrix is not positive definite: bad pivot in column {column}"
            ));
        }
        self.factored = true;
        Ok(())
    }

    /// The column, in the caller's numbering, at which the last factorization broke down.
    pub fn bad_column(&self) -> Option<usize> {
        self.bad_column
    }

    /// x ← A⁻¹x. Without a factor, x stays as it is.
    pub fn solve(&mut self, rt: &Runtime, x: &mut [f64]) {
        let Some(fronts) = self.fronts.as_ref().filter(|_| self.factored) else {
            return;
        };
        for (permuted, &i) in self.permuted.iter_mut().zip(fronts.order.iter()) {
            *permuted = x[i as usize];
        }
        Packed::forward(rt.isa, fronts.blocks(&self.values), &mut self.permuted);
        Packed::backward(
            rt.isa,
            fronts.blocks(&self.values).rev(),
            &mut self.permuted,
            &mut self.arena,
        );
        for (&permuted, &i) in self.permuted.iter().zip(fronts.order.iter()) {
            x[i as usize] = permuted;
        }
    }

    /// The entries of L, with its diagonal and without the zeros that are stored for speed.
    pub fn nonzeros(&self) -> usize {
        self.fronts.as_ref().map_or(0, |fronts| fronts.nonzeros)
    }

    /// The operations of one factorization: the sum of the squared column counts of L.
    pub fn flops(&self) -> f64 {
        self.fronts.as_ref().map_or(0.0, |fronts| fronts.flops)
    }

    /// Forgets the analysis and returns all memory.
    pub fn release(&mut self) {
        *self = Self::new(self.values.heap());
    }
}
