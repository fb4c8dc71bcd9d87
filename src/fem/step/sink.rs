//! Adding elements' loads and matrices into the rows that one thread owns.
//!
//! An element's *record* is its load, its packed matrix, and for a higher degree the packed matrix
//! of degree 1.

use crate::fem::space::{Grid, MAX_NODES};
use crate::fem::unknowns::{PartEnd, Row};
use crate::linalg::{
    Change, ElementMatrices, Elements, Matrix, Rows, SignedIndex, packed, packed_entries,
    packed_len,
};
use crate::mesh::{ElementId, VertexId};
use crate::model::{BATCH, Lane};
use crate::runtime::{Isa, Result, built, pack_flags, prefetch};
use core::ops::Range;

/// The length of the record of a tetrahedron of degree 1,
pub(super) const SIMPLEX_RECORD: usize = 4 + packed_len(4);
/// and of the longest.
const MAX_RECORD: usize = MAX_NODES + packed_len(MAX_NODES) + packed_len(4);

/// The records of a batch of degree 1, across the lanes.
pub(super) type SimplexRecords = [Lane; SIMPLEX_RECORD];

pub(super) fn record_len(grid: &Grid) -> usize {
    let nodes = grid.basis.len();
    let linear = if grid.basis.degree() > 1 {
        packed_len(grid.dimension() + 1)
    } else {
        0
    };
    nodes + packed_len(nodes) + linear
}

/// Where the entries of each element go.
#[derive(Clone, Copy)]
pub(super) struct Destinations<'a> {
    pub isa: Isa,
    pub grid: &'a Grid,
    /// By node.
    pub rows: &'a [Row],
    /// By vertex, for the matrix of degree 1.
    pub linear_rows: &'a [Row],
    /// How much of the matrix is renewed.
    pub change: Change,
}

/// Consecutive rows of the system, and the elements that must wait since they reach outside them.
pub(super) struct RowSink<'a> {
    to: Destinations<'a>,
    /// The first of our rows.
    first: usize,
    rhs: &'a mut [f64],
    /// That of degree 1.
    matrix: Rows<'a>,
    /// Those of a higher degree.
    elements: Elements<'a>,
    /// The elements that are still to be set aside, ascending, and room for their records.
    pub halo: &'a [ElementId],
    pub deferred: &'a mut [f64],
    /// The rows from this on still hold old values.
    cleared: usize,
    /// Whether every row has had room for its entries.
    fits: bool,
}

impl<'a> RowSink<'a> {
    /// All rows, with no halo.
    pub fn whole(
        to: Destinations<'a>,
        rhs: &'a mut [f64],
        linear: &'a mut Matrix,
        higher: &'a mut ElementMatrices,
    ) -> Self {
        Self {
            to,
            first: 0,
            rhs,
            matrix: linear.all_rows(),
            elements: higher.all_elements(),
            halo: &[],
            deferred: &mut [],
            cleared: 0,
            fits: true,
        }
    }

    /// Takes off the part that has this `end`, the rows of degree 1 before `linear_end`, and the
    /// first `halo` elements of the halo.
    pub fn split_front(&mut self, end: PartEnd, linear_end: usize, halo: usize) -> Self {
        let first = core::mem::replace(&mut self.first, end.row);
        let records = halo * record_len(self.to.grid);
        Self {
            to: self.to,
            first,
            rhs: (self.rhs.split_off_mut(..end.row - first)).unwrap_or_default(),
            matrix: self.matrix.split_front(linear_end),
            elements: self.elements.split_front(end.element),
            halo: self.halo.split_off(..halo).unwrap_or_default(),
            deferred: self.deferred.split_off_mut(..records).unwrap_or_default(),
            cleared: first,
            fits: true,
        }
    }

    #[inline(always)]
    pub fn wants_matrix(&self) -> bool {
        self.to.change != Change::Nothing
    }

    /// At degree 1, zeroes the rows before `end`. Doing so just before their first use keeps them in
    /// the cache.
    #[inline(always)]
    fn clear_until(&mut self, end: usize) {
        let rows = self.cleared..self.cleared.max(end).min(self.matrix.range().end);
        self.cleared = rows.end;
        self.rhs[rows.start - self.first..rows.end - self.first].fill(0.0);
        self.clear_matrix(rows);
    }

    /// At a higher degree, zeroes the right-hand side and the matrix of degree 1.
    pub fn clear_all(&mut self) {
        self.rhs.fill(0.0);
        self.clear_matrix(self.matrix.range());
    }

    #[inline(always)]
    fn clear_matrix(&mut self, rows: Range<usize>) {
        if self.wants_matrix() {
            self.matrix.clear_values(rows.clone());
        }
        if self.to.change == Change::Pattern {
            self.matrix.clear_pattern(rows);
        }
    }

    pub fn finish(&self) -> Result {
        ensure!(self.fits, Mesh, "the elements around a vertex overlap");
        Ok(())
    }

    /// Takes a batch of degree 1. This is the hottest loop of a run.
    #[inline(never)]
    pub fn take_simplices<const D: usize, const V: usize>(
        &mut self,
        elements: Range<usize>,
        local: &SimplexRecords,
    ) {
        specialize!(self.to.isa, move |isa| {
            let cells = &self.to.grid.mesh.cells::<V>()[elements.clone()];
            let mut batch = BatchRows::<V>::EMPTY;
            batch.gather(cells, self.to.rows);
            let plain = batch.plain_elements(self.first, self.rhs.len());
            self.clear_until(batch.end());
            if self.wants_matrix() {
                self.add_plain::<D, V>(isa, plain, &batch, local);
            } else {
                self.add_plain_loads(plain, &batch, local);
            }

            let mut others = !plain & (u64::MAX >> (64 - cells.len()));
            while others != 0 {
                let l = others.trailing_zeros() as usize % BATCH;
                others &= others - 1;
                let record: [f64; SIMPLEX_RECORD] = core::array::from_fn(|k| local[k][l]);
                self.take(
                    ElementId::new(elements.start + l),
                    &record[..V + packed_len(V)],
                );
            }
        });
    }

    /// Adds the elements of a batch whose bit is set in `plain`.
    #[inline(always)]
    fn add_plain<const D: usize, const V: usize>(
        &mut self,
        isa: Isa,
        plain: u64,
        batch: &BatchRows<V>,
        local: &SimplexRecords,
    ) {
        let first = self.first;
        let mut matrix = self.matrix.reborrow();
        let rhs = &mut self.rhs[..matrix.len()];
        let mut fits = true;
        // Neighbours share rows and would wait for each other, so four strands are interleaved.
        for l in (0..BATCH).map(|turn| turn % 4 * (BATCH / 4) + turn / 4) {
            if plain >> l & 1 == 0 {
                continue;
            }
            unroll::<V>(
                #[inline(always)]
                |i| {
                    let row = batch.rows[i][l].raw();
                    let mut columns = [0; D];
                    let mut values = [0.0; D];
                    for k in 0..D {
                        let j = (i + 1 + k) % V;
                        columns[k] = batch.rows[j][l].raw();
                        values[k] = local[V + packed(i, j)][l];
                    }
                    rhs[row as usize - first] += local[i][l];
                    *matrix.diagonal(row as usize) += local[V + packed(i, i)][l];
                    fits &= matrix.add(isa, row, columns, values);
                },
            );
        }
        self.fits &= fits;
    }

    #[inline(always)]
    fn add_plain_loads<const V: usize>(
        &mut self,
        plain: u64,
        batch: &BatchRows<V>,
        local: &SimplexRecords,
    ) {
        let first = self.first;
        for l in (0..BATCH).filter(|l| plain >> l & 1 == 1) {
            for i in 0..V {
                self.rhs[batch.rows[i][l].raw() as usize - first] += local[i][l];
            }
        }
    }

    /// Takes a batch of a higher degree. Its loads lie across `loads`, and its matrices in `matrices`
    /// as `[entry / BATCH][element]`.
    pub fn take_general(&mut self, elements: Range<usize>, loads: &[Lane], matrices: &[Lane]) {
        let nodes = loads.len();
        let record = &mut [0.0; MAX_RECORD][..record_len(self.to.grid)];
        for (l, element) in (0..BATCH).zip(ElementId::range(elements)) {
            for (load, lane) in record.iter_mut().zip(loads) {
                *load = lane[l];
            }
            if self.wants_matrix() {
                for (block, entries) in record[nodes..].chunks_mut(BATCH).enumerate() {
                    entries.copy_from_slice(&matrices[block * BATCH + l][..entries.len()]);
                }
                self.merge_element_matrix(element, record, |_, entry| entry);
            }
            self.take(element, record);
        }
    }

    /// Adds a further record to an element that has been taken.
    pub fn add_to_element(&mut self, element: ElementId, record: &[f64]) {
        if self.wants_matrix() && self.to.grid.basis.degree() > 1 {
            self.merge_element_matrix(element, record, |kept, entry| kept + entry);
        }
        self.add(element, record);
    }

    /// Sets each entry of an element of a higher degree to `merge(it, that of the record)`.
    #[inline(always)]
    fn merge_element_matrix(
        &mut self,
        element: ElementId,
        record: &[f64],
        merge: impl Fn(f64, f64) -> f64,
    ) {
        let nodes = self.to.grid.nodes(element);
        let entries = self
            .elements
            .of(element.index())
            .zip(&record[nodes.len()..]);
        if self.to.grid.mesh.twins().is_empty() {
            return entries.for_each(|(kept, &entry)| *kept = merge(*kept, entry));
        }
        // A fixed node has no row, so its sign does not matter.
        let sign = |i: usize| SignedIndex::from_raw(self.to.rows[nodes[i]].raw());
        for ((kept, &entry), (i, j)) in entries.zip(packed_entries(nodes.len())) {
            *kept = merge(*kept, sign(i).times_sign_of(sign(j)).times(entry));
        }
    }

    /// Adds an element's record, or sets it aside if the element is in the halo.
    #[inline(never)]
    fn take(&mut self, element: ElementId, record: &[f64]) {
        if self.halo.first() != Some(&element) {
            return self.add(element, record);
        }
        self.halo = &self.halo[1..];
        if let Some(room) = self.deferred.split_off_mut(..record.len()) {
            room.copy_from_slice(record);
        }
    }

    /// Adds the load and the matrix of degree 1 of any element whose free rows are ours.
    pub fn add(&mut self, element: ElementId, record: &[f64]) {
        let Destinations { isa, grid, .. } = self.to;
        let first = self.first;
        let nodes = grid.nodes(element);
        let (loads, entries) = record.split_at(nodes.len());
        let rows = &mut [Row::NONE; MAX_NODES][..nodes.len()];
        for ((row, &node), &load) in rows.iter_mut().zip(nodes).zip(loads) {
            *row = self.to.rows[node];
            if let Some(row) = row.free() {
                self.rhs[row.index() - first] += row.times(load);
            }
        }
        if !self.wants_matrix() {
            return;
        }
        let corners = &mut rows[..=grid.dimension()];
        for (row, &vertex) in corners.iter_mut().zip(nodes) {
            *row = self.to.linear_rows[vertex];
        }
        let linear_entries = &entries[entries.len() - packed_len(corners.len())..];
        self.fits &= add_simplex(isa, &mut self.matrix, corners, linear_entries);
    }
}

/// The rows of a batch of degree 1, across the lanes. Its loops have no branches, and vectorise.
struct BatchRows<const V: usize> {
    rows: [[Row; BATCH]; V],
}

impl<const V: usize> BatchRows<V> {
    const EMPTY: Self = Self {
        rows: [[Row::NONE; BATCH]; V],
    };

    #[inline(always)]
    fn gather(&mut self, cells: &[[VertexId; V]], by_vertex: &[Row]) {
        for (l, cell) in (0..BATCH).zip(cells) {
            prefetch(by_vertex, cell[l % 2 * (V - 1)].index() + 32);
            for i in 0..V {
                self.rows[i][l] = by_vertex[cell[i]];
            }
        }
    }

    /// A bit for each *plain* element: its rows are different, free, positive, and among the
    /// `owned` from `first` on.
    #[inline(always)]
    fn plain_elements(&self, first: usize, owned: usize) -> u64 {
        let mut odd = [0u32; BATCH];
        for i in 0..V {
            let [own, next, third] = [0, 1, 2].map(|k| &self.rows[(i + k) % V]);
            for l in 0..BATCH {
                let foreign = own[l].raw().wrapping_sub(first as u32) >= owned as u32;
                odd[l] |= u32::from(foreign)
                    | u32::from(own[l] == next[l])
                    | u32::from(own[l] == third[l]);
            }
        }
        let flags = odd.map(|odd| odd as u8 ^ 1);
        let words = flags
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| u64::from_le_bytes(bytes));
        words.rfold(0, |mask, word| mask << 8 | u64::from(pack_flags(word)))
    }

    /// One past the highest free row.
    #[inline(always)]
    fn end(&self) -> usize {
        let rows = self.rows.as_flattened().iter();
        rows.fold(1, |highest, row| highest.max(row.plus_two())) as usize - 1
    }
}

/// `(0..V).for_each(body)` for the 3 or 4 vertices of a simplex, unrolled however long the body is.
#[inline(always)]
fn unroll<const V: usize>(mut body: impl FnMut(usize)) {
    body(0);
    body(1);
    body(2);
    if V == 4 {
        body(3);
    }
}

/// Adds the packed matrix of one simplex of degree 1. Returns false if a row has no room.
fn add_simplex(isa: Isa, matrix: &mut Rows, rows: &[Row], entries: &[f64]) -> bool {
    let is_plain = |i: usize| {
        rows[i].free().is_some_and(|row| !row.is_negative()) && !rows[..i].contains(&rows[i])
    };
    if (0..rows.len()).all(is_plain) {
        return match rows.len() {
            4 if built::THREE_D => add_plain_simplex::<3>(isa, matrix, rows, entries),
            _ => add_plain_simplex::<2>(isa, matrix, rows, entries),
        };
    }
    let free = rows
        .iter()
        .enumerate()
        .filter_map(|(i, row)| Some((i, row.free()?)));
    let mut fits = true;
    for (i, row) in free.clone() {
        for (j, column) in free.clone() {
            let value = row.times_sign_of(column).times(entries[packed(i, j)]);
            fits &= matrix.add_entry(row.index(), column.index(), value);
        }
    }
    fits
}

#[inline(never)]
fn add_plain_simplex<const D: usize>(
    isa: Isa,
    matrix: &mut Rows,
    rows: &[Row],
    entries: &[f64],
) -> bool {
    specialize!(isa, move |isa| {
        let mut fits = true;
        for i in 0..D + 1 {
            let others: [usize; D] = core::array::from_fn(|k| if k < i { k } else { k + 1 });
            let columns = others.map(|j| rows[j].raw());
            let values = others.map(|j| entries[packed(i, j)]);
            *matrix.diagonal(rows[i].raw() as usize) += entries[packed(i, i)];
            fits &= matrix.add(isa, rows[i].raw(), columns, values);
        }
        fits
    })
}
