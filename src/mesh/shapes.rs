//! The true shapes of curved facets, and projection onto them.

use super::geometry::{Point, is_moderate, padded};
use super::patches::Patch;
use super::tree::around;
use super::{Mesh, NONE};
use crate::runtime::{Boxed, Buf, Heap, Result};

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
}

impl Shape {
    /// The center, the axis if there is one, and the radius.
    fn round(&self) -> Option<(Point, Option<Point>, f64)> {
        match *self {
            Self::Circle { center, radius } => Some((padded(&center), None, radius)),
            Self::Sphere { center, radius } => Some((center.into(), None, radius)),
            Self::Cylinder {
                point,
                axis,
                radius,
            } => Some((point.into(), Some(axis.into()), radius)),
            Self::Projection(_) => None,
        }
    }

    fn validate(&self, tag: i32) -> Result {
        let Some((center, axis, radius)) = self.round() else {
            return Ok(());
        };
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
    fn project(&self, tag: i32, dimension: usize, points: &mut [f64]) -> Result {
        if let Self::Projection(projection) = self {
            projection(points)?;
            let finite = points.iter().all(|&x| is_moderate(x));
            ensure!(
                finite,
                Callback,
                "the projection of tag {tag} gave a point that is not finite"
            );
        }
        let Some((center, axis, radius)) = self.round() else {
            return Ok(());
        };
        let axis = axis.map_or(Point::zeros(), |axis| axis.normalize());
        for point in points.chunks_exact_mut(dimension) {
            let foot = center + axis * axis.dot(&(padded(point) - center));
            if let Some(outward) = (padded(point) - foot).try_normalize(0.0) {
                point.copy_from_slice(&(foot + outward * radius).as_slice()[..dimension]);
            }
        }
        Ok(())
    }
}

/// The surfaces that a point must lie on.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    /// The two lowest places in the table of shapes, or [`NONE`].
    pub shapes: [u32; 2],
    /// The unit normal of a straight facet, whose plane the point stays in if it has just one shape.
    pub plane: Option<Point>,
}

impl Constraint {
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
}

/// A point on its way to a shape.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub point: Point,
    pub constraint: Constraint,
}

impl Target {
    /// Takes the step that `image`, the point's projection, suggests. Returns whether another could help.
    fn approach(&mut self, image: Point, round: usize, last_distance: &mut f64) -> bool {
        let (start, step) = (self.point, image - self.point);
        let (distance, before) = (step.norm(), core::mem::replace(last_distance, step.norm()));
        self.point = image;
        if round > 0 && distance <= 4.0 * f64::EPSILON * image.amax()
            || round > 1 && distance >= before
        {
            return false;
        }
        let (NONE, Some(normal)) = (self.constraint.shapes[1], self.constraint.plane) else {
            return self.constraint.shapes[1] != NONE;
        };
        // Newton's step within the plane, to the shape's tangent plane. A facet that is nearly tangent itself is
        // taken for part of the same surface.
        let within = step - normal * normal.dot(&step);
        let transversal = within.norm_squared() > 0.05 * step.norm_squared();
        if transversal {
            self.point = start + within * (step.norm_squared() / within.norm_squared());
        }
        transversal
    }
}

/// The shape of each tag that has one, and the quadratic patches of a second-order first mesh.
pub(crate) struct Shapes {
    by_tag: Buf<(i32, Shape)>,
    pub(super) patches: Buf<Patch>,
    /// Counts the changes, after each of which a mesh's older vertices must move too.
    pub(super) version: u32,
}

impl Shapes {
    pub fn new(heap: &Heap) -> Self {
        Self {
            by_tag: Buf::new(heap),
            patches: Buf::new(heap),
            version: 0,
        }
    }

    /// Gives a tag its shape, in place of any that it had.
    pub fn set(&mut self, tag: i32, shape: Shape) -> Result {
        shape.validate(tag)?;
        match self.by_tag.binary_search_by_key(&tag, |entry| entry.0) {
            Ok(at) => self.by_tag[at].1 = shape,
            Err(at) => {
                self.by_tag.push((tag, shape))?;
                self.by_tag[at..].rotate_right(1);
            }
        }
        self.version = self.version.wrapping_add(1);
        Ok(())
    }

    /// Whether every facet is straight.
    pub fn is_empty(&self) -> bool {
        self.by_tag.is_empty() && self.patches.is_empty()
    }

    /// The place of a tag's shape in the table, or [`NONE`].
    pub(super) fn find(&self, tag: i32) -> u32 {
        self.by_tag
            .binary_search_by_key(&tag, |entry| entry.0)
            .map_or(NONE, |at| at as u32)
    }

    /// Moves each target onto its shapes, alternating between two. Runs with the same shapes go in batches.
    pub(super) fn project(&self, dimension: usize, targets: &mut [Target]) -> Result {
        let runs = targets.chunk_by_mut(|a, b| a.constraint.shapes == b.constraint.shapes);
        for batch in runs.flat_map(|run| run.chunks_mut(BATCH)) {
            let [first, second] = batch[0].constraint.shapes;
            let mut active: heapless::Vec<(u8, f64), BATCH> =
                (0..batch.len() as u8).map(|i| (i, 0.0)).collect();
            for round in 0..ROUNDS {
                let shape = if round % 2 == 1 && second != NONE {
                    second
                } else {
                    first
                };
                let Some((tag, shape)) = self
                    .by_tag
                    .get(shape as usize)
                    .filter(|_| !active.is_empty())
                else {
                    break;
                };
                let points = &mut [0.0; 3 * BATCH][..dimension * active.len()];
                for (point, &(i, _)) in points.chunks_exact_mut(dimension).zip(&active) {
                    point.copy_from_slice(&batch[usize::from(i)].point.as_slice()[..dimension]);
                }
                shape.project(*tag, dimension, points)?;
                let mut images = points.chunks_exact(dimension).map(padded);
                active.retain_mut(|(i, distance)| {
                    images.next().is_some_and(|image| {
                        batch[usize::from(*i)].approach(image, round, distance)
                    })
                });
            }
        }
        Ok(())
    }
}

impl Mesh {
    /// Checks that the tag exists, and that its vertices in the first mesh lie on the shape.
    pub fn check_shape(&self, tag: i32, shape: &Shape) -> Result {
        let dimension = self.dimension();
        let (name, fits) = match shape {
            Shape::Circle { .. } => ("circle", dimension == 2),
            Shape::Sphere { .. } => ("sphere", dimension == 3),
            Shape::Cylinder { .. } => ("cylinder", dimension == 3),
            Shape::Projection(_) => ("projection", true),
        };
        ensure!(
            fits,
            Argument,
            "tag {tag} cannot be a {name} in a mesh of dimension {dimension}"
        );
        shape.validate(tag)?;
        let facets = self.facets.iter().filter(|facet| facet.tag == tag);
        ensure!(
            tag > 0 && facets.clone().next().is_some(),
            Argument,
            "no facet has the tag {tag}"
        );
        let vertices = facets.flat_map(|facet| self.side_vertices(facet.raw_side()));
        let mut vertices = Buf::collect(
            self.heap(),
            vertices.filter(|&v| (v as usize) < self.coarse_vertex_count()),
        )?;
        vertices.sort_unstable();
        let distinct = || vertices.chunk_by(|a, b| a == b).map(|same| same[0]);
        let [low, high] = around(distinct().map(|vertex| self.point(vertex)));
        let mut images = Buf::new(self.heap());
        distinct().try_for_each(|vertex| {
            images.extend_from_slice(&self.point(vertex).as_slice()[..dimension])
        })?;
        images
            .chunks_mut(dimension * BATCH)
            .try_for_each(|batch| shape.project(tag, dimension, batch))?;
        for (vertex, image) in distinct().zip(images.chunks_exact(dimension)) {
            let (point, extent) = (self.point(vertex), (high - low).norm());
            let distance = match shape.round() {
                Some((center, axis, radius)) => {
                    let offset = axis.map_or(point - center, |axis| {
                        (point - center).cross(&axis.normalize())
                    });
                    (offset.norm() - radius).abs()
                }
                None => (padded(image) - point).norm(),
            };
            ensure!(
                distance <= ON_SHAPE * extent + 16.0 * f64::EPSILON * point.amax(),
                Mesh,
                "vertex {} of tag {tag}, at {:?}, is {distance:.3e} away from the {name}",
                vertex as usize + self.index_base,
                &point.as_slice()[..dimension]
            );
        }
        Ok(())
    }
}
