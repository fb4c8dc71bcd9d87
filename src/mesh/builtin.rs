//! First meshes by name, made of equal squares or cubes.

use super::ids::Side;
use super::storage::{Mesh, NONE};
use crate::runtime::{Buf, Heap, Result, Suggestion};

/// The box (low, 1)^D, cut into equal cells.
struct Tiling {
    name: &'static str,
    dimension: usize,
    low: f64,
    /// Cells along each axis.
    cells: usize,
    /// The orthant that is left out: for each axis, whether it is the upper half.
    notch: Option<[bool; 3]>,
}

const TILINGS: [Tiling; 4] = [
    Tiling {
        name: "lshape",
        dimension: 2,
        low: -1.0,
        cells: 8,
        notch: Some([true, false, false]),
    },
    Tiling {
        name: "square",
        dimension: 2,
        low: 0.0,
        cells: 4,
        notch: None,
    },
    Tiling {
        name: "cube",
        dimension: 3,
        low: 0.0,
        cells: 2,
        notch: None,
    },
    Tiling {
        name: "fichera",
        dimension: 3,
        low: -1.0,
        cells: 4,
        notch: Some([true; 3]),
    },
];

/// Kuhn's six tetrahedra are the paths along the edges of a cube from one corner to the opposite
/// one. These are their axes.
#[rustfmt::skip]
const KUHN_PATHS: [[usize; 3]; 6] = [
    [0, 1, 2], [0, 2, 1], [2, 0, 1], [2, 1, 0], [1, 2, 0], [1, 0, 2],
];

/// A point, counted in half cells from the lowest corner.
type HalfCells = [usize; 3];

/// The mesh `lshape`, `square`, `cube` or `fichera`. The sides x = 0, x = 1, y = 0, … of the square
/// and the cube have the tags 1, 2, 3, …; the whole boundary of the other two has the tag 1.
pub(crate) fn builtin(heap: &Heap, name: &str) -> Result<Mesh> {
    let Some(tiling) = TILINGS.iter().find(|tiling| tiling.name == name) else {
        let nearest = Suggestion::new(name, TILINGS.iter().map(|tiling| tiling.name));
        return Err(error!(
            Argument,
            "there is no built-in mesh '{name}'{nearest}"
        ));
    };
    let mut mesh = tiling.mesh(heap)?;
    mesh.tag_boundary(1)?;
    if tiling.notch.is_none() {
        for i in 0..mesh.facets.len() {
            mesh.facets[i].tag = 1 + wall_of(&mesh, mesh.facets[i].side()) as i32;
        }
    }
    Ok(mesh)
}

/// Which of the planes x = 0, x = 1, y = 0, … holds a side.
fn wall_of(mesh: &Mesh, side: Side) -> usize {
    let holds = |wall: &usize| {
        mesh.side_points(side)
            .all(|x| x[wall / 2] == (wall % 2) as f64)
    };
    (0..2 * mesh.dimension()).find(holds).unwrap_or(0)
}

impl Tiling {
    fn mesh(&self, heap: &Heap) -> Result<Mesh> {
        let dimension = self.dimension;
        let width = 2 * self.cells + 1;
        let step = (1.0 - self.low) / (width - 1) as f64;
        // Vertices are numbered as they are met.
        let mut numbers = Buf::filled(heap, width.pow(dimension as u32), NONE)?;
        let mut coordinates = Buf::new(heap);
        let mut elements = Buf::new(heap);
        for cell in (0..self.cells.pow(dimension as u32)).map(|index| self.cell(index)) {
            if self.notch == Some(cell.map(|i| 2 * i >= self.cells)) {
                continue;
            }
            let corners: heapless::Vec<HalfCells, 24> = match dimension {
                2 => triangles(cell).into_iter().flatten().collect(),
                _ => tetrahedra(cell).into_iter().flatten().collect(),
            };
            for at in corners {
                let number = &mut numbers[at[0] + width * (at[1] + width * at[2])];
                if *number == NONE {
                    *number = (coordinates.len() / dimension) as u32;
                    let point = at[..dimension].iter().map(|&i| self.low + step * i as f64);
                    coordinates.extend(point)?;
                }
                elements.push(*number)?;
            }
        }
        Mesh::new(heap, dimension, &coordinates, &elements, &[], 0)
    }

    /// The place of a cell along each axis. Cells go in Z-order, which keeps neighbours close in
    /// memory.
    fn cell(&self, index: usize) -> [usize; 3] {
        let mut cell = [0; 3];
        for axis in 0..self.dimension {
            for bit in 0..3 {
                cell[axis] |= (index >> (self.dimension * bit + axis) & 1) << bit;
            }
        }
        cell
    }
}

/// The four triangles around the centre of a square.
fn triangles(cell: [usize; 3]) -> [[HalfCells; 3]; 4] {
    let [x, y, _] = cell.map(|i| 2 * i);
    let ring = [[x, y, 0], [x + 2, y, 0], [x + 2, y + 2, 0], [x, y + 2, 0]];
    core::array::from_fn(|i| [ring[i], ring[(i + 1) % 4], [x + 1, y + 1, 0]])
}

/// The six tetrahedra of a cube, which mirrors its neighbours.
fn tetrahedra(cell: [usize; 3]) -> [[HalfCells; 4]; 6] {
    let start = cell.map(|i| 2 * (i + i % 2));
    let end = cell.map(|i| 2 * (i + 1 - i % 2));
    KUHN_PATHS.map(|axes| {
        let mut path = [start; 4];
        for (k, axis) in axes.into_iter().enumerate() {
            path[k + 1] = path[k];
            path[k + 1][axis] = end[axis];
        }
        path
    })
}
