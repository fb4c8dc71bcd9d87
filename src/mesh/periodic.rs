//! Pairs the facets of two tags that are images of each other.

use super::ids::Side;
use super::motion::{Motion, frame};
use super::simplex::Point;
use super::storage::{Mesh, Twin, facet_locals};
use super::tree::{BoxTree, around, widened};
use crate::runtime::{Buf, Result, Sort};
use core::fmt;
use core::ops::ControlFlow;
use nalgebra::Matrix3;

/// Files round, so points match within this share of their facet's shortest edge, and directions
/// within this angle.
const MATCH: f64 = 1e-3;
/// The most rotations that are tried for a period.
const ATTEMPTS: usize = 256;
/// The search among all rotations gives up after this many facets for each one of the tag.
const EFFORT: usize = 64;

/// What a file says of the map from a tag to its partner: the 3 × 4 matrix (R t), by rows.
#[derive(Clone, Copy)]
pub(crate) enum FileMap {
    None,
    Stated([f64; 12]),
    /// To pairs of nodes. Gmsh pairs those along the curves' own directions, whichever way these
    /// run, so this only decides between rotations.
    Fitted([f64; 12]),
}

/// Why a map that fits may not be the one that was meant.
#[derive(Clone, Copy)]
pub(crate) enum Ambiguity {
    RotationFitsToo,
    SeveralRotations,
    NoPeriod,
}

impl fmt::Display for Ambiguity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RotationFitsToo => "a translation, but a rotation fits as well",
            Self::SeveralRotations => "one of several rotations that fit",
            Self::NoPeriod => "a rotation that is no period, so another map may be meant",
        })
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
    /// Unless the file states the map, this looks for a translation and then for a rotation. The
    /// local order of a first mesh's vertices may change.
    pub fn link_by(&mut self, tag: i32, partner: i32, map: FileMap) -> Result<Option<Ambiguity>> {
        let before = self.twins.len();
        self.add_twins(tag, partner, map).map_err(|error| {
            self.twins.truncate(before);
            error.within(format_args!("periodic boundaries {tag} and {partner}"))
        })
    }

    #[cfg(test)]
    pub fn link(&mut self, tag: i32, partner: i32, transform: Option<&[f64; 12]>) -> Result {
        let map = transform.copied().map_or(FileMap::None, FileMap::Stated);
        self.link_by(tag, partner, map).map(drop)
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

    fn add_twins(&mut self, tag: i32, partner: i32, map: FileMap) -> Result<Option<Ambiguity>> {
        ensure!(tag != partner, Argument, "the two tags must differ");
        let refined = !self.parents.is_empty();
        ensure!(
            !refined || self.dimension() == 2,
            State,
            "tetrahedra must be linked before they are refined"
        );
        let pairing = Pairing::new(self, tag, partner)?;
        let motion = |numbers| Motion::from_rows(&numbers, self.dimension());
        let (motion, ambiguity) = match map {
            FileMap::Stated(numbers) => (motion(numbers)?, None),
            FileMap::Fitted(numbers) => pairing.find_motion(motion(numbers).ok())?,
            FileMap::None => pairing.find_motion(None)?,
        };
        let twins = pairing.twins(motion)?;
        self.twins.extend_from_slice(&twins)?;
        self.check_single_partners()?;
        if !refined {
            self.label_twins()?;
        }
        Ok(ambiguity)
    }

    /// Whether a chain of neighbours leads from one side's element to the other's.
    fn are_connected(&self, from: Side, to: Side) -> Result<bool> {
        let mut reached = Buf::filled(self.heap(), self.element_count(), false)?;
        let mut front = Buf::copy_of(self.heap(), &[from.element()])?;
        reached[from.element()] = true;
        while let Some(element) = front.pop() {
            for next in self.sides(element).filter_map(|side| self.across(side)) {
                if !core::mem::replace(&mut reached[next.element()], true) {
                    front.push(next.element())?;
                }
            }
        }
        Ok(reached[to.element()])
    }

    pub(super) fn check_single_partners(&self) -> Result {
        let mut sides = Buf::collect(self.heap(), self.twins.iter().flat_map(Twin::sides))?;
        sides.order();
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

    /// The motion that was most likely meant. That is a period if there is one: a motion that takes
    /// the outer normal to the inner normal, so that the mesh goes on in its own image.
    fn find_motion(&self, fitted: Option<Motion>) -> Result<(Motion, Option<Ambiguity>)> {
        let Self { mesh, from, to, .. } = self;
        let shift = Motion::taking(Matrix3::identity(), from.centroid, to.centroid);
        let shift_fits = self.fits(&shift);
        if shift_fits && (from.normal + to.normal).norm() <= MATCH {
            return Ok((shift, None));
        }
        let mut turns = Buf::new(mesh.heap());
        if let Some(n) = from.normal.try_normalize(MATCH)
            && let Some(m) = (-to.normal).try_normalize(MATCH)
        {
            self.add_rotations(n, m, &mut turns)?;
        }
        let connected = || mesh.are_connected(from.sides[0], to.sides[0]);
        let fitted = fitted.filter(|motion| self.fits(motion));
        let is_period = |own: &Motion| (own.rotation * from.normal + to.normal).norm() <= MATCH;
        if let Some(place) = turns.iter().position(|turn| self.fits(turn)) {
            let turn = turns[place];
            let is_rival = |other: &Motion| !self.agree(other, &turn) && self.fits(other);
            if shift_fits && !connected()? {
                return Ok((shift, Some(Ambiguity::RotationFitsToo)));
            }
            let has_rival = turns[place..].iter().any(is_rival);
            return Ok(match fitted.filter(is_period) {
                Some(own) if has_rival => (own, None),
                _ => (turn, has_rival.then_some(Ambiguity::SeveralRotations)),
            });
        }
        if shift_fits {
            return Ok((shift, None));
        }
        if let Some(own) = fitted.filter(is_period) {
            return Ok((own, None));
        }
        // Between two open sides of one part, any other map comes of meshing them in reverse.
        if (from.normal.norm() <= MATCH || !connected()?)
            && let Some(turn) = fitted.map_or_else(|| self.only_rotation(), |own| Ok(Some(own)))?
        {
            return Ok((turn, Some(Ambiguity::NoPeriod)));
        }
        ensure!(
            fitted.is_none(),
            Mesh,
            "the file pairs their nodes in reverse order, and no translation or rotation continues \
             the mesh across them; in Gmsh, give Periodic its Translate or Rotate"
        );
        Err(error!(
            Mesh,
            "no translation or rotation takes the facets of one to those of the other; they must \
             be meshed alike, in Gmsh by Periodic"
        ))
    }

    /// The one rotation of any kind that fits, if there is one. The facet farthest from the
    /// centroid must go to one that is as far.
    fn only_rotation(&self) -> Result<Option<Motion>> {
        let Self { mesh, from, to, .. } = self;
        let arm = |surface: &TaggedSurface, side| mesh.side_centroid(side) - surface.centroid;
        let reach = |side| arm(from, side).norm();
        let sides = from.sides.iter().copied();
        let anchor = sides.max_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        let anchor = anchor.unwrap_or(from.sides[0]);
        // The frames of a facet's arm: one in 2D, and in 3D one toward each corner off that arm.
        let frames = |surface: &TaggedSurface, side| {
            let (centroid, direction) = (surface.centroid, arm(surface, side).try_normalize(0.0));
            let corners = mesh.side_points(side).take(2 * mesh.dimension() - 3);
            corners.filter_map(move |x| {
                let across = match mesh.dimension() {
                    2 => Point::z(),
                    _ => (x - centroid).cross(&direction?),
                };
                Some((frame(direction?, across.try_normalize(0.0)?), across.norm()))
            })
        };
        let Some((own, _)) = frames(from, anchor).max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Ok(None);
        };
        let tolerance = mesh.match_tolerance(anchor);
        let is_as_far = |&&side: &&Side| (arm(to, side).norm() - reach(anchor)).abs() <= tolerance;
        let images = to.sides.iter().filter(is_as_far);
        let mut effort = EFFORT * (from.sides.len() + ATTEMPTS);
        let mut found: Option<Motion> = None;
        for (image, _) in images.flat_map(|&side| frames(to, side)) {
            let turn = Motion::taking(image * own.transpose(), from.centroid, to.centroid);
            let matched = self.matched(&turn);
            effort = effort.saturating_sub(matched);
            let fits = matched == from.sides.len();
            ensure!(
                effort > 0 && !(fits && found.is_some_and(|first| !self.agree(&first, &turn))),
                Mesh,
                "no translation takes one to the other, and several rotations do; state the map in \
                 Gmsh, with Periodic and Rotate"
            );
            found = found.or(fits.then_some(turn));
        }
        Ok(found)
    }

    /// How many facets the motion pairs before the first that it does not.
    fn matched(&self, motion: &Motion) -> usize {
        let sides = self.from.sides.iter();
        sides
            .map_while(|&side| self.find_twin(side, *motion))
            .count()
    }

    fn fits(&self, motion: &Motion) -> bool {
        self.matched(motion) == self.from.sides.len()
    }

    /// Whether two motions would pair the facets alike.
    fn agree(&self, a: &Motion, b: &Motion) -> bool {
        self.from.sides.iter().all(|&side| {
            let near = 0.1 / MATCH * self.mesh.match_tolerance(side);
            let mut points = self.mesh.side_points(side);
            points.all(|x| (a.apply(x) - b.apply(x)).amax() <= near)
        })
    }

    /// Adds the periods that could fit: they take centroid to centroid, and turn the unit normal n
    /// into m.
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
        is_period.then(|| Motion::taking(rotation, from, to))
    }

    /// The twin of each facet of `from`.
    fn twins(&self, motion: Motion) -> Result<Buf<Twin>> {
        let mesh = self.mesh;
        let mut twins = Buf::with_capacity(mesh.heap(), self.from.sides.len())?;
        for &side in self.from.sides.iter() {
            let Some(twin) = self.find_twin(side, motion) else {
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

    fn find_twin(&self, side: Side, motion: Motion) -> Option<Twin> {
        let image = motion.apply(self.mesh.side_centroid(side));
        self.tree.search(&image, 0.0, |i| {
            match self.twin(side, self.to.sides[i], motion) {
                Some(twin) => ControlFlow::Break(twin),
                None => ControlFlow::Continue(()),
            }
        })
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
