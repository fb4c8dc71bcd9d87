//! Gives a solver what the readers found.

use super::gmsh::{self, MeshFile};
use super::table;
use crate::Solver;
use crate::mesh::{Mesh, Numbering, Shapes, Side, VertexId};
use crate::model::Regions;
use crate::runtime::{Buf, Error, Heap, Result};

impl Solver {
    /// Sets the mesh of a Gmsh file, MSH 2.2 or 4.1, with its lengths multiplied by `scale`. Physical groups become
    /// regions and tags. Otherwise this is like [`Self::set_mesh`].
    pub fn read_gmsh(&mut self, bytes: &[u8], scale: f64) -> Result {
        ensure!(
            (1e-30..=1e30).contains(&scale),
            Argument,
            "the scale is {scale}, but must be from 1e-30 to 1e30"
        );
        let heap = &self.runtime.heap;
        let mut file = gmsh::read_gmsh(heap, bytes)?;
        let shifts = file
            .links
            .iter_mut()
            .flat_map(|link| link.transform.iter_mut().skip(3).step_by(4));
        file.coordinates
            .iter_mut()
            .chain(file.midpoints.iter_mut())
            .chain(shifts)
            .for_each(|x| *x *= scale);
        let (mesh, shapes) = build(heap, &file)?;
        let links = Buf::collect(
            heap,
            file.links
                .iter()
                .map(|link| (link.tag, link.partner, link.transform)),
        )?;
        self.adopt(
            mesh,
            Regions {
                starts: file.class_starts,
                numbers: file.class_groups,
            },
            shapes,
        )?;
        (self.known_links, self.names) = (links, file.names);
        Ok(())
    }

    /// Gives a region the B-H curve in a text table. `columns`, such as `B (T), H (A/m)`, replaces the table's header.
    pub fn read_bh_table(&mut self, region: i32, bytes: &[u8], columns: Option<&str>) -> Result {
        let table = table::read_bh_table(&self.runtime.heap, bytes, columns)?;
        self.set_law_table(region, &table.b, &table.h)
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
