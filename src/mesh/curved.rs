//! Where the points of curved facets truly lie, and the moves of new vertices to there.
//!
//! A tag's shape goes before a patch. A point of an edge where facets meet keeps to the surfaces of all of them.

use super::geometry::Point;
use super::refine::RESOLVED;
use super::shapes::{Constraint, Target};
use super::{Facet, Mesh, NONE, Shapes};
use crate::runtime::{Buf, Result};

/// One move leaves an element at least this share of its measure,
const LEAST_SHRINK: f64 = 0.2;
/// and takes none below this share of the first mesh's worst quality.
const LEAST_QUALITY: f64 = 0.02;
/// Points of one facet are projected in batches of this many.
const BATCH: usize = 16;

impl Mesh {
    /// Whether any tag of the facet has a shape, or it follows a patch.
    pub fn is_curved(&self, shapes: &Shapes, facet: &Facet) -> bool {
        !shapes.is_empty()
            && (shapes.patch(facet).is_some()
                || self
                    .records(facet.raw_side())
                    .iter()
                    .any(|f| shapes.find(f.tag) != NONE))
    }

    /// Writes the true positions, D coordinates each, of the points of a facet with these barycentric `weights` in
    /// its element. A point on an edge comes out the same, to rounding, from each curved facet there.
    pub fn curve_points(
        &self,
        shapes: &Shapes,
        facet: &Facet,
        weights: &[[f64; 4]],
        points: &mut [f64],
    ) -> Result {
        let (dimension, side) = (self.dimension(), facet.raw_side());
        ensure!(
            points.len() == dimension * weights.len(),
            Internal,
            "the points and their weights differ in number"
        );
        let (cell, locals) = (
            self.raw_element(facet.element.index()),
            Self::facet_locals(facet.local).map(usize::from),
        );
        let own = self.constraint(shapes, [side].into_iter());
        let patch = shapes.patch(facet);
        let start = |weights: &[f64; 4], constraint: Constraint| {
            let terms = locals[..dimension].iter().map(|&i| (cell[i], weights[i]));
            let point = match patch.filter(|_| constraint.shapes[0] == NONE) {
                Some(patch) => patch.bend(
                    terms
                        .map(|(vertex, weight)| self.straight_point(vertex) * weight)
                        .sum(),
                ),
                None => terms
                    .map(|(vertex, weight)| self.point(vertex) * weight)
                    .sum(),
            };
            Target { point, constraint }
        };
        // The edges, by their local ends, at which another surface has a say.
        let edges = (0..3)
            .filter(|_| dimension == 3)
            .map(|k| [locals[k], locals[(k + 1) % 3]]);
        let rims = edges.map(|[i, j]| {
            (
                [i, j],
                self.constraint(shapes, self.sides_at_edge(side, [cell[i], cell[j]])),
            )
        });
        let matters = |rim: &Constraint| {
            rim.shapes != own.shapes || rim.shapes[0] != NONE && rim.plane.is_some()
        };
        let rims: heapless::Vec<_, 3> = rims.filter(|(_, rim)| matters(rim)).collect();

        for (weights, points) in weights
            .chunks(BATCH)
            .zip(points.chunks_mut(dimension * BATCH))
        {
            let mut targets: heapless::Vec<_, BATCH> =
                weights.iter().map(|weights| start(weights, own)).collect();
            let mut on_rim = [None; BATCH];
            // Each rim's shift δ at t = λⱼ / (λᵢ + λⱼ) fades inwards as (λᵢ + λⱼ)² δ(t), which is smooth.
            for &([i, j], rim) in &rims {
                let between = || {
                    weights
                        .iter()
                        .enumerate()
                        .filter(|(_, w)| w[i] > 0.0 && w[j] > 0.0)
                };
                let along = |w: &[f64; 4]| {
                    core::array::from_fn(|k| {
                        if k == i || k == j {
                            w[k] / (w[i] + w[j])
                        } else {
                            0.0
                        }
                    })
                };
                let mut images: heapless::Vec<_, BATCH> =
                    between().map(|(_, w)| start(&along(w), rim)).collect();
                shapes.project(dimension, &mut images)?;
                for ((p, w), image) in between().zip(&images) {
                    let share = w[i] + w[j];
                    targets[p].point +=
                        (image.point - start(&along(w), own).point) * (share * share);
                    on_rim[p] = on_rim[p].or((share > 1.0 - 1e-14).then_some(image.point));
                }
            }
            shapes.project(dimension, &mut targets)?;
            for ((point, target), on_rim) in
                points.chunks_exact_mut(dimension).zip(&targets).zip(on_rim)
            {
                point.copy_from_slice(&on_rim.unwrap_or(target.point).as_slice()[..dimension]);
            }
        }
        Ok(())
    }

    /// The faces around an edge of this side, each by its lower side, in any order and perhaps twice.
    fn sides_at_edge(&self, side: u32, ends: [u32; 2]) -> impl Iterator<Item = u32> {
        let step = move |&entry: &u32| {
            let is_exit =
                |&other: &u32| other != entry && !ends.contains(&self.elements[other as usize]);
            (entry & !3..).take(4).find(is_exit)
        };
        let walk = move |first: u32| {
            let next = move |exit: &u32| {
                Some(self.raw_across(*exit)).filter(|&entry| entry != NONE && entry != first)
            };
            core::iter::successors(
                (first != NONE).then(|| step(&first)).flatten(),
                move |exit| step(&next(exit)?),
            )
        };
        walk(side)
            .chain(walk(self.raw_across(side)))
            .chain([side])
            .map(|side| side.min(self.raw_across(side)))
    }

    /// What the facets at these sides ask of a point that lies on all of them.
    fn constraint(&self, shapes: &Shapes, sides: impl Iterator<Item = u32>) -> Constraint {
        let (mut constraint, mut straight) = (Constraint::FREE, NONE);
        for side in sides {
            let records = self.records(side);
            records
                .iter()
                .for_each(|facet| constraint.add_shape(shapes.find(facet.tag)));
            let is_straight =
                |facet: &Facet| shapes.find(facet.tag) == NONE && shapes.patch(facet).is_none();
            if !records.is_empty() && records.iter().all(is_straight) {
                straight = straight.min(side);
            }
        }
        Constraint {
            plane: (straight != NONE).then(|| self.side_normal(straight).normalize()),
            ..constraint
        }
    }

    /// Moves the vertices from `first_new` on, and any older ones that fell short, towards their shapes. Returns
    /// whether any moved.
    pub(super) fn snap(&mut self, shapes: &Shapes, first_new: usize) -> Result<bool> {
        if shapes.is_empty() {
            return Ok(false);
        }
        let behind = self.lineage.lagging || self.lineage.shapes_version != shapes.version;
        let first = if behind {
            self.coarse_vertex_count()
        } else {
            first_new
        };
        (self.lineage.lagging, self.lineage.shapes_version) = (false, shapes.version);
        let mut corners = Buf::new(self.heap());
        for (i, facet) in self.facets.iter().enumerate() {
            let vertices = self
                .side_vertices(facet.raw_side())
                .into_iter()
                .take(self.dimension());
            corners.extend(
                vertices
                    .filter(|&vertex| vertex as usize >= first)
                    .map(|vertex| (vertex, i as u32)),
            )?;
        }
        corners.sort_unstable();

        // Each vertex to move, an element at it, and where to.
        let mut moves = Buf::new(self.heap());
        for at_vertex in corners.chunk_by(|a, b| a.0 == b.0) {
            let (vertex, mut facets) = (
                at_vertex[0].0,
                at_vertex.iter().map(|&(_, i)| &self.facets[i as usize]),
            );
            let point = match facets.clone().any(|facet| shapes.find(facet.tag) != NONE) {
                true => Some(self.point(vertex)),
                false => facets
                    .clone()
                    .find_map(|f| shapes.patch(f))
                    .map(|p| p.bend(self.straight_point(vertex))),
            };
            if let Some(point) = point {
                let constraint = self.constraint(shapes, facets.clone().map(Facet::raw_side));
                moves.extend(
                    facets
                        .next()
                        .map(|facet| (vertex, facet.element.raw(), Target { point, constraint })),
                )?;
            }
        }
        moves.sort_unstable_by_key(|&(vertex, _, target)| (target.constraint.shapes, vertex));
        let mut targets = Buf::collect(self.heap(), moves.iter().map(|entry| entry.2))?;
        shapes.project(self.dimension(), &mut targets)?;

        let (mut star, mut moved) = (Buf::new(self.heap()), false);
        for (&(vertex, element, _), target) in moves.iter().zip(targets.iter()) {
            let start = self.point(vertex);
            if (target.point - start).amax() <= 8.0 * f64::EPSILON * start.amax() {
                continue;
            }
            let share = self.safe_share(vertex, element, target.point, &mut star)?;
            let (point, dimension) = (
                target.point + (start - target.point) * (1.0 - share),
                self.dimension(),
            );
            if share > 0.0 {
                self.coordinates[dimension * vertex as usize..][..dimension]
                    .copy_from_slice(&point.as_slice()[..dimension]);
                moved = true;
            }
            self.lineage.lagging |= share < 1.0;
        }
        self.lineage.bent |= moved;
        Ok(moved)
    }

    /// How much of the way to `goal` a vertex of this element can go. Determinants are affine along the way.
    fn safe_share(
        &self,
        vertex: u32,
        element: u32,
        goal: Point,
        star: &mut Buf<u32>,
    ) -> Result<f64> {
        let (mut share, mut visited) = (1.0f64, 0);
        star.assign(&[element])?;
        while let Some(&e) = star.get(visited) {
            visited += 1;
            let before = self.simplex(e as usize);
            let mut after = before;
            for (local, &corner) in self.raw_element(e as usize).iter().enumerate() {
                let across = self.raw_across(4 * e + local as u32);
                if corner == vertex {
                    after.corners[local] = goal;
                } else if across != NONE && !star.contains(&(across / 4)) {
                    star.push(across / 4)?;
                }
            }
            let (size, end) = (
                before.determinant().abs(),
                after.determinant() * before.determinant().signum(),
            );
            let poor = (LEAST_QUALITY * self.lineage.quality * before.span())
                .max(RESOLVED * before.noise());
            let least = poor.max(LEAST_SHRINK * size).min(size);
            if end < least {
                share = share.min((size - least) / (size - end));
            }
        }
        Ok(share)
    }
}
