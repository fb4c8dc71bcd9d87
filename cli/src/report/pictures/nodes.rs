//! The solution's nodes, and the shape that they give each element.

use super::fields::{Point, padded};
use crate::failure::Result;
use crate::geometry::dimension;
use ailfem::Solver;

/// Barycentric coordinates. In 2D the last is 0.
pub type Shares = [f64; 4];

pub struct Nodes {
    pub points: Vec<Point>,
    pub values: Vec<f64>,
    /// Counted from 0, with an element's corners first.
    of_elements: Vec<u32>,
    pub degree: usize,
    /// For each node of an element, its barycentric coordinates times the degree.
    pub lattice: Vec<[usize; 4]>,
}

/// That of the library, read off an element in which a node's position gives its coordinates.
fn lattice(dimension: usize, degree: usize) -> Result<Vec<[usize; 4]>> {
    let mut corners = vec![0.0; dimension * (dimension + 1)];
    for axis in 0..dimension {
        corners[(axis + 1) * dimension + axis] = degree as f64;
    }
    let mut solver = Solver::new()?;
    solver.set_mesh(dimension, &corners, &[0, 1, 2, 3][..=dimension], None)?;
    solver.set_int("degree", degree as i64)?;
    let nodes = solver.nodes()?;
    let own = Vec::from_iter(nodes.of_elements().map(|node| node as usize));
    let index = |&node: &usize| {
        let point = padded(&nodes.points()[node * dimension..][..dimension]);
        let [x, y, z] = point.map(|x| x.round() as usize);
        let by_vertex = [degree - x - y - z, x, y, z];
        [0, 1, 2, 3].map(|corner| {
            if corner <= dimension {
                by_vertex[own[corner]]
            } else {
                0
            }
        })
    };
    Ok(own.iter().map(index).collect())
}

impl Nodes {
    pub fn of(solver: &Solver) -> Result<Self> {
        let base = solver.get_int("index_base")? as u32;
        let dimension = dimension(solver)?;
        let degree = solver.get_int("degree")? as usize;
        let nodes = solver.nodes()?;
        Ok(Self {
            points: nodes.points().chunks(dimension).map(padded).collect(),
            values: nodes.values().into(),
            of_elements: nodes.of_elements().map(|node| node as u32 - base).collect(),
            degree,
            lattice: lattice(dimension, degree)?,
        })
    }

    pub fn elements(&self) -> std::slice::Chunks<'_, u32> {
        self.of_elements.chunks(self.lattice.len())
    }

    pub fn of_element(&self, element: usize) -> &[u32] {
        &self.of_elements[element * self.lattice.len()..][..self.lattice.len()]
    }

    pub fn point(&self, node: u32) -> Point {
        self.points[node as usize]
    }

    /// A point of an element, which may be curved.
    pub fn position(&self, element: usize, shares: Shares) -> Point {
        let mut position = [0.0; 3];
        for (&node, index) in self.of_element(element).iter().zip(&self.lattice) {
            let mut lagrange = 1.0;
            for (&steps, share) in index.iter().zip(shares) {
                for m in 0..steps {
                    lagrange *= (self.degree as f64 * share - m as f64) / (m + 1) as f64;
                }
            }
            for (sum, x) in position.iter_mut().zip(self.point(node)) {
                *sum += lagrange * x;
            }
        }
        position
    }
}
