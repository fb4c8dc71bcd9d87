//! The arithmetic of a front: L₁₁L₁₁ᵀ = F₁₁, L₂₁ = F₂₁L₁₁⁻ᵀ and −L₂₁L₂₁ᵀ, a band at a time.
//!
//! The diagonal of a finished strip holds 1/lⱼⱼ. Rows and columns that only pad a strip are zero
//! throughout.

use super::simd::Simd;
use super::strips::{LANES, Lanes, Strips, Tile};
use crate::runtime::Isa;
use core::ops::Range;

/// Columns multiplied in one pass, so that a strip of them stays in the first-level cache.
const DEPTH: usize = 192;

/// A strip of C, from the tile that is updated on, with the same rows of A.
struct StripPair<'a> {
    c: &'a mut [Lanes],
    a: &'a [Lanes],
}

/// C ← C − A·Bᵀ for `M` strips, in registers, `N` columns at a time. A `fresh` C counts as zero.
#[inline(always)]
fn multiply<S: Simd, const M: usize, const N: usize>(
    simd: S,
    mut rows: [StripPair; M],
    b: &[Lanes],
    fresh: bool,
) {
    // Exact lengths spare the loops below the checks of their bounds.
    for StripPair { c, a } in &mut rows {
        *c = &mut core::mem::take(c)[..LANES];
        *a = &a[..b.len()];
    }
    for first in (0..LANES / N).map(|part| part * N) {
        let mut sums = [[simd.splat(0.0); N]; M];
        if !fresh {
            for i in 0..M {
                for j in 0..N {
                    sums[i][j] = simd.load(&rows[i].c[first + j].0);
                }
            }
        }
        for p in 0..b.len() {
            let mut a = [simd.splat(0.0); M];
            for i in 0..M {
                a[i] = simd.load(&rows[i].a[p].0);
            }
            for j in 0..N {
                let b = simd.splat(b[p].0[first + j]);
                for i in 0..M {
                    sums[i][j] = simd.sub_product(sums[i][j], a[i], b);
                }
            }
        }
        for i in 0..M {
            for j in 0..N {
                rows[i].c[first + j] = simd.store(sums[i][j]);
            }
        }
    }
}

/// [`multiply`] for any number of pairs, in the groups that suit the registers.
#[inline(always)]
fn multiply_all<'a, S: Simd>(
    simd: S,
    mut rows: impl Iterator<Item = StripPair<'a>>,
    b: &[Lanes],
    fresh: bool,
) {
    while let Some(first) = rows.next() {
        if S::THREE_STRIPS {
            match (rows.next(), rows.next()) {
                (Some(second), Some(third)) => {
                    multiply::<S, 3, LANES>(simd, [first, second, third], b, fresh)
                }
                (Some(second), None) => multiply::<S, 2, LANES>(simd, [first, second], b, fresh),
                _ => multiply::<S, 1, LANES>(simd, [first], b, fresh),
            }
        } else if S::COLUMNS == 4 {
            multiply::<S, 1, 4>(simd, [first], b, fresh);
        } else {
            multiply::<S, 1, 2>(simd, [first], b, fresh);
        }
    }
}

/// The tile that begins at `column`.
#[inline(always)]
fn tile_mut(strip: &mut [Lanes], column: usize) -> &mut Tile {
    &mut strip[column..column + LANES].as_chunks_mut().0[0]
}

/// C ← C·L⁻ᵀ
#[inline(always)]
fn divide<S: Simd>(simd: S, c: &mut Tile, l: &Tile) {
    let mut x = [simd.splat(0.0); LANES];
    for j in 0..LANES {
        x[j] = simd.load(&c[j].0);
    }
    for j in 0..LANES {
        x[j] = simd.mul(x[j], simd.splat(l[j].0[j]));
        c[j] = simd.store(x[j]);
        for i in 0..LANES {
            if i > j {
                x[i] = simd.sub_product(x[i], x[j], simd.splat(l[j].0[i]));
            }
        }
    }
}

/// Row j is one below lane j, and zero elsewhere.
static BELOW: Tile = {
    let mut rows = [Lanes::ZERO; LANES];
    let mut j = 0;
    while j < LANES {
        let mut lane = j + 1;
        while lane < LANES {
            rows[j].0[lane] = 1.0;
            lane += 1;
        }
        j += 1;
    }
    rows
};

/// Factors the first `order` columns of a diagonal tile, or names the one whose pivot is not above
/// its floor.
#[inline(always)]
fn factor_tile<S: Simd>(
    simd: S,
    tile: &mut Tile,
    order: usize,
    floors: &Lanes,
) -> Result<(), usize> {
    let mut inverses = [0.0; LANES];
    for j in 0..order.min(LANES) {
        let mut column = simd.load(&tile[j].0);
        for p in 0..j {
            column = simd.sub_product(column, simd.load(&tile[p].0), simd.splat(tile[p].0[j]));
        }
        tile[j] = simd.store(column);
        let pivot = tile[j].0[j];
        if !(pivot.is_finite() && pivot > floors.0[j].abs()) {
            return Err(j);
        }
        inverses[j] = 1.0 / libm::sqrt(pivot);
        let below = simd.mul(column, simd.load(&BELOW[j].0));
        tile[j] = simd.store(simd.mul(below, simd.splat(inverses[j])));
    }
    for j in 0..LANES {
        tile[j].0[j] = inverses[j];
    }
    Ok(())
}

/// Subtracts from tile `tile` of each strip the product of its `columns` and those of `b`.
#[inline(always)]
fn subtract_columns<S: Simd>(
    simd: S,
    rows: &mut Strips,
    tile: usize,
    b: &[Lanes],
    columns: Range<usize>,
) {
    let pairs = rows.iter_from(0).map(|(_, strip)| {
        let (a, c) = strip.split_at_mut(tile * LANES);
        StripPair {
            c,
            a: &a[columns.start..],
        }
    });
    multiply_all(simd, pairs, &b[columns.clone()], false);
}

#[inline(always)]
fn eliminate_with<S: Simd>(simd: S, rows: &mut Strips, pivots: &Strips) {
    let done = pivots.range.start * LANES;
    for first in (0..done.div_ceil(DEPTH)).map(|pass| pass * DEPTH) {
        let columns = first..done.min(first + DEPTH);
        for t in pivots.range.clone() {
            subtract_columns(simd, rows, t, pivots.strip(t), columns.clone());
        }
    }
    for t in pivots.range.clone() {
        let b = pivots.strip(t);
        if t * LANES > done {
            subtract_columns(simd, rows, t, b, done..t * LANES);
        }
        for (_, strip) in rows.iter_from(0) {
            divide(simd, tile_mut(strip, t * LANES), &b.as_chunks().0[t]);
        }
    }
}

/// Finishes, in `rows`, the columns whose diagonal lies in the finished strips `pivots`. Earlier
/// columns are done.
pub(crate) fn eliminate(isa: Isa, rows: &mut Strips, pivots: &Strips) {
    with_simd!(isa, |simd| eliminate_with(simd, rows, pivots))
}

/// Finishes strips of a triangle of order `order`, whose columns before their own diagonal block
/// are done. Pivot j must exceed the size of lane j of `floors`; the error is the first column that
/// fails.
pub(crate) fn factor_diagonal(
    isa: Isa,
    block: &mut Strips,
    order: usize,
    floors: &[Lanes],
) -> Result<(), usize> {
    let mut rest = block.reborrow();
    for t in rest.range.clone() {
        let pivots = rest.take_first(1);
        let (a, c) = pivots.data.split_at_mut(t * LANES);
        with_simd!(isa, |simd| {
            if t > 0 {
                multiply_all(simd, core::iter::once(StripPair { c, a }), a, false);
            }
            factor_tile(simd, tile_mut(c, 0), order - t * LANES, &floors[t])
        })
        .map_err(|j| t * LANES + j)?;
        if !rest.range.is_empty() {
            eliminate(isa, &mut rest, &pivots);
        }
    }
    Ok(())
}

/// Sets the strips `rows` of a triangle to those of −L·Lᵀ, where L is the first `depth` columns of
/// `below`.
pub(crate) fn negated_square(isa: Isa, rows: &mut Strips, below: &Strips, depth: usize) {
    let l = &*below.data;
    let width = below.shape.tiles * LANES;
    with_simd!(isa, |simd| {
        for first in (0..depth.div_ceil(DEPTH)).map(|pass| pass * DEPTH) {
            for t in 0..rows.range.end {
                let pairs = rows.iter_from(t).map(|(i, strip)| StripPair {
                    c: &mut strip[t * LANES..],
                    a: &l[i * width + first..],
                });
                let b = &l[t * width..][first..depth.min(first + DEPTH)];
                multiply_all(simd, pairs, b, first == 0);
            }
        }
    })
}
