//! Adding element vectors and matrices into the global system, in an order that does not depend on the threads.

use super::boundary::{Boundary, combine};
use super::constraints::Constraints;
use super::kernel::{Job, Linearization};
use super::pattern::{self, DIAGONAL};
use super::space::{Grid, MAX_NODES};
use super::unknowns::{PartEnd, Unknowns, is_free, part_size};
use crate::linalg::{Change, Matrix, NEGATED, Rows, packed, signed};
use crate::model::{BATCH, Lane};
use crate::runtime::{Buf, Executor, Heap, Isa, Result, prefetch};
use core::ops::Range;

/// The unknowns and the matrix of a grid, and for a higher degree also those of degree 1, which multigrid needs.
pub(super) struct Assembly {
    pub unknowns: Unknowns,
    pub matrix: Matrix,
    pub linear_unknowns: Unknowns,
    pub linear_matrix: Matrix,
    /// See [`pattern::build`].
    places: Buf<u16>,
}

/// The length of an element's record: its load, its packed matrix, and for a higher degree that of degree 1.
fn record_len(grid: &Grid) -> usize {
    let nodes = grid.basis.len();
    nodes
        + packed(nodes, 0)
        + if grid.basis.degree > 1 {
            packed(grid.dimension() + 1, 0)
        } else {
            0
        }
}

impl Assembly {
    pub fn new(heap: &Heap) -> Self {
        let (unknowns, linear_unknowns, places) =
            (Unknowns::new(heap), Unknowns::new(heap), Buf::new(heap));
        Self {
            unknowns,
            matrix: Matrix::new(heap),
            linear_unknowns,
            linear_matrix: Matrix::new(heap),
            places,
        }
    }

    pub fn enter(&mut self, executor: &Executor, grid: &Grid, constraints: &Constraints) -> Result {
        let part = part_size(grid.mesh.element_count(), grid.basis.len());
        self.unknowns
            .number(executor, grid, constraints, false, part)?;
        if grid.basis.degree == 1 {
            return pattern::lay_out_linear(executor, grid, &mut self.unknowns, &mut self.matrix);
        }
        pattern::build(grid, &self.unknowns, &mut self.matrix, &mut self.places)?;
        self.linear_unknowns
            .number(executor, grid, constraints, true, part)?;
        pattern::lay_out_linear(
            executor,
            grid,
            &mut self.linear_unknowns,
            &mut self.linear_matrix,
        )
    }

    /// The matrix and the unknowns of degree 1.
    pub fn linear(&self, grid: &Grid) -> (&Matrix, &Unknowns) {
        if grid.basis.degree == 1 {
            (&self.matrix, &self.unknowns)
        } else {
            (&self.linear_matrix, &self.linear_unknowns)
        }
    }

    /// The scratch that [`Self::assemble`] needs.
    pub fn scratch_len(&self, grid: &Grid) -> usize {
        self.unknowns.len() + self.unknowns.halo.len() * record_len(grid) + record_len(grid)
    }

    /// Puts the residual −F(u) at the front of `scratch`, and renews as much of the matrix as `change` says.
    pub fn assemble(
        &mut self,
        job: &Job,
        boundary: &Boundary,
        (form, change): (Linearization, Change),
        scratch: &mut [f64],
        threads: &mut [Buf<f64>],
    ) -> Result {
        let (context, grid) = (job.context, &job.level.grid);
        let Self {
            unknowns,
            matrix,
            linear_unknowns,
            linear_matrix,
            places,
        } = self;
        let (unknowns, higher, length) = (&*unknowns, grid.basis.degree > 1, record_len(grid));
        let (rhs, rest) = scratch.split_at_mut(unknowns.len());
        let (deferred, rest) = rest.split_at_mut(unknowns.halo.len() * length);
        let (rows, hat_rows, places) = (&unknowns.rows[..], &linear_unknowns.rows[..], &places[..]);
        let blank = || Sink {
            isa: context.runtime.isa,
            grid,
            rows,
            hat_rows,
            places,
            change,
            first: 0,
            cleared: 0,
            rhs: &mut [],
            matrix: Rows::default(),
            hats: Rows::default(),
            halo: &[],
            deferred: &mut [],
            fits: true,
        };

        let (mut left, mut start) = (
            (
                &mut *rhs,
                &mut *deferred,
                matrix.all_rows(),
                linear_matrix.all_rows(),
            ),
            PartEnd::default(),
        );
        let parts = unknowns.parts.iter().enumerate().map(|(index, &end)| {
            let start = core::mem::replace(&mut start, end);
            let sink = Sink {
                first: start.row as u32,
                cleared: start.row,
                rhs: left
                    .0
                    .split_off_mut(..end.row - start.row)
                    .unwrap_or_default(),
                deferred: left
                    .1
                    .split_off_mut(..(end.halo - start.halo) * length)
                    .unwrap_or_default(),
                matrix: left.2.split_front(end.row),
                hats: if higher {
                    left.3.split_front(linear_unknowns.parts[index].row)
                } else {
                    Rows::default()
                },
                halo: &unknowns.halo[start.halo..end.halo],
                ..blank()
            };
            (start.element..end.element, sink)
        });
        context
            .executor(context.traits.law_calls_host)
            .try_for_each_with(threads, parts, |scratch, (elements, mut sink)| {
                if higher && sink.wants_matrix() {
                    sink.hats
                        .reset(sink.hats.range(), change == Change::Pattern);
                }
                job.assemble(elements, form, &mut sink, scratch)?;
                sink.finish()
            })?;

        let mut sink = Sink {
            rhs,
            matrix: matrix.all_rows(),
            hats: linear_matrix.all_rows(),
            ..blank()
        };
        for (&element, record) in unknowns.halo.iter().zip(deferred.chunks_exact(length)) {
            sink.add(element as usize, record);
        }
        add_boundary(boundary, &job.level.u, &mut sink, &mut rest[..length]);
        sink.finish()?;
        if change == Change::Pattern {
            matrix.find_seam(&context.runtime.executor)?;
            linear_matrix.find_seam(&context.runtime.executor)?;
        }
        Ok(())
    }
}

/// bᵢ = ∫(h − α u) φᵢ and Aᵢⱼ = ∫α φᵢφⱼ over the faces with a flux or Robin condition.
fn add_boundary(boundary: &Boundary, u: &[f64], sink: &mut Sink, record: &mut [f64]) {
    let (grid, nodes) = (sink.grid, sink.grid.basis.len());
    for (face, alpha) in boundary.loaded() {
        record.fill(0.0);
        let (load, matrices) = record.split_at_mut(nodes);
        let (own, hats) = matrices.split_at_mut(packed(nodes, 0));
        for ((point, basis), (_, lambda)) in
            boundary.points(grid, face).zip(boundary.sites(face.local))
        {
            let outflow = point.value - alpha * combine(basis, grid.nodes(face.element), u);
            load.iter_mut()
                .zip(basis)
                .for_each(|(load, value)| *load += point.measure * outflow * value);
            for (matrix, basis) in [(&mut *own, basis), (&mut *hats, &lambda[..])] {
                let products =
                    (0..basis.len()).flat_map(|i| (0..=i).map(move |j| basis[i] * basis[j]));
                matrix
                    .iter_mut()
                    .zip(products)
                    .for_each(|(entry, product)| *entry += point.measure * alpha * product);
            }
        }
        sink.add(face.element, record);
    }
}

/// The rows that one part owns, and room for the records of its halo.
pub(super) struct Sink<'a> {
    isa: Isa,
    grid: &'a Grid,
    rows: &'a [u32],
    hat_rows: &'a [u32],
    places: &'a [u16],
    change: Change,
    first: u32,
    /// The rows before this have been zeroed.
    cleared: usize,
    rhs: &'a mut [f64],
    matrix: Rows<'a>,
    hats: Rows<'a>,
    halo: &'a [u32],
    deferred: &'a mut [f64],
    fits: bool,
}

impl Sink<'_> {
    #[inline(always)]
    pub fn wants_matrix(&self) -> bool {
        self.change != Change::Nothing
    }

    /// Zeroes the rows before `end`. Doing so just before their first use keeps them in the cache.
    #[inline(always)]
    fn clear_until(&mut self, end: usize) {
        let rows = self.cleared..self.cleared.max(end).min(self.matrix.range().end);
        self.rhs[rows.start - self.first as usize..rows.end - self.first as usize].fill(0.0);
        self.cleared = rows.end;
        if self.wants_matrix() {
            self.matrix.reset(
                rows,
                self.change == Change::Pattern && self.grid.basis.degree == 1,
            );
        }
    }

    fn finish(&self) -> Result {
        ensure!(self.fits, Mesh, "the elements around a vertex overlap");
        Ok(())
    }

    /// Takes a batch of degree 1, whose records lie across `local`.
    #[inline(never)]
    pub fn take_linear<const D: usize, const V: usize>(
        &mut self,
        isa: Isa,
        elements: Range<usize>,
        local: &[Lane; 14],
    ) {
        isa.specialize(
            #[inline(always)]
            move |isa| {
                let (cells, all_rows) = (&self.grid.mesh.cells::<V>()[elements.clone()], self.rows);
                let mut rows = [[u32::MAX; BATCH]; V];
                for (l, cell) in (0..BATCH).zip(cells) {
                    prefetch(all_rows, cell[l % 2 * D].index() + 32);
                    for i in 0..V {
                        rows[i][l] = all_rows[cell[i].index()];
                    }
                }
                // An element is plain if its rows are different, free, unsigned and ours.
                let (first, owned, mut end, mut odd) =
                    (self.first, self.rhs.len() as u32, 1, [0u32; BATCH]);
                for i in 0..V {
                    let (own, next, third) = (&rows[i], &rows[(i + 1) % V], &rows[(i + 2) % V]);
                    for l in 0..BATCH {
                        odd[l] |= u32::from(own[l].wrapping_sub(first) >= owned)
                            | u32::from(own[l] == next[l])
                            | u32::from(own[l] == third[l]);
                    }
                    // The rows that are not free wrap around to 0 and 1.
                    end = own
                        .iter()
                        .fold(end, |end, row| end.max(row.wrapping_add(2) & !NEGATED));
                }
                let (end, flags) = (end - 1, odd.map(|odd| odd as u8 ^ 1));
                // The product gathers the lowest bits of eight bytes in its top byte.
                let bits = |bytes: &[u8; 8]| {
                    u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56
                };
                let plain = flags
                    .as_chunks()
                    .0
                    .iter()
                    .rfold(0, |mask, bytes| mask << 8 | bits(bytes));
                self.clear_until(end as usize);
                if self.wants_matrix() {
                    self.fits &=
                        self.matrix
                            .add_simplices::<D, V>(isa, self.rhs, (plain, &rows), local);
                } else {
                    for l in (0..BATCH).filter(|&l| flags[l] != 0) {
                        (0..V).for_each(|i| self.rhs[(rows[i][l] - first) as usize] += local[i][l]);
                    }
                }
                let mut others = !plain & (u64::MAX >> (BATCH - cells.len()));
                while others != 0 {
                    let l = others.trailing_zeros() as usize % BATCH;
                    others &= others - 1;
                    self.take(
                        elements.start + l,
                        &core::array::from_fn::<_, 14, _>(|k| local[k][l])[..V + packed(V, 0)],
                    );
                }
            },
        );
    }

    /// Takes a batch whose loads lie across `loads`, and whose matrices lie in `matrices` as `[entry / BATCH][element]`.
    pub fn take_general(&mut self, elements: Range<usize>, loads: &[Lane], matrices: &[Lane]) {
        let (mut record, nodes) = (
            [0.0; MAX_NODES + packed(MAX_NODES, 0) + packed(4, 0)],
            loads.len(),
        );
        let record = &mut record[..record_len(self.grid)];
        // Each node is at most one new row.
        self.clear_until(self.cleared + elements.len() * nodes);
        for (l, element) in (0..BATCH).zip(elements) {
            record
                .iter_mut()
                .zip(loads)
                .for_each(|(load, lane)| *load = lane[l]);
            for (block, entries) in record[nodes..].chunks_mut(BATCH).enumerate() {
                entries.copy_from_slice(&matrices[block * BATCH + l][..entries.len()]);
            }
            self.take(element, record);
        }
    }

    #[inline(never)]
    fn take(&mut self, element: usize, record: &[f64]) {
        if self.halo.first() != Some(&(element as u32)) {
            return self.add(element, record);
        }
        self.halo = &self.halo[1..];
        self.deferred
            .split_off_mut(..record.len())
            .into_iter()
            .for_each(|room| room.copy_from_slice(record));
    }

    fn add(&mut self, element: usize, record: &[f64]) {
        let nodes = self.grid.nodes(element);
        let ((load, entries), mut rows) = (record.split_at(nodes.len()), [0; MAX_NODES]);
        let rows = &mut rows[..nodes.len()];
        for ((row, &node), &load) in rows.iter_mut().zip(nodes).zip(load) {
            *row = self.rows[node.index()];
            if is_free(*row) {
                let (row, load) = signed(*row, load);
                self.rhs[row - self.first as usize] += load;
            }
        }
        if !self.wants_matrix() {
            return;
        }
        if self.grid.basis.degree == 1 {
            self.fits &= insert(self.isa, &mut self.matrix, rows, entries);
            return;
        }
        let square = rows.len() * rows.len();
        (0..square.div_ceil(32))
            .for_each(|line| prefetch(self.places, (element + 4) * square + 32 * line));
        let places = self.places[element * square..].chunks_exact(rows.len());
        for ((i, &row), places) in rows
            .iter()
            .enumerate()
            .zip(places)
            .filter(|((_, row), _)| is_free(**row))
        {
            let (values, mut diagonal) = (self.matrix.off_diagonal(row & !NEGATED), 0.0);
            let mut add = |j: usize, entry: f64| {
                let value = signed(row ^ rows[j], entry).1;
                match values.get_mut(usize::from(places[j])) {
                    Some(entry) => *entry += value,
                    None if places[j] == DIAGONAL => diagonal += value,
                    None => {}
                }
            };
            // Row i of the packed matrix, and then its column.
            let own = &entries[packed(i, 0)..][..=i];
            (0..i).for_each(|j| add(j, own[j]));
            let mut at = packed(i, i);
            for j in i..rows.len() {
                add(j, entries[at]);
                at += j + 1;
            }
            *self.matrix.diagonal(row & !NEGATED) += diagonal;
        }
        let corners = &mut rows[..=self.grid.dimension()];
        corners
            .iter_mut()
            .zip(nodes)
            .for_each(|(row, &vertex)| *row = self.hat_rows[vertex.index()]);
        self.fits &= insert(
            self.isa,
            &mut self.hats,
            corners,
            &entries[packed(nodes.len(), 0)..],
        );
    }
}

/// Adds the packed matrix of a simplex. Returns false if a row has no room.
fn insert(isa: Isa, matrix: &mut Rows, rows: &[u32], entries: &[f64]) -> bool {
    if (0..rows.len()).all(|i| rows[i] < NEGATED && !rows[..i].contains(&rows[i])) {
        return if rows.len() == 3 {
            matrix.add_simplex::<2>(isa, rows, entries)
        } else {
            matrix.add_simplex::<3>(isa, rows, entries)
        };
    }
    let mut fits = true;
    for (i, &row) in rows.iter().enumerate() {
        for (j, &column) in rows.iter().enumerate() {
            if is_free(row) && is_free(column) {
                fits &= matrix.add(
                    row & !NEGATED,
                    column & !NEGATED,
                    signed(row ^ column, entries[packed(i, j)]).1,
                );
            }
        }
    }
    fits
}
