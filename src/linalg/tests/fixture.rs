//! The five-point Laplacian on nested square grids, and dense arithmetic to judge solvers by.

use crate::linalg::{Interpolation, Matrix, NestedMatrix, Operator, Positions};
use crate::runtime::Runtime;
use crate::runtime::testing::Random;
use std::collections::HashMap;
use std::vec::Vec;

/// The cells along a side of the coarsest grid.
const COARSE_CELLS: usize = 4;

/// −Δ on a square with zero boundary values. It is the stiffness matrix of linear elements on
/// squares cut by a diagonal, so each halving gives the next coarser one by Galerkin's product.
pub struct Laplacian {
    pub matrix: Matrix,
    /// The node of each row. Those on the boundary have none.
    pub nodes: Vec<u32>,
    parents: Vec<u32>,
    coordinates: Vec<f64>,
}

impl Laplacian {
    pub fn new(runtime: &Runtime, halvings: usize) -> Self {
        let cells = COARSE_CELLS << halvings;
        let mut points = Vec::new();
        let mut node_at = HashMap::new();
        let mut parents = Vec::new();
        for spacing in (0..=halvings).rev().map(|level| 1 << level) {
            for y in (0..=cells).step_by(spacing) {
                for x in (0..=cells).step_by(spacing) {
                    if node_at.contains_key(&[x, y]) {
                        continue;
                    }
                    if spacing < 1 << halvings {
                        let [dx, dy] = [x, y].map(|at| at % (2 * spacing));
                        parents.push(node_at[&[x - dx, y - dy]]);
                        parents.push(node_at[&[x + dx, y + dy]]);
                    }
                    node_at.insert([x, y], points.len() as u32);
                    points.push([x, y]);
                }
            }
        }

        let inner: Vec<[usize; 2]> = (points.iter().copied())
            .filter(|point| point.iter().all(|&at| 0 < at && at < cells))
            .collect();
        let row_at: HashMap<[usize; 2], u32> = inner.iter().copied().zip(0..).collect();
        let mut matrix = Matrix::new(&runtime.heap);
        matrix.clear().unwrap();
        for &[x, y] in &inner {
            let around = [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]];
            let columns = around.iter().filter_map(|point| row_at.get(point));
            let entries = columns.map(|&column| (column, -1.0));
            matrix.push_row(4.0, entries).unwrap();
        }
        matrix.finish_pattern(&runtime.executor).unwrap();
        Self {
            matrix,
            nodes: inner.iter().map(|point| node_at[point]).collect(),
            parents,
            coordinates: points.iter().flatten().map(|&at| at as f64).collect(),
        }
    }

    pub fn rows(&self) -> usize {
        self.nodes.len()
    }

    pub fn nested(&self) -> NestedMatrix<'_> {
        let refinement = Interpolation {
            first: (COARSE_CELLS + 1).pow(2),
            arity: 2,
            parents: &self.parents,
        };
        let linear = Operator {
            matrix: &self.matrix,
            nodes: &self.nodes,
            end: refinement.end(),
        };
        NestedMatrix {
            higher: None,
            linear,
            refinement,
            positions: Positions {
                dimension: 2,
                coordinates: &self.coordinates,
            },
        }
    }

    /// A x, without the tuned kernels.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let row_times = |row: usize| {
            let entries = self.matrix.entries(row);
            let off_diagonal: f64 = entries.map(|(column, a)| a * x[column as usize]).sum();
            self.matrix.diagonal[row] * x[row] + off_diagonal
        };
        (0..self.rows()).map(row_times).collect()
    }

    /// ½ xᵀA x.
    pub fn energy(&self, x: &[f64]) -> f64 {
        0.5 * dot(x, &self.times(x))
    }

    pub fn random_vector(&self, seed: u64) -> Vec<f64> {
        let mut random = Random(seed);
        (0..self.rows()).map(|_| random.unit() - 0.3).collect()
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
