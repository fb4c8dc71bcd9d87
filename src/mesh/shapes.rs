//! The true shapes of curved facets, and projection onto them.

use super::ids::VertexId;
use super::patch::Patch;
use super::simplex::{Point, is_moderate, padded, write_point};
use super::storage::{Facet, Mesh, NONE};
use super::tree::around;
use crate::runtime::{Boxed, Buf, Heap, Result, Sort, built};

/// The most points that a projection gets in one call.
const BATCH: usize = 128;
/// The most projections that are spent on a point where two surfaces meet.
const ROUNDS: usize = 200;
/// Vertices lie on a shape if they are within this share of their tag's extent.
const ON_SHAPE: f64 = 1e-3;

/// Moves points, `[count][D]`, onto a surface.
pub(crate) type Projection = dyn Fn(&mut [f64]) -> Result + Send + Sync;

/// A curve or surface that the facets of a tag approximate.
pub(crate) enum Shape {
    Circle {
        center: [f64; 2],
        radius: f64,
    },
    Sphere {
        center: [f64; 3],
        radius: f64,
    },
    Cylinder {
        point: [f64; 3],
        axis: [f64; 3],
        radius: f64,
    },
    Projection(Boxed<Projection>),
    /// It stands for a projection in a saved state, until the host sets that again.
    LostProjection,
}

/// The points at one distance from a center, or from an axis through it.
struct RoundShape {
    center: Point,
    axis: Option<Point>,
    radius: f64,
}

impl RoundShape {
    fn validate(&self, tag: i32) -> Result {
        let Self {
            center,
            axis,
            radius,
        } = *self;
        let mut numbers = center.iter().chain(axis.iter().flatten()).chain([&radius]);
        ensure!(
            numbers.all(|&x| is_moderate(x)),
            Argument,
            "the shape of tag {tag} has a number that is not finite"
        );
        ensure!(
            radius > 0.0,
            Argument,
            "the shape of tag {tag} has the radius {radius}, which is not positive"
        );
        ensure!(
            axis.is_none_or(|axis| axis.norm() > 0.0),
            Argument,
            "the cylinder of tag {tag} has a zero axis"
        );
        Ok(())
    }

    /// Moves points onto the shape. One at the center or on the axis stays.
    fn project(&self, dimension: usize, points: &mut [f64]) {
        let axis = self.axis.map_or(Point::zeros(), |axis| axis.normalize());
        for point in points.chunks_exact_mut(dimension) {
            let foot = self.center + axis * axis.dot(&(padded(point) - self.center));
            if let Some(outward) = (padded(point) - foot).try_normalize(0.0) {
                write_point(&(foot + outward * self.radius), point);
            }
        }
    }

    fn distance(&self, point: Point) -> f64 {
        let offset = match self.axis {
            Some(axis) => (point - self.center).cross(&axis.normalize()),
            None => point - self.center,
        };
        (offset.norm() - self.radius).abs()
    }
}

impl Shape {
    fn as_round(&self) -> Option<RoundShape> {
        let round = |center, axis, radius| {
            Some(RoundShape {
                center,
                axis,
                radius,
            })
        };
        match *self {
            Self::Circle { center, radius } => round(padded(&center), None, radius),
            Self::Sphere { center, radius } => round(center.into(), None, radius),
            Self::Cylinder {
                point,
                axis,
                radius,
            } => round(point.into(), Some(axis.into()), radius),
            Self::Projection(_) | Self::LostProjection => None,
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Circle { .. } => "circle",
            Self::Sphere { .. } => "sphere",
            Self::Cylinder { .. } => "cylinder",
            Self::Projection(_) | Self::LostProjection => "projection",
        }
    }

    pub(super) fn fits(&self, dimension: usize) -> bool {
        match self {
            Self::Circle { .. } => dimension == 2,
            Self::Sphere { .. } | Self::Cylinder { .. } => dimension == 3,
            Self::Projection(_) | Self::LostProjection => true,
        }
    }

    fn validate(&self, tag: i32) -> Result {
        self.as_round().map_or(Ok(()), |round| round.validate(tag))
    }

    fn need_known(&self, tag: i32) -> Result {
        ensure!(
            !matches!(self, Self::LostProjection),
            State,
            "the shape of tag {tag} was a callback, which a saved state does not hold; set it again"
        );
        Ok(())
    }

    /// Moves points onto the shape.
    fn project(&self, tag: i32, dimension: usize, points: &mut [f64]) -> Result {
        self.need_known(tag)?;
        if let Self::Projection(projection) = self {
            projection(points)?;
            ensure!(
                points.iter().all(|&x| is_moderate(x)),
                Callback,
                "the projection of tag {tag} gave a point that is not finite"
            );
        } else if let Some(round) = self.as_round() {
            round.project(dimension, points);
        }
        Ok(())
    }
}

/// The surfaces that a point must lie on.
#[derive(Clone, Copy)]
pub(super) struct Surfaces {
    /// The two lowest places in the table of shapes, or [`NONE`].
    pub shapes: [u32; 2],
    /// The unit normal of a straight facet. A point with just one shape stays in its plane.
    pub plane: Option<Point>,
}

impl Surfaces {
    pub const FREE: Self = Self {
        shapes: [NONE; 2],
        plane: None,
    };

    pub fn add_shape(&mut self, shape: u32) {
        let [first, second] = self.shapes;
        if shape != first {
            self.shapes = [first.min(shape), second.min(first.max(shape))];
        }
    }

    pub fn has_shape(&self) -> bool {
        self.shapes[0] != NONE
    }

    fn has_two_shapes(&self) -> bool {
        self.shapes[1] != NONE
    }
}

/// A point on its way to a shape.
#[derive(Clone, Copy)]
pub(super) struct MovingPoint {
    pub point: Point,
    pub surfaces: Surfaces,
}

impl MovingPoint {
    /// Takes the step that `image`, the point's projection, suggests. Returns whether another could
    /// help.
    fn approach(&mut self, image: Point, round: usize, last_distance: &mut f64) -> bool {
        let start = core::mem::replace(&mut self.point, image);
        let step = image - start;
        let distance = step.norm();
        let before = core::mem::replace(last_distance, distance);
        let arrived = round > 0 && distance <= 4.0 * f64::EPSILON * image.amax();
        let stalled = round > 1 && distance >= before;
        if arrived || stalled {
            return false;
        }
        if self.surfaces.has_two_shapes() {
            return true;
        }
        let Some(normal) = self.surfaces.plane else {
            return false;
        };
        // Newton's step within the plane, to the shape's tangent plane. A facet that is nearly
        // tangent itself is taken for part of the same surface.
        let within = step - normal * normal.dot(&step);
        let transversal = within.norm_squared() > 0.05 * step.norm_squared();
        if transversal {
            self.point = start + within * (step.norm_squared() / within.norm_squared());
        }
        transversal
    }
}

/// An edge of a first mesh that is not straight.
#[derive(Clone, Copy)]
pub(super) struct CurvedEdge {
    /// Ascending.
    pub ends: [VertexId; 2],
    /// The way from the middle of its chord to its middle node.
    pub bulge: Point,
}

impl CurvedEdge {
    /// The bulge of the edge with these ends, if it is among the sorted `edges`.
    pub fn find(edges: &[Self], ends: [VertexId; 2]) -> Option<Point> {
        let at = edges.binary_search_by_key(&ends, |edge| edge.ends).ok()?;
        Some(edges[at].bulge)
    }
}

struct TaggedShape {
    tag: i32,
    shape: Shape,
}

/// A point of a batch that has not arrived.
struct Underway {
    place: usize,
    last_distance: f64,
}

/// The shape of each tag that has one, and the quadratic patches of a second-order first mesh.
pub(crate) struct Shapes {
    /// Sorted by tag.
    table: Buf<TaggedShape>,
    pub(super) patches: Buf<Patch>,
    /// The curved edges of that mesh, inner ones too, sorted.
    pub(super) edges: Buf<CurvedEdge>,
    /// Counts the changes, after each of which a mesh's older vertices must move too.
    pub(super) version: u32,
}

impl Shapes {
    pub fn new(heap: &Heap) -> Self {
        Self {
            table: Buf::new(heap),
            patches: Buf::new(heap),
            edges: Buf::new(heap),
            version: 0,
        }
    }

    /// Gives a tag its shape, in place of any that it had.
    pub fn set(&mut self, tag: i32, shape: Shape) -> Result {
        need!(CURVED);
        shape.validate(tag)?;
        match self.table.binary_search_by_key(&tag, |entry| entry.tag) {
            Ok(at) => self.table[at].shape = shape,
            Err(at) => {
                self.table.push(TaggedShape { tag, shape })?;
                self.table[at..].rotate_right(1);
            }
        }
        self.version = self.version.wrapping_add(1);
        Ok(())
    }

    /// By ascending tag.
    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = (i32, &Shape)> {
        self.table.iter().map(|entry| (entry.tag, &entry.shape))
    }

    /// Fails while a projection of a saved state has not been set again.
    pub fn need_known(&self) -> Result {
        if self.is_empty() {
            return Ok(());
        }
        self.iter()
            .try_for_each(|(tag, shape)| shape.need_known(tag))
    }

    /// Whether every facet is straight.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        !built::CURVED || (self.table.is_empty() && self.patches.is_empty())
    }

    /// The place of a tag's shape in the table.
    pub(super) fn find(&self, tag: i32) -> Option<u32> {
        let at = self
            .table
            .binary_search_by_key(&tag, |entry| entry.tag)
            .ok()?;
        Some(at as u32)
    }

    /// Whether the tag of this record has a shape.
    pub(super) fn has_shape(&self, facet: &Facet) -> bool {
        self.find(facet.tag).is_some()
    }

    /// The patch that a facet follows unless its tag has a shape.
    pub(super) fn patch(&self, facet: &Facet) -> Option<&Patch> {
        self.patches.get(facet.patch as usize)
    }

    /// Moves each point onto its shapes. Consecutive ones with the same shapes go in batches.
    pub(super) fn project(&self, dimension: usize, points: &mut [MovingPoint]) -> Result {
        for run in points.chunk_by_mut(|a, b| a.surfaces.shapes == b.surfaces.shapes) {
            if run[0].surfaces.has_shape() {
                for batch in run.chunks_mut(BATCH) {
                    self.project_batch(dimension, batch)?;
                }
            }
        }
        Ok(())
    }

    /// Projects again and again, alternating between two shapes.
    fn project_batch(&self, dimension: usize, batch: &mut [MovingPoint]) -> Result {
        let surfaces = batch[0].surfaces;
        let starting = (0..batch.len()).map(|place| Underway {
            place,
            last_distance: 0.0,
        });
        let mut underway: heapless::Vec<_, BATCH> = starting.collect();
        for round in 0..ROUNDS {
            let turn = if surfaces.has_two_shapes() {
                round % 2
            } else {
                0
            };
            let TaggedShape { tag, shape } = &self.table[surfaces.shapes[turn] as usize];
            let points = &mut [0.0; 3 * BATCH][..dimension * underway.len()];
            for (point, entry) in points.chunks_exact_mut(dimension).zip(&underway) {
                write_point(&batch[entry.place].point, point);
            }
            shape.project(*tag, dimension, points)?;
            let mut images = points.chunks_exact(dimension).map(padded);
            underway.retain_mut(
                |Underway {
                     place,
                     last_distance,
                 }| {
                    let image = images.next();
                    image.is_some_and(|image| batch[*place].approach(image, round, last_distance))
                },
            );
            if underway.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

impl Mesh {
    /// Checks that the tag exists, and that its vertices in the first mesh lie on the shape.
    pub fn check_shape(&self, tag: i32, shape: &Shape) -> Result {
        need!(CURVED);
        let dimension = self.dimension();
        let name = shape.name();
        ensure!(
            shape.fits(dimension),
            Argument,
            "tag {tag} cannot be a {name} in a mesh of dimension {dimension}"
        );
        shape.validate(tag)?;

        let corners = self
            .tagged_sides(tag)?
            .flat_map(|side| self.facet_vertices(side));
        let coarse = corners.filter(|vertex| vertex.index() < self.coarse_vertex_count());
        let mut repeated = Buf::collect(self.heap(), coarse)?;
        repeated.order();
        let vertices = || repeated.chunk_by(|a, b| a == b).map(|same| same[0]);

        let mut images = Buf::new(self.heap());
        for vertex in vertices() {
            images.extend_from_slice(&self.point(vertex).as_slice()[..dimension])?;
        }
        for batch in images.chunks_mut(dimension * BATCH) {
            shape.project(tag, dimension, batch)?;
        }

        let [low, high] = around(vertices().map(|vertex| self.point(vertex)));
        let extent = (high - low).norm();
        for (vertex, image) in vertices().zip(images.chunks_exact(dimension)) {
            let point = self.point(vertex);
            let distance = match shape.as_round() {
                Some(round) => round.distance(point),
                None => (padded(image) - point).norm(),
            };
            ensure!(
                distance <= ON_SHAPE * extent + 16.0 * f64::EPSILON * point.amax(),
                Mesh,
                "{} of tag {tag}, at {:?}, is {distance:.3e} away from the {name}",
                self.numbering().vertex_name(vertex),
                &point.as_slice()[..dimension]
            );
        }
        Ok(())
    }
}
