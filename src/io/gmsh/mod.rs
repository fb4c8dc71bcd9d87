//! Reads Gmsh's MSH 2.2 and 4.1. `sections` takes down what the file says, and the other modules make a mesh of it.

mod cells;
mod classes;
mod nodes;
mod periodic;
mod scanner;
mod sections;
mod shape;
#[cfg(test)]
mod tests;

use super::Names;
use super::text::{Text, without_bom};
use crate::runtime::{Buf, Heap, Result};

/// The most physical groups that one element may be in.
const MAX_GROUPS: usize = 64;

/// A file's mesh as simplices. Its conformity is not checked here.
pub(crate) struct MeshFile {
    /// That of the highest cells.
    pub dimension: usize,
    /// `[vertex][dimension]`: the cells' corners, in the file's order. A flat surface loses its constant coordinate.
    pub coordinates: Buf<f64>,
    /// The file's number of each vertex.
    pub node_numbers: Buf<u64>,
    /// `[element][dimension + 1]`, from zero, in either orientation.
    pub elements: Buf<u32>,
    /// The file's number of each element. The halves of a quadrilateral share theirs.
    pub element_numbers: Buf<u64>,
    /// An element's class stands for its set of physical groups.
    pub classes: Buf<u16>,
    /// Class c has `class_groups[class_starts[c]..class_starts[c + 1]]`.
    pub class_starts: Buf<u32>,
    /// Physical numbers, the group with the fewest elements first. The class of no group has the one number 0.
    pub class_groups: Buf<i32>,
    /// `[facet][dimension]`: one entry for each facet and each physical group that it is in, ordered by group.
    pub facets: Buf<u32>,
    pub facet_tags: Buf<i32>,
    pub names: Names,
    pub links: Buf<Link>,
    /// Each edge whose mid node is off the straight midpoint, once, with its lower vertex first.
    pub curved_edges: Buf<[u32; 2]>,
    /// `[curved edge][dimension]`: those mid nodes.
    pub midpoints: Buf<f64>,
}

/// Two boundary groups that the file declares periodic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub tag: i32,
    pub partner: i32,
    /// The rows of (A | b), where x ↦ Ax + b maps all of `tag` onto all of `partner`. In 2D it leaves z alone.
    pub transform: [f64; 12],
}

pub(crate) fn read_gmsh(heap: &Heap, bytes: &[u8]) -> Result<MeshFile> {
    let contents = match Text::from_utf16(heap, bytes)? {
        Some(text) => sections::read(heap, text.as_bytes())?,
        None => sections::read(heap, without_bom(bytes))?,
    };
    let dimension = contents
        .blocks
        .iter()
        .map(|block| block.shape.dimension())
        .max()
        .unwrap_or(0);
    ensure!(
        dimension >= 2,
        Format,
        "the file has no triangles, quadrilaterals or tetrahedra; once there are physical groups Gmsh saves only \
         their elements, so put the domain in a Physical Surface or Volume"
    );
    let vertices = cells::Vertices::new(heap, &contents, dimension)?;
    let classes = classes::classify(heap, &contents, dimension)?;
    let simplices = cells::simplices(heap, &contents, &vertices, &classes.of_cell)?;
    let (class_starts, class_groups) = classes.sets.smallest_group_first(&simplices.classes)?;
    let (facets, facet_tags) = cells::facets(heap, &contents, &vertices)?;
    let (curved_edges, midpoints) = cells::curved_edges(heap, &contents, &vertices)?;
    let links = periodic::links(heap, &contents, &vertices)?;
    let node_numbers = vertices.numbers(&contents.nodes)?;
    let mut names = contents.names;
    names.dimension = dimension;
    Ok(MeshFile {
        dimension,
        coordinates: vertices.coordinates,
        node_numbers,
        elements: simplices.corners,
        element_numbers: simplices.numbers,
        classes: simplices.classes,
        class_starts,
        class_groups,
        facets,
        facet_tags,
        names,
        links,
        curved_edges,
        midpoints,
    })
}
