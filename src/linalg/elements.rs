//! A symmetric matrix as the sum of small dense ones, one for each *element*, which is never formed.
//!
//! It needs no pattern, and a third of the memory of the sparse rows of a high degree. The elements
//! are interleaved in groups, one in each vector lane.
//!
//! The elements are cut into parts, and each part owns the rows that it touches first. What it adds
//! to an earlier part's rows, its *spills*, is set aside and added afterwards.

use super::accumulator::Accumulator;
use super::packed::{packed, packed_len};
use crate::runtime::{Buf, Heap, Result, Runtime, prefetch};

/// The elements in a group.
pub(crate) const GROUP: usize = 8;
/// The most rows of an element.
const MAX_ORDER: usize = 35;
/// The row of a node that has none.
const NO_ROW: u32 = u32::MAX;
/// How many entries ahead the matrices are fetched.
const AHEAD: usize = 48;

/// One number for each element of a group.
type Lanes = [f64; GROUP];

/// Where a part ends.
#[derive(Clone, Copy, Default)]
struct PartEnd {
    group: usize,
    row: usize,
    spill: usize,
}

/// What is added to one entry of the diagonal.
#[derive(Clone, Copy)]
struct Spring {
    row: usize,
    stiffness: f64,
}

pub(crate) struct ElementMatrices {
    /// The rows of one element.
    order: usize,
    /// `[group][node]`.
    rows: Buf<[u32; GROUP]>,
    /// `[group][packed entry]`.
    values: Buf<Lanes>,
    parts: Buf<PartEnd>,
    /// The row of each spill, in the order in which a product meets them.
    spill_rows: Buf<u32>,
    springs: Buf<Spring>,
    /// By row: the sum of the sizes of its entries in all elements. As a diagonal matrix it is no
    /// less than the whole.
    bounds: Buf<f64>,
}

impl ElementMatrices {
    pub fn new(heap: &Heap) -> Self {
        Self {
            order: 1,
            rows: Buf::new(heap),
            values: Buf::new(heap),
            parts: Buf::new(heap),
            spill_rows: Buf::new(heap),
            springs: Buf::new(heap),
            bounds: Buf::new(heap),
        }
    }

    pub fn rows(&self) -> usize {
        self.parts.last().map_or(0, |part| part.row)
    }

    /// The length of a vector that takes a product: the rows, and room for the spills.
    pub(super) fn image_len(&self) -> usize {
        self.rows() + self.spill_rows.len()
    }

    pub fn bounds(&self) -> &[f64] {
        &self.bounds
    }

    /// Makes room for elements with `order` nodes each. `rows` has the row of each of those, and
    /// `part_ends` the element and the row at which each part ends. Parts begin with a group.
    pub fn lay_out(
        &mut self,
        runtime: &Runtime,
        order: usize,
        rows: impl ExactSizeIterator<Item = Option<usize>>,
        part_ends: impl Iterator<Item = [usize; 2]>,
    ) -> Result {
        let groups = (rows.len() / order).div_ceil(GROUP);
        self.order = order;
        self.rows.reset(groups * order, [NO_ROW; GROUP])?;
        let places = (0..).flat_map(|element| (0..order).map(move |node| (element, node)));
        for ((element, node), row) in places.zip(rows) {
            self.rows[element / GROUP * order + node][element % GROUP] =
                row.map_or(NO_ROW, |row| row as u32);
        }
        // The old values are not worth moving, nor keeping beside the new.
        let entries = groups.saturating_mul(packed_len(order));
        if entries > self.values.len() {
            self.values.release();
        }
        self.values
            .resize_on(&runtime.executor, entries, [0.0; GROUP])?;

        self.parts.clear();
        self.spill_rows.clear();
        let mut start = PartEnd::default();
        for [element, row] in part_ends {
            let group = element.div_ceil(GROUP);
            let own = self.rows[start.group * order..group * order].as_flattened();
            let spills = own.iter().filter(|&&row| (row as usize) < start.row);
            self.spill_rows.extend(spills.copied())?;
            let spill = self.spill_rows.len();
            start = PartEnd { group, row, spill };
            self.parts.push(start)?;
        }
        self.bounds.reserve(self.image_len())
    }

    pub fn all_elements(&mut self) -> Elements<'_> {
        Elements {
            first_group: 0,
            entries: packed_len(self.order),
            values: &mut self.values,
        }
    }

    /// Due once the elements have their values.
    pub fn finish(&mut self, runtime: &Runtime) -> Result {
        self.springs.clear();
        let mut bounds = core::mem::replace(&mut self.bounds, Buf::new(&runtime.heap));
        bounds.reset(self.image_len(), 0.0)?;
        self.accumulate::<true>(runtime, 1.0, &[], &mut bounds);
        bounds.truncate(self.rows());
        self.bounds = bounds;
        Ok(())
    }

    /// Adds to the diagonal of a row about as much again as it has.
    pub fn add_spring(&mut self, row: usize) -> Result {
        let stiffness = self.bounds[row];
        self.bounds[row] += stiffness;
        self.springs.push(Spring { row, stiffness })
    }

    /// Adds `factor` A x to y, which has [`Self::image_len`] entries.
    pub(super) fn add_product(&self, runtime: &Runtime, factor: f64, x: &[f64], y: &mut [f64]) {
        self.accumulate::<false>(runtime, factor, &x[..self.rows()], y);
        for &Spring { row, stiffness } in self.springs.iter() {
            y[row] += factor * stiffness * x[row];
        }
    }

    /// Adds each element's product with `factor` x to y, or with `SIZES` that of the sizes of its
    /// entries with ones.
    fn accumulate<const SIZES: bool>(
        &self,
        runtime: &Runtime,
        factor: f64,
        x: &[f64],
        y: &mut [f64],
    ) {
        let (y, spills) = y.split_at_mut(self.rows());
        let (mut later_rows, mut later_spills) = (&mut *y, &mut *spills);
        let mut start = PartEnd::default();
        let parts = self.parts.iter().map(|&end| {
            let start = core::mem::replace(&mut start, end);
            let target = Target {
                first_row: start.row,
                own: (later_rows.split_off_mut(..end.row - start.row)).unwrap_or_default(),
                spills: (later_spills.split_off_mut(..end.spill - start.spill)).unwrap_or_default(),
            };
            (start.group..end.group, target)
        });
        runtime.executor.for_each(parts, |(groups, mut target)| {
            vectorize!(runtime.isa, move || {
                let order = self.order;
                let entries = packed_len(order);
                let input = &mut [[1.0; GROUP]; MAX_ORDER][..order];
                let output = &mut [[0.0; GROUP]; MAX_ORDER][..order];
                for group in groups {
                    let rows = &self.rows[group * order..][..order];
                    if !SIZES {
                        gather(rows, factor, x, input);
                    }
                    multiply::<SIZES>(&self.values[group * entries..][..entries], input, output);
                    target.add(rows, output);
                }
            });
        });
        for (&row, spill) in self.spill_rows.iter().zip(spills) {
            y[row as usize] += *spill;
        }
    }

    /// Calls `take(row, sum)` with each row of the whole matrix in turn, whose diagonal comes first.
    pub(super) fn for_each_row(
        &self,
        mut take: impl FnMut(u32, &mut Accumulator) -> Result,
    ) -> Result {
        let order = self.order;
        let occurrences =
            Occurrences::new(self.rows.heap(), self.rows.as_flattened(), self.rows())?;
        let mut sum = Accumulator::new(self.rows.heap(), self.rows())?;
        let mut added = Buf::filled(self.rows.heap(), self.rows(), 0.0)?;
        for spring in self.springs.iter() {
            added[spring.row] = spring.stiffness;
        }
        for (row, &added) in (0..).zip(added.iter()) {
            sum.entries.clear();
            sum.add(row, added)?;
            for &slot in occurrences.of(row as usize) {
                let (node, lane) = (slot as usize / GROUP, slot as usize % GROUP);
                let (group, i) = (node / order, node % order);
                let values = &self.values[group * packed_len(order)..];
                for (j, columns) in self.rows[group * order..][..order].iter().enumerate() {
                    if columns[lane] != NO_ROW {
                        sum.add(columns[lane], values[packed(i, j)][lane])?;
                    }
                }
            }
            take(row, &mut sum)?;
        }
        Ok(())
    }
}

#[inline(always)]
fn gather(rows: &[[u32; GROUP]], factor: f64, x: &[f64], input: &mut [Lanes]) {
    for (lanes, rows) in input.iter_mut().zip(rows) {
        let mut values = [0.0; GROUP];
        for l in 0..GROUP {
            values[l] = factor * x.get(rows[l] as usize).copied().unwrap_or(0.0);
        }
        *lanes = values;
    }
}

/// The packed matrices of a group, or the sizes of their entries, times `input`.
#[inline(always)]
fn multiply<const SIZES: bool>(values: &[Lanes], input: &[Lanes], output: &mut [Lanes]) {
    let entry = |a: f64| if SIZES { a.abs() } else { a };
    for i in 0..input.len() {
        let row = &values[packed_len(i)..][..=i];
        let own = input[i];
        let mut sum = [0.0; GROUP];
        prefetch(row, i + AHEAD);
        for l in 0..GROUP {
            sum[l] = entry(row[i][l]) * own[l];
        }
        for ((a, x), y) in row.iter().zip(&input[..i]).zip(&mut output[..i]) {
            prefetch(a, AHEAD * GROUP);
            let (a, x, mut image) = (*a, *x, *y);
            for l in 0..GROUP {
                sum[l] += entry(a[l]) * x[l];
                image[l] += entry(a[l]) * own[l];
            }
            *y = image;
        }
        output[i] = sum;
    }
}

/// Where one part's products go.
struct Target<'a> {
    first_row: usize,
    own: &'a mut [f64],
    /// Those still to come.
    spills: &'a mut [f64],
}

impl Target<'_> {
    #[inline(always)]
    fn add(&mut self, rows: &[[u32; GROUP]], values: &[Lanes]) {
        for (&row, &value) in rows.as_flattened().iter().zip(values.as_flattened()) {
            let row = row as usize;
            if let Some(sum) = self.own.get_mut(row.wrapping_sub(self.first_row)) {
                *sum += value;
            } else if row < self.first_row
                && let Some(spill) = self.spills.split_off_first_mut()
            {
                *spill = value;
            }
        }
    }
}

/// Consecutive groups, which one thread has to itself. Elements are given by their number in the
/// whole matrix.
#[derive(Default)]
pub(crate) struct Elements<'a> {
    first_group: usize,
    /// Of one element.
    entries: usize,
    values: &'a mut [Lanes],
}

impl Elements<'_> {
    /// Takes off the elements before `end`.
    pub fn split_front(&mut self, end: usize) -> Self {
        let end_group = end.div_ceil(GROUP);
        let first_group = core::mem::replace(&mut self.first_group, end_group);
        let length = (end_group - first_group) * self.entries;
        Self {
            first_group,
            entries: self.entries,
            values: self.values.split_off_mut(..length).unwrap_or_default(),
        }
    }

    /// The packed entries of an element's matrix.
    #[inline(always)]
    pub fn of(&mut self, element: usize) -> impl Iterator<Item = &mut f64> {
        let group = element / GROUP - self.first_group;
        let values = self.values[group * self.entries..][..self.entries].iter_mut();
        values.map(move |lanes| &mut lanes[element % GROUP])
    }
}

/// Where each row occurs among the nodes of all elements.
struct Occurrences {
    /// Row by row.
    slots: Buf<u32>,
    starts: Buf<u32>,
}

impl Occurrences {
    fn new(heap: &Heap, element_rows: &[u32], rows: usize) -> Result<Self> {
        let occurring = || (0..).zip(element_rows).filter(|&(_, &row)| row != NO_ROW);
        // The counts stand two places on, so that filling moves each start to its own place.
        let mut starts = Buf::filled(heap, rows + 2, 0)?;
        for (_, &row) in occurring() {
            starts[row as usize + 2] += 1;
        }
        for i in 2..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut slots = Buf::filled(heap, starts[rows + 1] as usize, 0)?;
        for (slot, &row) in occurring() {
            let next = &mut starts[row as usize + 1];
            slots[*next as usize] = slot;
            *next += 1;
        }
        Ok(Self { slots, starts })
    }

    fn of(&self, row: usize) -> &[u32] {
        &self.slots[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}
