//! The facets on which a condition holds, with its data at their quadrature points.

mod uptakes;

use super::context::Context;
use super::quadrature::Rule;
use super::space::{Barycentric, Grid, from_facet};
use super::terms::RobinPoint;
use crate::mesh::{Facet, NodeId, Side};
use crate::model::{ALL, Condition, Field, Uptake, distinct, sqrt};
use crate::runtime::{Buf, Heap, Result, Sort, built};

/// Radii up to this share of the largest lie on the axis.
const AXIS: f64 = 1e-10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FaceKind {
    Dirichlet,
    /// Also a flux condition, and a boundary without any.
    Robin {
        /// 0 if it varies.
        alpha: f64,
        has_uptake: bool,
    },
    Periodic,
}

/// A facet with the condition that holds on it.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub side: Side,
    pub kind: FaceKind,
    /// The tag whose condition holds, or [`ALL`].
    pub tag: i32,
    /// Its first quadrature point, unless the data are such that none is needed.
    first_point: Option<u32>,
}

/// The Dirichlet value of a problem that sets no condition.
static ZERO: Field = Field::Constant(0.0);

impl Face {
    /// The condition's data: u, or h.
    pub fn field<'a>(&self, context: &Context<'a>) -> &'a Field {
        let condition = context.problem.conditions.get(self.tag);
        condition.and_then(Condition::field).unwrap_or(&ZERO)
    }

    pub fn uptake<'a>(&self, context: &Context<'a>) -> Uptake<'a> {
        let condition = context.problem.conditions.get(self.tag);
        condition.map_or(Uptake::NONE, Condition::uptake)
    }

    /// Evaluates the data, naming the tag on failure.
    pub fn evaluate(
        &self,
        context: &Context,
        dimension: usize,
        points: &[f64],
        values: &mut [f64],
    ) -> Result {
        let field = self.field(context);
        self.naming_tag(field.evaluate(context.runtime.isa, dimension, points, values))
    }

    pub fn naming_tag<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| match self.tag {
            ALL => error.within("boundary"),
            tag => error.within(format_args!("boundary {tag}")),
        })
    }

    /// α if it is constant, or else 0.
    pub fn alpha(&self) -> f64 {
        match self.kind {
            FaceKind::Robin { alpha, .. } => alpha,
            _ => 0.0,
        }
    }

    pub fn has_uptake(&self) -> bool {
        built::TERMS
            && matches!(
                self.kind,
                FaceKind::Robin {
                    has_uptake: true,
                    ..
                }
            )
    }

    /// Whether its outflow rises with u.
    pub fn absorbs(&self) -> bool {
        self.alpha() > 0.0 || self.has_uptake()
    }

    pub fn is_robin(&self) -> bool {
        matches!(self.kind, FaceKind::Robin { .. })
    }

    /// Constant Dirichlet data are met exactly, and σ·n = 0 adds nothing to the energy.
    fn needs_points(&self, constant: Option<f64>) -> bool {
        match self.kind {
            FaceKind::Dirichlet => constant.is_none(),
            FaceKind::Robin { .. } => self.absorbs() || constant != Some(0.0),
            FaceKind::Periodic => false,
        }
    }
}

/// What is kept of a quadrature point.
#[derive(Clone, Copy)]
struct PointData {
    measure: f64,
    to_trace: f64,
    value: f64,
    /// The tangent of an uptake, at the u that was last absorbed.
    slope: f64,
    offset: f64,
}

/// A quadrature point of a face.
#[derive(Clone, Copy)]
pub(super) struct FacePoint<'a> {
    /// The point's measure and the data there. On a Dirichlet face the value is that of u.
    pub data: RobinPoint,
    /// Turns σ·n into the estimator's trace, whose squares sum to ‖σ·n‖² on the facet.
    pub to_trace: f64,
    /// The element's basis there.
    pub basis: &'a [f64],
    nodes: &'a [NodeId],
}

impl FacePoint<'_> {
    /// The value there of a function given by node.
    pub fn value_of(&self, function: &[f64]) -> f64 {
        let terms = self.basis.iter().zip(self.nodes);
        terms.map(|(value, &node)| value * function[node]).sum()
    }
}

pub(super) struct Boundary {
    /// On one facet.
    pub rule: Rule,
    /// In the order of their tags.
    pub faces: Buf<Face>,
    points: Buf<PointData>,
    /// The basis at the quadrature points: `[facet][point][node]`.
    basis_values: Buf<f64>,
    /// Radii up to this lie on the axis.
    axis_radius: f64,
}

impl Boundary {
    pub fn new(heap: &Heap) -> Self {
        Self {
            rule: Rule::new(1, 2),
            faces: Buf::new(heap),
            points: Buf::new(heap),
            basis_values: Buf::new(heap),
            axis_radius: 0.0,
        }
    }

    /// Prepares for grids of this dimension, degree and extent.
    pub fn restart(&mut self, context: &Context, grid: &Grid) -> Result {
        self.rule = Rule::new(grid.dimension() - 1, 2 * grid.basis.degree());
        self.basis_values.clear();
        for facet in 0..=grid.dimension() {
            for point in self.rule.points() {
                self.basis_values
                    .extend(grid.basis.values(from_facet(facet, point)))?;
            }
        }
        let tags = grid.mesh.facets().iter().map(|facet| facet.tag);
        let tags = distinct(&context.runtime.heap, tags)?;
        for tag in context.problem.conditions.keys() {
            ensure!(
                tags.binary_search(&tag).is_ok(),
                Argument,
                "boundary {tag} has a condition, but no facet"
            );
        }
        if context.is_axisymmetric() {
            self.axis_radius = axis_radius(grid)?;
        }
        Ok(())
    }

    pub fn is_on_axis(&self, grid: &Grid, node: NodeId) -> bool {
        grid.position(node).x <= self.axis_radius
    }

    /// Finds the faces of `grid`, and evaluates their data.
    pub fn find_faces(&mut self, context: &Context, grid: &Grid) -> Result {
        self.faces.clear();
        for records in grid.mesh.facets().chunk_by(|a, b| a.side() == b.side()) {
            self.faces.extend(self.face_of(context, grid, records))?;
        }
        self.faces.order_by_key(|face| (face.tag, face.side));
        self.evaluate_data(context, grid)
    }

    /// The condition on a facet with these tags: a Dirichlet condition before a periodic one, that
    /// before any other, and then that of the lowest tag.
    fn face_of(&self, context: &Context, grid: &Grid, records: &[Facet]) -> Option<Face> {
        let side = records[0].side();
        // The axis is no boundary of the body.
        let on_axis = |vertex| self.is_on_axis(grid, vertex);
        if context.is_axisymmetric() && grid.mesh.facet_vertices(side).all(on_axis) {
            return None;
        }
        let conditions = &context.problem.conditions;
        let face = |tag, kind| Face {
            side,
            kind,
            tag,
            first_point: None,
        };
        let is_periodic = |tag| !grid.mesh.twins().is_empty() && context.problem.is_periodic(tag);
        let with_tag = |tag| match conditions.get(tag) {
            Some(Condition::Dirichlet(_)) => Some(face(tag, FaceKind::Dirichlet)),
            _ if is_periodic(tag) => Some(face(tag, FaceKind::Periodic)),
            Some(condition @ Condition::Robin(robin)) => {
                let alpha = robin.alpha.constant().unwrap_or(0.0);
                let has_uptake = condition.uptake().exists();
                Some(face(tag, FaceKind::Robin { alpha, has_uptake }))
            }
            _ => None,
        };
        let rank = |face: &Face| match face.kind {
            FaceKind::Dirichlet => 0,
            FaceKind::Periodic => 1,
            FaceKind::Robin { .. } => 2,
        };
        let candidates = records.iter().filter_map(|record| with_tag(record.tag));
        let own = candidates.min_by_key(|face| (rank(face), face.tag));
        if own.is_some() || grid.mesh.across(side).is_some() {
            return own;
        }
        if conditions.iter().next().is_none() {
            return Some(face(ALL, FaceKind::Dirichlet));
        }
        with_tag(ALL).or(Some(face(
            0,
            FaceKind::Robin {
                alpha: 0.0,
                has_uptake: false,
            },
        )))
    }

    /// Evaluates each tag's data in one batch.
    fn evaluate_data(&mut self, context: &Context, grid: &Grid) -> Result {
        let dimension = grid.dimension();
        let mut coordinates = Buf::new(&context.runtime.heap);
        let mut values = Buf::new(&context.runtime.heap);
        self.points.clear();
        for faces in self.faces.chunk_by_mut(|a, b| a.tag == b.tag) {
            let first = self.points.len();
            let constant = faces[0].field(context).constant();
            coordinates.clear();
            for face in faces.iter_mut().filter(|face| face.needs_points(constant)) {
                face.first_point = Some(self.points.len() as u32);
                let (element, local) = (face.side.element(), face.side.local());
                let straight = grid.straight_chart(element, grid.basis.facet_centre(local));
                let scale = context.density(straight.point.x) / straight.normal(local).norm();
                for (weight, point) in self.rule.iter() {
                    let chart = grid.chart(element, from_facet(local, point));
                    let area = chart.normal(local).norm();
                    self.points.push(PointData {
                        measure: weight * area * context.density(chart.point.x),
                        to_trace: area * sqrt(weight * scale),
                        value: 0.0,
                        slope: 0.0,
                        offset: 0.0,
                    })?;
                    coordinates.extend_from_slice(&chart.point.as_slice()[..dimension])?;
                }
            }
            values.resize(self.points.len() - first, 0.0)?;
            faces[0].evaluate(context, dimension, &coordinates, &mut values)?;
            for (point, &value) in self.points[first..].iter_mut().zip(values.iter()) {
                point.value = value;
            }
        }
        Ok(())
    }

    /// The face's quadrature points; none if its data need none.
    pub fn points<'a>(
        &'a self,
        grid: &'a Grid,
        face: &Face,
    ) -> impl Iterator<Item = FacePoint<'a>> + Clone + use<'a> {
        let count = self.rule.len();
        let nodes = grid.nodes(face.side.element());
        let points = face
            .first_point
            .map_or(&[][..], |first| &self.points[first as usize..][..count]);
        let bases =
            self.basis_values[face.side.local() * count * nodes.len()..].chunks_exact(nodes.len());
        let alpha = face.alpha();
        points
            .iter()
            .zip(bases)
            .map(move |(point, basis)| FacePoint {
                data: RobinPoint {
                    measure: point.measure,
                    alpha,
                    value: point.value,
                }
                .absorbing(point.slope, point.offset),
                to_trace: point.to_trace,
                basis,
                nodes,
            })
    }

    /// The weights and points of the rule on any facet, in its element's coordinates.
    pub fn rule_on(&self, local: usize) -> impl Iterator<Item = (f64, Barycentric)> + Clone {
        self.rule
            .iter()
            .map(move |(weight, point)| (weight, from_facet(local, point)))
    }

    /// The faces with a flux or Robin condition that is not void.
    pub fn loaded_faces(&self) -> impl Iterator<Item = &Face> {
        self.faces
            .iter()
            .filter(|face| face.is_robin() && face.first_point.is_some())
    }

    /// The quadrature points of them all.
    pub fn loaded_points<'a>(&'a self, grid: &'a Grid) -> impl Iterator<Item = FacePoint<'a>> {
        self.loaded_faces().flat_map(|face| self.points(grid, face))
    }
}

/// The radius up to which a point lies on the axis. Fails if the mesh is no meridian section.
fn axis_radius(grid: &Grid) -> Result<f64> {
    ensure!(
        grid.dimension() == 2,
        Argument,
        "option symmetry: an axisymmetric problem needs a mesh in 2D"
    );
    let radius = |vertex: NodeId| grid.position(vertex).x;
    let mut vertices = grid.mesh.elements().iter().copied();
    let axis = AXIS * vertices.clone().map(radius).fold(0.0, f64::max);
    match vertices.find(|&vertex| radius(vertex) < -axis) {
        None => Ok(axis),
        Some(vertex) => Err(error!(
            Mesh,
            "vertex {} has x = {:e}, but x is the radius of an axisymmetric problem",
            vertex.index() + grid.mesh.index_base,
            radius(vertex)
        )),
    }
}
