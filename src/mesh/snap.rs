//! Moves the new vertices of curved facets onto their shapes, as far as their elements allow.

use super::ids::{ElementId, VertexId};
use super::quadratic::{Quadratic, even_points};
use super::shapes::{MovingPoint, Shapes};
use super::simplex::{Point, RESOLVED, Simplex, write_point};
use super::storage::{CellMap, Facet, Mesh};
use crate::runtime::{Buf, Result, Sort};

/// One move leaves an element at least this share of its measure,
const LEAST_SHRINK: f64 = 0.2;
/// and takes none below this share of the first mesh's worst quality.
const LEAST_QUALITY: f64 = 0.02;
/// An element that follows a map keeps this share of the map's own Jacobian.
const LEAST_OF_MAP: f64 = 0.1;

/// A vertex that is short of its shape.
#[derive(Clone, Copy)]
pub(crate) struct Lag {
    pub vertex: VertexId,
    pub gap: f64,
}

/// A vertex of a facet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FacetCorner {
    vertex: VertexId,
    /// The place among the mesh's facets.
    facet: u32,
}

/// A vertex that is to move.
#[derive(Clone, Copy)]
struct VertexMove {
    vertex: VertexId,
    /// Any element at it.
    element: ElementId,
    start: MovingPoint,
}

impl Mesh {
    /// Moves the vertices from `first_new` on, and any older ones that fell short, towards their
    /// shapes. Returns whether any moved.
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
        self.lineage.lagging = false;
        self.lineage.shapes_version = shapes.version;

        let moves = self.find_moves(shapes, VertexId::new(first))?;
        let goals = self.goals(shapes, &moves)?;

        let mut star = Buf::new(self.heap());
        let mut moved = false;
        for (planned, goal) in moves.iter().zip(goals.iter()) {
            moved |= self.move_towards(planned, goal.point, &mut star)?;
        }
        self.lineage.bent |= moved;
        Ok(moved)
    }

    /// The vertices that the last refinement could not bring onto these shapes, ascending.
    pub fn lags(&self, shapes: &Shapes) -> Result<Buf<Lag>> {
        let mut lags = Buf::new(self.heap());
        if !self.lineage.lagging || self.lineage.shapes_version != shapes.version {
            return Ok(lags);
        }
        let moves = self.find_moves(shapes, VertexId::new(self.coarse_vertex_count()))?;
        let goals = self.goals(shapes, &moves)?;
        lags.extend(moves.iter().zip(goals.iter()).map(|(planned, goal)| Lag {
            vertex: planned.vertex,
            gap: (goal.point - self.point(planned.vertex)).norm(),
        }))?;
        lags.order_by_key(|lag| lag.vertex);
        Ok(lags)
    }

    fn goals(&self, shapes: &Shapes, moves: &[VertexMove]) -> Result<Buf<MovingPoint>> {
        let mut goals = Buf::collect(self.heap(), moves.iter().map(|planned| planned.start))?;
        shapes.project(self.dimension(), &mut goals)?;
        Ok(goals)
    }

    /// The vertices from `first` on that lie on curved facets, sorted by their shapes.
    fn find_moves(&self, shapes: &Shapes, first: VertexId) -> Result<Buf<VertexMove>> {
        let mut corners = Buf::new(self.heap());
        for (facet, record) in (0..).zip(self.facets()) {
            let vertices = self
                .facet_vertices(record.side())
                .filter(|&vertex| vertex >= first);
            corners.extend(vertices.map(|vertex| FacetCorner { vertex, facet }))?;
        }
        corners.order();

        let facet_of = |corner: &FacetCorner| &self.facets[corner.facet as usize];
        let mut moves = Buf::new(self.heap());
        for at_vertex in corners.chunk_by(|a, b| a.vertex == b.vertex) {
            let vertex = at_vertex[0].vertex;
            let facets = || at_vertex.iter().map(facet_of);
            let mut patched = facets().filter(|facet| !self.follows_map(shapes, facet));
            let point = if facets().any(|facet| shapes.has_shape(facet)) {
                self.point(vertex)
            } else if let Some(patch) = patched.find_map(|facet| shapes.patch(facet)) {
                patch.bend(self.straight_point(vertex))
            } else {
                continue;
            };
            let surfaces = self.surfaces(shapes, facets().map(Facet::side));
            moves.push(VertexMove {
                vertex,
                element: facet_of(&at_vertex[0]).element,
                start: MovingPoint { point, surfaces },
            })?;
        }
        moves.order_by_key(|planned| (planned.start.surfaces.shapes, planned.vertex));
        Ok(moves)
    }

    /// Moves a vertex as near to `goal` as is safe. Returns whether it moved.
    fn move_towards(
        &mut self,
        planned: &VertexMove,
        goal: Point,
        star: &mut Buf<ElementId>,
    ) -> Result<bool> {
        let start = self.point(planned.vertex);
        if (goal - start).amax() <= 8.0 * f64::EPSILON * start.amax() {
            return Ok(false);
        }
        let share = self.safe_share(planned, goal, star)?;
        self.lineage.lagging |= share < 1.0;
        if share > 0.0 {
            let dimension = self.dimension();
            let coordinates = &mut self.coordinates[dimension * planned.vertex.index()..];
            write_point(
                &(goal + (start - goal) * (1.0 - share)),
                &mut coordinates[..dimension],
            );
        }
        Ok(share > 0.0)
    }

    /// How much of the way to `goal` a vertex can go. `star` collects the elements at it.
    fn safe_share(
        &self,
        planned: &VertexMove,
        goal: Point,
        star: &mut Buf<ElementId>,
    ) -> Result<f64> {
        let mut share = 1.0f64;
        let mut visited = 0;
        star.assign(&[planned.element])?;
        while let Some(&element) = star.get(visited) {
            visited += 1;
            let before = self.simplex(element);
            let mut after = before;
            for side in self.sides(element) {
                if self.opposite(side) == planned.vertex {
                    after.corners[side.local()] = goal;
                } else if let Some(other) = self.across(side)
                    && !star.contains(&other.element())
                {
                    star.push(other.element())?;
                }
            }
            if let Some(map) = self.map_of(element) {
                share = share.min(self.safe_curved_share(map, element, after));
                continue;
            }
            let size = before.determinant().abs();
            let final_size = after.determinant() * before.determinant().signum();
            let poor = LEAST_QUALITY * self.lineage.quality * before.span();
            let unresolved = RESOLVED * before.noise();
            let least = poor.max(unresolved).max(LEAST_SHRINK * size).min(size);
            share = share.min(share_until(least, size, final_size));
        }
        Ok(share)
    }

    /// How much of the way to the corners `after` a curved element can go. Its straight simplex
    /// may fold, which further bisections mend.
    fn safe_curved_share(&self, map: &CellMap, element: ElementId, after: Simplex) -> f64 {
        let before = self.bent(map, element);
        let after = Quadratic {
            simplex: after,
            ..before
        };
        let by_map = self.bent_by_map_alone(map, element);
        let sign = by_map.central_jacobian().signum();
        let shares = even_points(self.dimension(), 3).map(|lambda| {
            let size = sign * before.jacobian(lambda);
            let poor = LEAST_OF_MAP * sign * by_map.jacobian(lambda);
            let least = poor.max(LEAST_SHRINK * size).min(size);
            share_until(least, size, sign * after.jacobian(lambda))
        });
        shares.fold(1.0, f64::min)
    }
}

/// How much of a way keeps a determinant above `least`. It is affine along the way.
fn share_until(least: f64, size: f64, final_size: f64) -> f64 {
    if final_size < least {
        (size - least) / (size - final_size)
    } else {
        1.0
    }
}
