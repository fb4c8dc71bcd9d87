//! Makes a first mesh from arrays, and checks each vertex and element on its own.

use super::ids::{ElementId, VertexId};
use super::numbering::Numbering;
use super::simplex::{FLAT, SMALLEST_DETERMINANT, is_moderate};
use super::storage::{MAX_ELEMENTS, Mesh};
use crate::runtime::{Buf, Error, Heap, Result};

/// Bisection is taken to be safe while a first element, halved as often, is 2 to this power times
/// as large as its rounding error.
const SAFE_BITS: i32 = 20;

impl Mesh {
    /// Validates and labels a first mesh. `elements` counts from 0, and `base` is added to the
    /// indices in messages. Empty `classes` are all 0. Vertices and elements keep their order; an
    /// element's own vertices may not.
    pub fn new(
        heap: &Heap,
        dimension: usize,
        coordinates: &[f64],
        elements: &[u32],
        classes: &[u16],
        base: usize,
    ) -> Result<Mesh> {
        Self::with_numbering(
            heap,
            dimension,
            coordinates,
            elements,
            classes,
            Numbering::Base(base),
        )
    }

    /// As [`Self::new`], with a refusal worded in any `numbering`.
    pub fn with_numbering(
        heap: &Heap,
        dimension: usize,
        coordinates: &[f64],
        elements: &[u32],
        classes: &[u16],
        numbering: Numbering,
    ) -> Result<Mesh> {
        let mut mesh =
            Self::unlabelled(heap, dimension, coordinates, elements, classes, numbering)?;
        mesh.check_hanging_nodes(numbering)?;
        mesh.label()?;
        Ok(mesh)
    }

    /// The part of that which leaves each element's vertices in their order.
    pub(super) fn unlabelled(
        heap: &Heap,
        dimension: usize,
        coordinates: &[f64],
        elements: &[u32],
        classes: &[u16],
        numbering: Numbering,
    ) -> Result<Mesh> {
        check_lengths(dimension, coordinates.len(), elements.len(), classes.len())?;
        let count = elements.len() / (dimension + 1);
        let mut mesh = Mesh::empty(heap);
        mesh.index_base = numbering.base();
        mesh.lineage.dimension = dimension;
        mesh.lineage.coarse_vertices = coordinates.len() / dimension;
        mesh.lineage.coarse_elements = count;
        mesh.coordinates.assign(coordinates)?;
        mesh.elements.assign(VertexId::from_raw_slice(elements))?;
        mesh.classes.assign(classes)?;
        mesh.classes.resize(count, 0)?;
        mesh.generations.resize(count, 0)?;

        mesh.check_indices(numbering)?;
        mesh.check_coordinates(numbering)?;
        let positive = mesh.check_elements(numbering)?;
        mesh.connect(&positive, numbering)?;
        Ok(mesh)
    }

    /// The first element with a vertex that `matches`, and that vertex.
    fn find_corner(&self, matches: impl Fn(VertexId) -> bool) -> Option<(ElementId, VertexId)> {
        let slot = self.elements.iter().position(|&vertex| matches(vertex))?;
        Some((
            ElementId::new(slot / (self.dimension() + 1)),
            self.elements[slot],
        ))
    }

    fn check_indices(&self, numbering: Numbering) -> Result {
        let count = self.vertex_count();
        let Some((element, vertex)) = self.find_corner(|vertex| vertex.index() >= count) else {
            return Ok(());
        };
        let element = numbering.element(element);
        // A host's negative index arrives wrapped around.
        let vertex = numbering.vertex(vertex) as i32;
        let base = numbering.base();
        Err(error!(
            Mesh,
            "element {element} has vertex {vertex}, which is out of range: there are {count} \
             vertices, counted from {base}"
        ))
    }

    fn check_coordinates(&self, numbering: Numbering) -> Result {
        let Some(at) = self.coordinates.iter().position(|&x| !is_moderate(x)) else {
            return Ok(());
        };
        let vertex = VertexId::new(at / self.dimension());
        let name = numbering.vertex_name(vertex);
        let x = self.coordinates[at];
        let fault = if x.is_finite() {
            "beyond the limit of 1e45"
        } else {
            "not finite"
        };
        let error = error!(Mesh, "{name} has the coordinate {x:e}, which is {fault}");
        Err(match self.find_corner(|corner| corner == vertex) {
            Some((element, _)) => {
                error.within(format_args!("element {}", numbering.element(element)))
            }
            None => error,
        })
    }

    /// Refuses flat elements, notes how far the others can be refined, and returns whether each is
    /// positively oriented.
    fn check_elements(&mut self, numbering: Numbering) -> Result<Buf<bool>> {
        let mut positive = Buf::filled(self.heap(), self.element_count(), false)?;
        let mut worst_quality = 1.0f64;
        let mut smallest = f64::MAX;
        let mut resolution = f64::MAX;
        for element in self.element_ids() {
            let simplex = self.simplex(element);
            let determinant = simplex.determinant();
            let size = determinant.abs();
            let noise = simplex.noise();
            if size <= FLAT * noise {
                return Err(self.flat_element(element, numbering));
            }
            positive[element] = determinant > 0.0;
            let quality = size / simplex.span();
            worst_quality = worst_quality.min(quality);
            smallest = smallest.min(size);
            // Children may lie at any angle to the axes, so a thin element loses its aspect ratio.
            resolution = resolution.min(size / noise * quality);
        }
        let until_rounding =
            (libm::ilogb(resolution.max(1.0)) - SAFE_BITS) * self.dimension() as i32;
        let until_underflow = libm::ilogb(smallest / SMALLEST_DETERMINANT) - SAFE_BITS;
        self.lineage.safe_generation = until_rounding.min(until_underflow).max(0) as u16;
        self.lineage.quality = worst_quality;
        Ok(positive)
    }

    /// Says why an element is flat.
    #[cold]
    fn flat_element(&self, element: ElementId, numbering: Numbering) -> Error {
        let cell = self.element(element);
        let element = numbering.element(element);
        if let Some(i) = (1..cell.len()).find(|&i| cell[..i].contains(&cell[i])) {
            let vertex = numbering.vertex_name(cell[i]);
            return error!(Mesh, "element {element} is flat: it repeats {vertex}");
        }
        let measure = if self.dimension() == 2 {
            "area"
        } else {
            "volume"
        };
        error!(
            Mesh,
            "element {element} is flat: its {measure} is zero to the precision of its coordinates"
        )
    }
}

/// Checks that arrays of these lengths can describe a mesh.
fn check_lengths(dimension: usize, coordinates: usize, indices: usize, classes: usize) -> Result {
    ensure!(
        dimension == 2 || dimension == 3,
        Argument,
        "the dimension is {dimension}, but must be 2 or 3"
    );
    need!(THREE_D, if dimension == 3);
    let corners = dimension + 1;
    ensure!(
        coordinates.is_multiple_of(dimension),
        Argument,
        "{coordinates} coordinates are not {dimension} for each vertex"
    );
    ensure!(
        indices.is_multiple_of(corners),
        Argument,
        "{indices} vertex indices are not {corners} for each element"
    );
    let vertices = coordinates / dimension;
    let elements = indices / corners;
    ensure!(elements > 0, Mesh, "the mesh has no elements");
    ensure!(
        elements.max(vertices) <= MAX_ELEMENTS,
        Limit,
        "the mesh has {elements} elements and {vertices} vertices; the limit for each is \
         {MAX_ELEMENTS}"
    );
    ensure!(
        classes == 0 || classes == elements,
        Argument,
        "there are {classes} regions for {elements} elements"
    );
    Ok(())
}
