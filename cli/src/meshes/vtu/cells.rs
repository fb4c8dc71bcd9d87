//! From VTK's cell types to Gmsh's. The nodes at corners and on edges are kept.

use crate::failure::{Failure, Result};
use crate::meshes::msh::Shape;

struct Family {
    dimension: usize,
    /// The place of each of Gmsh's corners.
    corners: &'static [usize],
    /// For each of Gmsh's edges, which of VTK's it is, counted from 1. It is negative if it runs the
    /// other way.
    edges: &'static [i8],
    /// Gmsh's types with nodes on their edges alone, from order 1 up.
    types: &'static [u32],
}

const LINE: Family = Family {
    dimension: 1,
    corners: &[0, 1],
    edges: &[1],
    types: &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66],
};
const TRIANGLE: Family = Family {
    dimension: 2,
    corners: &[0, 1, 2],
    edges: &[1, 2, 3],
    types: &[2, 9, 20, 22, 24, 52, 53, 54, 55, 56],
};
const QUADRILATERAL: Family = Family {
    dimension: 2,
    corners: &[0, 1, 2, 3],
    edges: &[1, 2, -3, -4],
    types: &[3, 16, 39, 40, 41, 57, 58, 59, 60, 61],
};
const PIXEL: Family = Family {
    corners: &[0, 1, 3, 2],
    ..QUADRILATERAL
};
const TETRAHEDRON: Family = Family {
    dimension: 3,
    corners: &[0, 1, 2, 3],
    edges: &[1, 2, 3, -4, -6, -5],
    types: &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83],
};
const HEXAHEDRON: Family = Family {
    dimension: 3,
    corners: &[0, 1, 2, 3, 4, 5, 6, 7],
    edges: &[1, 4, 9, 2, 10, 3, 11, 12, 5, 8, 6, 7],
    types: &[5, 17],
};
const VOXEL: Family = Family {
    corners: &[0, 1, 3, 2, 4, 5, 7, 6],
    ..HEXAHEDRON
};
const WEDGE: Family = Family {
    dimension: 3,
    corners: &[0, 1, 2, 3, 4, 5],
    edges: &[1, 3, 7, 2, 8, 9, 4, 6, 5],
    types: &[6, 18],
};
const PYRAMID: Family = Family {
    dimension: 3,
    corners: &[0, 1, 2, 3, 4],
    edges: &[1, 4, 5, 2, 6, 3, 7, 8],
    types: &[7, 19],
};

/// The family and the order of a cell with this type and this many nodes.
fn kind(cell_type: u8, nodes: usize) -> Option<(&'static Family, usize)> {
    let order_with = |count: fn(usize) -> usize| (1..=10).find(|&p| count(p) == nodes);
    Some(match (cell_type, nodes) {
        (3 | 4, 2) => (&LINE, 1),
        (5 | 7, 3) => (&TRIANGLE, 1),
        (7 | 9, 4) => (&QUADRILATERAL, 1),
        (8, 4) => (&PIXEL, 1),
        (10, 4) => (&TETRAHEDRON, 1),
        (11, 8) => (&VOXEL, 1),
        (12 | 72, 8) => (&HEXAHEDRON, 1),
        (13 | 73, 6) => (&WEDGE, 1),
        (14, 5) => (&PYRAMID, 1),
        (21, 3) => (&LINE, 2),
        (22, 6) | (34 | 69, 7) => (&TRIANGLE, 2),
        (23, 8) | (28, 9) => (&QUADRILATERAL, 2),
        (24, 10) | (71, 15) => (&TETRAHEDRON, 2),
        (25, 20) | (29, 27) => (&HEXAHEDRON, 2),
        (26, 15) | (32, 18) => (&WEDGE, 2),
        (27, 13) => (&PYRAMID, 2),
        (68, _) => (&LINE, order_with(|p| p + 1)?),
        (69, _) => (&TRIANGLE, order_with(|p| (p + 1) * (p + 2) / 2)?),
        (70, _) => (&QUADRILATERAL, order_with(|p| (p + 1) * (p + 1))?),
        (71, _) => (
            &TETRAHEDRON,
            order_with(|p| (p + 1) * (p + 2) * (p + 3) / 6)?,
        ),
        _ => return None,
    })
}

pub struct Cell {
    pub shape: Shape,
    /// In Gmsh's order, which has the corners first.
    pub nodes: Vec<usize>,
    pub corners: usize,
}

/// Empty cells and vertices give nothing.
pub fn to_gmsh(cell_type: u8, own: &[usize]) -> Result<Option<Cell>> {
    if cell_type <= 2 {
        return Ok(None);
    }
    let Some((family, order)) = kind(cell_type, own.len()) else {
        return Err(Failure::format(format!(
            "VTK's type {cell_type} with {} nodes is not read; in ParaView, Tetrahedralize makes \
             cells that are",
            own.len()
        )));
    };
    let mut nodes = Vec::from_iter(family.corners.iter().map(|&corner| own[corner]));
    for &edge in family.edges {
        let first = family.corners.len() + usize::from(edge.unsigned_abs() - 1) * (order - 1);
        let on_edge = own[first..first + order - 1].iter();
        if edge > 0 {
            nodes.extend(on_edge);
        } else {
            nodes.extend(on_edge.rev());
        }
    }
    let shape = Shape::new(family.types[order - 1], family.dimension);
    let corners = family.corners.len();
    Ok(Some(Cell {
        shape,
        nodes,
        corners,
    }))
}
