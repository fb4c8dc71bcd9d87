//! The order in which a file format lists the nodes of a Lagrange cell.

use crate::fem::{Grid, MAX_NODES};
use crate::mesh::{ElementId, NodeId};

/// The edges of VTK's triangle and tetrahedron.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
/// The faces of VTK's tetrahedron.
const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];

/// Places in an element's nodes.
type Places = heapless::Vec<u8, MAX_NODES>;

pub(crate) struct NodeOrder {
    positive: Places,
    /// For an element whose first two vertices must be exchanged.
    negative: Places,
}

/// The multi-index with these weights at these vertices.
fn alpha(weights: &[(usize, u8)]) -> [u8; 4] {
    let mut alpha = [0; 4];
    for &(vertex, weight) in weights {
        alpha[vertex] += weight;
    }
    alpha
}

impl NodeOrder {
    pub fn of_vtk(grid: &Grid) -> Self {
        Self::new(grid, &EDGES)
    }

    /// Vertices, then the insides of `edges`, of VTK's faces, and of the tetrahedron. This holds up
    /// to degree 4, where a face has a triangle of three nodes inside.
    pub fn new(grid: &Grid, edges: &[[usize; 2]; 6]) -> Self {
        let dimension = grid.dimension();
        let p = grid.basis.degree() as u8;
        let edges = if dimension == 2 {
            &edges[..3]
        } else {
            &edges[..]
        };
        let faces = if dimension == 2 {
            &[[0, 1, 2]][..]
        } else {
            &FACES[..]
        };
        let in_each_face = [0, 0, 0, 1, 3][usize::from(p)];

        let at_vertices = (0..=dimension).map(|i| alpha(&[(i, p)]));
        let in_edges = edges
            .iter()
            .flat_map(|&[i, j]| (1..p).map(move |k| alpha(&[(i, p - k), (j, k)])));
        let in_faces = faces.iter().flat_map(|&[i, j, k]| {
            let nearest = [i, j, k].into_iter().take(in_each_face);
            nearest.map(move |near| alpha(&[(i, 1), (j, 1), (k, 1), (near, p - 3)]))
        });
        let inside = (dimension == 3 && p == 4).then_some([1; 4]);
        let nodes = at_vertices.chain(in_edges).chain(in_faces).chain(inside);

        let place = |alpha| grid.basis.index(alpha) as u8;
        Self {
            positive: nodes.clone().map(place).collect(),
            negative: nodes.map(|[a, b, c, d]| place([b, a, c, d])).collect(),
        }
    }

    /// An element's nodes, positively oriented.
    pub fn of<'a>(
        &'a self,
        grid: &'a Grid,
        element: ElementId,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let nodes = grid.nodes(element);
        let places = if grid.is_positive(element) {
            &self.positive
        } else {
            &self.negative
        };
        places.iter().map(move |&place| nodes[usize::from(place)])
    }
}
