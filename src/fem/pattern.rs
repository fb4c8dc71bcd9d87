//! Room for the matrix. For degree 1 a bound on each row's length is enough, and assembly enters the columns as it
//! meets them. Higher degrees have long rows, so their pattern is made first, with the place of each element entry.

use super::space::Grid;
use super::unknowns::{Unknowns, is_free};
use crate::linalg::{Matrix, NEGATED};
use crate::runtime::{Buf, Executor, Result, prefetch};

/// The place of an entry that adds to the diagonal,
pub(super) const DIAGONAL: u16 = u16::MAX - 1;
/// and of one in the column of a fixed node.
const NOWHERE: u16 = u16::MAX;

/// Lays out the matrix of degree 1.
///
/// A vertex in T elements and B boundary facets has T + B/2 neighbours in 2D. In 3D, Euler's formula for the
/// surface around it gives at most 2 + T/2 + B.
pub(super) fn lay_out_linear(
    executor: &Executor,
    grid: &Grid,
    unknowns: &mut Unknowns,
    matrix: &mut Matrix,
) -> Result {
    let Unknowns {
        rows,
        valences: lengths,
        ..
    } = unknowns;
    if grid.dimension() == 3 {
        lengths
            .iter_mut()
            .for_each(|length| *length = 2 + length.div_ceil(2));
    }
    for facet in grid.mesh.facets() {
        for row in grid
            .mesh
            .facet_vertices(facet.side())
            .map(|vertex| rows[vertex])
        {
            if is_free(row) {
                lengths[(row & !NEGATED) as usize] += 1;
            }
        }
    }
    matrix.lay_out(executor, lengths)
}

/// Makes the pattern of a higher degree. `places[element][i][j]` is where entry (i, j) stands in the row of node i.
pub(super) fn build(
    grid: &Grid,
    unknowns: &Unknowns,
    matrix: &mut Matrix,
    places: &mut Buf<u16>,
) -> Result {
    let (heap, each, count) = (unknowns.rows.heap(), grid.basis.len(), unknowns.len());
    let unsigned = |&node: &crate::mesh::NodeId| match unknowns.rows[node.index()] {
        row if is_free(row) => row & !NEGATED,
        _ => count as u32,
    };
    let element_rows = Buf::collect(heap, grid.element_nodes().iter().map(unsigned))?;

    // Where each row occurs in `element_rows`.
    let mut ends = Buf::with_capacity(heap, count)?;
    ends.extend(unknowns.valences.iter().scan(0, |sum, valence| {
        Some(core::mem::replace(sum, *sum + valence))
    }))?;
    let mut uses = Buf::filled(heap, element_rows.len(), 0)?;
    for (at, &row) in element_rows.iter().enumerate() {
        if let Some(end) = ends.get_mut(row as usize) {
            uses[*end as usize] = at as u32;
            *end += 1;
        }
    }

    places.resize(element_rows.len().saturating_mul(each), NOWHERE)?;
    matrix.clear()?;
    // By column: the last row that had it, and its place there. The extra entry stands for the fixed nodes.
    let mut seen = Buf::filled(heap, count + 1, (u32::MAX, NOWHERE))?;
    let (mut columns, mut start, places) = (Buf::new(heap), 0, &mut places[..]);
    for (row, &end) in (0..count as u32).zip(ends.iter()) {
        let uses = &uses[core::mem::replace(&mut start, end as usize)..end as usize];
        ensure!(
            uses.len() * each < DIAGONAL.into(),
            Limit,
            "{} elements meet in one node",
            uses.len()
        );
        columns.resize(columns.len().max(uses.len() * each), 0)?;
        (seen[row as usize], seen[count]) = ((row, DIAGONAL), (row, NOWHERE));
        let (seen, columns, mut length) = (&mut seen[..], &mut columns[..], 0);
        uses.iter()
            .for_each(|&at| prefetch(places, at as usize * each));
        for &at in uses {
            let neighbours = &element_rows[(at - at % each as u32) as usize..][..each];
            for (place, &column) in places[at as usize * each..][..each]
                .iter_mut()
                .zip(neighbours)
            {
                let (last, known) = seen[column as usize];
                *place = core::hint::select_unpredictable(last == row, known, length);
                (seen[column as usize], columns[usize::from(length)]) = ((row, *place), column);
                length += u16::from(last != row);
            }
        }
        matrix.push_pattern(&columns[..length.into()])?;
    }
    Ok(())
}
