//! The steps of a factorization in their order, and the memory that they share.

use super::fronts::Fronts;
use super::numeric;
use super::schedule::Schedule;
use crate::linalg::dense::{Lanes, Packed};
use crate::linalg::ordering::{self, Half, Pattern, Triangle};
use crate::runtime::{Buf, Heap, Result, Runtime};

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
        Self {
            fronts: None,
            schedule: None,
            values: Buf::new(heap),
            arena: Buf::new(heap),
            permuted: Buf::new(heap),
            factored: false,
            bad_column: None,
        }
    }

    /// Orders the unknowns and finds the structure of L. Entries above the diagonal are ignored.
    /// `coordinates` are the dimension and a point for each unknown. After a failure the object is
    /// as new.
    pub fn analyze(
        &mut self,
        rt: &Runtime,
        pattern: Pattern,
        coordinates: Option<(usize, &[f64])>,
    ) -> Result {
        let triangle = Triangle::Lower;
        self.analyze_half(rt, Half { pattern, triangle }, coordinates)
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

    /// Factors the matrix whose `values` are parallel to the analysed columns. Only the first call
    /// allocates, unless the number of threads changes.
    pub fn factor(&mut self, rt: &Runtime, values: &[f64]) -> Result {
        self.factored = false;
        self.bad_column = None;
        let Some(fronts) = &self.fronts else {
            return Err(error!(State, "no pattern has been analysed"));
        };
        let given = values.len();
        let wanted = fronts.pattern_len;
        ensure!(
            given >= wanted,
            Argument,
            "{given} values were given for a pattern of {wanted} entries"
        );
        let threads = rt.executor.threads();
        let known = self
            .schedule
            .take()
            .filter(|known| known.threads == threads);
        let schedule = match known {
            Some(schedule) => schedule,
            None => Schedule::new(&rt.heap, fronts, threads)?,
        };
        let schedule = self.schedule.insert(schedule);
        self.values.resize(fronts.stored(), 0.0)?;
        self.arena.resize(schedule.arena_len(), Lanes::ZERO)?;
        self.permuted.resize(fronts.order.len(), 0.0)?;
        let factor = &mut self.values;
        let outcome = numeric::factor(rt, fronts, schedule, values, factor, &mut self.arena);
        if let Err(position) = outcome {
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
        let blocks = || fronts.blocks(&self.values);
        Packed::forward(rt.isa, blocks(), &mut self.permuted);
        Packed::backward(rt.isa, blocks().rev(), &mut self.permuted, &mut self.arena);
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

    /// The unknowns in the order of their elimination.
    #[cfg(test)]
    pub(super) fn order(&self) -> &[u32] {
        self.fronts.as_ref().map_or(&[], |fronts| &fronts.order)
    }

    /// Forgets the analysis and returns all memory.
    pub fn release(&mut self) {
        *self = Self::new(self.values.heap());
    }
}
