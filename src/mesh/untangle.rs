//! Bends the inner edges of a first mesh, so that curved facets leave room in their elements.
//!
//! With r the Jacobian of an element's map over its straight one, this lowers the sum of a convex
//! cost of r over some points of the elements, one edge at a time. r is affine in one edge's bulge.

use super::ids::{ElementId, Side, VertexId};
use super::order::sorted_pair;
use super::quadratic::{Quadratic, edges, even_points};
use super::shapes::{CurvedEdge, Shapes};
use super::simplex::Point;
use super::storage::{Facet, Mesh, Twin};
use crate::runtime::{Buf, Result, Sort};
use core::ops::Range;
use nalgebra::Matrix3;

/// An element has little room if r falls below this,
pub(super) const SQUEEZED: f64 = 0.25;
/// and too little below this.
const CRUSHED: f64 = 0.005;
/// The most sweeps over the edges.
const SWEEPS: usize = 200;
/// An edge has settled once its step changes r by less than this.
const SETTLED: f64 = 1e-2;
/// A change of a bulge by the edge's length costs as much as this squared change of r.
const STIFFNESS: f64 = 1.0;
/// The cost rises this much faster where r is below [`ROOMY`].
const PRESSURE: f64 = 300.0;
const ROOMY: f64 = 0.35;
/// The lengths of Newton's step that are tried. Going too far speeds up the sweeps.
const LENGTHS: [f64; 6] = [1.4, 1.0, 0.5, 0.2, 0.05, 0.01];

/// The cost of one r, with its first two derivatives. It grows only linearly with stretching.
fn cost(share: f64) -> [f64; 3] {
    let excess = share - 1.0;
    if excess > 0.0 {
        let root = libm::sqrt(1.0 + excess * excess);
        return [root - 1.0, excess / root, 1.0 / root];
    }
    let lack = (ROOMY - share).max(0.0);
    let pressure = if lack > 0.0 { PRESSURE } else { 0.0 };
    [
        0.5 * (excess * excess + pressure * lack * lack),
        excess - pressure * lack,
        1.0 + pressure,
    ]
}

/// r at one point, and its derivative by a bulge in units of the edge's length.
#[derive(Clone, Copy)]
struct JacobianProbe {
    share: f64,
    slope: Point,
}

/// How the middle of an edge may move.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    Free,
    /// Within the flat facets that have this unit normal, and the tags of this side.
    Plane(Point, Side),
    Fixed,
}

impl Freedom {
    /// The part of a move that keeps to the plane.
    fn allowed(self, step: Point) -> Point {
        match self {
            Self::Plane(normal, _) => step - normal * normal.dot(&step),
            _ => step,
        }
    }
}

/// An edge as one of its elements sees it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    ends: [VertexId; 2],
    element: ElementId,
    local: u8,
}

struct Edge {
    ends: [VertexId; 2],
    uses: Range<usize>,
    given: Point,
    bulge: Point,
    freedom: Freedom,
    /// The edge that a periodic link identifies with it, and the place of a twin that does.
    partner: Option<(usize, usize)>,
    /// Whether one of its elements has had little room.
    loose: bool,
    /// Whether its elements have changed since its last step.
    due: bool,
}

struct Untangling<'a> {
    mesh: &'a Mesh,
    uses: Buf<Use>,
    edges: Buf<Edge>,
    /// By element, the places of its edges.
    edges_of: Buf<[u32; 6]>,
    /// By element, whether its map has changed since it was last judged.
    changed: Buf<bool>,
}

/// The sorted edges of maps that invert no element. They are the `given` ones, but near the
/// `tangled` elements. There are none if bending inner edges does not suffice.
pub(super) fn untangle(
    mesh: &Mesh,
    shapes: &Shapes,
    given: &[CurvedEdge],
    tangled: &[ElementId],
) -> Result<Buf<CurvedEdge>> {
    let mut work = Untangling::new(mesh, given)?;
    work.hold_facets(shapes);
    work.tie_twins();
    for &element in tangled {
        work.changed[element] = true;
    }
    let mut probes = Buf::new(mesh.heap());
    for _ in 0..SWEEPS {
        if !work.sweep(&mut probes)? {
            break;
        }
    }
    if mesh.element_ids().any(|element| work.is_crushed(element)) {
        return Ok(Buf::new(mesh.heap()));
    }
    let curved = work
        .edges
        .iter()
        .filter(|edge| edge.bulge != Point::zeros());
    let curved = curved.map(|&Edge { ends, bulge, .. }| CurvedEdge { ends, bulge });
    Buf::collect(mesh.heap(), curved)
}

impl<'a> Untangling<'a> {
    fn new(mesh: &'a Mesh, given: &[CurvedEdge]) -> Result<Self> {
        let heap = mesh.heap();
        let mut uses = Buf::new(heap);
        for element in mesh.element_ids() {
            let cell = mesh.element(element);
            uses.extend(
                (0..)
                    .zip(edges(mesh.dimension()))
                    .map(|(local, &[i, j])| Use {
                        ends: sorted_pair(cell[i], cell[j]),
                        element,
                        local,
                    }),
            )?;
        }
        uses.order();
        let mut edges = Buf::new(heap);
        let mut edges_of = Buf::filled(heap, mesh.element_count(), [0; 6])?;
        let mut first = 0;
        for sharing in uses.chunk_by(|a, b| a.ends == b.ends) {
            for user in sharing {
                edges_of[user.element][usize::from(user.local)] = edges.len() as u32;
            }
            let ends = sharing[0].ends;
            let bulge = CurvedEdge::find(given, ends).unwrap_or_default();
            edges.push(Edge {
                ends,
                uses: first..first + sharing.len(),
                given: bulge,
                bulge,
                freedom: Freedom::Free,
                partner: None,
                loose: false,
                due: false,
            })?;
            first += sharing.len();
        }
        Ok(Self {
            mesh,
            uses,
            edges,
            edges_of,
            changed: Buf::filled(heap, mesh.element_count(), false)?,
        })
    }

    /// The places of an element's edges, in local order.
    fn places(&self, element: ElementId) -> impl Iterator<Item = usize> + use<> {
        let places = self.edges_of[element].map(|place| place as usize);
        places.into_iter().take(edges(self.mesh.dimension()).len())
    }

    fn shape(&self, element: ElementId) -> Quadratic {
        let mut bulges = [Point::zeros(); 6];
        for (bulge, place) in bulges.iter_mut().zip(self.places(element)) {
            *bulge = self.edges[place].bulge;
        }
        Quadratic {
            simplex: self.mesh.simplex(element),
            bulges,
        }
    }

    /// Keeps the edges of the boundary, of tagged facets and of those between classes on them. The
    /// borders between tags stay as they are.
    fn hold_facets(&mut self, shapes: &Shapes) {
        let mesh = self.mesh;
        let tags = |side| mesh.records(side).iter().map(|facet| facet.tag);
        let leaves_plane = |facet: &Facet| {
            let is_bent = shapes.patch(facet).is_some() && !mesh.has_flat_patch(shapes, facet);
            is_bent || shapes.has_shape(facet)
        };
        for side in mesh.all_sides().filter(|&side| mesh.may_curve(side)) {
            let is_curved = mesh.records(side).iter().any(leaves_plane);
            let normal = mesh.side_normal(side).normalize();
            for (place, ends) in self.places(side.element()).zip(edges(mesh.dimension())) {
                if ends.contains(&side.local()) {
                    continue;
                }
                let freedom = &mut self.edges[place].freedom;
                *freedom = match *freedom {
                    _ if is_curved || mesh.dimension() == 2 => Freedom::Fixed,
                    Freedom::Free => Freedom::Plane(normal, side),
                    Freedom::Plane(plane, other)
                        if plane.cross(&normal).norm() < 1e-7 && tags(other).eq(tags(side)) =>
                    {
                        *freedom
                    }
                    _ => Freedom::Fixed,
                };
            }
        }
    }

    /// Lets the edges of periodic faces bend alike.
    fn tie_twins(&mut self) {
        let mesh = self.mesh;
        if mesh.dimension() == 2 {
            return;
        }
        for (number, twin) in mesh.twins().iter().enumerate() {
            let pairs: heapless::Vec<_, 3> = mesh.twin_vertices(twin).collect();
            for &[i, j] in edges(2) {
                let [own, other] = [0, 1].map(|k| {
                    let ends = sorted_pair(pairs[i][k], pairs[j][k]);
                    self.edges.partition_point(|edge| edge.ends < ends)
                });
                self.edges[own].partner = Some((other, number));
                self.edges[other].partner = Some((own, number));
                let both = [own, other];
                if both
                    .iter()
                    .any(|&at| self.edges[at].freedom == Freedom::Fixed)
                {
                    for at in both {
                        self.edges[at].freedom = Freedom::Fixed;
                    }
                }
            }
        }
    }

    /// Steps each loose edge whose elements have changed. Returns whether there was one.
    fn sweep(&mut self, probes: &mut Buf<JacobianProbe>) -> Result<bool> {
        for element in self.mesh.element_ids() {
            if !core::mem::take(&mut self.changed[element]) {
                continue;
            }
            let all_loose = self.places(element).all(|place| self.edges[place].loose);
            let loosens = !all_loose && self.shape(element).least_share() < SQUEEZED;
            for place in self.places(element) {
                let edge = &mut self.edges[place];
                edge.loose |= loosens;
                edge.due = edge.loose && edge.freedom != Freedom::Fixed;
            }
        }
        let mut stepped = false;
        for place in 0..self.edges.len() {
            if core::mem::take(&mut self.edges[place].due) {
                stepped = true;
                self.probe(&self.edges[place], probes)?;
                if let Some(bulge) = self.better_bulge(&self.edges[place], probes) {
                    self.set_bulge(place, bulge);
                }
            }
        }
        Ok(stepped)
    }

    fn length(&self, edge: &Edge) -> f64 {
        (self.mesh.point(edge.ends[1]) - self.mesh.point(edge.ends[0])).norm()
    }

    /// Lists the probes of the elements at an edge.
    fn probe(&self, edge: &Edge, probes: &mut Buf<JacobianProbe>) -> Result {
        let dimension = self.mesh.dimension();
        probes.clear();
        for user in &self.uses[edge.uses.clone()] {
            let shape = self.shape(user.element);
            let straight = shape.simplex.determinant();
            let scale = 4.0 * self.length(edge) / straight;
            let [i, j] = edges(dimension)[usize::from(user.local)];
            for lambda in even_points(dimension, 3) {
                let tangent = shape.tangent(lambda);
                let rows = tangent.cofactors();
                probes.push(JacobianProbe {
                    share: tangent.determinant() / straight,
                    slope: edge
                        .freedom
                        .allowed((rows[i] * lambda[j] + rows[j] * lambda[i]) * scale),
                })?;
            }
        }
        Ok(())
    }

    /// A damped step of Newton's method for one edge. `None` once it has settled.
    fn better_bulge(&self, edge: &Edge, probes: &[JacobianProbe]) -> Option<Point> {
        let length = self.length(edge);
        let count = probes.len() as f64;
        let stiffness = STIFFNESS * count;
        let moved = (edge.bulge - edge.given) / length;
        let mut gradient = moved * stiffness;
        let mut hessian = Matrix3::identity() * stiffness;
        for &JacobianProbe { share, slope } in probes {
            let [_, first, second] = cost(share);
            gradient += slope * first;
            hessian += slope * slope.transpose() * second;
        }
        let direction = edge.freedom.allowed(hessian.try_inverse()? * -gradient);
        let total = |step: Point| {
            let shares = probes.iter().map(|at| at.share + at.slope.dot(&step));
            let costs: f64 = shares.map(|share| cost(share)[0]).sum();
            costs + 0.5 * stiffness * (moved + step).norm_squared()
        };
        let least_gain = SETTLED * SETTLED * count;
        if -direction.dot(&gradient) <= least_gain {
            return None;
        }
        let wanted = total(Point::zeros()) - least_gain;
        let mut steps = LENGTHS.iter().map(|&share| direction * share);
        let step = steps.find(|&step| total(step) < wanted)?;
        Some(edge.bulge + step * length)
    }

    /// Sets the bulge of an edge and of its periodic partner.
    fn set_bulge(&mut self, place: usize, bulge: Point) {
        let Edge { ends, partner, .. } = self.edges[place];
        let image = partner.map(|(other, twin)| {
            let twin = &self.mesh.twins()[twin];
            (other, self.carried(twin, ends, bulge))
        });
        for (place, bulge) in image.into_iter().chain([(place, bulge)]) {
            self.edges[place].bulge = bulge;
            for user in &self.uses[self.edges[place].uses.clone()] {
                self.changed[user.element] = true;
            }
        }
    }

    /// A vector at the face of a twin that has this edge, as it is at the other face.
    fn carried(&self, twin: &Twin, ends: [VertexId; 2], vector: Point) -> Point {
        let mesh = self.mesh;
        let has_edge = |side: Side| {
            ends.iter()
                .all(|end| mesh.side_vertices(side).contains(end))
        };
        let from = usize::from(!has_edge(twin.sides()[0]));
        let frame = |k: usize, outwards: f64| {
            let cell = mesh.element(twin.element[k]);
            let [a, b, c] = twin.local[k].map(|i| mesh.point(cell[usize::from(i)]));
            let normal = mesh.side_normal(twin.sides()[k]).normalize();
            Matrix3::from_columns(&[b - a, c - a, normal * outwards])
        };
        let inverse = frame(from, 1.0).try_inverse().unwrap_or_default();
        frame(1 - from, -1.0) * (inverse * vector)
    }

    /// Whether an element is inside out, or nearly so after its edges were bent.
    fn is_crushed(&self, element: ElementId) -> bool {
        let is_altered = self.places(element).any(|at| self.edges[at].loose);
        let shape = self.shape(element);
        shape.reach() > 0.0 && shape.least_share() <= if is_altered { CRUSHED } else { 0.0 }
    }
}
