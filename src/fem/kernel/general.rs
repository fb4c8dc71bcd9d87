//! Any degree, by quadrature: tables take nodal values to the points and back, and the law and the
//! terms act in between.

use super::frame::Frame;
use super::job::Job;
use super::lanes::{EMPTY, at, put};
use super::product::StridedMatrix;
use super::tables::Tables;
use crate::fem::space::Barycentric;
use crate::fem::terms::Terms;
use crate::mesh::ElementId;
use crate::model::{Absorption, BATCH, Lane, Material, Samples, States, add_scaled};
use crate::runtime::Result;
use core::ops::Range;

/// A batch of elements, visited one quadrature point at a time.
#[repr(C, align(64))]
pub(in crate::fem) struct GeneralBatch<'a> {
    pub frame: Frame,
    /// The point's share of the measure.
    pub measure: Lane,
    /// 1/r in an axisymmetric problem, otherwise 0.
    pub inverse_radius: Lane,
    source: [Lane; 1],
    flux_source: [Lane; 3],
    /// The tangent of the uptake.
    pub absorption: Absorption,
    /// The u at which the law is frozen, if it depends on that.
    frozen: Lane,
    /// The host's coefficient, if there is one.
    factors: Lane,
    /// `[count][D]`, if the law or the measure needs them.
    points: [f64; 3 * BATCH],
    pub job: &'a Job<'a>,
    pub tables: &'a Tables,
    /// Scratch for a function by node.
    pub nodal: &'a mut [Lane],
    /// The jets of the coordinates, on a curved batch.
    coordinates: &'a mut [Lane],
    pub elements: Range<usize>,
    curved: bool,
    /// The place of the point in the rule, and its weight there.
    pub point: usize,
    pub weight: f64,
    /// 1 if the law takes ∂u/∂r + u/r, otherwise 0. As a factor it keeps branches out of loops.
    pub azimuthal: f64,
}

impl<'a> GeneralBatch<'a> {
    #[inline(always)]
    pub fn new(
        job: &'a Job,
        tables: &'a Tables,
        nodal: &'a mut [Lane],
        coordinates: &'a mut [Lane],
    ) -> Self {
        Self {
            frame: Frame::EMPTY,
            measure: EMPTY,
            inverse_radius: EMPTY,
            source: [EMPTY],
            flux_source: [EMPTY; 3],
            absorption: Absorption::NONE,
            frozen: EMPTY,
            factors: EMPTY,
            points: [0.0; 3 * BATCH],
            job,
            tables,
            nodal,
            coordinates,
            elements: 0..0,
            curved: false,
            point: 0,
            weight: 0.0,
            azimuthal: f64::from(job.context.is_azimuthal()),
        }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.elements.len().min(BATCH)
    }

    /// Moves to other elements, and leaves their straight geometry in the frame.
    #[inline(always)]
    pub fn start<const D: usize, const V: usize>(&mut self, elements: Range<usize>) {
        let grid = &self.job.level.grid;
        let cells = &grid.mesh.cells::<V>()[elements.clone()];
        let vertices = grid.mesh.points::<D>();
        for (l, &cell) in (0..BATCH).zip(cells) {
            self.frame.set_edges(l, vertices, cell);
        }
        self.frame.invert::<D>(cells.len());
        self.curved = ElementId::range(elements.clone()).any(|element| grid.is_curved(element));
        self.elements = elements;
        if self.job.context.traits.has_uptake() {
            self.absorption = Absorption::NONE;
        }
        if self.curved {
            let coordinates = core::mem::take(&mut self.coordinates);
            for (d, jets) in coordinates
                .chunks_exact_mut(V * self.tables.rule.len())
                .enumerate()
            {
                self.strided_jets(&grid.positions().coordinates[d..], D, 1.0, jets);
            }
            self.coordinates = coordinates;
        }
    }

    /// The jets of `scale` times a function given by node.
    #[inline(always)]
    pub fn jets(&mut self, function: &[f64], scale: f64, jets: &mut [Lane]) {
        self.strided_jets(function, 1, scale, jets);
    }

    /// The same where the value at node n is `values[n * stride]`.
    #[inline(never)]
    fn strided_jets(&mut self, values: &[f64], stride: usize, scale: f64, jets: &mut [Lane]) {
        let nodes = self.tables.nodes;
        let count = self.count();
        let cells = &self.job.level.grid.element_nodes()
            [self.elements.start * nodes..self.elements.end * nodes];
        // Differences from the first node keep the digits of the derivatives on small elements.
        let mut base = EMPTY;
        for (l, cell) in (0..BATCH).zip(cells.chunks_exact(nodes)) {
            base[l] = values[cell[0].index() * stride];
            for (lane, node) in self.nodal.iter_mut().zip(cell) {
                lane[l] = scale * (values[node.index() * stride] - base[l]);
            }
        }
        let basis = StridedMatrix::by_rows(&self.tables.jets, nodes);
        basis.times(self.job.context.runtime.isa, self.nodal, jets, count);
        for values in jets.iter_mut().rev().take(self.tables.rule.len()) {
            for (value, base) in values[..count].iter_mut().zip(&base) {
                *value += scale * base;
            }
        }
    }

    /// Moves to the quadrature point with this place, weight and coordinates. `u` has the jets of
    /// the iterate.
    #[inline(always)]
    pub fn visit<const D: usize, const V: usize>(
        &mut self,
        material: &Material,
        point: usize,
        weight: f64,
        lambda: Barycentric,
        u: &[Lane],
    ) {
        let context = self.job.context;
        let count = self.count();
        self.point = point;
        self.weight = weight;
        if self.curved {
            self.take_curved_geometry::<D, V>();
        } else if material.law.needs_points()
            || material.uptake.exists()
            || context.is_axisymmetric()
        {
            self.place_straight_points::<D, V>(lambda);
        }
        for l in 0..count {
            self.measure[l] = weight * self.frame.volume[l];
        }
        if context.is_axisymmetric() {
            for l in 0..count {
                let radius = self.points[l * D];
                self.measure[l] *= context.density(radius);
                self.inverse_radius[l] = 1.0 / radius;
            }
        }
        self.load_terms::<D>(material);
        if context.traits.law_depends_on_u() {
            let fixed = self.job.homogeneous;
            self.frozen = fixed.map_or(*self.values::<D>(u), |u| [u; BATCH]);
        }
        if !self.job.level.placed.coefficient.is_empty() {
            self.load_factors(lambda);
        }
    }

    #[inline(never)]
    fn load_factors(&mut self, lambda: Barycentric) {
        let level = self.job.level;
        let elements = ElementId::range(self.elements.clone());
        for (factor, element) in self.factors.iter_mut().zip(elements) {
            let own = level.placed.coefficient.at(&level.grid, element, lambda);
            *factor = own.unwrap_or(1.0);
        }
    }

    /// Adds to the terms the tangent of the material's uptake at these values.
    #[inline(always)]
    pub fn absorb(&mut self, material: &Material, u: &Lane) -> Result {
        if !material.uptake.exists() {
            return Ok(());
        }
        let at = states(self.job, &self.points, &u[..self.count()]);
        material.in_region(material.uptake.linearize(at, &mut self.absorption))
    }

    /// What an uptake is applied to.
    pub fn states<'b>(&'b self, u: &'b Lane) -> States<'b> {
        states(self.job, &self.points, &u[..self.count()])
    }

    #[inline(always)]
    fn take_curved_geometry<const D: usize, const V: usize>(&mut self) {
        let count = self.count();
        let points = self.tables.rule.len();
        for d in 0..D {
            let component = |k: usize| &self.coordinates[(d * V + k) * points + self.point];
            for k in 0..D {
                self.frame.axes[k][d] = *component(k);
            }
            for l in 0..count {
                self.points[l * D + d] = component(D)[l];
            }
        }
        self.frame.invert::<D>(count);
    }

    #[inline(always)]
    fn place_straight_points<const D: usize, const V: usize>(&mut self, lambda: Barycentric) {
        let mesh = &self.job.level.grid.mesh;
        let vertices = mesh.points::<D>();
        let cells = &mesh.cells::<V>()[self.elements.clone()];
        for (point, cell) in self.points.as_chunks_mut::<D>().0.iter_mut().zip(cells) {
            *point = (0..V).fold([0.0; D], |sum, i| {
                add_scaled(sum, lambda[i], vertices[cell[i]])
            });
        }
    }

    /// Fetches the coefficients that may vary in space.
    #[inline(always)]
    fn load_terms<const D: usize>(&mut self, material: &Material) {
        let data = &self.job.level.data;
        let places = self.data_places();
        match material.source.constant() {
            Some(g) => self.source[0].fill(g),
            None => fetch::<1>(&data.source, places.clone(), &mut self.source),
        }
        match material.flux_source.constant() {
            Some(f) => {
                for d in 0..D {
                    self.flux_source[d].fill(f[d]);
                }
            }
            None => fetch::<D>(&data.flux_source, places, &mut self.flux_source),
        }
    }

    /// The terms in lane `l`. `constant` has those that do not vary in space.
    #[inline(always)]
    pub fn terms<const D: usize>(&self, constant: Terms<D>, l: usize) -> Terms<D> {
        let given = Terms {
            source: self.source[0][l],
            flux_source: at(&self.flux_source, l),
            ..constant
        };
        given.absorbing(self.absorption.slope[l], self.absorption.offset[l])
    }

    /// Where this point stands for each element, in data that are kept as `[element][point]`.
    #[inline(always)]
    fn data_places(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (points, point) = (self.tables.rule.len(), self.point);
        self.elements
            .clone()
            .map(move |element| element * points + point)
    }

    /// The exact gradient at this point, which must be given.
    #[inline(always)]
    pub fn fetch_exact_gradient<const D: usize>(&self, into: &mut [Lane]) {
        fetch::<D>(
            &self.job.level.data.exact_gradient,
            self.data_places(),
            into,
        );
    }

    /// The values at this point, out of a function's jets.
    #[inline(always)]
    pub fn values<'b, const D: usize>(&self, jets: &'b [Lane]) -> &'b Lane {
        &jets[D * self.tables.rule.len() + self.point]
    }

    /// From a function's jets to the gradient that the law takes at this point.
    #[inline(always)]
    pub fn gradient<const D: usize>(&self, jets: &[Lane], gradient: &mut [Lane; 3]) {
        let points = self.tables.rule.len();
        let slopes: [&Lane; D] = core::array::from_fn(|k| &jets[k * points + self.point]);
        let values = self.values::<D>(jets);
        for l in 0..self.count() {
            let mut own = self
                .frame
                .push_forward::<D>(l, core::array::from_fn(|k| slopes[k][l]));
            own[0] += self.azimuthal * values[l] * self.inverse_radius[l];
            put(gradient, l, own);
        }
    }

    /// What the law is applied to.
    pub fn samples<'b>(&'b self, dimension: usize, gradient: &'b [Lane; 3]) -> Samples<'b> {
        let count = self.count();
        let has_factors = !self.job.level.placed.coefficient.is_empty();
        Samples {
            isa: self.job.context.runtime.isa,
            dimension,
            count,
            points: &self.points[..count * dimension],
            gradient,
            u: &self.frozen[..count],
            factors: &self.factors[..count * usize::from(has_factors)],
        }
    }
}

fn states<'a>(job: &Job, points: &'a [f64], u: &'a [f64]) -> States<'a> {
    let dimension = job.level.grid.dimension();
    States {
        isa: job.context.runtime.isa,
        dimension,
        points: &points[..u.len() * dimension],
        u,
    }
}

/// Reads vectors of `N` numbers from some places into the lanes.
#[inline(always)]
fn fetch<const N: usize>(data: &[f64], places: impl Iterator<Item = usize>, into: &mut [Lane]) {
    let (vectors, _) = data.as_chunks::<N>();
    for (l, place) in (0..BATCH).zip(places) {
        put(into, l, vectors[place]);
    }
}
