//! The one dense product of the general kernel: a matrix of numbers times a column of lanes.

use crate::model::{BATCH, Lane};
use crate::runtime::Isa;

/// The entries of a lane in one register tile.
const WIDTH: usize = if BATCH < 16 { BATCH } else { 16 };

#[derive(Clone, Copy)]
pub(in crate::fem) struct StridedMatrix<'a> {
    values: &'a [f64],
    row_stride: usize,
    column_stride: usize,
}

impl<'a> StridedMatrix<'a> {
    pub fn by_rows(values: &'a [f64], columns: usize) -> Self {
        Self {
            values,
            row_stride: columns,
            column_stride: 1,
        }
    }

    pub fn by_columns(values: &'a [f64], rows: usize) -> Self {
        Self {
            values,
            row_stride: 1,
            column_stride: rows,
        }
    }

    /// `out[r] = Σₖ self(r, k) input[k]`, in the first `count` entries of each lane and perhaps
    /// more.
    #[inline(never)]
    pub fn times(self, isa: Isa, input: &[Lane], out: &mut [Lane], count: usize) {
        vectorize!(isa, move || {
            let (fours, rest) = out.as_chunks_mut::<4>();
            for (index, rows) in fours.iter_mut().enumerate() {
                self.tile(4 * index, input, rows, count);
            }
            for (index, row) in rest.iter_mut().enumerate() {
                self.tile(
                    4 * fours.len() + index,
                    input,
                    core::array::from_mut(row),
                    count,
                );
            }
        });
    }

    /// The `R` rows from `first` on.
    #[inline(always)]
    fn tile<const R: usize>(self, first: usize, input: &[Lane], out: &mut [Lane; R], count: usize) {
        for part in 0..count.min(BATCH).div_ceil(WIDTH) {
            let mut sums = [[0.0; WIDTH]; R];
            for (k, lane) in input.iter().enumerate() {
                let lane = &lane.as_chunks::<WIDTH>().0[part];
                for r in 0..R {
                    let entry = self.values[(first + r) * self.row_stride + k * self.column_stride];
                    for l in 0..WIDTH {
                        sums[r][l] += entry * lane[l];
                    }
                }
            }
            for r in 0..R {
                out[r].as_chunks_mut::<WIDTH>().0[part] = sums[r];
            }
        }
    }
}
