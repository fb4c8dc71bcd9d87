//! A matrix, and what its solvers may know beyond its entries: how its unknowns nest, and where
//! they lie.
//!
//! The unknowns are some of a list of *nodes*. Each coarser space has a prefix of that list.

use super::interpolation::Interpolation;
use super::matrix::Matrix;
use crate::runtime::{Buf, Heap, Result};

/// How a matrix differs from the one before it, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    Nothing,
    Values,
    Pattern,
}

/// A matrix on the nodes below `end`. Nodes without a row are held at zero.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub matrix: &'a Matrix,
    /// The node of each row.
    pub nodes: &'a [u32],
    pub end: usize,
}

/// The row of a node that has none.
pub(super) const NO_ROW: u32 = u32::MAX;

/// The inverse of `nodes`, for the nodes below `end`.
pub(super) fn rows_of_nodes(heap: &Heap, nodes: &[u32], end: usize) -> Result<Buf<u32>> {
    let mut rows = Buf::filled(heap, end, NO_ROW)?;
    for (row, &node) in nodes.iter().enumerate() {
        rows[node as usize] = row as u32;
    }
    Ok(rows)
}

/// Where the nodes lie.
#[derive(Clone, Copy)]
pub(crate) struct Positions<'a> {
    pub dimension: usize,
    pub coordinates: &'a [f64],
}

impl Positions<'_> {
    /// The points of `nodes`, one after the other.
    pub fn gather(&self, nodes: &[u32], into: &mut Buf<f64>) -> Result {
        let dimension = self.dimension;
        into.resize(nodes.len() * dimension, 0.0)?;
        for (point, &node) in into.chunks_exact_mut(dimension).zip(nodes) {
            point.copy_from_slice(&self.coordinates[node as usize * dimension..][..dimension]);
        }
        Ok(())
    }
}

/// A matrix together with the nesting of its nodes.
#[derive(Clone, Copy)]
pub(crate) struct NestedMatrix<'a> {
    /// The matrix to solve with.
    pub top: Operator<'a>,
    /// For a space of higher degree, how its further nodes interpolate those of `linear`.
    pub higher_degree: Option<Interpolation<'a>>,
    /// The matrix of degree 1; `top` again if there is no higher degree.
    pub linear: Operator<'a>,
    /// How the nodes of `linear` interpolate those of ever coarser spaces, each between two.
    pub refinement: Interpolation<'a>,
    pub positions: Positions<'a>,
}
