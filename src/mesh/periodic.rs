//! Pairs the facets of two tags that are images of each other.

use super::ids::Side;
use super::simplex::{Point, is_moderate};
use super::storage::{Mesh, Twin, facet_locals};
use super::tree::{BoxTree, around, widened};
use crate::runtime::{Buf, ErrorKind, Result};
use core::ops::ControlFlow;
use nalgebra::Matrix3;

/// Files round, so points match within this share of their facet's shortest edge, and directions
/// within this angle.
const MATCH: f64 = 1e-3;
/// The most rotations that are tried.
const ATTEMPTS: usize = 256;

/// x ↦ Rx + t.
#[derive(Clone, Copy)]
struct Motion {
    rotation: Matrix3<f64>,
    shift: Point,
}

impl Motion {
    /// From the 3 × 4 matrix (R t), by rows, of which the first `dimension` count.
    fn from_rows(numbers: &[f64; 12], dimension: usize) -> Result<Self> {
        ensure!(
            numbers.iter().all(|&x| is_moderate(x)),
            Argument,
            "the transform is not finite"
        );
        let entry = |i: usize, j: usize| {
            if i < dimension {
                numbers[4 * i + j]
            } else {
                0.0
            }
        };
        Ok(Self {
            rotation: Matrix3::from_fn(entry),
            shift: Point::from_fn(|i, _| entry(i, 3)),
        })
    }

    fn apply(&self, x: Point) -> Point {
        self.rotation * x + self.shift
    }
}

/// The boundary facets of one tag.
struct TaggedSurface {
    tag: i32,
    sides: Buf<Side>,
    centroid: Point,
    /// The mean of the outer unit normal.
    normal: Point,
}

impl TaggedSurface {
    fn new(mesh: &Mesh, tag: i32) -> Result<Self> {
        let sides = Buf::collect(mesh.heap(), mesh.tagged_sides(tag)?)?;
        let origin = mesh.side_centroid(sides[0]);
        let mut moment = Point::zeros();
        let mut normal = Point::zeros();
        let mut area = 0.0;
        for &side in sides.iter() {
            ensure!(
                mesh.across(side).is_none(),
                Mesh,
                "tag {tag} has facets inside the mesh"
            );
            let outward = mesh.side_normal(side);
            moment += (mesh.side_centroid(side) - origin) * outward.norm();
            normal += outward;
            area += outward.norm();
        }
        Ok(Self {
            tag,
            sides,
            centroid: origin + moment / area,
            normal: normal / area,
        })
    }

    /// The corners of all facets.
    fn points(&self, mesh: &Mesh) -> impl Iterator<Item = Point> {
        self.sides.iter().flat_map(|&side| mesh.side_points(side))
    }

    /// The way from the line through the centroid along `normal` to each corner, turned about that
    /// line by a right angle.
    fn arms(&self, mesh: &Mesh, normal: Point) -> impl Iterator<Item = Point> {
        self.points(mesh)
            .map(move |x| (x - self.centroid).cross(&normal))
    }
}

impl Mesh {
    /// Pairs the boundary facets of `tag` with those of `partner`, and keeps them paired from now
    /// on.
    ///
    /// `transform` is the 3 × 4 matrix (R t), by rows, that takes `tag` to `partner`. Without it,
    /// this looks for a translation and then for a rotation. The local order of a first mesh's
    /// vertices may change.
    pub fn link(&mut self, tag: i32, partner: i32, transform: Option<&[f64; 12]>) -> Result {
        let before = self.twins.len();
        self.add_twins(tag, partner, transform).map_err(|error| {
            self.twins.truncate(before);
            error.within(format_args!("periodic boundaries {tag} and {partner}"))
        })
    }

    /// Forgets the links whose first side has this tag.
    pub fn unlink(&mut self, tag: i32) {
        let mut kept = 0;
        for i in 0..self.twins.len() {
            if self.twins[i].tag != tag {
                self.twins[kept] = self.twins[i];
                kept += 1;
            }
        }
        self.twins.truncate(kept);
    }

    fn add_twins(&mut self, tag: i32, partner: i32, transform: Option<&[f64; 12]>) -> Result {
        ensure!(tag != partner, Argument, "the two tags must differ");
        let refined = !self.parents.is_empty();
        ensure!(
            !refined || self.dimension() == 2,
            State,
            "tetrahedra must be linked before they are refined"
        );
        let pairing = Pairing::new(self, tag, partner)?;
        let twins = match transform {
            Some(numbers) => pairing.twins(Motion::from_rows(numbers, self.dimension())?)?,
            None => pairing.twins_by_any_motion()?,
        };
        self.twins.extend_from_slice(&twins)?;
        self.check_single_partners()?;
        if refined { Ok(()) } else { self.label_twins() }
    }

    fn check_single_partners(&self) -> Result {
        let mut sides = Buf::collect(self.heap(), self.twins.iter().flat_map(Twin::sides))?;
        sides.sort_unstable();
        if let Some(pair) = sides.windows(2).find(|pair| pair[0] == pair[1]) {
            let facet = self.numbering().facet_name(self.facet_vertices(pair[0]));
            return Err(error!(Mesh, "{facet} would have two partners"));
        }
        Ok(())
    }

    /// How near a point must come to one of a side's to match it.
    fn match_tolerance(&self, side: Side) -> f64 {
        let corners = self.side_points(side);
        let edges = corners.clone().zip(corners.cycle().skip(1));
        MATCH * edges.map(|(a, b)| (b - a).norm()).fold(f64::MAX, f64::min)
    }
}

/// Two surfaces with as many facets, which some motion should take to each other.
struct Pairing<'a> {
    mesh: &'a Mesh,
    from: TaggedSurface,
    to: TaggedSurface,
    /// The centroids of the facets of `to`.
    tree: BoxTree,
}

impl<'a> Pairing<'a> {
    fn new(mesh: &'a Mesh, tag: i32, partner: i32) -> Result<Self> {
        let from = TaggedSurface::new(mesh, tag)?;
        let to = TaggedSurface::new(mesh, partner)?;
        let count = from.sides.len();
        ensure!(
            count == to.sides.len(),
            Mesh,
            "they have {count} and {} facets, but must be meshed alike",
            to.sides.len()
        );
        let tree = BoxTree::new(mesh.heap(), count, count, |i| {
            let side = to.sides[i];
            widened([mesh.side_centroid(side); 2], mesh.match_tolerance(side))
        })?;
        Ok(Self {
            mesh,
            from,
            to,
            tree,
        })
    }

    /// The twins under the first motion that fits.
    fn twins_by_any_motion(&self) -> Result<Buf<Twin>> {
        for &motion in self.motions()?.iter() {
            match self.twins(motion) {
                Err(error) if error.kind() == ErrorKind::Mesh => {}
                result => return result,
            }
        }
        Err(error!(
            Mesh,
            "no translation or rotation takes the facets of one to those of the other; they must \
             be meshed alike"
        ))
    }

    /// The motions that could fit: they take centroid to centroid, and outer normal to inner
    /// normal.
    fn motions(&self) -> Result<Buf<Motion>> {
        let Self { mesh, from, to, .. } = self;
        let mut motions = Buf::new(mesh.heap());
        if (from.normal + to.normal).norm() <= MATCH {
            motions.push(Motion {
                rotation: Matrix3::identity(),
                shift: to.centroid - from.centroid,
            })?;
        }
        if let Some(n) = from.normal.try_normalize(MATCH)
            && let Some(m) = (-to.normal).try_normalize(MATCH)
        {
            self.add_rotations(n, m, &mut motions)?;
        }
        Ok(motions)
    }

    /// Adds those that turn the unit normal n into m.
    fn add_rotations(&self, n: Point, m: Point, motions: &mut Buf<Motion>) -> Result {
        let [low, high] = around(self.from.points(self.mesh));
        let tolerance = MATCH * (high - low).norm();
        // The rotation that also turns the unit tangent u into v.
        let turning =
            |u: Point, v: Point| self.period(frame(m, v) * frame(n, u).transpose(), tolerance);
        if self.mesh.dimension() == 2 {
            return motions.extend(turning(Point::z(), Point::z()));
        }
        if let Some(axis) = n.cross(&m).try_normalize(1e-9) {
            motions.extend(turning(axis, axis))?;
        }
        // Otherwise the vertex farthest from the line of the normal must go to one that is as far.
        let mut longest = Point::zeros();
        for arm in self.from.arms(self.mesh, n) {
            if arm.norm() > longest.norm() {
                longest = arm;
            }
        }
        for image in self.to.arms(self.mesh, m) {
            if motions.len() < ATTEMPTS
                && (image.norm() - longest.norm()).abs() <= tolerance
                && let Some(u) = longest.try_normalize(0.0)
                && let Some(v) = image.try_normalize(0.0)
            {
                motions.extend(turning(u, v))?;
            }
        }
        Ok(())
    }

    /// The motion with the rotation R that takes centroid to centroid, unless it also shifts along
    /// its axis w, and so is no period.
    fn period(&self, rotation: Matrix3<f64>, tolerance: f64) -> Option<Motion> {
        let from = self.from.centroid;
        let to = self.to.centroid;
        // R + Rᵀ − (tr R − 1) I is a multiple of wwᵀ.
        let axial =
            rotation + rotation.transpose() - Matrix3::identity() * (rotation.trace() - 1.0);
        let is_period = (axial * (to - from)).norm() <= tolerance * axial.trace();
        is_period.then(|| Motion {
            rotation,
            shift: to - rotation * from,
        })
    }

    /// The twin of each facet of `from`.
    fn twins(&self, motion: Motion) -> Result<Buf<Twin>> {
        let mesh = self.mesh;
        let mut twins = Buf::with_capacity(mesh.heap(), self.from.sides.len())?;
        for &side in self.from.sides.iter() {
            let image = motion.apply(mesh.side_centroid(side));
            let found = self.tree.search(&image, 0.0, |i| {
                match self.twin(side, self.to.sides[i], motion) {
                    Some(twin) => ControlFlow::Break(twin),
                    None => ControlFlow::Continue(()),
                }
            });
            let Some(twin) = found else {
                let facet = mesh.numbering().facet_name(mesh.facet_vertices(side));
                let tag = self.to.tag;
                return Err(error!(
                    Mesh,
                    "the transform takes {facet} to no facet of tag {tag}"
                ));
            };
            twins.push(twin)?;
        }
        Ok(twins)
    }

    /// The two sides as a twin, if the motion takes the corners of one to those of the other.
    fn twin(&self, side: Side, other: Side, motion: Motion) -> Option<Twin> {
        let tolerance = self.mesh.match_tolerance(other);
        let mut images = facet_locals(other);
        for (k, x) in self.mesh.side_points(side).enumerate() {
            let mut candidates = self.mesh.side_points(other);
            let at = candidates.position(|y| (motion.apply(x) - y).amax() <= tolerance)?;
            images[k] = facet_locals(other)[at];
        }
        let [a, b, c] = images;
        let distinct = a != b && b != c && a != c;
        distinct.then(|| Twin::new(self.from.tag, [side, other], [facet_locals(side), images]))
    }
}

/// The right-handed frame with these two orthogonal unit vectors as its first columns.
fn frame(normal: Point, tangent: Point) -> Matrix3<f64> {
    Matrix3::from_columns(&[normal, tangent, normal.cross(&tangent)])
}
