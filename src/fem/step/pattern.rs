//! Room for the matrix. For degree 1 a bound on each row's length is enough, and assembly enters
//! the columns as it meets them. Higher degrees have long rows, so their pattern is made first,
//! with the place of each element entry.

use crate::fem::space::Grid;
use crate::fem::unknowns::Unknowns;
use crate::linalg::Matrix;
use crate::mesh::NodeId;
use crate::runtime::{Buf, Executor, Result, prefetch};
use core::hint::select_unpredictable;

/// The place of an entry that adds to the diagonal,
pub(super) const DIAGONAL: u16 = u16::MAX - 1;
/// and of one in the column of a fixed node.
const NOWHERE: u16 = u16::MAX;

/// Lays out the matrix of degree 1. This uses up the valences.
///
/// A vertex in T elements and B boundary facets has T + B/2 neighbours in 2D. In 3D, Euler's
/// formula for the surface around it gives at most 2 + T/2 + B.
pub(super) fn lay_out_linear(
    executor: &Executor,
    grid: &Grid,
    unknowns: &mut Unknowns,
    matrix: &mut Matrix,
) -> Result {
    let lengths = &mut unknowns.valences;
    if grid.dimension() == 3 {
        for length in lengths.iter_mut() {
            *length = 2 + length.div_ceil(2);
        }
    }
    for facet in grid.mesh.facets() {
        let vertices = grid.mesh.facet_vertices(facet.side());
        for row in vertices.filter_map(|vertex| unknowns.rows[vertex].free()) {
            lengths[row.index()] += 1;
        }
    }
    matrix.lay_out(executor, lengths)
}

/// Where each row occurs among the nodes of all elements.
struct Occurrences {
    /// Row by row.
    slots: Buf<u32>,
    /// Where each row's end.
    ends: Buf<u32>,
}

impl Occurrences {
    fn new(element_rows: &[u32], valences: &Buf<u32>) -> Result<Self> {
        // Each end begins at its row's start, and moves on as the row is filled.
        let mut ends = Buf::with_capacity(valences.heap(), valences.len())?;
        let mut start = 0;
        for valence in valences.iter() {
            ends.push(start)?;
            start += valence;
        }
        let mut slots = Buf::filled(valences.heap(), element_rows.len(), 0)?;
        for (slot, &row) in element_rows.iter().enumerate() {
            if let Some(end) = ends.get_mut(row as usize) {
                slots[*end as usize] = slot as u32;
                *end += 1;
            }
        }
        Ok(Self { slots, ends })
    }

    fn of(&self, row: usize) -> &[u32] {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.slots[start as usize..self.ends[row] as usize]
    }
}

/// The last row that had a column, and its place there.
#[derive(Clone, Copy)]
struct Sighting {
    row: u32,
    place: u16,
}

/// Makes the pattern of a higher degree. `places[element][i][j]` becomes the place of entry (i, j)
/// in the row of node i.
pub(super) fn build(
    grid: &Grid,
    unknowns: &Unknowns,
    matrix: &mut Matrix,
    places: &mut Buf<u16>,
) -> Result {
    let heap = unknowns.rows.heap();
    let each = grid.basis.len();
    // One row past the last stands for all fixed nodes.
    let fixed = unknowns.len();
    let row_of =
        |&node: &NodeId| unknowns.rows[node].free().map_or(fixed, |row| row.index()) as u32;
    let element_rows = Buf::collect(heap, grid.element_nodes().iter().map(row_of))?;
    let occurrences = Occurrences::new(&element_rows, &unknowns.valences)?;

    places.resize(element_rows.len().saturating_mul(each), NOWHERE)?;
    matrix.clear()?;
    let places = &mut places[..];
    let mut seen = Buf::filled(
        heap,
        fixed + 1,
        Sighting {
            row: u32::MAX,
            place: NOWHERE,
        },
    )?;
    let mut columns = Buf::new(heap);
    for row in 0..unknowns.len() as u32 {
        let slots = occurrences.of(row as usize);
        let most = slots.len() * each;
        ensure!(
            most < DIAGONAL.into(),
            Limit,
            "{} elements meet in one node",
            slots.len()
        );
        columns.resize(columns.len().max(most), 0)?;
        let seen = &mut seen[..];
        let columns = &mut columns[..];
        seen[row as usize] = Sighting {
            row,
            place: DIAGONAL,
        };
        seen[fixed] = Sighting {
            row,
            place: NOWHERE,
        };
        for &slot in slots {
            prefetch(places, slot as usize * each);
        }

        let mut length = 0;
        for &slot in slots {
            let neighbours = &element_rows[(slot - slot % each as u32) as usize..][..each];
            let own_places = &mut places[slot as usize * each..][..each];
            // Whether a column is new cannot be predicted, so this does not branch on it.
            for (place, &column) in own_places.iter_mut().zip(neighbours) {
                let last = seen[column as usize];
                *place = select_unpredictable(last.row == row, last.place, length);
                seen[column as usize] = Sighting { row, place: *place };
                columns[usize::from(length)] = column;
                length += u16::from(last.row != row);
            }
        }
        matrix.push_pattern(&columns[..length.into()])?;
    }
    Ok(())
}
