//! A matrix in compressed rows, as Cholesky and the host's solver take it.

use super::elements::ElementMatrices;
use super::matrix::Matrix;
use super::system::Entries;
use crate::runtime::{Buf, Heap, Result, Sort};

/// Which entries are copied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// The lower triangle, with the diagonal last in each row.
    Lower,
    /// All, with the columns ascending in each row.
    Whole,
}

pub(super) struct Compressed {
    pub row_starts: Buf<u32>,
    pub columns: Buf<u32>,
    pub values: Buf<f64>,
}

impl Compressed {
    pub fn new(heap: &Heap) -> Self {
        Self {
            row_starts: Buf::new(heap),
            columns: Buf::new(heap),
            values: Buf::new(heap),
        }
    }

    pub fn copy_from(&mut self, entries: Entries, extent: Extent) -> Result {
        match entries {
            Entries::ByRow(matrix) => self.copy_rows(matrix, extent),
            Entries::ByElement(matrix) => self.sum_elements(matrix, extent),
        }
    }

    fn sum_elements(&mut self, matrix: &ElementMatrices, extent: Extent) -> Result {
        self.row_starts.reserve(matrix.rows() + 1)?;
        self.row_starts.assign(&[0])?;
        self.columns.clear();
        self.values.clear();
        matrix.for_each_row(|row, sum| {
            match extent {
                Extent::Lower => sum.entries.reverse(),
                Extent::Whole => sum.entries.order_by_key(|entry| entry.column),
            }
            for entry in sum.entries.iter() {
                if extent == Extent::Whole || entry.column <= row {
                    self.columns.push(entry.column)?;
                    self.values.push(entry.value)?;
                }
            }
            ensure!(
                self.columns.len() < 1 << 30,
                Limit,
                "the matrix has more than 2^30 entries"
            );
            self.row_starts.push(self.columns.len() as u32)
        })
    }

    fn copy_rows(&mut self, matrix: &Matrix, extent: Extent) -> Result {
        let whole = extent == Extent::Whole;
        let kept = |row: usize| {
            let entries = matrix.entries(row);
            entries.filter(move |&(column, _)| whole || (column as usize) < row)
        };
        let rows = matrix.rows();
        let count = rows + (0..rows).map(|row| kept(row).count()).sum::<usize>();
        self.row_starts.resize(rows + 1, 0)?;
        self.columns.resize(count, 0)?;
        self.values.resize(count, 0.0)?;

        let mut next = 0;
        for row in 0..rows {
            let first = next;
            for (column, value) in kept(row).chain([(row as u32, matrix.diagonal[row])]) {
                // Rows are short, so they are sorted by insertion.
                let mut at = next;
                while whole && at > first && self.columns[at - 1] > column {
                    self.columns[at] = self.columns[at - 1];
                    self.values[at] = self.values[at - 1];
                    at -= 1;
                }
                self.columns[at] = column;
                self.values[at] = value;
                next += 1;
            }
            self.row_starts[row + 1] = next as u32;
        }
        Ok(())
    }
}
