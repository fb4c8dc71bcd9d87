//! The coarse matrix PᵀA P, where P prolongs from a prefix of the nodes.

use crate::linalg::accumulator::{Accumulator, Weight};
use crate::linalg::interpolation::Interpolation;
use crate::linalg::matrix::Matrix;
use crate::linalg::system::{NO_ROW, Operator, rows_of_nodes};
use crate::runtime::{Buf, Heap, Result};

/// A sparse matrix as a list for each row.
struct RowLists {
    starts: Buf<usize>,
    entries: Buf<Weight>,
}

impl RowLists {
    fn row(&self, row: u32) -> &[Weight] {
        &self.entries[self.starts[row as usize]..self.starts[row as usize + 1]]
    }
}

/// An [`Operator`] that owns its parts.
pub(in crate::linalg) struct CoarseMatrix {
    pub(super) matrix: Matrix,
    pub(super) nodes: Buf<u32>,
    pub(super) end: usize,
}

impl CoarseMatrix {
    /// The matrix on the nodes below `end`. The rows keep their order.
    pub fn new(heap: &Heap, fine: Operator, refinement: Interpolation, end: usize) -> Result<Self> {
        let kept = fine.nodes.iter().filter(|&&node| (node as usize) < end);
        let nodes = Buf::collect(heap, kept.copied())?;
        let mut sum = Accumulator::new(heap, nodes.len())?;
        let coarse_rows = rows_of_nodes(heap, &nodes, end)?;
        let p = prolongation(&coarse_rows, refinement, fine.end, &mut sum)?;
        let p_transposed = transpose(&p, fine.nodes, nodes.len())?;

        let mut matrix = Matrix::new(heap);
        matrix.clear()?;
        for row in 0..nodes.len() as u32 {
            // The diagonal comes first.
            sum.entries.clear();
            sum.add(row, 0.0)?;
            for left in p_transposed.row(row) {
                let i = left.column as usize;
                let diagonal = (left.column, fine.matrix.diagonal[i]);
                for (j, a) in fine.matrix.entries(i).chain([diagonal]) {
                    sum.add_row(left.value * a, p.row(fine.nodes[j as usize]))?;
                }
            }
            let others = sum.entries[1..]
                .iter()
                .map(|entry| (entry.column, entry.value));
            matrix.push_row(sum.entries[0].value, others)?;
        }
        Ok(Self { matrix, nodes, end })
    }

    pub fn operator(&self) -> Operator<'_> {
        Operator {
            matrix: &self.matrix,
            nodes: &self.nodes,
            end: self.end,
        }
    }
}

/// P, with a row for each node below `fine_end`. `coarse_rows` has the column of each coarse node.
fn prolongation(
    coarse_rows: &Buf<u32>,
    refinement: Interpolation,
    fine_end: usize,
    sum: &mut Accumulator,
) -> Result<RowLists> {
    let mut p = RowLists {
        starts: Buf::with_capacity(coarse_rows.heap(), fine_end + 1)?,
        entries: Buf::new(coarse_rows.heap()),
    };
    p.starts.push(0)?;
    for node in 0..fine_end {
        sum.entries.clear();
        match coarse_rows.get(node) {
            Some(&NO_ROW) => {}
            Some(&row) => sum.add(row, 1.0)?,
            None => {
                for parent in refinement.parents_of(node..node + 1) {
                    sum.add_row(parent.times(0.5), p.row(parent.index() as u32))?;
                }
            }
        }
        p.entries.extend_from_slice(&sum.entries)?;
        p.starts.push(p.entries.len())?;
    }
    Ok(p)
}

/// The transpose of the rows `nodes` of `p`, by counting.
fn transpose(p: &RowLists, nodes: &[u32], columns: usize) -> Result<RowLists> {
    let heap = p.starts.heap();
    // The counts stand two places on, so that filling moves each start to its own place.
    let mut starts = Buf::filled(heap, columns + 2, 0)?;
    for entry in nodes.iter().flat_map(|&node| p.row(node)) {
        starts[entry.column as usize + 2] += 1;
    }
    for i in 2..starts.len() {
        starts[i] += starts[i - 1];
    }
    let mut entries = Buf::filled(heap, starts[columns + 1], Weight::default())?;
    for (row, &node) in (0..).zip(nodes) {
        for entry in p.row(node) {
            let next = &mut starts[entry.column as usize + 1];
            entries[*next] = Weight {
                column: row,
                value: entry.value,
            };
            *next += 1;
        }
    }
    Ok(RowLists { starts, entries })
}
