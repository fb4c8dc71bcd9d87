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
/// Arrays of integers that say nothing about materials begin like these.
const BOOKKEEPING: [&str; 5] = ["vtk", "gmsh:", "mpirank", "rank", "global"];

fn group_array<'a>(
    document: &'a Document,
    piece: &Piece,
    name: Option<&str>,
) -> Result<Option<&'a Array<'a>>> {
    let arrays = document
        .arrays_of(piece, "CellData")
        .filter(|array| array.components == 1);
    let called = |name: &str| {
        arrays
            .clone()
            .find(|array| array.name.eq_ignore_ascii_case(name))
    };
    if let Some(name) = name {
        let names = Vec::from_iter(arrays.clone().take(20).map(|array| &array.name));
        let refusal = format!("the cells have no array \"{name}\", but these: {names:?}");
        return called(name).map(Some).ok_or(Failure::input(refusal));
    }
    let is_candidate = |array: &&Array| {
        let name = array.name.to_ascii_lowercase();
        array.is_of_integers() && !BOOKKEEPING.iter().any(|start| name.starts_with(start))
    };
    let candidates = Vec::from_iter(arrays.clone().filter(is_candidate));
    let only = (candidates.len() == 1).then(|| candidates[0]);
    let chosen = GROUP_ARRAYS.into_iter().find_map(called).or(only);
    // A model without physical groups still has its entities.
    if let Some(physical) = chosen.filter(|array| array.name == "gmsh:physical")
        && let Some(entities) = called("gmsh:geometrical")
        && (physical.values(&document.storage, piece.cells)?.iter()).all(|&group| group == 0.0)
    {
        return Ok(Some(entities));
    }
    Ok(chosen)
}

/// A negative number stands for no group.
pub fn group_numbers(document: &Document, piece: &Piece, name: Option<&str>) -> Result<Vec<i32>> {
    let Some(array) = group_array(document, piece, name)? else {
        return Ok(vec![0; piece.cells]);
    };
    let group = |value: f64| match as_group(value) {
        Some(group) => Ok(group.max(0)),
        None => Err(Failure::format(format!(
            "the array \"{:.40}\" has the value {value}, which is no group's number; name another \
             as `groups`",
            array.name
        ))),
    };
    let values = array.values(&document.storage, piece.cells)?;
    values.into_iter().map(group).collect()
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
