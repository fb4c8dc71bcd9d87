//! The assembly tree. A *front* is a dense matrix in which some supernodes are eliminated together; what they leave,
//! its *update*, is added into its parent. Fronts are numbered children first, and every index that the factorization
//! needs is worked out here once.

use super::supernodes::{Columns, Supernode, Supernodes};
use crate::linalg::dense::{LANES, Packed, Shape};
use crate::linalg::ordering::{Half, NONE};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The most rows of a front, so that an index into it fits 32 bits.
const MOST_ROWS: u32 = if usize::BITS > 32 { 90_000 } else { 16_000 };

/// Where a front's share of each array begins; the next front's is its end.
#[derive(Clone, Copy, Default)]
struct Starts {
    value: usize,
    column: u32,
    row: u32,
    entry: u32,
    /// The first front of its subtree.
    subtree: u32,
}

/// An entry of the matrix: its index in the caller's values, and among the doubles of its front's strips.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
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
    pub fn panel(&self) -> Shape {
        Shape::new(self.columns.len(), self.rows.len())
    }

    #[inline(always)]
    pub fn update(&self) -> Shape {
        Shape::new(self.rows.len(), 0)
    }
}

pub(super) struct Fronts {
    /// The caller's unknown at each position.
    pub order: Buf<u32>,
    starts: Buf<Starts>,
    /// The positions of each front's rows below its columns, ascending.
    rows: Buf<u32>,
    /// For each of these, the row of the parent's strips.
    pub places: Buf<u32>,
    pub entries: Buf<Entry>,
    pub pattern_len: usize,
    pub nonzeros: usize,
    pub flops: f64,
}

/// A supernode with those that were joined to it.
#[derive(Clone, Copy)]
struct Group {
    /// The parent supernode; later, the front of the group.
    link: u32,
    width: u32,
    entries: u32,
    /// The fronts in its subtree, without its own.
    descendants: u32,
    joined: bool,
}

/// Whether a child had better be eliminated in its parent's front. That stores and multiplies zeros, but saves setting
/// up a front and moving its update.
fn worth_joining(width: u32, below: u32, parent_rows: u32) -> bool {
    let zeros = u64::from(width) * u64::from(parent_rows - below);
    zeros.saturating_mul(64 + u64::from(parent_rows))
        <= 64 * 24 + 4 * u64::from(below) * u64::from(below)
}

/// Joins supernodes into fronts. Returns the front of each supernode, and the top supernode of each front.
fn join(heap: &Heap, columns: &Columns, supernodes: &Supernodes) -> Result<(Buf<Group>, Buf<u32>)> {
    let nodes = &supernodes.nodes;
    let group = |node: &Supernode| Group {
        link: supernodes
            .owners
            .get(node.parent_column as usize)
            .copied()
            .unwrap_or(NONE),
        width: node.width,
        entries: columns.get(node.columns()).len() as u32,
        descendants: 0,
        joined: false,
    };
    let mut groups = Buf::collect(heap, nodes.iter().map(group))?;
    let mut count = 0;
    for s in 0..nodes.len() {
        let child = groups[s];
        if let Some(parent) = groups.get_mut(child.link as usize) {
            let joined = worth_joining(
                child.width,
                nodes[s].below,
                parent.width + nodes[child.link as usize].below,
            );
            let share = u32::from(joined);
            parent.width += share * child.width;
            parent.entries += share * child.entries;
            parent.descendants += child.descendants + 1 - share;
            groups[s].joined = joined;
        }
        count += usize::from(!groups[s].joined);
    }

    // From the roots down, each subtree takes the last free numbers of its parent's.
    let mut tops = Buf::filled(heap, count, 0)?;
    let mut free_ends = Buf::filled(heap, count + 1, count as u32)?;
    for s in (0..nodes.len()).rev() {
        let parent = groups
            .get(groups[s].link as usize)
            .map_or(count as u32, |parent| parent.link);
        groups[s].link = parent;
        if !groups[s].joined {
            let front = free_ends[parent as usize] - 1;
            free_ends[parent as usize] = front - groups[s].descendants;
            (
                groups[s].link,
                free_ends[front as usize],
                tops[front as usize],
            ) = (front, front, s as u32);
        }
    }
    Ok((groups, tops))
}

impl Fronts {
    /// The fronts for an elimination with the same fill as `order`.
    pub fn new(heap: &Heap, half: Half, order: &[u32]) -> Result<Self> {
        let columns = Columns::new(heap, half, order)?;
        let mut supernodes = Supernodes::new(heap, &columns)?;
        let (groups, tops) = join(heap, &columns, &supernodes)?;
        supernodes.owners.release();

        let (mut starts, mut next) = (Buf::with_capacity(heap, tops.len() + 1)?, Starts::default());
        for (&top, front) in tops.iter().zip(0..) {
            let (group, below) = (groups[top as usize], supernodes.nodes[top as usize].below);
            let (width, height) = (group.width, group.width + below);
            ensure!(
                height <= MOST_ROWS,
                Limit,
                "the Cholesky factor has a dense block of {height} rows, above {MOST_ROWS}"
            );
            starts.push(Starts {
                subtree: front - group.descendants,
                ..next
            })?;
            let size = width as usize * (width as usize + 1) / 2 + width as usize * below as usize;
            next.value = next.value.saturating_add(size);
            (next.column, next.row, next.entry) = (
                next.column + width,
                next.row + below,
                next.entry + group.entries,
            );
        }
        ensure!(
            next.value < usize::MAX,
            Memory,
            "out of memory: the Cholesky factor does not fit the address space"
        );
        starts.push(next)?;

        // Until `index` is done, `order` and `rows` hold positions in the given order.
        let mut positions = Buf::filled(heap, order.len(), 0)?;
        let mut filled = Buf::collect(heap, starts.iter().map(|starts| starts.column))?;
        let (mut nonzeros, mut flops) = (0, 0.0);
        for (node, group) in supernodes.nodes.iter().zip(groups.iter()) {
            for (j, count) in node
                .columns()
                .zip((node.below + 1..node.below + 1 + node.width).rev())
            {
                positions[filled[group.link as usize] as usize] = j as u32;
                filled[group.link as usize] += 1;
                (nonzeros, flops) = (
                    nonzeros + count as usize,
                    flops + f64::from(count) * f64::from(count),
                );
            }
        }
        drop((groups, filled));
        let mut fronts = Self {
            order: positions,
            starts,
            rows: Buf::filled(heap, next.row as usize, 0)?,
            places: Buf::filled(heap, next.row as usize, 0)?,
            entries: Buf::filled(heap, next.entry as usize, Entry::default())?,
            pattern_len: half
                .pattern
                .row_starts
                .last()
                .map_or(0, |&end| end as usize),
            nonzeros,
            flops,
        };
        fronts.index(heap, &columns, &supernodes, &tops, order)?;
        Ok(fronts)
    }

    /// From the roots down, finds the place in each front of its entries and of its children's rows.
    fn index(
        &mut self,
        heap: &Heap,
        columns: &Columns,
        supernodes: &Supernodes,
        tops: &[u32],
        order: &[u32],
    ) -> Result {
        let mut local = Buf::filled(heap, order.len(), 0u32)?;
        let tallest = (0..self.len())
            .map(|f| self.get(f).panel().strips * LANES)
            .max()
            .unwrap_or(0);
        let mut present = Buf::filled(heap, tallest.div_ceil(64), 0u64)?;
        // The final position of each row of the front.
        let mut positions = Buf::filled(heap, tallest, 0u32)?;
        for f in (0..self.len()).rev() {
            let front = self.get(f);
            let shape = front.panel();
            let own = front.columns.clone().zip(0..);
            let below = self.rows[front.rows]
                .iter()
                .map(|&row| row as usize)
                .zip(shape.tiles * LANES..);
            for (position, place) in own.chain(below) {
                (local[self.order[position] as usize], positions[place]) =
                    (place as u32, position as u32);
            }

            let mut entries = self.entries[front.entries].iter_mut();
            for (column, &j) in self.order[front.columns].iter().enumerate() {
                for (&[row, source], entry) in columns
                    .get(j as usize..j as usize + 1)
                    .iter()
                    .zip(&mut entries)
                {
                    let row = local[row as usize] as usize;
                    let target = (shape.offset(row / LANES) + column) * LANES + row % LANES;
                    *entry = Entry {
                        source,
                        target: target as u32,
                    };
                }
            }

            // A set of bits sorts a child's rows.
            for child in children(&self.starts, f) {
                for &row in &supernodes.rows[supernodes.nodes[tops[child] as usize].rows()] {
                    let place = local[row as usize] as usize;
                    present[place / 64] |= 1 << (place % 64);
                }
                let mut slot = self.starts[child].row as usize;
                for (word, bits) in present[..(shape.strips * LANES).div_ceil(64)]
                    .iter_mut()
                    .enumerate()
                {
                    while *bits != 0 {
                        let place = word * 64 + bits.trailing_zeros() as usize;
                        (self.places[slot], self.rows[slot]) = (place as u32, positions[place]);
                        (slot, *bits) = (slot + 1, *bits & (*bits - 1));
                    }
                }
            }
        }
        self.order
            .iter_mut()
            .for_each(|position| *position = order[*position as usize]);
        Ok(())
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
        let (from, to) = (self.starts[f], self.starts[f + 1]);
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
                let Front {
                    columns,
                    rows,
                    values: own,
                    ..
                } = self.get(f);
                Packed {
                    first: columns.start,
                    order: columns.len(),
                    rows: &self.rows[rows],
                    values: &values[own],
                }
            },
        )
    }
}

#[inline(always)]
fn children(starts: &[Starts], f: usize) -> impl Iterator<Item = usize> {
    let (first, mut end) = (starts[f].subtree as usize, f);
    core::iter::from_fn(move || {
        let child = end.checked_sub(1).filter(|&child| child >= first)?;
        end = starts[child].subtree as usize;
        Some(child)
    })
}
