//! The assembly tree. A *front* is a dense matrix in which some supernodes are eliminated together;
//! what they leave, its *update*, is added into its parent. Fronts are numbered children first, and
//! every index that the factorization needs is worked out here once.

use super::amalgamation::Amalgamation;
use super::supernodes::{PermutedColumns, Supernodes};
use crate::linalg::dense::{LANES, Packed, Trapezoid};
use crate::linalg::ordering::Half;
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The most rows of a front, so that an index into it fits 32 bits.
const MOST_ROWS: u32 = if usize::BITS > 32 { 90_000 } else { 16_000 };

/// Where a front's share of each array begins; the next front's is its end.
#[derive(Clone, Copy, Default)]
struct FrontStarts {
    value: usize,
    column: u32,
    row: u32,
    entry: u32,
    /// The first front of its subtree.
    subtree: u32,
}

/// An entry of the matrix: its index in the caller's values, and among the doubles of its front's
/// strips.
#[derive(Clone, Copy, Default)]
pub(super) struct FrontEntry {
    pub source: u32,
    pub target: u32,
}

/// One front's share of each array.
pub(super) struct Front {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub entries: Range<usize>,
    pub values: Range<usize>,
}

impl Front {
    /// The columns of L.
    #[inline(always)]
    pub fn panel(&self) -> Trapezoid {
        Trapezoid::new(self.columns.len(), self.rows.len())
    }

    /// The triangle that it leaves to its parent.
    #[inline(always)]
    pub fn update(&self) -> Trapezoid {
        Trapezoid::new(self.rows.len(), 0)
    }
}

pub(super) struct Fronts {
    /// The caller's unknown at each position.
    pub order: Buf<u32>,
    starts: Buf<FrontStarts>,
    /// The positions of each front's rows below its columns, ascending.
    rows: Buf<u32>,
    /// For each of these, the row of the parent's strips.
    pub places: Buf<u32>,
    pub entries: Buf<FrontEntry>,
    pub pattern_len: usize,
    pub nonzeros: usize,
    pub flops: f64,
}

/// The rows of one front at a time. A row's *place* is its row in the front's strips.
struct FrontRows {
    /// The place of each position of the given order.
    place_of: Buf<u32>,
    /// The final position at each place.
    position_at: Buf<u32>,
    /// A set of places, as bits. It is empty between uses.
    present: Buf<u64>,
}

impl Fronts {
    /// The fronts for an elimination with the same fill as `order`.
    pub fn new(heap: &Heap, half: Half, order: &[u32]) -> Result<Self> {
        let columns = PermutedColumns::new(heap, half, order)?;
        let mut supernodes = Supernodes::new(heap, &columns)?;
        let amalgamation = Amalgamation::new(heap, &columns, &supernodes)?;
        supernodes.owners.release();

        let mut fronts = Self {
            starts: lay_out(heap, &supernodes, &amalgamation)?,
            order: Buf::filled(heap, order.len(), 0)?,
            rows: Buf::new(heap),
            places: Buf::new(heap),
            entries: Buf::new(heap),
            pattern_len: half.pattern.entry_count(),
            nonzeros: 0,
            flops: 0.0,
        };
        // Until the end, `fronts.order` holds positions in the given order.
        fronts.assign_columns(heap, &supernodes, &amalgamation)?;
        drop(amalgamation.groups);
        fronts.index(heap, &columns, &supernodes, &amalgamation.tops)?;
        for position in fronts.order.iter_mut() {
            *position = order[*position as usize];
        }
        Ok(fronts)
    }

    /// Lists the columns front by front, and counts their entries and operations.
    fn assign_columns(
        &mut self,
        heap: &Heap,
        supernodes: &Supernodes,
        amalgamation: &Amalgamation,
    ) -> Result {
        let mut filled = Buf::collect(heap, self.starts.iter().map(|starts| starts.column))?;
        for (node, group) in supernodes.nodes.iter().zip(amalgamation.groups.iter()) {
            let next = &mut filled[group.link as usize];
            let mut count = node.width + node.below;
            for j in node.columns() {
                self.order[*next as usize] = j as u32;
                *next += 1;
                self.nonzeros += count as usize;
                self.flops += f64::from(count) * f64::from(count);
                count -= 1;
            }
        }
        Ok(())
    }

    /// From the roots down, finds the place in each front of its entries and of its children's
    /// rows.
    fn index(
        &mut self,
        heap: &Heap,
        columns: &PermutedColumns,
        supernodes: &Supernodes,
        tops: &[u32],
    ) -> Result {
        let totals = self.starts[self.len()];
        self.rows.resize(totals.row as usize, 0)?;
        self.places.resize(totals.row as usize, 0)?;
        self.entries
            .resize(totals.entry as usize, FrontEntry::default())?;
        let heights = (0..self.len()).map(|f| self.get(f).panel().strips * LANES);
        let tallest = heights.max().unwrap_or(0);
        let mut local = FrontRows {
            place_of: Buf::filled(heap, self.order.len(), 0)?,
            position_at: Buf::filled(heap, tallest, 0)?,
            present: Buf::filled(heap, tallest.div_ceil(64), 0)?,
        };
        for f in (0..self.len()).rev() {
            let front = self.get(f);
            self.place_rows(&front, &mut local);
            self.place_entries(&front, columns, &local.place_of);
            for child in children(&self.starts, f) {
                let rows = &supernodes.rows[supernodes.nodes[tops[child] as usize].rows()];
                let first = self.starts[child].row as usize;
                local.sort(
                    &front,
                    rows,
                    &mut self.places[first..],
                    &mut self.rows[first..],
                );
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn place_rows(&self, front: &Front, local: &mut FrontRows) {
        let own = front.columns.clone().zip(0..);
        let below = self.rows[front.rows.clone()]
            .iter()
            .map(|&row| row as usize);
        for (position, place) in own.chain(below.zip(front.panel().tiles * LANES..)) {
            local.place_of[self.order[position] as usize] = place as u32;
            local.position_at[place] = position as u32;
        }
    }

    #[inline(always)]
    fn place_entries(&mut self, front: &Front, columns: &PermutedColumns, place_of: &[u32]) {
        let shape = front.panel();
        let mut entries = self.entries[front.entries.clone()].iter_mut();
        for (column, &j) in self.order[front.columns.clone()].iter().enumerate() {
            for (given, entry) in columns.column(j as usize).iter().zip(&mut entries) {
                let row = place_of[given.row as usize] as usize;
                let target = (shape.offset(row / LANES) + column) * LANES + row % LANES;
                *entry = FrontEntry {
                    source: given.source,
                    target: target as u32,
                };
            }
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The doubles that L takes.
    pub fn stored(&self) -> usize {
        self.starts[self.len()].value
    }

    #[inline(always)]
    pub fn get(&self, f: usize) -> Front {
        let from = self.starts[f];
        let to = self.starts[f + 1];
        Front {
            columns: from.column as usize..to.column as usize,
            rows: from.row as usize..to.row as usize,
            entries: from.entry as usize..to.entry as usize,
            values: from.value..to.value,
        }
    }

    /// The fronts below `f`, and `f` itself.
    pub fn subtree(&self, f: usize) -> Range<usize> {
        self.starts[f].subtree as usize..f + 1
    }

    /// The children of `f`, last first. The roots are the children of `self.len()`.
    #[inline(always)]
    pub fn children(&self, f: usize) -> impl Iterator<Item = usize> {
        children(&self.starts, f)
    }

    /// Each front's columns of L.
    #[inline(always)]
    pub fn blocks<'a>(&'a self, values: &'a [f64]) -> impl DoubleEndedIterator<Item = Packed<'a>> {
        (0..self.len()).map(
            #[inline(always)]
            |f| {
                let front = self.get(f);
                Packed {
                    first: front.columns.start,
                    order: front.columns.len(),
                    rows: &self.rows[front.rows],
                    values: &values[front.values],
                }
            },
        )
    }
}

impl FrontRows {
    /// Writes the `places` in `front` of a child's `rows`, ascending, and their final `positions`.
    #[inline(always)]
    fn sort(&mut self, front: &Front, rows: &[u32], places: &mut [u32], positions: &mut [u32]) {
        for &row in rows {
            let place = self.place_of[row as usize] as usize;
            self.present[place / 64] |= 1 << (place % 64);
        }
        let words = (front.panel().strips * LANES).div_ceil(64);
        let mut slot = 0;
        for (word, bits) in self.present[..words].iter_mut().enumerate() {
            while *bits != 0 {
                let place = word * 64 + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                places[slot] = place as u32;
                positions[slot] = self.position_at[place];
                slot += 1;
            }
        }
    }
}

/// Where each front's share of each array begins, and then the totals.
fn lay_out(
    heap: &Heap,
    supernodes: &Supernodes,
    amalgamation: &Amalgamation,
) -> Result<Buf<FrontStarts>> {
    let mut starts = Buf::with_capacity(heap, amalgamation.tops.len() + 1)?;
    let mut next = FrontStarts::default();
    for (front, &top) in (0..).zip(amalgamation.tops.iter()) {
        let group = amalgamation.groups[top as usize];
        let below = supernodes.nodes[top as usize].below;
        let height = group.width + below;
        ensure!(
            height <= MOST_ROWS,
            Limit,
            "the Cholesky factor has a dense block of {height} rows, above {MOST_ROWS}"
        );
        starts.push(FrontStarts {
            subtree: front - group.descendants,
            ..next
        })?;
        let width = group.width as usize;
        let values = width * (width + 1) / 2 + width * below as usize;
        next.value = next.value.saturating_add(values);
        next.column += group.width;
        next.row += below;
        next.entry += group.entries;
    }
    ensure!(
        next.value < usize::MAX,
        Memory,
        "out of memory: the Cholesky factor does not fit the address space"
    );
    starts.push(next)?;
    Ok(starts)
}

#[inline(always)]
fn children(starts: &[FrontStarts], f: usize) -> impl Iterator<Item = usize> {
    let first = starts[f].subtree as usize;
    let mut end = f;
    core::iter::from_fn(move || {
        let child = end.checked_sub(1).filter(|&child| child >= first)?;
        end = starts[child].subtree as usize;
        Some(child)
    })
}
