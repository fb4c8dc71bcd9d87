//! The steps from a file's bytes to its mesh.

use super::mesh_file::MeshFile;
use super::vertices::Vertices;
use super::{cells, classes, periodic, sections, simplify};
use crate::io::text::{Text, without_bom};
use crate::runtime::{Heap, Result};

pub(crate) fn read_gmsh(heap: &Heap, bytes: &[u8]) -> Result<MeshFile> {
    let mut contents = match Text::from_utf16(heap, bytes)? {
        Some(text) => sections::read(heap, text.as_bytes())?,
        None => sections::read(heap, without_bom(bytes))?,
    };
    let dimension = (contents.elements.blocks)
        .iter()
        .map(|block| block.shape.dimension())
        .max()
        .unwrap_or(0);
    ensure!(
        dimension >= 2,
        Format,
        "the file has no cells of a surface or a volume; once there are physical groups \
         Gmsh saves only their elements, so put the domain in a Physical Surface or Volume"
    );
    let edge_shift = simplify::simplify(heap, &mut contents, dimension)?;
    let vertices = Vertices::new(heap, &contents, dimension)?;
    let classes = classes::classify(heap, &contents, dimension)?;
    let simplices = cells::simplices(heap, &contents, &vertices, &classes.of_cell)?;
    let sets = classes.sets.smallest_group_first(&simplices.classes)?;
    let facets = cells::facets(heap, &contents, &vertices)?;
    let curved = cells::curved_edges(heap, &contents, &vertices)?;
    let links = periodic::links(heap, &contents, &vertices)?;
    let node_numbers = vertices.numbers(&contents.nodes)?;
    let mut names = contents.names;
    names.dimension = dimension;
    names.index()?;
    Ok(MeshFile {
        dimension,
        coordinates: vertices.coordinates,
        node_numbers,
        elements: simplices.corners,
        element_numbers: simplices.numbers,
        classes: simplices.classes,
        class_starts: sets.starts,
        class_groups: sets.groups,
        facets: facets.vertices,
        facet_tags: facets.tags,
        names,
        links,
        curved_edges: curved.ends,
        midpoints: curved.midpoints,
        edge_shift,
    })
}
