//! Symbolic elimination. The rows of column j of L are those of A and those of the columns whose
//! first row is j: Lⱼ = Aⱼ ∪ ⋃ {L꜀ : min L꜀ = j} \ {j}. A column that adds no row to the one before
//! joins its *supernode*.
//!
//! Everything here is numbered by position in the order of elimination.

use crate::linalg::ordering::{Half, NONE};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// An entry of a column.
#[derive(Clone, Copy, Default)]
pub(super) struct ColumnEntry {
    pub row: u32,
    /// Its index in the caller's values.
    pub source: u32,
}

/// The lower triangle of the permuted matrix, by columns.
pub(super) struct PermutedColumns {
    starts: Buf<u32>,
    entries: Buf<ColumnEntry>,
}

impl PermutedColumns {
    pub fn new(heap: &Heap, half: Half, order: &[u32]) -> Result<Self> {
        let mut positions = Buf::filled(heap, order.len(), 0u32)?;
        for (position, &i) in (0..).zip(order) {
            positions[i as usize] = position;
        }
        let mut starts = Buf::filled(heap, order.len() + 1, 0u32)?;
        half.for_each(|i, j, _| starts[positions[i].min(positions[j]) as usize] += 1);
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut entries = Buf::filled(heap, total as usize, ColumnEntry::default())?;
        half.for_each(|i, j, source| {
            let start = &mut starts[positions[i].min(positions[j]) as usize];
            *start -= 1;
            entries[*start as usize] = ColumnEntry {
                row: positions[i].max(positions[j]),
                source: source as u32,
            };
        });
        Ok(Self { starts, entries })
    }

    /// The entries of column `j`.
    #[inline(always)]
    pub fn column(&self, j: usize) -> &[ColumnEntry] {
        self.get(j..j + 1)
    }

    /// The entries of these columns.
    #[inline(always)]
    pub fn get(&self, columns: Range<usize>) -> &[ColumnEntry] {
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
    pub fn new(heap: &Heap, columns: &PermutedColumns) -> Result<Self> {
        let n = columns.starts.len() - 1;
        // Until column j is reached, `owners[j]` heads the list of its children.
        let mut this = Self {
            nodes: Buf::new(heap),
            rows: Buf::new(heap),
            owners: Buf::filled(heap, n, NONE)?,
        };
        // The last supernode that has each row.
        let mut marks = Buf::filled(heap, n, NONE)?;
        let mut first = 0;
        while first < n {
            let start = this.rows.len();
            this.gather_rows(columns, first, &mut marks)?;
            let end = this.take_columns(columns, first, &marks);
            if end > first + 1 {
                this.drop_rows_before(end, start);
            }
            this.push(first..end, start)?;
            first = end;
        }
        Ok(this)
    }

    /// The number of the supernode that is being made.
    #[inline(always)]
    fn next_id(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// Appends Lⱼ to the rows, and marks them.
    #[inline(always)]
    fn gather_rows(&mut self, columns: &PermutedColumns, j: usize, marks: &mut [u32]) -> Result {
        let id = self.next_id();
        let own = columns.column(j);
        let children = || children(&self.nodes, self.owners[j]);
        let bound = children().fold(own.len(), |sum, child| {
            sum.saturating_add(child.rows().len())
        });
        let mut end = self.rows.len();
        self.rows
            .extend(core::iter::repeat_n(0, bound.min(marks.len() - j)))?;
        marks[j] = id;
        let rows = &mut self.rows[..];
        // A row is always written, and kept if it is new, which needs no branch.
        let mut add = |rows: &mut [u32], row: u32| {
            rows[end] = row;
            end += usize::from(core::mem::replace(&mut marks[row as usize], id) != id);
        };
        for entry in own {
            add(rows, entry.row);
        }
        for child in children() {
            for slot in child.rows() {
                add(rows, rows[slot]);
            }
        }
        self.rows.truncate(end);
        Ok(())
    }

    /// Takes column `first`, and those after it that add no row. Returns their end.
    #[inline(always)]
    fn take_columns(&mut self, columns: &PermutedColumns, first: usize, marks: &[u32]) -> usize {
        let id = self.next_id();
        let known = |row: u32| marks[row as usize] == id;
        let all_known = |child: &Supernode| self.rows[child.rows()].iter().all(|&row| known(row));
        let mut j = first;
        loop {
            self.owners[j] = id;
            j += 1;
            let joins = j < marks.len()
                && known(j as u32)
                && columns.column(j).iter().all(|entry| known(entry.row))
                && children(&self.nodes, self.owners[j]).all(all_known);
            if !joins {
                return j;
            }
        }
    }

    /// Of the rows from slot `start` on, drops those before `bound`.
    #[inline(always)]
    fn drop_rows_before(&mut self, bound: usize, start: usize) {
        let rows = &mut self.rows[..];
        let mut kept = start;
        for slot in start..rows.len() {
            // Always written and perhaps kept, which needs no branch.
            let row = rows[slot];
            rows[kept] = row;
            kept += usize::from(row as usize >= bound);
        }
        self.rows.truncate(kept);
    }

    /// Adds the supernode with the rows from slot `start` on, as a child of its first row's column.
    #[inline(always)]
    fn push(&mut self, columns: Range<usize>, start: usize) -> Result {
        ensure!(
            self.rows.len() < NONE as usize,
            Limit,
            "the Cholesky factor of {} unknowns has too many entries to index",
            self.owners.len()
        );
        let id = self.next_id();
        let rows = &self.rows[start..];
        let parent_column = rows.iter().copied().fold(NONE, u32::min);
        let head = self.owners.get_mut(parent_column as usize);
        self.nodes.push(Supernode {
            first: columns.start as u32,
            width: columns.len() as u32,
            start: start as u32,
            below: rows.len() as u32,
            parent_column,
            sibling: head.map_or(NONE, |head| core::mem::replace(head, id)),
        })
    }
}

#[inline(always)]
fn children(nodes: &[Supernode], head: u32) -> impl Iterator<Item = &Supernode> {
    core::iter::successors(nodes.get(head as usize), |child| {
        nodes.get(child.sibling as usize)
    })
}
