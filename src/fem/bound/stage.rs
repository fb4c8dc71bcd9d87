//! What all stages of the bound read, and the layout of the store that they work on.

use super::element::FluxElement;
use super::links::{Links, Matching, Neighbour};
use super::store::Store;
use crate::fem::boundary::Boundary;
use crate::fem::context::Context;
use crate::fem::kernel::lanes::EMPTY;
use crate::fem::kernel::{GeneralBatch, Job, Tables};
use crate::fem::level::Level;
use crate::fem::space::Grid;
use crate::linalg::packed_len;
use crate::mesh::Side;
use crate::model::Lane;
use crate::runtime::{Buf, Result};
use core::ops::Range;

/// The rows of the store.
pub(super) struct Layout {
    /// See [`FluxElement`]. It comes first.
    pub state: Range<usize>,
    /// The flux σ̂ that τ̂ should be close to, as `[k][point]`.
    pub target: Range<usize>,
    /// As `[packed entry][point]`, the G for which the gap is about ½ Σ (τ̂ − σ̂)·G (τ̂ − σ̂).
    pub metric: Range<usize>,
    /// By facet, that sum for a unit outflow.
    pub resistance: Range<usize>,
    /// If some source varies: its part of ŝ by node, and then ∫(g − that part)².
    pub source: Range<usize>,
}

pub(super) struct Stage<'a> {
    pub job: Job<'a>,
    pub context: &'a Context<'a>,
    pub level: &'a Level,
    pub grid: &'a Grid,
    pub boundary: &'a Boundary,
    pub tables: &'a Tables,
    pub element: FluxElement,
    pub links: Links,
    pub layout: Layout,
    /// `[matching][row of an outflow]`: the row of the same node in the neighbour.
    images: Buf<u8>,
}

/// A thread's own memory.
pub(super) struct Scratch {
    /// For [`Tables::split_scratch`].
    pub jets: Buf<f64>,
    /// Twice the rows of the store.
    pub lanes: Buf<Lane>,
}

impl<'a> Stage<'a> {
    /// `job` has the general kernel, with these `tables`.
    pub fn new(job: Job<'a>, tables: &'a Tables, boundary: &'a Boundary) -> Result<Self> {
        let Job { context, level, .. } = job;
        let grid = &level.grid;
        let dimension = grid.dimension();
        let element = FluxElement::new(&context.runtime.heap, &grid.basis, tables, &boundary.rule)?;
        let mut end = 0;
        let mut rows = |count: usize| {
            end += count;
            end - count..end
        };
        let layout = Layout {
            state: rows(element.state_len()),
            target: rows(dimension * tables.rule.len()),
            metric: rows(packed_len(dimension) * tables.rule.len()),
            resistance: rows(dimension + 1),
            source: rows(usize::from(context.traits.varying_source()) * (grid.basis.len() + 1)),
        };
        Ok(Self {
            images: images(grid, &element)?,
            links: Links::new(context, grid, boundary)?,
            job,
            context,
            level,
            grid,
            boundary,
            tables,
            element,
            layout,
        })
    }

    pub fn new_store(&self) -> Result<Store> {
        let elements = self.grid.mesh.element_count();
        Store::new(self.context.runtime, elements, self.layout.source.end)
    }

    pub fn new_scratch(&self) -> Result<Buf<Scratch>> {
        let heap = &self.context.runtime.heap;
        let mut all = Buf::new(heap);
        for _ in 0..self.context.runtime.executor.threads() {
            all.push(Scratch {
                jets: Buf::filled(heap, self.tables.scratch_len(), 0.0)?,
                lanes: Buf::filled(heap, 2 * self.layout.source.end, EMPTY)?,
            })?;
        }
        Ok(all)
    }

    #[inline(always)]
    pub fn resistance(&self, store: &Store, side: Side) -> f64 {
        store[(side.element(), self.layout.resistance.start + side.local())]
    }

    /// Each row of a side's outflow, with the row of the same node across it.
    #[inline(always)]
    pub fn row_pairs(&self, side: Side, other: Neighbour) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.element.facet_rows(side.local());
        let first = usize::from(other.matching.0) * self.element.nodes.len() + rows.start;
        rows.zip(self.images[first..].iter().map(|&row| usize::from(row)))
    }
}

fn images(grid: &Grid, element: &FluxElement) -> Result<Buf<u8>> {
    let rows = element.nodes.len();
    let mut images = Buf::filled(element.nodes.heap(), 256 * rows, 0)?;
    let matchings = (0..=u8::MAX)
        .map(Matching)
        .zip(images.chunks_exact_mut(rows));
    for (matching, images) in matchings.filter(|(own, _)| own.is_valid(grid.dimension() + 1)) {
        for (row, image) in images.iter_mut().enumerate() {
            let mut alpha = [0; 4];
            for (vertex, power) in grid.basis.nodes[element.nodes[row]].into_iter().enumerate() {
                alpha[matching.image(vertex)] = power;
            }
            let node = grid.basis.index(alpha);
            let mut across = element.facet_rows(matching.image(row / element.facet_len));
            *image = across.find(|&row| element.nodes[row] == node).unwrap_or(0) as u8;
        }
    }
    Ok(images)
}

/// ρ |T| at the batch's point in lane `l`, which takes τ·∇λ to τ̂ and g to ĝ.
#[inline(always)]
pub(super) fn carrier(batch: &GeneralBatch, l: usize) -> f64 {
    let over_radius = batch.azimuthal * batch.inverse_radius[l] + (1.0 - batch.azimuthal);
    batch.measure[l] * (1.0 / batch.weight) * over_radius
}
