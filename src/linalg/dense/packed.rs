//! Finished columns of L, stored without padding, and the triangular solves with them.
//!
//! Strips follow each other, each only as high as it has rows. A strip of L₁₁ is its full columns,
//! then its own small triangle by rows, with 1/lⱼⱼ on the diagonal.

use super::simd::Simd;
use super::strips::{LANES, Lanes, Trapezoid};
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

/// The entries of a triangle of this order, with its diagonal.
#[inline(always)]
fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

/// Calls a function with a `height` of 1 to 8 as its constant, so that it unrolls and works in
/// registers.
macro_rules! by_height {
    ($height:expr, $function:ident $arguments:tt) => {
        match $height {
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            7 => $function::<7> $arguments,
            _ => $function::<8> $arguments,
        }
    };
}

#[inline(always)]
fn pack_triangle<const H: usize>(tile: &[Lanes], to: &mut [f64]) {
    let tile = &tile[..H];
    let to = &mut to[..triangle(H)];
    for i in 0..H {
        for j in 0..H {
            if j <= i {
                to[triangle(i) + j] = tile[j].0[i];
            }
        }
    }
}

/// x ← T⁻¹(x + change) for a small triangle T.
#[inline(always)]
fn solve_triangle<const H: usize>(t: &[f64], change: &Lanes, x: &mut [f64]) {
    let t = &t[..triangle(H)];
    let x = &mut x[..H];
    let mut y = [0.0; H];
    for i in 0..H {
        let mut rest = x[i] + change.0[i];
        for j in 0..H {
            if j < i {
                rest -= t[triangle(i) + j] * y[j];
            }
        }
        y[i] = rest * t[triangle(i) + i];
        x[i] = y[i];
    }
}

/// x ← T⁻ᵀ(x + the totals of `sums`). Also returns x, followed by zeros.
#[inline(always)]
fn solve_transposed_triangle<const H: usize>(
    t: &[f64],
    sums: &[Lanes],
    x: &mut [f64],
) -> [f64; LANES] {
    let t = &t[..triangle(H)];
    let sums = &sums[..H];
    let x = &mut x[..H];
    let mut y = [0.0; LANES];
    for j in (0..H).rev() {
        let s = sums[j].0;
        let mut rest = x[j] + (((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7])));
        for i in (0..H).rev() {
            if i > j {
                rest -= t[triangle(i) + j] * y[i];
            }
        }
        y[j] = rest * t[triangle(j) + j];
        x[j] = y[j];
    }
    y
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
    let shape = Trapezoid::new(order, below);
    with_simd!(isa, |simd| {
        for t in 0..shape.tiles {
            let height = height(order, t);
            let (columns, tile) = panel[shape.offset(t)..].split_at(t * LANES);
            let to = &mut to[triangle(t * LANES)..];
            pack_strip(simd, columns, height, to);
            let to = &mut to[columns.len() * height..];
            by_height!(height, pack_triangle(tile, to));
        }
        for t in 0..shape.strips - shape.tiles {
            let columns = &panel[shape.offset(shape.tiles + t)..][..order];
            let to = &mut to[triangle(order) + t * LANES * order..];
            pack_strip(simd, columns, height(below, t), to);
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
            let column = simd.load_first(&values[j * height..][..height]);
            sum = simd.sub_product(sum, column, simd.splat(x));
        }
    }
    simd.store(sum)
}

/// Subtracts the terms of Sᵀ·x from `sums`, lane by lane.
#[inline(always)]
fn subtract_transposed<S: Simd>(
    simd: S,
    values: &[f64],
    height: usize,
    x: &[f64; LANES],
    sums: &mut [Lanes],
) {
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
        with_simd!(isa, |simd| {
            for block in blocks {
                block.forward_with(simd, x);
            }
        })
    }

    /// x ← L⁻ᵀx, given the blocks of L from last to first. `sums` is as long as the widest block.
    pub fn backward(
        isa: Isa,
        blocks: impl Iterator<Item = Self>,
        x: &mut [f64],
        sums: &mut [Lanes],
    ) {
        with_simd!(isa, |simd| {
            for block in blocks {
                block.backward_with(simd, x, &mut sums[..block.order]);
            }
        })
    }

    #[inline(always)]
    fn forward_with<S: Simd>(&self, simd: S, x: &mut [f64]) {
        for t in 0..self.order.div_ceil(LANES) {
            let height = height(self.order, t);
            let values = &self.values[triangle(t * LANES)..];
            let (known, own) = x[self.first..].split_at_mut(t * LANES);
            let change = negated_product(simd, values, height, known);
            let small = &values[known.len() * height..];
            by_height!(height, solve_triangle(small, &change, own));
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
            let height = height(self.order, t);
            let values = &self.values[triangle(t * LANES)..];
            let (earlier, own_sums) = sums.split_at_mut(t * LANES);
            let own = &mut x[self.first + t * LANES..];
            let small = &values[earlier.len() * height..];
            let y = by_height!(height, solve_transposed_triangle(small, own_sums, own));
            subtract_transposed(simd, values, height, &y, earlier);
        }
    }
}
