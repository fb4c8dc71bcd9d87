//! The one dense product of the general kernels: a table of numbers times a column of lanes.

use crate::model::{BATCH, Lane};
use crate::runtime::Isa;

/// The entries of a lane in one register tile.
const WIDTH: usize = 16;

/// A matrix whose entry (r, k) is `values[r * strides[0] + k * strides[1]]`.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    values: &'a [f64],
    strides: [usize; 2],
}

impl<'a> Table<'a> {
    pub fn by_rows(values: &'a [f64], columns: usize) -> Self {
        Self {
            values,
            strides: [columns, 1],
        }
    }

    pub fn by_columns(values: &'a [f64], rows: usize) -> Self {
        Self {
            values,
            strides: [1, rows],
        }
    }

    /// `out[r] = Σₖ self(r, k) input[k]`, in the first `count` entries of each lane and perhaps some more.
    #[inline(never)]
    pub fn times(self, isa: Isa, input: &[Lane], out: &mut [Lane], count: usize) {
        isa.vectorize(
            #[inline(always)]
            move || {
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
            },
        );
    }

    #[inline(always)]
    fn tile<const R: usize>(self, first: usize, input: &[Lane], out: &mut [Lane; R], count: usize) {
        for part in 0..count.min(BATCH).div_ceil(WIDTH) {
            let mut sums = [[0.0; WIDTH]; R];
            for (k, lane) in input.iter().enumerate() {
                let lane = &lane.as_chunks::<WIDTH>().0[part];
                for r in 0..R {
                    let entry = self.values[(first + r) * self.strides[0] + k * self.strides[1]];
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
