//! One stored level: the part of its matrix near the nodes that it adds, in single precision.

use crate::linalg::interpolation::Interpolation;
use crate::linalg::matrix::Matrix;
use crate::linalg::signed::SignedIndex;
use crate::linalg::system::{NO_ROW, Operator, rows_of_nodes};
use crate::runtime::{Buf, Executor, Result, Runtime};

pub(super) struct StoredLevel {
    /// The level's matrix divided by `scale`, on the rows that are smoothed and their neighbours.
    pub matrix: Matrix<f32>,
    pub scale: f64,
    /// The node of each row.
    pub nodes: Buf<u32>,
    /// The level has the nodes below this.
    pub end: usize,
}

impl StoredLevel {
    /// Keeps what smoothing needs on the nodes from `start` on and on their parents (Chen,
    /// Nochetto and Xu).
    pub fn new(
        runtime: &Runtime,
        full: Operator,
        refinement: Interpolation,
        start: usize,
    ) -> Result<Self> {
        // When the new nodes are most of the level, the rest are nearly all their parents.
        Self::with(runtime, full, refinement, start, full.end >= 2 * start)
    }

    /// The same from a matrix that is right only near those nodes.
    pub fn local(
        runtime: &Runtime,
        part: Operator,
        refinement: Interpolation,
        start: usize,
    ) -> Result<Self> {
        Self::with(runtime, part, refinement, start, false)
    }

    fn with(
        runtime: &Runtime,
        full: Operator,
        refinement: Interpolation,
        start: usize,
        keeps_all: bool,
    ) -> Result<Self> {
        let diagonal = full.matrix.diagonal.iter();
        let mut level = Self {
            matrix: Matrix::new(&runtime.heap),
            scale: diagonal.fold(f64::MIN_POSITIVE, |most, &entry| most.max(entry)),
            nodes: Buf::new(&runtime.heap),
            end: full.end,
        };
        if keeps_all {
            level.keep_all(&runtime.executor, full)?;
        } else {
            let parents = refinement
                .parents_of(start..full.end)
                .map(SignedIndex::index);
            level.keep_near(full, (start..full.end).chain(parents))?;
        }
        level.matrix.finish_pattern(&runtime.executor)?;
        Ok(level)
    }

    fn keep_all(&mut self, executor: &Executor, full: Operator) -> Result {
        let from = full.matrix;
        let to = &mut self.matrix;
        let inverse = 1.0 / self.scale;
        convert(executor, full.nodes, &mut self.nodes, |node| node)?;
        convert(executor, &from.starts, &mut to.starts, |start| start)?;
        convert(executor, &from.columns, &mut to.columns, |columns| columns)?;
        convert(executor, &from.values, &mut to.values, |values| {
            values.map(|a| (a * inverse) as f32)
        })?;
        convert(executor, &from.diagonal, &mut to.diagonal, |a| a * inverse)
    }

    /// Keeps the rows of `smoothed_nodes`, and of their neighbours what their residuals need.
    fn keep_near(&mut self, full: Operator, smoothed_nodes: impl Iterator<Item = usize>) -> Result {
        const KEPT: u32 = 0;
        let heap = self.nodes.heap();
        let rows = rows_of_nodes(heap, full.nodes, full.end)?;
        let mut smoothed = Buf::filled(heap, full.nodes.len(), false)?;
        let mut new_rows = Buf::filled(heap, full.nodes.len(), NO_ROW)?;
        for row in smoothed_nodes.map(|node| rows[node] as usize) {
            if smoothed.get(row) == Some(&false) {
                smoothed[row] = true;
                new_rows[row] = KEPT;
                for (column, _) in full.matrix.entries(row) {
                    new_rows[column as usize] = KEPT;
                }
            }
        }
        for (new_row, &node) in new_rows.iter_mut().zip(full.nodes) {
            if *new_row == KEPT {
                *new_row = self.nodes.len() as u32;
                self.nodes.push(node)?;
            }
        }

        let inverse = 1.0 / self.scale;
        self.matrix.clear()?;
        for row in (0..new_rows.len()).filter(|&row| new_rows[row] != NO_ROW) {
            let diagonal = if smoothed[row] {
                full.matrix.diagonal[row] * inverse
            } else {
                0.0
            };
            let entries = (full.matrix.entries(row))
                .filter(|&(column, _)| smoothed[row] || smoothed[column as usize])
                .map(|(column, a)| (new_rows[column as usize], (a * inverse) as f32));
            self.matrix.push_row(diagonal, entries)?;
        }
        Ok(())
    }
}

fn convert<A: Copy + Sync, B: Copy + Default + Send + Sync>(
    executor: &Executor,
    from: &[A],
    to: &mut Buf<B>,
    map: impl Fn(A) -> B + Sync,
) -> Result {
    const CHUNK: usize = 1 << 14;
    to.resize_on(executor, from.len(), B::default())?;
    executor.for_each(
        to.chunks_mut(CHUNK).zip(from.chunks(CHUNK)),
        |(to, from)| {
            for (to, &from) in to.iter_mut().zip(from) {
                *to = map(from);
            }
        },
    );
    Ok(())
}
