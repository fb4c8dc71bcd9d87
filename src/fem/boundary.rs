//! The facets on which a condition holds, with its data at their quadrature points, and their part in the energy.

use super::Context;
use super::quadrature::Rule;
use super::space::{Barycentric, Grid, from_facet};
use crate::mesh::{Facet, NONE};
use crate::model::{ALL, Condition, Field, Symmetry, sqrt};
use crate::runtime::{Buf, Heap, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Dirichlet,
    /// With its α. A boundary without a condition is this, with no points.
    Robin(f64),
    Periodic,
}

#[derive(Clone, Copy)]
pub(super) struct Face {
    pub element: usize,
    pub local: usize,
    pub kind: Kind,
    /// The tag whose condition holds, or [`ALL`].
    pub tag: i32,
    /// Its first quadrature point, or [`NONE`] if the data are such that none is needed.
    first_point: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// The point's share of the facet's measure.
    pub measure: f64,
    /// Turns σ·n into the estimator's trace, whose squares sum to ‖σ·n‖² on the facet.
    pub to_trace: f64,
    pub value: f64,
}

pub(super) struct Boundary {
    /// On one facet.
    pub rule: Rule,
    pub faces: Buf<Face>,
    points: Buf<Point>,
    /// The basis at the quadrature points: `[facet][point][node]`.
    values: Buf<f64>,
    /// Radii up to this lie on the axis.
    pub axis: f64,
}

/// The Dirichlet value of a problem that sets no condition.
static ZERO: Field = Field::Constant(0.0);

impl Face {
    pub fn field<'a>(&self, context: &Context<'a>) -> &'a Field {
        context
            .problem
            .conditions
            .get(self.tag)
            .and_then(Condition::field)
            .unwrap_or(&ZERO)
    }

    /// The other side of an interior facet.
    pub fn across(&self, grid: &Grid) -> Option<(usize, usize)> {
        grid.across((self.element, self.local))
    }
}

/// Evaluates a face's data, naming its tag on failure.
pub(super) fn evaluate(
    context: &Context,
    face: &Face,
    dimension: usize,
    points: &[f64],
    values: &mut [f64],
) -> Result {
    face.field(context)
        .evaluate(context.runtime.isa, dimension, points, values)
        .map_err(|error| match face.tag {
            ALL => error.within("boundary"),
            tag => error.within(format_args!("boundary {tag}")),
        })
}

impl Boundary {
    pub fn new(heap: &Heap) -> Self {
        Self {
            rule: Rule::new(1, 2),
            faces: Buf::new(heap),
            points: Buf::new(heap),
            values: Buf::new(heap),
            axis: 0.0,
        }
    }

    /// Prepares for grids of this dimension, degree and extent.
    pub fn restart(&mut self, context: &Context, grid: &Grid) -> Result {
        self.rule = Rule::new(grid.dimension() - 1, 2 * grid.basis.degree);
        self.values.clear();
        for (facet, point) in
            (0..=grid.dimension()).flat_map(|f| self.rule.points().map(move |point| (f, point)))
        {
            self.values
                .extend(grid.basis.values(from_facet(facet, point)))?;
        }
        for tag in context.problem.conditions.keys() {
            ensure!(
                grid.mesh.facets().iter().any(|f| f.tag == tag),
                Argument,
                "boundary {tag} has a condition, but no facet"
            );
        }
        if context.problem.symmetry != Symmetry::Cartesian {
            ensure!(
                grid.dimension() == 2,
                Argument,
                "option symmetry: an axisymmetric problem needs a mesh in 2D"
            );
            let radii = || {
                grid.mesh
                    .elements()
                    .iter()
                    .map(|&v| (v.index(), grid.position(v).x))
            };
            self.axis = 1e-10 * radii().fold(0.0, |most, (_, r)| r.max(most));
            if let Some((vertex, r)) = radii().find(|&(_, r)| r < -self.axis) {
                let vertex = vertex + grid.mesh.index_base;
                return Err(error!(
                    Mesh,
                    "vertex {vertex} has x = {r:e}, but x is the radius of an axisymmetric problem"
                ));
            }
        }
        Ok(())
    }

    /// Finds the faces of `grid`, in the order of their tags, and evaluates their data.
    pub fn enter(&mut self, context: &Context, grid: &Grid) -> Result {
        self.faces.clear();
        for records in grid
            .mesh
            .facets()
            .chunk_by(|a, b| (a.element, a.local) == (b.element, b.local))
        {
            self.faces.extend(self.resolve(context, grid, records))?;
        }
        self.faces
            .sort_unstable_by_key(|face| (face.tag, face.element, face.local));
        self.points.clear();
        let (heap, dimension) = (&context.runtime.heap, grid.dimension());
        let (mut places, mut values) = (Buf::new(heap), Buf::new(heap));
        for faces in self.faces.chunk_by_mut(|a, b| a.tag == b.tag) {
            let (first, constant) = (self.points.len(), faces[0].field(context).constant());
            places.clear();
            for face in faces.iter_mut().filter(|face| match face.kind {
                Kind::Dirichlet => constant.is_none(),
                Kind::Robin(alpha) => alpha > 0.0 || constant != Some(0.0),
                Kind::Periodic => false,
            }) {
                face.first_point = self.points.len() as u32;
                let centre = grid.basis.facet_centre(face.local);
                let straight = grid.straight_chart(face.element, centre);
                let scale = context.problem.symmetry.density(straight.point.x)
                    / straight.normal(face.local).norm();
                for (weight, point) in self.rule.iter() {
                    let chart = grid.chart(face.element, from_facet(face.local, point));
                    let area = chart.normal(face.local).norm();
                    let measure = weight * area * context.problem.symmetry.density(chart.point.x);
                    self.points.push(Point {
                        measure,
                        to_trace: area * sqrt(weight * scale),
                        value: 0.0,
                    })?;
                    places.extend_from_slice(&chart.point.as_slice()[..dimension])?;
                }
            }
            values.resize(self.points.len() - first, 0.0)?;
            evaluate(context, &faces[0], dimension, &places, &mut values)?;
            self.points[first..]
                .iter_mut()
                .zip(values.iter())
                .for_each(|(point, &value)| point.value = value);
        }
        Ok(())
    }

    /// The condition on a facet with these tags: a Dirichlet condition before any other, then that of the lowest tag.
    fn resolve(&self, context: &Context, grid: &Grid, records: &[Facet]) -> Option<Face> {
        let (conditions, Facet { element, local, .. }) = (&context.problem.conditions, records[0]);
        let face = |tag, kind| Face {
            element: element.index(),
            local: local.into(),
            kind,
            tag,
            first_point: NONE,
        };
        let of = |tag| match conditions.get(tag) {
            Some(Condition::Dirichlet(_)) => Some(face(tag, Kind::Dirichlet)),
            _ if !grid.mesh.twins().is_empty() && context.problem.is_periodic(tag) => {
                Some(face(tag, Kind::Periodic))
            }
            Some(Condition::Robin { alpha, .. }) => Some(face(tag, Kind::Robin(*alpha))),
            _ => None,
        };
        let own = records.iter().filter_map(|record| of(record.tag));
        let own = own.min_by_key(|face| {
            (
                face.kind != Kind::Dirichlet,
                face.kind != Kind::Periodic,
                face.tag,
            )
        });
        let free = face(0, Kind::Robin(0.0));
        let on_axis = || {
            let mut corners = grid
                .mesh
                .element(crate::mesh::ElementId::new(free.element))
                .iter()
                .enumerate();
            corners.all(|(i, &vertex)| i == free.local || grid.position(vertex).x <= self.axis)
        };
        // The axis is no boundary of the body.
        if context.problem.symmetry != Symmetry::Cartesian && on_axis() {
            return None;
        }
        if own.is_some() || free.across(grid).is_some() {
            return own;
        }
        Some(if conditions.iter().next().is_none() {
            face(ALL, Kind::Dirichlet)
        } else {
            of(ALL).unwrap_or(free)
        })
    }

    /// The face's quadrature points, each with the basis there.
    pub fn points(
        &self,
        grid: &Grid,
        face: &Face,
    ) -> impl Iterator<Item = (Point, &[f64])> + Clone + use<'_> {
        let (count, nodes) = (self.rule.len(), grid.basis.len());
        let points = if face.first_point == NONE {
            &[]
        } else {
            &self.points[face.first_point as usize..][..count]
        };
        points
            .iter()
            .copied()
            .zip(self.values[face.local * count * nodes..].chunks_exact(nodes))
    }

    /// The quadrature points of any facet, in its element's coordinates.
    pub fn sites(&self, local: usize) -> impl Iterator<Item = (f64, Barycentric)> + Clone {
        self.rule
            .iter()
            .map(move |(weight, point)| (weight, from_facet(local, point)))
    }

    /// The faces with a flux or Robin condition that is not void, each with its α.
    pub fn loaded(&self) -> impl Iterator<Item = (&Face, f64)> {
        self.faces.iter().filter_map(|face| match face.kind {
            Kind::Robin(alpha) if face.first_point != NONE => Some((face, alpha)),
            _ => None,
        })
    }
}

/// Σᵢ φᵢ uᵢ over the nodes of one element.
pub(super) fn combine(basis: &[f64], nodes: &[crate::mesh::NodeId], u: &[f64]) -> f64 {
    basis
        .iter()
        .zip(nodes)
        .map(|(value, &node)| value * u[node.index()])
        .sum()
}
