//! From a VTU file's arrays to a mesh with groups.

use super::arrays::Array;
use super::cells::{Cell, to_gmsh};
use super::document::{Document, Piece, split};
use super::groups::{group_numbers, region_names};
use super::join::join_or_warn;
use crate::failure::{Failure, Result};
use crate::meshes::msh::{Converted, Draft};
use crate::meshes::records::as_group;
use crate::text::lines_of;

/// The pieces that are read so far, one after the other.
#[derive(Default)]
struct Grid {
    points: Vec<[f64; 3]>,
    /// Each with its number.
    cells: Vec<(usize, Cell)>,
    /// The number of the next cell.
    next: usize,
}

/// `groups` names the array of cell data that holds the groups' numbers.
pub fn convert(bytes: &[u8], groups: Option<&str>) -> Result<Converted> {
    let (xml, appended) = split(bytes);
    let (xml, _) = lines_of(xml);
    let document = Document::parse(&xml, appended)?;
    if document.pieces.is_empty() {
        return Err(Failure::format("the file has no Piece"));
    }
    let mut grid = Grid::default();
    document.for_each_piece(|piece| grid.add(&document, piece))?;
    let groups = group_numbers(&document, groups)?;

    let cells = grid.cells.iter_mut();
    let corners = cells.map(|(_, cell)| &mut cell.nodes[..cell.corners]);
    let pieces = document.filled_pieces().count();
    let warning = join_or_warn(corners.collect(), &grid.points, pieces);
    let mut draft = Draft::default();
    draft.points = grid.points;
    draft.names = region_names(&document);
    draft.warnings.extend(warning);
    for (number, cell) in grid.cells {
        draft.add(number, cell.shape, groups[number], &cell.nodes)?;
    }
    draft.finish()
}

impl Grid {
    fn add(&mut self, document: &Document, piece: &Piece) -> Result {
        let first_point = self.points.len();
        self.points.extend(points(document, piece)?);
        let types = cell_array(document, piece, "types", piece.cells)?;
        let ends = cell_array(document, piece, "offsets", piece.cells)?;
        let length = ends.last().copied().unwrap_or(0);
        let mut connectivity = cell_array(document, piece, "connectivity", length)?;
        for node in &mut connectivity {
            if *node >= piece.points {
                return Err(Failure::format(format!(
                    "a cell has point {node}, but there are only {} points",
                    piece.points
                )));
            }
            *node += first_point;
        }
        let is_ghost = ghosts(document, piece)?;

        let mut start = 0;
        for (cell, (&cell_type, &end)) in types.iter().zip(&ends).enumerate() {
            let in_cell = |failure: Failure| failure.within(format_args!("cell {cell}"));
            let own = connectivity.get(start..end);
            let own = own.ok_or_else(|| in_cell(Failure::format("the offsets do not rise")))?;
            let cell_type = cell_type.try_into().unwrap_or(u8::MAX);
            let converted = to_gmsh(cell_type, own).map_err(in_cell)?;
            if let Some(converted) = converted.filter(|_| !is_ghost[cell]) {
                self.cells.push((self.next + cell, converted));
            }
            start = end;
        }
        self.next += piece.cells;
        Ok(())
    }
}

/// Says of each cell whether it is a copy of one in another piece of this file.
fn ghosts(document: &Document, piece: &Piece) -> Result<Vec<bool>> {
    /// VTK's bit for such a cell.
    const DUPLICATE: u8 = 1;
    let mut arrays = document.arrays_of(piece, "CellData");
    let array = arrays.find(|array| array.name == "vtkGhostType");
    let Some(array) = array.filter(|_| document.pieces.len() > 1) else {
        return Ok(vec![false; piece.cells]);
    };
    let flags = array.values(&document.storage, piece.cells)?.into_iter();
    Ok(flags.map(|flags| flags as u8 & DUPLICATE != 0).collect())
}

/// The three components for each cell of the first piece, if it has an array with this name.
pub fn cell_vectors(bytes: &[u8], name: &str) -> Result<Option<Vec<f64>>> {
    let (xml, appended) = split(bytes);
    let (xml, _) = lines_of(xml);
    let document = Document::parse(&xml, appended)?;
    let Some(piece) = document.pieces.first() else {
        return Ok(None);
    };
    let mut arrays = document.arrays_of(piece, "CellData");
    let values = |array: &Array| array.values(&document.storage, 3 * piece.cells);
    arrays
        .find(|array| array.name == name)
        .map(values)
        .transpose()
}

fn points(document: &Document, piece: &Piece) -> Result<Vec<[f64; 3]>> {
    let array = document.arrays_of(piece, "Points").next();
    let Some(array) = array.filter(|array| (2..=3).contains(&array.components)) else {
        return Err(Failure::format(
            "the file has no Points with 2 or 3 components",
        ));
    };
    let values = array.values(&document.storage, piece.points * array.components)?;
    if let Some(place) = values.iter().position(|x| !x.is_finite()) {
        let point = place / array.components;
        return Err(Failure::format(format!("point {point} is not finite")));
    }
    let padded = |point: &[f64]| std::array::from_fn(|d| point.get(d).copied().unwrap_or(0.0));
    Ok(values.chunks(array.components).map(padded).collect())
}

fn cell_array(document: &Document, piece: &Piece, name: &str, count: usize) -> Result<Vec<usize>> {
    let mut arrays = document.arrays_of(piece, "Cells");
    let Some(array) = arrays.find(|array| array.name == name) else {
        return Err(Failure::format(format!(
            "the Cells have no array \"{name}\""
        )));
    };
    let index = |value: f64| {
        let index = as_group(value).and_then(|index| index.try_into().ok());
        index.ok_or_else(|| Failure::format(format!("the array \"{name}\" has the value {value}")))
    };
    let values = array.values(&document.storage, count)?;
    values.into_iter().map(index).collect()
}
