//! Pairs the facets of two tags that are images of each other.

use super::geometry::{Point, is_moderate};
use super::tree::{BoxTree, around, widened};
use super::{Mesh, NONE, Twin};
use crate::runtime::{Buf, ErrorKind, Result};
use core::ops::ControlFlow;
use nalgebra::Matrix3;

/// Points match within this share of their facet's shortest edge, and directions within this angle: files round.
const MATCH: f64 = 1e-3;
/// The most rotations that are tried.
const ATTEMPTS: usize = 256;

/// x ↦ Rx + t.
#[derive(Clone, Copy)]
struct Motion(Matrix3<f64>, Point);

/// The facets of one tag.
struct Bank {
    tag: i32,
    sides: Buf<u32>,
    centroid: Point,
    /// The mean of the outer unit normal.
    normal: Point,
}

impl Twin {
    pub fn sides(&self) -> [super::Side; 2] {
        self.raw_sides().map(super::Side::from_raw)
    }

    pub(super) fn raw_sides(&self) -> [u32; 2] {
        [0, 1].map(|k| 4 * self.element[k].raw() + u32::from(self.facet[k]))
    }
}

impl Mesh {
    /// Pairs the boundary facets of `tag` with those of `partner`, and keeps them paired from now on.
    ///
    /// `transform` is the 3 × 4 matrix (R t), by rows, that takes `tag` to `partner`. Without it, this looks for a
    /// translation and then for a rotation. The local order of a first mesh's vertices may change.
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
            self.twins[kept] = self.twins[i];
            kept += usize::from(self.twins[i].tag != tag);
        }
        self.twins.truncate(kept);
    }

    /// The D pairs of vertices that a twin identifies.
    pub(super) fn twin_vertices(&self, twin: &Twin) -> impl Iterator<Item = [u32; 2]> {
        (0..self.dimension()).map(|k| {
            [0, 1].map(|s| self.raw_element(twin.element[s].index())[usize::from(twin.local[s][k])])
        })
    }

    fn add_twins(&mut self, tag: i32, partner: i32, transform: Option<&[f64; 12]>) -> Result {
        ensure!(tag != partner, Argument, "the two tags must differ");
        let refined = !self.parents.is_empty();
        ensure!(
            !refined || self.dimension() == 2,
            State,
            "tetrahedra must be linked before they are refined"
        );
        let (from, to) = (self.bank(tag)?, self.bank(partner)?);
        let (count, partners) = (from.sides.len(), to.sides.len());
        ensure!(
            count == partners,
            Mesh,
            "they have {count} and {partners} facets, but must be meshed alike"
        );
        let tree = BoxTree::new(self.heap(), count, count, |i| {
            let side = to.sides[i as usize];
            widened(
                [self.side_centroid(side); 2],
                MATCH * self.shortest_edge(side),
            )
        })?;
        let pair = |motion: Motion| self.pair(&from, &to, &tree, motion);
        let twins = match transform {
            Some(numbers) => {
                ensure!(
                    numbers.iter().all(|&x| is_moderate(x)),
                    Argument,
                    "the transform is not finite"
                );
                let entry = |i: usize, j: usize| {
                    if i < self.dimension() {
                        numbers[4 * i + j]
                    } else {
                        0.0
                    }
                };
                pair(Motion(
                    Matrix3::from_fn(entry),
                    Point::from_fn(|i, _| entry(i, 3)),
                ))?
            }
            None => {
                let motions = self.motions(&from, &to)?;
                let mut attempts = motions.iter().map(|&motion| pair(motion));
                attempts.find(|twins| !matches!(twins, Err(error) if error.kind() == ErrorKind::Mesh)).ok_or_else(|| {
                    error!(Mesh, "no translation or rotation takes the facets of one to those of the other; they must be meshed alike")
                })??
            }
        };
        self.twins.extend_from_slice(&twins)?;
        let mut sides = Buf::collect(self.heap(), self.twins.iter().flat_map(Twin::raw_sides))?;
        sides.sort_unstable();
        if let Some(pair) = sides.windows(2).find(|pair| pair[0] == pair[1]) {
            let facet = self.facet_name(&self.side_vertices(pair[0]));
            return Err(error!(Mesh, "{facet} would have two partners"));
        }
        if refined { Ok(()) } else { self.label_twins() }
    }

    fn bank(&self, tag: i32) -> Result<Bank> {
        let sides = Buf::collect(
            self.heap(),
            self.facets
                .iter()
                .filter(|f| f.tag == tag)
                .map(|facet| facet.raw_side()),
        )?;
        ensure!(
            tag > 0 && !sides.is_empty(),
            Argument,
            "no facet has the tag {tag}"
        );
        let (origin, mut moment, mut normal, mut area) = (
            self.side_centroid(sides[0]),
            Point::zeros(),
            Point::zeros(),
            0.0,
        );
        for &side in sides.iter() {
            ensure!(
                self.raw_across(side) == NONE,
                Mesh,
                "tag {tag} has facets inside the mesh"
            );
            let outward = self.side_normal(side);
            moment += (self.side_centroid(side) - origin) * outward.norm();
            normal += outward;
            area += outward.norm();
        }
        Ok(Bank {
            tag,
            sides,
            centroid: origin + moment / area,
            normal: normal / area,
        })
    }

    fn shortest_edge(&self, side: u32) -> f64 {
        let edges = self
            .side_points(side)
            .zip(self.side_points(side).cycle().skip(1));
        edges.map(|(a, b)| (b - a).norm()).fold(f64::MAX, f64::min)
    }

    /// The motions that could fit: they take centroid to centroid, and outer normal to inner normal.
    fn motions(&self, from: &Bank, to: &Bank) -> Result<Buf<Motion>> {
        let mut motions = Buf::new(self.heap());
        if (from.normal + to.normal).norm() <= MATCH {
            motions.push(Motion(Matrix3::identity(), to.centroid - from.centroid))?;
        }
        let (Some(n), Some(m)) = (
            from.normal.try_normalize(MATCH),
            (-to.normal).try_normalize(MATCH),
        ) else {
            return Ok(motions);
        };
        let [low, high] = around(from.sides.iter().flat_map(|&side| self.side_points(side)));
        let tolerance = MATCH * (high - low).norm();
        // The rotation that takes n to m and u to v. One that also shifts along its axis w is not a period;
        // R + Rᵀ − (tr R − 1) I is a multiple of wwᵀ.
        let rotation = |u: Point, v: Point| {
            let frame = |normal: Point, tangent: Point| {
                Matrix3::from_columns(&[normal, tangent, normal.cross(&tangent)])
            };
            let r = frame(m, v) * frame(n, u).transpose();
            let (t, axial) = (
                to.centroid - r * from.centroid,
                r + r.transpose() - Matrix3::identity() * (r.trace() - 1.0),
            );
            ((axial * (to.centroid - from.centroid)).norm() <= tolerance * axial.trace())
                .then_some(Motion(r, t))
        };
        if self.dimension() == 2 {
            motions.extend(rotation(Point::z(), Point::z()))?;
            return Ok(motions);
        }
        motions.extend(
            n.cross(&m)
                .try_normalize(1e-9)
                .and_then(|axis| rotation(axis, axis)),
        )?;
        // Otherwise the vertex farthest from the line of the normal must go to one that is as far.
        let tangential = |x: Point, bank: &Bank, normal: Point| (x - bank.centroid).cross(&normal);
        let arms = from
            .sides
            .iter()
            .flat_map(|&side| self.side_points(side))
            .map(|x| tangential(x, from, n));
        let arm = arms.fold(Point::zeros(), |far, arm| {
            if arm.norm() > far.norm() { arm } else { far }
        });
        for x in to.sides.iter().flat_map(|&side| self.side_points(side)) {
            let image = tangential(x, to, m);
            if motions.len() < ATTEMPTS && (image.norm() - arm.norm()).abs() <= tolerance {
                motions.extend(
                    arm.try_normalize(0.0)
                        .zip(image.try_normalize(0.0))
                        .and_then(|(u, v)| rotation(u, v)),
                )?;
            }
        }
        Ok(motions)
    }

    /// The twin of each facet of `from`. The tree holds the centroids of `to`.
    fn pair(
        &self,
        from: &Bank,
        to: &Bank,
        tree: &BoxTree,
        Motion(r, t): Motion,
    ) -> Result<Buf<Twin>> {
        let mut twins = Buf::with_capacity(self.heap(), from.sides.len())?;
        for &side in from.sides.iter() {
            let twin_with = |other: u32| {
                let mut local = [side, other].map(|side| Self::facet_locals(side as u8));
                let (candidates, tolerance) = (local[1], MATCH * self.shortest_edge(other));
                for (k, x) in self.side_points(side).enumerate() {
                    let at = self
                        .side_points(other)
                        .position(|y| (r * x + t - y).amax() <= tolerance)?;
                    local[1][k] = candidates[at];
                }
                let [a, b, c] = local[1];
                let (element, facet) = (
                    [side / 4, other / 4].map(super::ElementId::from_raw),
                    [side as u8 % 4, other as u8 % 4],
                );
                (a != b && b != c && a != c).then_some(Twin {
                    tag: from.tag,
                    element,
                    local,
                    facet,
                })
            };
            let found = tree.search(&(r * self.side_centroid(side) + t), 0.0, |i| {
                twin_with(to.sides[i as usize])
                    .map_or(ControlFlow::Continue(()), ControlFlow::Break)
            });
            twins.push(found.ok_or_else(|| {
                let facet = self.facet_name(&self.side_vertices(side));
                error!(
                    Mesh,
                    "the transform takes {facet} to no facet of tag {}", to.tag
                )
            })?)?;
        }
        Ok(twins)
    }
}
