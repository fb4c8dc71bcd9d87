//! One stored level: the part of its matrix near the nodes that it adds, in single precision.

use super::transfer::{Descent, NEGATED};
use super::{Operator, rows_of_nodes};
use crate::linalg::Matrix;

use crate::runtime::{Buf, Executor, Result, Runtime};

pub(super) struct Level {
    /// The level's matrix divided by `scale`, on the rows that are smoothed and their neighbours.
    pub matrix: Matrix<f32>,
    pub scale: f64,
    pub nodes: Buf<u32>,
    /// The level has the nodes below this.
    pub end: usize,
}

impl Level {
    /// Keeps what smoothing needs on the nodes from `start` on and on their parents (Chen, Nochetto and Xu).
    pub fn new(runtime: &Runtime, full: Operator, descent: Descent, start: usize) -> Result<Self> {
        let heap = &runtime.heap;
        let scale = full
            .matrix
            .diagonal
            .iter()
            .fold(f64::MIN_POSITIVE, |most, &d| most.max(d));
        let mut level = Self {
            matrix: Matrix::new(heap),
            scale,
            nodes: Buf::new(heap),
            end: full.end,
        };
        // When the new nodes are most of the level, the rest are nearly all their parents.
        if full.end >= 2 * start {
            level.keep_all(runtime, full)?;
        } else {
            level.keep_near(runtime, full, descent, start)?;
        }
        level.matrix.find_seam(&runtime.executor)?;
        Ok(level)
    }

    fn keep_all(&mut self, runtime: &Runtime, full: Operator) -> Result {
        let (from, to, inverse) = (full.matrix, &mut self.matrix, 1.0 / self.scale);
        let executor = &runtime.executor;
        convert(executor, full.nodes, &mut self.nodes, |node| node)?;
        convert(executor, &from.starts, &mut to.starts, |start| start)?;
        convert(executor, &from.columns, &mut to.columns, |columns| columns)?;
        convert(executor, &from.values, &mut to.values, |values| {
            values.map(|a| (a * inverse) as f32)
        })?;
        convert(executor, &from.diagonal, &mut to.diagonal, |a| a * inverse)
    }

    fn keep_near(
        &mut self,
        runtime: &Runtime,
        full: Operator,
        descent: Descent,
        start: usize,
    ) -> Result {
        const DROPPED: u32 = u32::MAX;
        let (heap, inverse) = (&runtime.heap, 1.0 / self.scale);
        let rows = rows_of_nodes(heap, full.nodes, full.end)?;
        let mut smoothed = Buf::filled(heap, full.nodes.len(), false)?;
        let mut places = Buf::filled(heap, full.nodes.len(), DROPPED)?;
        let parents = descent
            .of(start..full.end)
            .iter()
            .map(|parent| (parent & !NEGATED) as usize);
        for row in (start..full.end)
            .chain(parents)
            .map(|node| rows[node] as usize)
        {
            if smoothed
                .get_mut(row)
                .is_some_and(|flag| !core::mem::replace(flag, true))
            {
                places[row] = 0;
                full.matrix
                    .entries(row)
                    .for_each(|(column, _)| places[column as usize] = 0);
            }
        }
        for (place, &node) in places
            .iter_mut()
            .zip(full.nodes)
            .filter(|(place, _)| **place != DROPPED)
        {
            *place = self.nodes.len() as u32;
            self.nodes.push(node)?;
        }
        self.matrix.clear()?;
        for row in (0..places.len()).filter(|&row| places[row] != DROPPED) {
            let entries = full
                .matrix
                .entries(row)
                .filter(|entry| smoothed[row] || smoothed[entry.0 as usize]);
            let diagonal = if smoothed[row] {
                full.matrix.diagonal[row] * inverse
            } else {
                0.0
            };
            self.matrix.push_row(
                diagonal,
                entries.map(|(column, a)| (places[column as usize], (a * inverse) as f32)),
            )?;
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
    to.resize_on(executor, from.len(), B::default())?;
    executor.for_each(
        to.chunks_mut(1 << 14).zip(from.chunks(1 << 14)),
        |(to, from)| {
            to.iter_mut()
                .zip(from)
                .for_each(|(to, &from)| *to = map(from));
        },
    );
    Ok(())
}
