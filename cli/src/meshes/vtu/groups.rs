//! Which array of a VTU file holds the cells' groups, and what the groups are called.

use super::arrays::Array;
use super::document::{Document, Piece};
use crate::failure::{Failure, Result};
use crate::meshes::records::as_group;

/// What programs call the cells' groups, in lower case. An earlier name goes first.
const GROUP_ARRAYS: [&str; 10] = [
    "region",
    "gmsh:physical",
    "cellentityids",
    "medit:ref",
    "materialids",
    "material",
    "attribute",
    "cell_tags",
    "subdomain",
    "objectid",
];
const ENTITIES: &str = "gmsh:geometrical";
/// Arrays of integers that say nothing about materials begin like these.
const BOOKKEEPING: [&str; 5] = ["vtk", "gmsh:", "mpirank", "rank", "global"];

/// The group of each cell of the file. `name` is the array that the user has asked for.
pub fn group_numbers(document: &Document, name: Option<&str>) -> Result<Vec<i32>> {
    if let Some(name) = name {
        return read_groups(document, name);
    }
    let Some(name) = likely_array(document) else {
        return Ok(vec![0; document.cells]);
    };
    let groups = read_groups(document, name)?;
    // A model without physical groups still has its entities.
    let has_no_physical = name == "gmsh:physical" && groups.iter().all(|&group| group == 0);
    if has_no_physical && array_names(document).any(|name| name == ENTITIES) {
        return read_groups(document, ENTITIES);
    }
    Ok(groups)
}

/// The arrays with one number for each cell.
fn scalars<'a>(
    document: &'a Document,
    piece: &Piece,
) -> impl Iterator<Item = &'a Array<'a>> + use<'a> {
    let arrays = document.arrays_of(piece, "CellData");
    arrays.filter(|array| array.components == 1)
}

fn all_scalars<'a>(document: &'a Document) -> impl Iterator<Item = &'a Array<'a>> {
    let pieces = document.filled_pieces();
    pieces.flat_map(|(_, piece)| scalars(document, piece))
}

fn array_names<'a>(document: &'a Document) -> impl Iterator<Item = &'a str> {
    all_scalars(document).map(|array| array.name.as_str())
}

/// One choice holds for all pieces, or their numbers would mean different things.
fn likely_array<'a>(document: &'a Document) -> Option<&'a str> {
    let exists = |known: &&str| array_names(document).any(|name| name.eq_ignore_ascii_case(known));
    if let Some(known) = GROUP_ARRAYS.into_iter().find(exists) {
        return Some(known);
    }
    let is_candidate = |array: &&Array| {
        let name = array.name.to_ascii_lowercase();
        array.is_of_integers() && !BOOKKEEPING.iter().any(|start| name.starts_with(start))
    };
    let mut candidates = all_scalars(document).filter(is_candidate);
    let first = candidates.next()?.name.as_str();
    candidates.all(|array| array.name == first).then_some(first)
}

fn read_groups(document: &Document, name: &str) -> Result<Vec<i32>> {
    let mut groups = Vec::new();
    document.for_each_piece(|piece| {
        let is_named = |array: &&Array| array.name.eq_ignore_ascii_case(name);
        let Some(array) = scalars(document, piece).find(is_named) else {
            let names = Vec::from_iter(scalars(document, piece).take(20).map(|array| &array.name));
            return Err(Failure::input(format!(
                "the cells have no array \"{name:.40}\", but these: {names:?}"
            )));
        };
        for value in array.values(&document.storage, piece.cells)? {
            groups.push(group_of(value, name)?);
        }
        Ok(())
    })?;
    Ok(groups)
}

/// A negative number stands for no group.
fn group_of(value: f64, array: &str) -> Result<i32> {
    match as_group(value) {
        Some(group) => Ok(group.max(0)),
        None => Err(Failure::format(format!(
            "the array \"{array:.40}\" has the value {value}, which is no group's number; name \
             another as `groups`"
        ))),
    }
}

/// The field data `region:NAME`, which ailfem writes.
pub fn region_names(document: &Document) -> Vec<(i32, String)> {
    let named = |array: &Array| {
        let name = array.name.strip_prefix("region:")?;
        let values = array.values(&document.storage, 1).ok()?;
        Some((as_group(values[0])?, name.into()))
    };
    document.field_data().filter_map(named).collect()
}
