//! A first mesh with all that comes with it, and making one of what the reader found.

use super::gmsh::{self, Link, MeshFile};
use super::names::Names;
use crate::mesh::{Mesh, Numbering, Shapes, Side, VertexId};
use crate::model::Regions;
use crate::runtime::{Buf, Error, Heap, Result};

pub(crate) struct FirstMesh {
    pub mesh: Mesh,
    pub regions: Regions,
    pub shapes: Shapes,
    pub periodic_links: Buf<Link>,
    pub names: Names,
    /// See [`MeshFile::edge_shift`].
    pub edge_shift: Option<f64>,
}

impl FirstMesh {
    /// With straight facets, and no links or names.
    pub fn plain(mesh: Mesh, regions: Regions) -> Self {
        let heap = regions.numbers.heap();
        Self {
            shapes: Shapes::new(heap),
            periodic_links: Buf::new(heap),
            names: Names::new(heap),
            edge_shift: None,
            mesh,
            regions,
        }
    }

    /// That of a Gmsh file, with its lengths multiplied by `scale`.
    pub fn from_gmsh(heap: &Heap, bytes: &[u8], scale: f64) -> Result<Self> {
        ensure!(
            (1e-30..=1e30).contains(&scale),
            Argument,
            "the scale is {scale}, but must be from 1e-30 to 1e30"
        );
        let mut file = gmsh::read_gmsh(heap, bytes)?;
        let shifts = file
            .links
            .iter_mut()
            .flat_map(|link| link.transform.iter_mut().skip(3).step_by(4));
        let points = file.coordinates.iter_mut().chain(file.midpoints.iter_mut());
        for length in points.chain(shifts) {
            *length *= scale;
        }
        let (mesh, shapes) = build(heap, &file)?;
        Ok(Self {
            mesh,
            regions: Regions::of_classes(file.class_starts, file.class_groups)?,
            shapes,
            periodic_links: file.links,
            names: file.names,
            edge_shift: file.edge_shift.map(|shift| shift * scale),
        })
    }
}

/// The mesh of a file, with its curved facets. A refusal speaks in the file's own numbers.
fn build(heap: &Heap, file: &MeshFile) -> Result<(Mesh, Shapes)> {
    let numbering = Numbering::File {
        elements: &file.element_numbers,
        nodes: &file.node_numbers,
    };
    let mut mesh = Mesh::with_numbering(
        heap,
        file.dimension,
        &file.coordinates,
        &file.elements,
        &file.classes,
        numbering,
    )?;
    if let Err(error) = mesh.tag_facets(&file.facets, &file.facet_tags) {
        let sides = mesh.find_sides(VertexId::from_raw_slice(&file.facets))?;
        return Err(match sides.iter().position(|&side| side == Side::NONE) {
            Some(stray) => stray_facet(file, stray),
            None => error,
        });
    }
    let mut shapes = Shapes::new(heap);
    if !file.curved_edges.is_empty() {
        shapes.set_midpoints(&mut mesh, &file.curved_edges, &file.midpoints, numbering)?;
    }
    Ok((mesh, shapes))
}

/// Explains that one of the file's tagged facets belongs to no element.
fn stray_facet(file: &MeshFile, stray: usize) -> Error {
    let vertices = &file.facets[stray * file.dimension..][..file.dimension];
    let numbers = vertices
        .iter()
        .map(|&vertex| file.node_numbers[vertex as usize]);
    let nodes: heapless::Vec<u64, 3> = numbers.collect();
    let group = file.facet_tags[stray];
    let (facet, cell) = match file.dimension {
        2 => ("line", "surface"),
        _ => ("triangle", "volume"),
    };
    error!(
        Mesh,
        "the {facet} with nodes {nodes:?} is in physical group {group}, but is no side of any \
         cell; in Gmsh, embed it in the {cell} or use BooleanFragments"
    )
}
