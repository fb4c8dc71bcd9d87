//! What lies across each side, as far as a flux is concerned.

use crate::fem::boundary::{Boundary, FaceKind};
use crate::fem::constraints::is_antiperiodic;
use crate::fem::context::Context;
use crate::fem::space::Grid;
use crate::mesh::{ElementId, Mesh, Side};
use crate::runtime::{Buf, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    /// u is held there, so any flux may leave.
    Open,
    /// A condition gives the outflow.
    Given,
    Shared(Neighbour),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Neighbour {
    pub side: Side,
    pub matching: Matching,
    /// Whether the pair is antiperiodic.
    negated: bool,
}

impl Neighbour {
    /// What flows out on this side flows in on the other, times this.
    #[inline(always)]
    pub fn sign(self) -> f64 {
        if self.negated { -1.0 } else { 1.0 }
    }
}

/// For each local vertex of an element, two bits with the same vertex in its neighbour. The two
/// vertices off their facet count as the same.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Matching(pub u8);

impl Matching {
    fn new(images: [usize; 4]) -> Self {
        Self((0..4).map(|i| (images[i] as u8) << (2 * i)).sum())
    }

    #[inline(always)]
    pub fn image(self, vertex: usize) -> usize {
        usize::from(self.0 >> (2 * vertex) & 3)
    }

    /// Whether it is one of two elements with so many corners.
    pub fn is_valid(self, corners: usize) -> bool {
        let images = (0..corners).fold(0, |seen, i| seen | 1 << self.image(i));
        images == (1 << corners) - 1 && (corners == 4 || self.image(3) == 3)
    }
}

pub(super) struct Links {
    corners: usize,
    /// By [`Self::slot`].
    links: Buf<Link>,
    /// Whether some facet lies on the axis.
    pub has_axis: bool,
}

fn neighbour(mesh: &Mesh, own: Side, other: Side) -> Neighbour {
    let cell = mesh.element(other.element());
    let mut images = [3; 4];
    for (image, vertex) in images.iter_mut().zip(mesh.element(own.element())) {
        // A sum, since a search would branch in no pattern.
        *image = (1..cell.len())
            .map(|i| i * usize::from(cell[i] == *vertex))
            .sum();
    }
    images[own.local()] = other.local();
    Neighbour {
        side: other,
        matching: Matching::new(images),
        negated: false,
    }
}

impl Links {
    pub fn new(context: &Context, grid: &Grid, boundary: &Boundary) -> Result<Self> {
        let mesh = &grid.mesh;
        let mut links = Self {
            corners: mesh.dimension() + 1,
            links: Buf::with_capacity(&context.runtime.heap, mesh.neighbours().len())?,
            has_axis: false,
        };
        for side in mesh.element_ids().flat_map(|element| mesh.sides(element)) {
            let on_axis = |vertex| boundary.is_on_axis(grid, vertex);
            let link = match mesh.across(side) {
                Some(other) => Link::Shared(neighbour(mesh, side, other)),
                None if context.is_axisymmetric() && mesh.facet_vertices(side).all(on_axis) => {
                    links.has_axis = true;
                    // An azimuthal u is held at 0 there.
                    if context.is_azimuthal() {
                        Link::Open
                    } else {
                        Link::Given
                    }
                }
                None => Link::Given,
            };
            links.links.push(link)?;
        }
        links.join_twins(context, mesh);
        let faces = boundary.faces.iter();
        for face in faces.filter(|face| face.kind == FaceKind::Dirichlet) {
            if let Link::Shared(other) = links.of(face.side) {
                links.set(other.side, Link::Open);
            }
            links.set(face.side, Link::Open);
        }
        Ok(links)
    }

    fn join_twins(&mut self, context: &Context, mesh: &Mesh) {
        for twin in mesh.twins() {
            let Some(negated) = is_antiperiodic(context, twin) else {
                continue;
            };
            let sides = twin.sides();
            for (own, other) in [(0, 1), (1, 0)] {
                let mut images = [3; 4];
                images[sides[own].local()] = sides[other].local();
                for k in 0..mesh.dimension() {
                    images[usize::from(twin.local[own][k])] = twin.local[other][k].into();
                }
                let neighbour = Neighbour {
                    side: sides[other],
                    matching: Matching::new(images),
                    negated,
                };
                self.set(sides[own], Link::Shared(neighbour));
            }
        }
    }

    fn set(&mut self, side: Side, link: Link) {
        let slot = self.slot(side);
        self.links[slot] = link;
    }

    #[inline(always)]
    pub fn of(&self, side: Side) -> Link {
        self.links[self.slot(side)]
    }

    /// The neighbour of a side that lies inside the mesh, whatever holds on it.
    pub fn within_mesh(&self, mesh: &Mesh, side: Side) -> Option<Neighbour> {
        mesh.across(side).map(|other| neighbour(mesh, side, other))
    }

    /// The place of a side, or of the corner opposite, in an array with one entry for each.
    #[inline(always)]
    pub fn slot(&self, side: Side) -> usize {
        side.element().index() * self.corners + side.local()
    }

    pub fn slots(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    pub fn of_element(&self, element: ElementId) -> impl Iterator<Item = (Side, Link)> {
        let links = self.links[element.index() * self.corners..][..self.corners].iter();
        (0..)
            .zip(links)
            .map(move |(local, &link)| (Side::new(element, local), link))
    }

    /// Adds an outflow to a side in `flows`, by slot, and the matching inflow across it.
    #[inline(always)]
    pub fn send(&self, flows: &mut [f64], side: Side, amount: f64) {
        flows[self.slot(side)] += amount;
        if let Link::Shared(other) = self.of(side) {
            flows[self.slot(other.side)] -= other.sign() * amount;
        }
    }
}
