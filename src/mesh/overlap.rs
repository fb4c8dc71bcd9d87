//! Finds a place that two elements cover.
//!
//! No element of a mesh is folded over its neighbour. So where parts overlap, either the boundary
//! meets itself, or a whole piece of it lies inside the mesh. Only elements at the boundary need to
//! be held against each other, and one of each piece against the rest.

use super::ids::{ElementId, Side, VertexId};
use super::shapes::Shapes;
use super::simplex::{Point, Simplex, TIE};
use super::storage::{Facet, Mesh};
use super::tree::{Bounds, BoxTree, around, widened};
use crate::runtime::{Buf, Result, Sort};
use core::ops::ControlFlow;

/// Files round, so elements that reach into each other by this share of their width only touch.
const TOUCH: f64 = 1e-3;
/// Facets whose normals have at least this cosine may be chords of one smooth rim.
const SMOOTH: f64 = 0.4;
/// The search gives up after this many pairs a facet or element, rather than take quadratic time.
const EFFORT: u64 = 300;
/// An element is halved this often to find a point of the overlap.
const HALVINGS: usize = 24;

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]];
const FACES: [[usize; 3]; 4] = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]];

/// A point that lies in two elements, and their classes.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub point: [f64; 3],
    pub classes: [u16; 2],
}

impl Mesh {
    /// A place where the mesh overlaps itself by more than rounding and the chords of curved rims
    /// explain.
    pub fn find_overlap(&self, shapes: &Shapes) -> Result<Option<Overlap>> {
        let search = OverlapSearch::new(self, shapes)?;
        match search.at_the_boundary()? {
            None => search.around_pieces(),
            found => Ok(found),
        }
    }
}

struct OverlapSearch<'a> {
    mesh: &'a Mesh,
    /// One record for each facet of the boundary.
    facets: Buf<Facet>,
    /// The pairs of those that continue each other.
    joints: Buf<[u32; 2]>,
    /// By vertex: how far the facets there may stick out of the true part.
    slack: Buf<f64>,
}

impl<'a> OverlapSearch<'a> {
    fn new(mesh: &'a Mesh, shapes: &Shapes) -> Result<Self> {
        let records = mesh.facets().chunk_by(|a, b| a.side() == b.side());
        let outer = records
            .map(|records| records[0])
            .filter(|facet| mesh.across(facet.side()).is_none());
        let facets = Buf::collect(mesh.heap(), outer)?;
        let mut search = Self {
            mesh,
            joints: joints(mesh, &facets)?,
            facets,
            slack: Buf::filled(mesh.heap(), mesh.vertex_count(), 0.0)?,
        };
        search.allow_for_chords(shapes)?;
        Ok(search)
    }

    /// A chord of a hollow rim sticks out by about its length times the turn to the next, over 8.
    fn allow_for_chords(&mut self, shapes: &Shapes) -> Result {
        let mesh = self.mesh;
        let mut turns = Buf::filled(mesh.heap(), mesh.vertex_count(), 0.0f64)?;
        for joint in self.joints.iter() {
            let [side, next] = joint.map(|i| self.facets[i as usize].side());
            let turn = hollow_turn(mesh, side, next);
            let is_shared = |&vertex: &VertexId| mesh.side_vertices(next).contains(&vertex);
            for vertex in mesh.facet_vertices(side).filter(is_shared) {
                turns[vertex] = turns[vertex].max(turn);
            }
        }
        for facet in self.facets.iter() {
            let vertices = mesh.facet_vertices(facet.side());
            let slack = if mesh.is_curved(shapes, facet) {
                2.0 * depth_of_shape(mesh, shapes, facet)?
            } else {
                let turn = vertices.clone().map(|v| turns[v]).fold(0.0, f64::max);
                let [low, high] = around(mesh.side_points(facet.side()));
                turn * (high - low).norm() / 3.0
            };
            for vertex in vertices {
                self.slack[vertex] = self.slack[vertex].max(slack);
            }
        }
        Ok(())
    }

    fn slack_of(&self, element: ElementId) -> f64 {
        let vertices = self.mesh.element(element).iter();
        vertices.map(|&v| self.slack[v]).fold(0.0, f64::max)
    }

    /// Holds the elements of facets that come near each other against each other.
    fn at_the_boundary(&self) -> Result<Option<Overlap>> {
        let bounds = |i: usize| {
            let [low, high] = around(self.mesh.side_points(self.facets[i].side()));
            widened([low, high], TOUCH * (high - low).max())
        };
        let count = self.facets.len();
        let tree = BoxTree::new(self.mesh.heap(), count, count, bounds)?;
        let queries = (0..count).map(|i| (self.facets[i].element, bounds(i)));
        let partner = |own, i: usize| Some(self.facets[i].element).filter(|&other| other > own);
        Ok(self.first_overlap(&tree, queries, partner))
    }

    /// Holds one element at each piece of the boundary against all others.
    fn around_pieces(&self) -> Result<Option<Overlap>> {
        let mesh = self.mesh;
        let probes = self.probes()?;
        let count = probes.len();
        if count < 2 {
            return Ok(None);
        }
        let bounds = |element| mesh.simplex(element).bounds();
        let tree = BoxTree::new(mesh.heap(), count, count, |i| bounds(probes[i]))?;
        let queries = mesh.element_ids().map(|element| (element, bounds(element)));
        let partner = |own, i: usize| Some(probes[i]).filter(|&other| other != own);
        Ok(self.first_overlap(&tree, queries, partner))
    }

    /// For each connected piece of the boundary, its element with the least slack.
    fn probes(&self) -> Result<Buf<ElementId>> {
        let heap = self.mesh.heap();
        let mut links = Buf::collect(heap, 0..self.facets.len())?;
        let slack = |i: usize| self.slack_of(self.facets[i].element);
        for joint in self.joints.iter() {
            let [a, b] = joint.map(|i| root(&mut links, i as usize));
            let [kept, joined] = if slack(a) <= slack(b) { [a, b] } else { [b, a] };
            links[joined] = kept;
        }
        let roots = (0..links.len()).filter(|&i| links[i] == i);
        Buf::collect(heap, roots.map(|i| self.facets[i].element))
    }

    /// Holds each element of `queries` against the `partner` of each item that its box meets.
    fn first_overlap(
        &self,
        tree: &BoxTree,
        mut queries: impl Iterator<Item = (ElementId, Bounds)>,
        partner: impl Fn(ElementId, usize) -> Option<ElementId>,
    ) -> Option<Overlap> {
        let mut effort = EFFORT * 10_000;
        let ending = queries.find_map(|(own, bounds)| {
            effort += EFFORT;
            tree.search_box(&bounds, |i| {
                effort -= 1;
                match partner(own, i).and_then(|other| self.overlap([own, other])) {
                    None if effort > 0 => ControlFlow::Continue(()),
                    found => ControlFlow::Break(found),
                }
            })
        });
        ending.flatten()
    }

    fn overlap(&self, elements: [ElementId; 2]) -> Option<Overlap> {
        let [a, b] = elements.map(|element| self.mesh.simplex(element));
        let depth = penetration(&a, &b)?;
        let slack = self.slack_of(elements[0]) + self.slack_of(elements[1]);
        (depth > slack + TOUCH * width(&a).max(width(&b))).then(|| Overlap {
            point: common_point(a, &b).into(),
            classes: elements.map(|element| self.mesh.classes()[element]),
        })
    }
}

/// The pairs of facets that share a vertex in 2D, or an edge in 3D, with no third.
fn joints(mesh: &Mesh, facets: &[Facet]) -> Result<Buf<[u32; 2]>> {
    let dimension = mesh.dimension();
    let mut rims = Buf::with_capacity(mesh.heap(), dimension * facets.len())?;
    for (i, facet) in (0..).zip(facets) {
        let vertices = mesh.side_vertices(facet.side());
        for k in 0..dimension {
            let [a, b] = [vertices[k], vertices[(k + dimension - 2) % dimension]];
            rims.push(([a.min(b), a.max(b)], i))?;
        }
    }
    rims.order();
    let pairs = rims
        .chunk_by(|a, b| a.0 == b.0)
        .filter_map(|run| match run {
            [(_, first), (_, second)] => Some([*first, *second]),
            _ => None,
        });
    Buf::collect(mesh.heap(), pairs)
}

/// The root of an item's set, halving the path to it.
fn root(links: &mut [usize], mut item: usize) -> usize {
    while links[item] != item {
        links[item] = links[links[item]];
        item = links[item];
    }
    item
}

/// The angle by which a smooth boundary turns outward from one facet to the next, or 0.
fn hollow_turn(mesh: &Mesh, side: Side, next: Side) -> f64 {
    let [n, m] = [side, next].map(|side| mesh.side_normal(side).normalize());
    let is_hollow = n.dot(&(mesh.side_centroid(next) - mesh.side_centroid(side))) > 0.0;
    if is_hollow && n.dot(&m) >= SMOOTH {
        (n - m).norm()
    } else {
        0.0
    }
}

/// How far behind the centre of a curved facet its shape lies.
fn depth_of_shape(mesh: &Mesh, shapes: &Shapes, facet: &Facet) -> Result<f64> {
    let dimension = mesh.dimension();
    let side = facet.side();
    let mut centre = [0.0; 4];
    centre[..=dimension].fill(1.0 / dimension as f64);
    centre[side.local()] = 0.0;
    let mut on_shape = Point::zeros();
    let coordinates = &mut on_shape.as_mut_slice()[..dimension];
    mesh.curve_points(shapes, facet, &[centre], coordinates)?;
    Ok((mesh.side_centroid(side) - on_shape).dot(&mesh.side_normal(side).normalize()))
}

fn edges(simplex: &Simplex) -> impl Iterator<Item = Point> + Clone {
    let ends = EDGES[..3 * (simplex.dimension - 1)].iter();
    ends.map(|&[i, j]| simplex.corners[j] - simplex.corners[i])
}

/// The normals of the facets, of either sign, and (D − 1)! times their measure long.
fn normals(simplex: &Simplex) -> impl Iterator<Item = Point> {
    let x = &simplex.corners;
    (0..=simplex.dimension).map(|facet| {
        if simplex.dimension == 2 {
            let [i, j] = EDGES[facet];
            (x[j] - x[i]).cross(&Point::z())
        } else {
            let [i, j, k] = FACES[facet];
            (x[j] - x[i]).cross(&(x[k] - x[i]))
        }
    })
}

/// The least height.
fn width(simplex: &Simplex) -> f64 {
    let largest = normals(simplex).map(|n| n.norm()).fold(0.0, f64::max);
    simplex.determinant().abs() / largest
}

/// How far one simplex must move to clear the other, if that is more than rounding. The shortest
/// way is normal to a facet, or to an edge of each.
fn penetration(a: &Simplex, b: &Simplex) -> Option<f64> {
    let origin = a.corners[0];
    let [low, high] = a.bounds();
    let noise = TIE * (high - low).max() + 64.0 * f64::EPSILON * origin.amax();
    let crossed = edges(a)
        .filter(|_| a.dimension == 3)
        .flat_map(|u| edges(b).map(move |v| u.cross(&v)));
    let axes = normals(a).chain(normals(b)).chain(crossed);
    let mut least = f64::MAX;
    for axis in axes.filter_map(|axis| axis.try_normalize(0.0)) {
        let shadow = |simplex: &Simplex| {
            let [p, q, r, s] = simplex.corners.map(|x| axis.dot(&(x - origin)));
            (p.min(q).min(r.min(s)), p.max(q).max(r.max(s)))
        };
        let (low_a, high_a) = shadow(a);
        let (low_b, high_b) = shadow(b);
        least = least.min(high_a - low_b).min(high_b - low_a);
        if least <= noise {
            return None;
        }
    }
    Some(least)
}

/// Halves `a` again and again, and keeps the half that lies deeper in `b`.
fn common_point(mut a: Simplex, b: &Simplex) -> Point {
    let dimension = a.dimension;
    for _ in 0..HALVINGS {
        let lengths = edges(&a).map(|edge| edge.norm()).zip(EDGES);
        let longest = lengths.max_by(|p, q| p.0.total_cmp(&q.0));
        let ends = longest.map_or(EDGES[0], |(_, ends)| ends);
        let [first, second] = ends.map(|end| {
            let mut half = a;
            half.corners[end] = (a.corners[ends[0]] + a.corners[ends[1]]) / 2.0;
            if dimension == 2 {
                half.corners[3] = half.corners[0];
            }
            half
        });
        let is_deeper = penetration(&first, b) >= penetration(&second, b);
        a = if is_deeper { first } else { second };
    }
    a.corners[..=dimension].iter().sum::<Point>() / (dimension + 1) as f64
}
