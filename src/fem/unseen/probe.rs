//! One datum of the problem, at any points of the elements or faces on which it varies.

use crate::fem::boundary::{Boundary, Face, FaceKind};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::magnitudes::largest_size;
use crate::fem::space::{Barycentric, from_facet};
use crate::mesh::ElementId;
use crate::model::{Absorption, BATCH, Lane, Material, Samples, States};
use crate::runtime::{Buf, ErrorKind, Result};
use nalgebra::Vector3;

/// What is sampled. With the mean ū of u, none depends on a constant added to u.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Datum {
    /// g − c ū.
    Source,
    /// f.
    FluxSource,
    /// ln μ, at the gradient in the element's centre.
    Law,
    /// h − α ū, also of a flux condition.
    Robin,
    /// u_D − u.
    Dirichlet,
    /// The uptakes of regions and of faces, at u itself.
    Sink,
    Outflow,
}

impl Datum {
    pub const ALL: [Self; 7] = [
        Self::Source,
        Self::FluxSource,
        Self::Law,
        Self::Robin,
        Self::Dirichlet,
        Self::Sink,
        Self::Outflow,
    ];

    pub fn is_on_faces(self) -> bool {
        matches!(self, Self::Robin | Self::Dirichlet | Self::Outflow)
    }

    /// Whether its integral drives the solution.
    pub fn is_load(self) -> bool {
        matches!(self, Self::Source | Self::FluxSource | Self::Robin)
    }

    fn varies_in(self, material: &Material) -> bool {
        match self {
            Self::Source => material.source.field.constant().is_none(),
            Self::FluxSource => material.flux_source.constant().is_none(),
            Self::Law => material.law.needs_points(),
            Self::Sink => material.uptake.exists(),
            Self::Robin | Self::Dirichlet | Self::Outflow => false,
        }
    }

    fn varies_on(self, context: &Context, face: &Face) -> bool {
        let is_of_kind = match self {
            Self::Robin => face.is_robin(),
            Self::Dirichlet => face.kind == FaceKind::Dirichlet,
            Self::Outflow => return face.has_uptake(),
            _ => false,
        };
        is_of_kind && face.field(context).constant().is_none()
    }
}

/// An element, or one of its faces.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub element: ElementId,
    face: Option<&'a Face>,
}

impl Piece<'_> {
    fn in_element(&self, lambda: Barycentric) -> Barycentric {
        self.face
            .map_or(lambda, |face| from_facet(face.side.local(), lambda))
    }
}

/// The corners of a straight piece.
pub(super) struct Outline {
    pub corners: [Vector3<f64>; 4],
    dimension: usize,
}

impl Outline {
    pub fn measure(&self) -> f64 {
        let [a, b, c] = [1, 2, 3].map(|k| self.corners[k] - self.corners[0]);
        match self.dimension {
            1 => a.norm(),
            2 => a.cross(&b).norm() / 2.0,
            _ => a.cross(&b).dot(&c).abs() / 6.0,
        }
    }

    /// The square of the longest edge.
    pub fn diameter2(&self) -> f64 {
        let mut longest2 = 0.0;
        for i in 1..=self.dimension {
            for j in 0..i {
                longest2 = (self.corners[i] - self.corners[j])
                    .norm_squared()
                    .max(longest2);
            }
        }
        longest2
    }
}

/// A point of a piece.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    pub piece: Piece<'a>,
    /// In the piece's coordinates.
    pub lambda: Barycentric,
    pub point: Vector3<f64>,
}

pub(super) struct DatumProbe<'a> {
    pub context: &'a Context<'a>,
    level: &'a Level,
    boundary: &'a Boundary,
    pub datum: Datum,
    /// By class of elements, whether the datum varies there.
    varies: Buf<bool>,
    /// ū, and the largest |u|.
    mean_u: f64,
    largest_u: f64,
}

impl<'a> DatumProbe<'a> {
    /// `None` if the datum varies nowhere.
    pub fn new(
        context: &'a Context,
        level: &'a Level,
        boundary: &'a Boundary,
        datum: Datum,
    ) -> Result<Option<Self>> {
        let varies = || {
            let classes = context.problem.regions.classes();
            let materials = classes.map(|class| context.problem.material(class));
            materials.map(|material| material.is_ok_and(|material| datum.varies_in(&material)))
        };
        let mut faces = boundary.faces.iter();
        if !varies().any(|varies| varies) && !faces.any(|face| datum.varies_on(context, face)) {
            return Ok(None);
        }
        Ok(Some(Self {
            context,
            level,
            boundary,
            datum,
            varies: Buf::collect(&context.runtime.heap, varies())?,
            mean_u: level.u.iter().sum::<f64>() / level.u.len() as f64,
            largest_u: largest_size(&level.u),
        }))
    }

    /// That of the pieces.
    pub fn dimension(&self) -> usize {
        self.level.grid.dimension() - usize::from(self.datum.is_on_faces())
    }

    /// Those on which the datum varies.
    pub fn pieces(&self) -> impl Iterator<Item = Piece<'a>> {
        let mesh = &self.level.grid.mesh;
        let count = if self.datum.is_on_faces() {
            0
        } else {
            mesh.element_count()
        };
        let elements = ElementId::range(0..count)
            .filter(|&element| self.varies[usize::from(mesh.classes()[element])])
            .map(|element| (element, None));
        let faces = (self.boundary.faces.iter())
            .filter(|face| self.datum.varies_on(self.context, face))
            .map(|face| (face.side.element(), Some(face)));
        elements
            .chain(faces)
            .map(|(element, face)| Piece { element, face })
    }

    /// Whether the same function holds on two pieces.
    pub fn is_alike(&self, a: Piece, b: Piece) -> bool {
        let classes = self.level.grid.mesh.classes();
        match a.face.zip(b.face) {
            Some((a, b)) => a.tag == b.tag,
            None => classes[a.element] == classes[b.element],
        }
    }

    pub fn outline(&self, piece: Piece) -> Outline {
        let grid = &self.level.grid;
        let cell = grid.mesh.element(piece.element);
        let opposite = piece.face.map_or(cell.len(), |face| face.side.local());
        let dimension = self.dimension();
        let mut corners = [Vector3::zeros(); 4];
        for k in 0..=dimension {
            corners[k] = grid.position(cell[k + usize::from(k >= opposite)]);
        }
        Outline { corners, dimension }
    }

    #[inline]
    pub fn spot(&self, piece: Piece<'a>, outline: &Outline, lambda: Barycentric) -> Spot<'a> {
        let grid = &self.level.grid;
        let [origin, a, b, c] = outline.corners;
        let point = if grid.is_curved(piece.element) {
            grid.point(piece.element, piece.in_element(lambda))
        } else {
            origin + (a - origin) * lambda[1] + (b - origin) * lambda[2] + (c - origin) * lambda[3]
        };
        Spot {
            piece,
            lambda,
            point,
        }
    }

    pub fn material(&self, element: ElementId) -> Result<Material<'a>> {
        let class = self.level.grid.mesh.classes()[element];
        self.level.material(self.context.problem, class)
    }

    /// The factor of u in the datum.
    fn factor_of_u(&self, piece: Piece) -> Result<f64> {
        Ok(match self.datum {
            Datum::Source => self.material(piece.element)?.reaction,
            Datum::Robin => piece.face.map_or(0.0, Face::alpha),
            Datum::Dirichlet => 1.0,
            Datum::FluxSource | Datum::Law | Datum::Sink | Datum::Outflow => 0.0,
        })
    }

    /// The size of what was taken off the datum's values, whose rounding errors they keep.
    pub fn offset(&self, piece: Piece) -> Result<f64> {
        let factor = self.factor_of_u(piece)? + self.uptake_slope(piece)?;
        Ok(factor * self.largest_u + f64::from(self.datum == Datum::Law))
    }

    /// That in the middle of a piece, if the datum is an uptake.
    pub fn uptake_slope(&self, piece: Piece) -> Result<f64> {
        if !matches!(self.datum, Datum::Sink | Datum::Outflow) {
            return Ok(0.0);
        }
        let grid = &self.level.grid;
        let facet = piece.face.map(|face| face.side.local());
        let lambda = facet.map_or(grid.basis.centre(), |local| grid.basis.facet_centre(local));
        let point = grid.point(piece.element, lambda);
        let u = [grid.value(&self.level.u, piece.element, lambda)];
        Ok(self
            .uptake(piece, &point.as_slice()[..grid.dimension()], &u)?
            .slope[0])
    }

    /// The tangent of a piece's uptake. Between the quadrature points u may leave its range, and then
    /// there is none.
    fn uptake(&self, piece: Piece, points: &[f64], u: &[f64]) -> Result<Absorption> {
        let uptake = match piece.face {
            Some(face) => face.uptake(self.context),
            None => self.material(piece.element)?.uptake,
        };
        let (isa, dimension) = (self.context.runtime.isa, self.level.grid.dimension());
        let mut tangent = Absorption::NONE;
        match uptake.linearize(
            States {
                isa,
                dimension,
                points,
                u,
            },
            &mut tangent,
        ) {
            Err(error) if error.kind() == ErrorKind::Model => Ok(Absorption::NONE),
            outcome => outcome.map(|()| tangent),
        }
    }

    /// u at each spot.
    fn values_of_u(&self, spots: &[Spot]) -> heapless::Vec<f64, BATCH> {
        let value = |Spot { piece, lambda, .. }: &Spot| {
            (self.level.grid).value(&self.level.u, piece.element, piece.in_element(*lambda))
        };
        spots.iter().map(value).collect()
    }

    /// The datum at up to [`BATCH`] spots, whose pieces are alike.
    pub fn evaluate(&self, spots: &[Spot], values: &mut [Vector3<f64>]) -> Result {
        let Some(&Spot { piece, .. }) = spots.first() else {
            return Ok(());
        };
        let grid = &self.level.grid;
        let isa = self.context.runtime.isa;
        let dimension = grid.dimension();
        let points = &mut [0.0; 3 * BATCH][..spots.len() * dimension];
        for (point, spot) in points.chunks_exact_mut(dimension).zip(spots) {
            point[0] = spot.point.x;
            point[1] = spot.point.y;
            point[dimension - 1] = spot.point[dimension - 1];
        }
        let material = self.material(piece.element)?;
        let named = |name: &str, result: Result| {
            material.in_region(result.map_err(|error| error.within(name)))
        };
        let scalars = &mut [0.0; BATCH][..spots.len()];
        match (piece.face, self.datum) {
            (_, Datum::Sink | Datum::Outflow) => {
                let u = self.values_of_u(spots);
                let Absorption { slope, offset } = self.uptake(piece, points, &u)?;
                for (i, scalar) in scalars.iter_mut().enumerate() {
                    *scalar = slope[i] * u[i] - offset[i];
                }
            }
            (Some(face), _) => face.evaluate(self.context, dimension, points, scalars)?,
            (_, Datum::Law) => self.evaluate_law(spots, points, scalars)?,
            (_, Datum::Source) => {
                let sites = &mut spots.iter().map(|spot| (spot.piece.element, spot.lambda));
                let g = self.level.sources();
                named(
                    "source",
                    g.evaluate(self.context, &material, points, sites, scalars),
                )?;
            }
            _ => {
                let f = material.flux_source;
                let vectors = &mut [0.0; 3 * BATCH][..points.len()];
                named("flux source", f.evaluate(isa, dimension, points, vectors))?;
                for (value, f) in values.iter_mut().zip(vectors.chunks_exact(dimension)) {
                    *value = Vector3::from_fn(|d, _| f.get(d).copied().unwrap_or(0.0));
                }
                return Ok(());
            }
        }
        let factor = self.factor_of_u(piece)?;
        for ((value, scalar), Spot { piece, lambda, .. }) in
            values.iter_mut().zip(scalars.iter()).zip(spots)
        {
            let u = match self.datum {
                Datum::Dirichlet => {
                    grid.value(&self.level.u, piece.element, piece.in_element(*lambda))
                }
                _ => self.mean_u,
            };
            *value = Vector3::new(scalar - factor * u, 0.0, 0.0);
        }
        Ok(())
    }

    fn evaluate_law(&self, spots: &[Spot], points: &[f64], logarithms: &mut [f64]) -> Result {
        let mut gradients = [[0.0; BATCH]; 3];
        let u = &mut [0.0; BATCH][..spots.len()];
        let mut first = 0;
        for run in spots.chunk_by(|a, b| a.piece.element == b.piece.element) {
            let gradient = central_gradient(self.context, self.level, run[0].piece.element);
            for d in 0..3 {
                gradients[d][first..][..run.len()].fill(gradient[d]);
            }
            u[first..][..run.len()].fill(self.central_u(run[0].piece.element));
            first += run.len();
        }
        let weights = match law_weights(
            self.context,
            &self.material(spots[0].piece.element)?,
            points,
            u,
            &gradients,
        ) {
            // The solution need not have this gradient where the law cannot take it. The element
            // then stands out, and is refined.
            Err(error) if error.kind() == ErrorKind::Model => [f64::MAX; BATCH],
            weights => weights?,
        };
        for (logarithm, weight) in logarithms.iter_mut().zip(weights) {
            *logarithm = libm::log(weight.max(f64::MIN_POSITIVE));
        }
        Ok(())
    }

    /// μ in an element's centre.
    pub fn law_weight(&self, element: ElementId, gradient: Vector3<f64>) -> Result<f64> {
        let grid = &self.level.grid;
        let centre = grid.point(element, grid.basis.centre());
        let gradients = [0, 1, 2].map(|d| [gradient[d]; BATCH]);
        let point = &centre.as_slice()[..grid.dimension()];
        let factor = self
            .level
            .placed
            .coefficient
            .at(grid, element, grid.basis.centre());
        let u = [self.central_u(element)];
        Ok(factor.unwrap_or(1.0)
            * law_weights(
                self.context,
                &self.material(element)?,
                point,
                &u,
                &gradients,
            )?[0])
    }

    /// What a law is frozen at in an element's centre.
    fn central_u(&self, element: ElementId) -> f64 {
        let grid = &self.level.grid;
        match self.context.traits.law_depends_on_u() {
            true => grid.value(&self.level.u, element, grid.basis.centre()),
            false => 0.0,
        }
    }
}

/// What the law takes in an element's centre.
pub(super) fn central_gradient(
    context: &Context,
    level: &Level,
    element: ElementId,
) -> Vector3<f64> {
    let grid = &level.grid;
    let centre = grid.basis.centre();
    let chart = grid.chart(element, centre);
    let [(u, mut gradient)] = grid.jets([&level.u], element, centre, &chart);
    if context.is_azimuthal() {
        gradient.x += u / chart.point.x;
    }
    gradient
}

/// μ at some points with these values of u, without the host's coefficient.
pub(super) fn law_weights(
    context: &Context,
    material: &Material,
    points: &[f64],
    u: &[f64],
    gradient: &[Lane; 3],
) -> Result<Lane> {
    let samples = Samples {
        isa: context.runtime.isa,
        dimension: points.len() / u.len(),
        count: u.len(),
        points,
        gradient,
        u,
        factors: &[],
    };
    let mut fluxes = [[0.0; BATCH]; 3];
    let mut weights = [0.0; BATCH];
    material.in_region(material.law.flux(&samples, &mut fluxes, &mut weights))?;
    Ok(weights)
}
