//! Symbolic elimination. The rows of column j of L are those of A and those of the columns whose first row is j:
//! Lⱼ = Aⱼ ∪ ⋃ {L꜀ : min L꜀ = j} \ {j}. A column that adds no row to the one before joins its *supernode*.
//!
//! Everything here is numbered by position in the order of elimination.

use crate::linalg::ordering::{Half, NONE};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The lower triangle of the permuted matrix, by columns.
pub(super) struct Columns {
    starts: Buf<u32>,
    /// The row, and the index in the caller's values.
    entries: Buf<[u32; 2]>,
}

impl Columns {
    pub fn new(heap: &Heap, half: Half, order: &[u32]) -> Result<Self> {
        let mut positions = Buf::filled(heap, order.len(), 0u32)?;
        order
            .iter()
            .zip(0..)
            .for_each(|(&i, position)| positions[i as usize] = position);
        let mut starts = Buf::filled(heap, order.len() + 1, 0u32)?;
        half.for_each(|i, j, _| starts[positions[i].min(positions[j]) as usize] += 1);
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut entries = Buf::filled(heap, total as usize, [0; 2])?;
        half.for_each(|i, j, source| {
            let start = &mut starts[positions[i].min(positions[j]) as usize];
            *start -= 1;
            entries[*start as usize] = [positions[i].max(positions[j]), source as u32];
        });
        Ok(Self { starts, entries })
    }

    /// The entries of these columns.
    #[inline(always)]
    pub fn get(&self, columns: Range<usize>) -> &[[u32; 2]] {
        &self.entries[self.starts[columns.start] as usize..self.starts[columns.end] as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Supernode {
    pub first: u32,
    pub width: u32,
    /// Where its rows below the diagonal block begin in [`Supernodes::rows`], and their number.
    start: u32,
    pub below: u32,
    /// The column that is its first such row.
    pub parent_column: u32,
    /// The next supernode with the same parent column.
    sibling: u32,
}

impl Supernode {
    pub fn columns(&self) -> Range<usize> {
        self.first as usize..(self.first + self.width) as usize
    }

    pub fn rows(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.below as usize
    }
}

/// The supernodes in the order of their columns.
pub(super) struct Supernodes {
    pub nodes: Buf<Supernode>,
    /// Each one's rows, unsorted.
    pub rows: Buf<u32>,
    /// The supernode of each column.
    pub owners: Buf<u32>,
}

impl Supernodes {
    pub fn new(heap: &Heap, columns: &Columns) -> Result<Self> {
        let n = columns.starts.len() - 1;
        let (mut nodes, mut rows) = (Buf::<Supernode>::new(heap), Buf::new(heap));
        // Until column j is reached, `owners[j]` heads the list of its children.
        let mut owners = Buf::filled(heap, n, NONE)?;
        // The last supernode that has each row.
        let mut marks = Buf::filled(heap, n, NONE)?;
        let mut j = 0;
        while j < n {
            let (id, first, start) = (nodes.len() as u32, j, rows.len());
            let own = columns.get(j..j + 1);
            let bound = children(&nodes, owners[j]).fold(own.len(), |sum, child| {
                sum.saturating_add(child.rows().len())
            });
            rows.extend(core::iter::repeat_n(0, bound.min(n - j)))?;
            marks[j] = id;
            let (all, marks, mut end) = (&mut rows[..], &mut marks[..], start);
            let mut add = |all: &mut [u32], row: u32| {
                all[end] = row;
                end += usize::from(core::mem::replace(&mut marks[row as usize], id) != id);
            };
            own.iter().for_each(|&[row, _]| add(all, row));
            for child in children(&nodes, owners[j]) {
                child.rows().for_each(|slot| add(all, all[slot]));
            }

            let known = |row: u32| marks[row as usize] == id;
            loop {
                owners[j] = id;
                j += 1;
                let joins = j < n
                    && known(j as u32)
                    && columns.get(j..j + 1).iter().all(|&[row, _]| known(row))
                    && children(&nodes, owners[j])
                        .all(|child| all[child.rows()].iter().all(|&row| known(row)));
                if !joins {
                    break;
                }
            }

            if j > first + 1 {
                let mut kept = start;
                for slot in start..end {
                    let row = all[slot];
                    all[kept] = row;
                    kept += usize::from(row as usize >= j);
                }
                end = kept;
            }
            let parent_column = all[start..end]
                .iter()
                .fold(NONE, |least, &row| least.min(row));
            rows.truncate(end);
            ensure!(
                end < NONE as usize,
                Limit,
                "the Cholesky factor of {n} unknowns has too many entries to index"
            );
            let sibling = owners
                .get_mut(parent_column as usize)
                .map_or(NONE, |head| core::mem::replace(head, id));
            let (width, below) = ((j - first) as u32, (end - start) as u32);
            nodes.push(Supernode {
                first: first as u32,
                width,
                start: start as u32,
                below,
                parent_column,
                sibling,
            })?;
        }
        Ok(Self {
            nodes,
            rows,
            owners,
        })
    }
}

#[inline(always)]
fn children(nodes: &[Supernode], head: u32) -> impl Iterator<Item = &Supernode> {
    core::iter::successors(nodes.get(head as usize), |child| {
        nodes.get(child.sibling as usize)
    })
}
