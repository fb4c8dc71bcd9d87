//! The vectors of one solve, laid out in a buffer that serves others before and after.

use crate::runtime::{Buf, Executor, Result};

/// The right-hand side b and the solution x of A x = b, with room for a solver behind them.
pub(crate) struct Vectors<'a> {
    buffer: &'a mut Buf<f64>,
    rows: usize,
}

/// What CG works on.
pub(super) struct CgVectors<'a> {
    /// b − A x, in the place of b.
    pub residual: &'a mut [f64],
    pub x: &'a mut [f64],
    pub preconditioned: &'a mut [f64],
    pub direction: &'a mut [f64],
    /// A times the direction.
    pub image: &'a mut [f64],
}

impl<'a> Vectors<'a> {
    /// Those of [`CgVectors`].
    pub const FOR_CG: usize = 5;

    /// The right-hand side is the front of `buffer`, which the caller fills in. The rest is lost.
    pub fn new(buffer: &'a mut Buf<f64>, rows: usize) -> Result<Self> {
        buffer.resize(buffer.len().max(2 * rows), 0.0)?;
        Ok(Self { buffer, rows })
    }

    pub fn rhs(&mut self) -> &mut [f64] {
        &mut self.buffer[..self.rows]
    }

    /// The right-hand side, and the rest of the buffer, which is the caller's until the solve.
    pub fn rhs_and_rest(&mut self) -> (&mut [f64], &mut [f64]) {
        self.buffer.split_at_mut(self.rows)
    }

    /// x, after a solve. That uses up the right-hand side.
    pub fn solution(&self) -> &[f64] {
        &self.buffer[self.rows..][..self.rows]
    }

    /// The first `N` vectors, b and x leading, and `more` numbers behind them.
    pub(super) fn split<const N: usize>(
        &mut self,
        executor: &Executor,
        more: usize,
    ) -> Result<([&mut [f64]; N], &mut [f64])> {
        let length = self.buffer.len().max(N * self.rows + more);
        self.buffer.resize_on(executor, length, 0.0)?;
        let mut rest = &mut self.buffer[..];
        let vectors = core::array::from_fn(|_| rest.split_off_mut(..self.rows).unwrap_or_default());
        Ok((vectors, rest))
    }

    /// CG's vectors, of which the image has this length, and `more` numbers for its preconditioner.
    pub(super) fn for_cg(
        &mut self,
        executor: &Executor,
        image_len: usize,
        more: usize,
    ) -> Result<(CgVectors<'_>, &mut [f64])> {
        let ([residual, x, preconditioned, direction], rest) =
            self.split(executor, image_len + more)?;
        let (image, rest) = rest.split_at_mut(image_len);
        let vectors = CgVectors {
            residual,
            x,
            preconditioned,
            direction,
            image,
        };
        Ok((vectors, rest))
    }
}
