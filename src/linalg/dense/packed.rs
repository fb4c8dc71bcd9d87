//! Finished columns of L, stored without padding, and the triangular solves with them.
//!
//! Strips follow each other, each only as high as it has rows. A strip of L₁₁ is its full columns, then its own small
//! triangle by rows, with 1/lⱼⱼ on the diagonal.

use super::simd::Simd;
use super::{LANES, Lanes, Shape};
use crate::runtime::Isa;

/// The columns `first..first + order` of L.
pub(crate) struct Packed<'a> {
    pub first: usize,
    pub order: usize,
    /// The rows below the triangle.
    pub rows: &'a [u32],
    pub values: &'a [f64],
}

/// The rows in strip `t` of `count` rows.
#[inline(always)]
fn height(count: usize, t: usize) -> usize {
    (count - t * LANES).min(LANES)
}

#[inline(always)]
fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

#[inline(always)]
fn pack_strip<S: Simd>(simd: S, columns: &[Lanes], height: usize, to: &mut [f64]) {
    for (j, column) in columns.iter().enumerate() {
        // A whole vector is cheaper to store, and what spills over is overwritten next.
        match to[j * height..].first_chunk_mut() {
            Some(to) => *to = column.0,
            None => simd.store_first(simd.load(&column.0), &mut to[j * height..]),
        }
    }
}

/// Fills `to` from a finished trapezoid of `order` columns with `below` rows under its triangle.
pub(crate) fn pack(isa: Isa, panel: &[Lanes], order: usize, below: usize, to: &mut [f64]) {
    let shape = Shape::new(order, below);
    dispatch!(isa, |simd| {
        for t in 0..shape.tiles {
            let (height, (columns, tile)) = (height(order, t), panel[shape.offset(t)..].split_at(t * LANES));
            let (to, tile) = (&mut to[triangle(t * LANES)..], &tile[..LANES]);
            pack_strip(simd, columns, height, to);
            let to = &mut to[columns.len() * height..];
            for i in 0..LANES {
                if i < height {
                    for (to, column) in to[triangle(i)..triangle(i + 1)].iter_mut().zip(tile) {
                        *to = column.0[i];
                    }
                }
            }
        }
        for t in 0..shape.strips - shape.tiles {
            let columns = &panel[shape.offset(shape.tiles + t)..][..order];
            pack_strip(simd, columns, height(below, t), &mut to[triangle(order) + t * LANES * order..]);
        }
    })
}

/// −S·x for a strip S at the start of `values`.
#[inline(always)]
fn negated_product<S: Simd>(simd: S, values: &[f64], height: usize, x: &[f64]) -> Lanes {
    let mut sum = simd.splat(0.0);
    if height == LANES {
        for (column, &x) in values.as_chunks().0.iter().zip(x) {
            sum = simd.sub_product(sum, simd.load(column), simd.splat(x));
        }
    } else {
        for (j, &x) in x.iter().enumerate() {
            sum = simd.sub_product(sum, simd.load_first(&values[j * height..][..height]), simd.splat(x));
        }
    }
    simd.store(sum)
}

/// Subtracts the terms of Sᵀ·x from `sums`, lane by lane.
#[inline(always)]
fn subtract_transposed<S: Simd>(simd: S, values: &[f64], height: usize, x: &[f64; LANES], sums: &mut [Lanes]) {
    let x = simd.load(x);
    if height == LANES {
        for (column, sum) in values.as_chunks().0.iter().zip(sums).rev() {
            *sum = simd.store(simd.sub_product(simd.load(&sum.0), simd.load(column), x));
        }
    } else {
        for (j, sum) in sums.iter_mut().enumerate().rev() {
            let column = simd.load_first(&values[j * height..][..height]);
            *sum = simd.store(simd.sub_product(simd.load(&sum.0), column, x));
        }
    }
}

impl<'a> Packed<'a> {
    /// x ← L⁻¹x, given the blocks of L from first to last.
    pub fn forward(isa: Isa, blocks: impl Iterator<Item = Self>, x: &mut [f64]) {
        dispatch!(isa, |simd| for block in blocks {
            block.forward_with(simd, x);
        })
    }

    /// x ← L⁻ᵀx, given the blocks of L from last to first. `sums` is as long as the widest block.
    pub fn backward(isa: Isa, blocks: impl Iterator<Item = Self>, x: &mut [f64], sums: &mut [Lanes]) {
        dispatch!(isa, |simd| for block in blocks {
            block.backward_with(simd, x, &mut sums[..block.order]);
        })
    }

    #[inline(always)]
    fn forward_with<S: Simd>(&self, simd: S, x: &mut [f64]) {
        for t in 0..self.order.div_ceil(LANES) {
            let (height, values) = (height(self.order, t), &self.values[triangle(t * LANES)..]);
            let (known, own) = x[self.first..].split_at_mut(t * LANES);
            let mut y = negated_product(simd, values, height, known).0;
            let (values, own) = (&values[known.len() * height..], &mut own[..height]);
            for i in 0..LANES {
                if i < height {
                    let row = &values[triangle(i)..triangle(i + 1)];
                    y[i] = (0..i).fold(own[i] + y[i], |rest, j| rest - row[j] * y[j]) * row[i];
                    own[i] = y[i];
                }
            }
        }
        for (t, rows) in self.rows.chunks(LANES).enumerate() {
            let values = &self.values[triangle(self.order) + t * LANES * self.order..];
            let change = negated_product(simd, values, rows.len(), &x[self.first..][..self.order]);
            for (&row, change) in rows.iter().zip(change.0) {
                x[row as usize] += change;
            }
        }
    }

    #[inline(always)]
    fn backward_with<S: Simd>(&self, simd: S, x: &mut [f64], sums: &mut [Lanes]) {
        sums.fill(Lanes::ZERO);
        for (t, rows) in self.rows.chunks(LANES).enumerate().rev() {
            let values = &self.values[triangle(self.order) + t * LANES * self.order..];
            // Lanes past the last row repeat it, and meet zeros.
            let known = core::array::from_fn(|i| x[rows[i.min(rows.len() - 1)] as usize]);
            subtract_transposed(simd, values, rows.len(), &known, sums);
        }
        for t in (0..self.order.div_ceil(LANES)).rev() {
            let (height, values) = (height(self.order, t), &self.values[triangle(t * LANES)..]);
            let (earlier, own_sums) = sums.split_at_mut(t * LANES);
            let (own, small) = (&mut x[self.first + t * LANES..][..height], &values[earlier.len() * height..]);
            let mut y = [0.0; LANES];
            for i in (0..LANES).rev() {
                if i < height {
                    let (row, s) = (&small[triangle(i)..triangle(i + 1)], own_sums[i].0);
                    let total = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
                    y[i] = (own[i] + total + y[i]) * row[i];
                    own[i] = y[i];
                    for j in 0..i {
                        y[j] -= row[j] * y[i];
                    }
                }
            }
            subtract_transposed(simd, values, height, &y, earlier);
        }
    }
}
