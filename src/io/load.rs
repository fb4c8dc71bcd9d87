//! Gives a solver what the readers found, and words the mesh's complaints in the file's own numbers.

use super::gmsh::{self, MeshFile};
use super::table;
use crate::Solver;
use crate::mesh::{Mesh, NONE, Shapes};
use crate::model::Regions;
use crate::runtime::{Buf, Error, ErrorKind, Heap, Result};
use core::fmt;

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
        let (mesh, shapes) = build(heap, &file).map_err(|error| match error.kind() {
            ErrorKind::Mesh => Error::new(ErrorKind::Mesh, Renumbered(error.message(), &file)),
            _ => error,
        })?;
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

fn build(heap: &Heap, file: &MeshFile) -> Result<(Mesh, Shapes)> {
    let mut mesh = Mesh::new(
        heap,
        file.dimension,
        &file.coordinates,
        &file.elements,
        &file.classes,
        0,
    )?;
    if let Err(error) = mesh.tag_facets(&file.facets, &file.facet_tags) {
        let Some(stray) = mesh
            .find_sides(&file.facets)?
            .iter()
            .position(|&side| side == NONE)
        else {
            return Err(error);
        };
        let (facet, cell) = if file.dimension == 2 {
            ("line", "surface")
        } else {
            ("triangle", "volume")
        };
        return Err(error!(
            Mesh,
            "the {facet} with nodes {:?} is in physical group {}, but is no side of any cell; in Gmsh, embed it in \
             the {cell} or use BooleanFragments",
            &file.facets[stray * file.dimension..][..file.dimension],
            file.facet_tags[stray]
        ));
    }
    let mut shapes = Shapes::new(heap);
    if !file.curved_edges.is_empty() {
        shapes.set_midpoints(&mut mesh, &file.curved_edges, &file.midpoints)?;
    }
    Ok((mesh, shapes))
}

/// A message about the mesh, with each index that follows a noun replaced by the number in the file.
struct Renumbered<'a>(&'a str, &'a MeshFile);

impl fmt::Display for Renumbered<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut numbers: &[u64] = &[];
        for piece in self.0.split_inclusive([' ', '(', ')', '[', ']', ',', ':']) {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            if let Some(number) = word
                .parse()
                .ok()
                .and_then(|index: usize| numbers.get(index))
            {
                write!(f, "{number}{}", &piece[word.len()..])?;
                continue;
            }
            numbers = match word {
                "element" | "elements" => &self.1.element_numbers,
                "vertex" | "nodes" | "edge" | "face" => &self.1.node_numbers,
                "" | "and" => numbers,
                _ => &[],
            };
            f.write_str(if piece == "vertex " { "node " } else { piece })?;
        }
        Ok(())
    }
}
