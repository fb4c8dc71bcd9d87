//! A matrix, and what its solvers may know beyond its entries: how its unknowns nest, and where
//! they lie.
//!
//! The unknowns are some of a list of *nodes*. Each coarser space has a prefix of that list.

use super::elements::ElementMatrices;
use super::interpolation::Interpolation;
use super::matrix::Matrix;
use crate::runtime::{Buf, Heap, Result, built};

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

/// The entries of a matrix, in either form.
#[derive(Clone, Copy)]
pub(super) enum Entries<'a> {
    ByRow(&'a Matrix),
    ByElement(&'a ElementMatrices),
}

impl<'a> Entries<'a> {
    /// By element, bounds stand in for it.
    pub fn diagonal(self) -> &'a [f64] {
        match self {
            Self::ByRow(matrix) => matrix.diagonal(),
            Self::ByElement(matrix) => &matrix.bounds()[..matrix.rows()],
        }
    }

    /// The length of a vector that takes a product. It may be more than the rows.
    pub fn image_len(self) -> usize {
        match self {
            Self::ByRow(matrix) => matrix.rows(),
            Self::ByElement(matrix) => matrix.image_len(),
        }
    }
}

/// The matrix of a space of higher degree.
#[derive(Clone, Copy)]
pub(crate) struct HigherDegree<'a> {
    pub matrix: &'a ElementMatrices,
    /// The node of each row.
    pub nodes: &'a [u32],
    /// How its further nodes interpolate those of degree 1.
    pub interpolation: Interpolation<'a>,
}

/// A matrix together with the nesting of its nodes.
#[derive(Clone, Copy)]
pub(crate) struct NestedMatrix<'a> {
    /// The matrix to solve with, if its degree is above 1.
    pub higher: Option<HigherDegree<'a>>,
    /// The matrix of degree 1.
    pub linear: Operator<'a>,
    /// How the nodes of `linear` interpolate those of ever coarser spaces, each between two.
    pub refinement: Interpolation<'a>,
    pub positions: Positions<'a>,
}

impl<'a> NestedMatrix<'a> {
    /// Those of the matrix to solve with.
    pub(super) fn entries(&self) -> Entries<'a> {
        match self.higher {
            Some(higher) if built::DEGREES => Entries::ByElement(higher.matrix),
            _ => Entries::ByRow(self.linear.matrix),
        }
    }

    /// The node of each of its rows.
    pub(super) fn nodes(&self) -> &'a [u32] {
        self.higher.map_or(self.linear.nodes, |higher| higher.nodes)
    }

    /// The number of all nodes.
    pub(super) fn end(&self) -> usize {
        (self.higher).map_or(self.linear.end, |higher| higher.interpolation.end())
    }
}
