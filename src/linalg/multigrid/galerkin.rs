//! The coarse matrix PᵀA P, where P prolongs from the nodes below a cut.

use super::transfer::{Descent, signed};
use super::{Operator, rows_of_nodes};
use crate::linalg::Matrix;
use crate::runtime::{Buf, Heap, Result};

/// A sparse matrix under construction, a row at a time.
struct Lists {
    starts: Buf<usize>,
    entries: Buf<(u32, f64)>,
}

impl Lists {
    fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }
}

/// Sums entries with equal columns.
struct Accumulator {
    /// Where each column last stood in `entries`.
    places: Buf<u32>,
    entries: Buf<(u32, f64)>,
}

impl Accumulator {
    #[inline]
    fn add(&mut self, column: u32, value: f64) -> Result {
        let place = &mut self.places[column as usize];
        match self.entries.get_mut(*place as usize) {
            Some(entry) if entry.0 == column => entry.1 += value,
            _ => {
                *place = self.entries.len() as u32;
                self.entries.push((column, value))?;
            }
        }
        Ok(())
    }
}

/// The matrix on the nodes below `cut`, and the node of each of its rows. The rows keep their order.
pub(in crate::linalg) fn coarsen(
    heap: &Heap,
    fine: Operator,
    descent: Descent,
    cut: usize,
) -> Result<(Matrix, Buf<u32>)> {
    let nodes = Buf::collect(
        heap,
        fine.nodes
            .iter()
            .copied()
            .filter(|&node| (node as usize) < cut),
    )?;
    let mut sum = Accumulator {
        places: Buf::filled(heap, nodes.len(), 0)?,
        entries: Buf::new(heap),
    };

    // P, by node.
    let coarse_rows = rows_of_nodes(heap, &nodes, cut)?;
    let mut p = Lists {
        starts: Buf::with_capacity(heap, fine.end + 1)?,
        entries: Buf::new(heap),
    };
    p.starts.push(0)?;
    for node in 0..fine.end {
        sum.entries.clear();
        if node >= cut {
            for &parent in descent.of(node..node + 1) {
                let (parent, half) = signed(parent, 0.5);
                p.row(parent)
                    .iter()
                    .try_for_each(|&(column, weight)| sum.add(column, half * weight))?;
            }
        } else if coarse_rows[node] != u32::MAX {
            sum.add(coarse_rows[node], 1.0)?;
        }
        p.entries.extend_from_slice(&sum.entries)?;
        p.starts.push(p.entries.len())?;
    }
    let p_row = |row: u32| p.row(fine.nodes[row as usize] as usize);

    // Pᵀ, by counting.
    let mut starts = Buf::filled(heap, nodes.len() + 2, 0)?;
    let fine_rows = 0..fine.nodes.len() as u32;
    fine_rows
        .clone()
        .flat_map(p_row)
        .for_each(|entry| starts[entry.0 as usize + 2] += 1);
    (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
    let mut transposed = Lists {
        entries: Buf::filled(heap, starts[nodes.len() + 1], (0, 0.0))?,
        starts,
    };
    for row in fine_rows {
        for &(column, weight) in p_row(row) {
            let next = &mut transposed.starts[column as usize + 1];
            transposed.entries[*next] = (row, weight);
            *next += 1;
        }
    }

    let mut coarse = Matrix::new(heap);
    coarse.clear()?;
    for row in 0..nodes.len() {
        sum.entries.clear();
        sum.add(row as u32, 0.0)?;
        for &(i, left) in transposed.row(row) {
            for (j, a) in fine
                .matrix
                .entries(i as usize)
                .chain([(i, fine.matrix.diagonal[i as usize])])
            {
                p_row(j)
                    .iter()
                    .try_for_each(|&(column, right)| sum.add(column, left * a * right))?;
            }
        }
        coarse.push_row(sum.entries[0].1, sum.entries[1..].iter().copied())?;
    }
    Ok((coarse, nodes))
}
