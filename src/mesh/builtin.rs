//! First meshes by name, made of the squares or cubes of a grid.

use super::{Mesh, NONE};
use crate::runtime::{Buf, Heap, Result, Suggestion};

/// A grid over (low, 1)^D.
struct Grid {
    name: &'static str,
    dimension: usize,
    low: f64,
    /// Cells along each axis.
    cells: usize,
    /// The orthant that is left out: for each axis, whether it is the upper half.
    notch: Option<[bool; 3]>,
}

const GRIDS: [Grid; 4] = [
    Grid {
        name: "lshape",
        dimension: 2,
        low: -1.0,
        cells: 8,
        notch: Some([true, false, false]),
    },
    Grid {
        name: "square",
        dimension: 2,
        low: 0.0,
        cells: 4,
        notch: None,
    },
    Grid {
        name: "cube",
        dimension: 3,
        low: 0.0,
        cells: 2,
        notch: None,
    },
    Grid {
        name: "fichera",
        dimension: 3,
        low: -1.0,
        cells: 4,
        notch: Some([true; 3]),
    },
];

/// The mesh `lshape`, `square`, `cube` or `fichera`. The sides x = 0, x = 1, y = 0, … of the square and the cube have
/// the tags 1, 2, 3, …; the whole boundary of the other two has the tag 1.
pub(crate) fn builtin(heap: &Heap, name: &str) -> Result<Mesh> {
    let Some(grid) = GRIDS.iter().find(|grid| grid.name == name) else {
        let nearest = Suggestion::new(name, GRIDS.iter().map(|grid| grid.name));
        return Err(error!(
            Argument,
            "there is no built-in mesh '{name}'{nearest}"
        ));
    };
    let mut mesh = grid.mesh(heap)?;
    mesh.tag_boundary(1)?;
    if grid.notch.is_none() {
        for i in 0..mesh.facets.len() {
            let vertices = mesh.side_vertices(mesh.facets[i].raw_side());
            let on = |side: &usize| {
                vertices[..grid.dimension]
                    .iter()
                    .all(|&v| mesh.point(v)[side / 2] == (side % 2) as f64)
            };
            mesh.facets[i].tag += (0..2 * grid.dimension).find(on).unwrap_or(0) as i32;
        }
    }
    Ok(mesh)
}

impl Grid {
    fn mesh(&self, heap: &Heap) -> Result<Mesh> {
        // Vertices lie on a lattice of half cells, and are numbered as they are met.
        let (dimension, width) = (self.dimension, 2 * self.cells + 1);
        let mut numbers = Buf::filled(heap, width.pow(dimension as u32), NONE)?;
        let (mut coordinates, mut elements) = (Buf::new(heap), Buf::new(heap));
        let mut add = |at: [usize; 3]| {
            let number = &mut numbers[at[0] + width * (at[1] + width * at[2])];
            if *number == NONE {
                *number = (coordinates.len() / dimension) as u32;
                let step = (1.0 - self.low) / (width - 1) as f64;
                coordinates.extend(at[..dimension].iter().map(|&i| self.low + step * i as f64))?;
            }
            elements.push(*number)
        };
        for index in 0..self.cells.pow(dimension as u32) {
            // The cells go in Z-order, which keeps neighbours close in memory.
            let coordinate = |axis: usize| {
                (0..3)
                    .map(|bit| (index >> (dimension * bit + axis) & 1) << bit)
                    .sum()
            };
            let cell: [usize; 3] = core::array::from_fn(|axis| {
                if axis < dimension {
                    coordinate(axis)
                } else {
                    0
                }
            });
            if self.notch == Some(cell.map(|i| 2 * i >= self.cells)) {
                continue;
            }
            if dimension == 2 {
                let [x, y] = [2 * cell[0], 2 * cell[1]];
                let ring = [[x, y, 0], [x + 2, y, 0], [x + 2, y + 2, 0], [x, y + 2, 0]];
                (0..4)
                    .flat_map(|i| [ring[i], ring[(i + 1) % 4], [x + 1, y + 1, 0]])
                    .try_for_each(&mut add)?;
                continue;
            }
            // Kuhn's six tetrahedra are the paths along the edges from one corner to the opposite one. Each cube
            // mirrors its neighbours.
            for path in [
                [0, 1, 2],
                [0, 2, 1],
                [2, 0, 1],
                [2, 1, 0],
                [1, 2, 0],
                [1, 0, 2],
            ] {
                let mut at = cell.map(|i| 2 * (i + i % 2));
                add(at)?;
                for axis in path {
                    at[axis] = 2 * (cell[axis] + 1 - cell[axis] % 2);
                    add(at)?;
                }
            }
        }
        Mesh::new(heap, dimension, &coordinates, &elements, &[], 0)
    }
}
