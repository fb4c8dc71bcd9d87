//! From a VTU file's arrays to a mesh with groups.

use super::arrays::Array;
use super::cells::to_gmsh;
use super::document::{Document, split};
use super::join::join_or_warn;
use crate::failure::{Failure, Result};
use crate::meshes::msh::{Converted, Draft};
use crate::meshes::records::as_group;
use crate::text::lines_of;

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

/// `groups` names the array of cell data that holds the groups' numbers.
pub fn convert(bytes: &[u8], groups: Option<&str>) -> Result<Converted> {
    let (xml, appended) = split(bytes);
    let (xml, _) = lines_of(xml);
    let document = Document::parse(&xml, appended)?;
    let Some([point_count, cell_count]) = document.counts else {
        return Err(Failure::format("the file has no Piece"));
    };
    let mut draft = Draft::default();
    draft.points = points(&document, point_count)?;
    let types = cell_array(&document, "types", cell_count)?;
    let ends = cell_array(&document, "offsets", cell_count)?;
    let length = ends.last().copied().unwrap_or(0);
    let connectivity = cell_array(&document, "connectivity", length)?;
    for &node in &connectivity {
        draft.place_of(node as i64)?;
    }
    let groups = group_numbers(&document, groups, cell_count)?;
    draft.names = region_names(&document);

    let mut cells = Vec::new();
    let mut start = 0;
    for (cell, (&cell_type, &end)) in types.iter().zip(&ends).enumerate() {
        let in_cell = |failure: Failure| failure.within(format_args!("cell {cell}"));
        let own = connectivity.get(start..end);
        let own = own.ok_or_else(|| in_cell(Failure::format("the offsets do not rise")))?;
        let cell_type = cell_type.try_into().unwrap_or(u8::MAX);
        if let Some(converted) = to_gmsh(cell_type, own).map_err(in_cell)? {
            cells.push((cell, converted));
        }
        start = end;
    }
    let corners = cells
        .iter_mut()
        .map(|(_, cell)| &mut cell.nodes[..cell.corners]);
    let warning = join_or_warn(corners.collect(), &draft.points);
    draft.warnings.extend(warning);
    for (number, cell) in cells {
        draft.add(number, cell.shape, groups[number], &cell.nodes)?;
    }
    draft.finish()
}

/// The three components for each cell of the array with this name, if there is one.
pub fn cell_vectors(bytes: &[u8], name: &str) -> Result<Option<Vec<f64>>> {
    let (xml, appended) = split(bytes);
    let (xml, _) = lines_of(xml);
    let document = Document::parse(&xml, appended)?;
    let [_, cells] = document.counts.unwrap_or_default();
    let array = document
        .arrays_in("CellData")
        .find(|array| array.name == name);
    array
        .map(|array| array.values(&document.storage, 3 * cells))
        .transpose()
}

fn points(document: &Document, count: usize) -> Result<Vec<[f64; 3]>> {
    let array = document.arrays_in("Points").next();
    let Some(array) = array.filter(|array| (2..=3).contains(&array.components)) else {
        return Err(Failure::format(
            "the file has no Points with 2 or 3 components",
        ));
    };
    let values = array.values(&document.storage, count * array.components)?;
    if let Some(place) = values.iter().position(|x| !x.is_finite()) {
        let point = place / array.components;
        return Err(Failure::format(format!("point {point} is not finite")));
    }
    let padded = |point: &[f64]| std::array::from_fn(|d| point.get(d).copied().unwrap_or(0.0));
    Ok(values.chunks(array.components).map(padded).collect())
}

fn cell_array(document: &Document, name: &str, count: usize) -> Result<Vec<usize>> {
    let Some(array) = document.arrays_in("Cells").find(|array| array.name == name) else {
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

fn group_array<'a>(document: &'a Document, name: Option<&str>) -> Result<Option<&'a Array<'a>>> {
    let arrays = (document.arrays_in("CellData")).filter(|array| array.components == 1);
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
    Ok(GROUP_ARRAYS.into_iter().find_map(called).or(only))
}

/// A negative number stands for no group.
fn group_numbers(document: &Document, name: Option<&str>, count: usize) -> Result<Vec<i32>> {
    let Some(array) = group_array(document, name)? else {
        return Ok(vec![0; count]);
    };
    let group = |value: f64| match as_group(value) {
        Some(group) => Ok(group.max(0)),
        None => Err(Failure::format(format!(
            "the array \"{:.40}\" has the value {value}, which is no group's number; name another \
             as `groups`",
            array.name
        ))),
    };
    let values = array.values(&document.storage, count)?;
    values.into_iter().map(group).collect()
}

/// The field data `region:NAME`, which ailfem writes.
fn region_names(document: &Document) -> Vec<(i32, String)> {
    let named = |array: &Array| {
        let name = array.name.strip_prefix("region:")?;
        let values = array.values(&document.storage, 1).ok()?;
        Some((as_group(values[0])?, name.into()))
    };
    document.arrays_in("FieldData").filter_map(named).collect()
}
