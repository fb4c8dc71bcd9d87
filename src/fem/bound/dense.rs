//! Small dense matrices, for the tables of the reference element.

use crate::fem::kernel::StridedMatrix;
use crate::runtime::{Buf, Heap, Result};
use core::ops::{Index, IndexMut};

pub(super) struct Dense {
    pub rows: usize,
    pub columns: usize,
    values: Buf<f64>,
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.values[i * self.columns + j]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.values[i * self.columns + j]
    }
}

impl Dense {
    #[inline(never)]
    pub fn new(
        heap: &Heap,
        rows: usize,
        columns: usize,
        entry: &dyn Fn(usize, usize) -> f64,
    ) -> Result<Self> {
        let entries = (0..rows * columns).map(|k| entry(k / columns, k % columns));
        Ok(Self {
            rows,
            columns,
            values: Buf::collect(heap, entries)?,
        })
    }

    pub fn heap(&self) -> &Heap {
        self.values.heap()
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns..][..self.columns]
    }

    pub fn transposed(&self) -> Result<Self> {
        Self::new(self.heap(), self.columns, self.rows, &|i, j| self[(j, i)])
    }

    pub fn times(&self, other: &Self) -> Result<Self> {
        let mut product = Self::new(self.heap(), self.rows, other.columns, &|_, _| 0.0)?;
        for (i, sums) in product.values.chunks_mut(other.columns.max(1)).enumerate() {
            for (k, factor) in self.row(i).iter().enumerate() {
                for (sum, value) in sums.iter_mut().zip(other.row(k)) {
                    *sum += factor * value;
                }
            }
        }
        Ok(product)
    }

    /// Of a positive definite matrix, by Gauss and Jordan.
    pub fn inverse(mut self) -> Self {
        let order = self.rows;
        for pivot in 0..order {
            let scale = 1.0 / core::mem::replace(&mut self[(pivot, pivot)], 1.0);
            for j in 0..order {
                self[(pivot, j)] *= scale;
            }
            for i in (0..order).filter(|&i| i != pivot) {
                let factor = core::mem::take(&mut self[(i, pivot)]);
                for j in 0..order {
                    self[(i, j)] -= factor * self[(pivot, j)];
                }
            }
        }
        self
    }

    /// For products with lanes, which may leave out its last columns.
    pub fn strided(&self) -> StridedMatrix<'_> {
        StridedMatrix::by_rows(&self.values, self.columns)
    }

    /// The same for its transpose.
    pub fn strided_transpose(&self) -> StridedMatrix<'_> {
        StridedMatrix::by_columns(&self.values, self.columns)
    }
}
