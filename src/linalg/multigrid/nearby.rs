//! The part of a matrix that the levels of a local refinement are made from.

use super::galerkin::CoarseMatrix;
use crate::linalg::interpolation::Interpolation;
use crate::linalg::matrix::Matrix;
use crate::linalg::system::{NO_ROW, Operator};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The rows of `fine` under the basis functions of the `new` nodes and of their parents, with their
/// neighbours. Its Galerkin products have the same entries for those functions as that of `fine`.
pub(super) fn nearby(
    heap: &Heap,
    fine: Operator,
    refinement: Interpolation,
    new: Range<usize>,
) -> Result<CoarseMatrix> {
    const KEPT: u32 = 0;
    let mut covered = Buf::filled(heap, fine.end, false)?;
    covered[new.clone()].fill(true);
    for parent in refinement.parents_of(new.clone()) {
        covered[parent.index()] = true;
    }
    for (node, [a, b]) in refinement.each(new.end..fine.end) {
        covered[node] = covered[a.index()] | covered[b.index()];
    }

    let mut new_rows = Buf::filled(heap, fine.nodes.len(), NO_ROW)?;
    for (row, &node) in fine.nodes.iter().enumerate() {
        if covered[node as usize] {
            new_rows[row] = KEPT;
            for (column, _) in fine.matrix.entries(row) {
                new_rows[column as usize] = KEPT;
            }
        }
    }
    let mut nodes = Buf::new(heap);
    for (new_row, &node) in new_rows.iter_mut().zip(fine.nodes) {
        if *new_row == KEPT {
            *new_row = nodes.len() as u32;
            nodes.push(node)?;
        }
    }

    let mut matrix = Matrix::new(heap);
    matrix.clear()?;
    for row in (0..new_rows.len()).filter(|&row| new_rows[row] != NO_ROW) {
        let entries = (fine.matrix.entries(row))
            .map(|(column, value)| (new_rows[column as usize], value))
            .filter(|&(column, _)| column != NO_ROW);
        matrix.push_row(fine.matrix.diagonal[row], entries)?;
    }
    Ok(CoarseMatrix {
        matrix,
        nodes,
        end: fine.end,
    })
}
