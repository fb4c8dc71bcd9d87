//! The facets with a condition: the outflow that flux and Robin data give, and what those and the
//! Dirichlet data add to the gap.

use super::links::Link;
use super::stage::Stage;
use super::store::Store;
use super::volume::ElementGap;
use crate::fem::boundary::{Face, FaceKind};
use crate::fem::composite::composite;
use crate::fem::quadrature::Rule;
use crate::fem::space::{Barycentric, MAX_NODES, from_facet};
use crate::fem::terms::RobinPoint;
use crate::linalg::inner_product;
use crate::mesh::Side;
use crate::model::{Absorption, BATCH, States, sqrt};
use crate::runtime::{Buf, Result};
use core::f64::consts::PI;

/// By dimension: for data that vary, facets are cut until the boundary has about so many pieces
/// along a side.
const PIECES: [f64; 2] = [1024.0, 64.0];
/// u meets its Dirichlet data if it is off by at most this share of them.
const ROUNDING: f64 = 1e-13;

/// A quadrature point of a face.
#[derive(Clone, Copy)]
struct Point {
    weight: f64,
    lambda: Barycentric,
    /// From σ·n to the density of the outflow.
    carrier: f64,
    data: RobinPoint,
    /// What an outflow's energy density has beyond that of the data.
    beyond_tangent: f64,
}

/// The points of one face after another.
pub(super) struct FaceSampler<'a> {
    stage: &'a Stage<'a>,
    /// For data that vary.
    fine_rule: Rule,
    cuts: usize,
    points: Buf<Point>,
    coordinates: Buf<f64>,
    values: Buf<f64>,
}

/// What the gap owes to a u that is off its Dirichlet data.
#[derive(Default)]
pub(super) struct DirichletError {
    /// Whether u is off them by more than rounding.
    pub is_off: bool,
    /// ∫τ·n (u − u_D), by which E(u) − E(u*) may exceed the gap.
    pub work: f64,
    /// An estimate of the least energy of a function with the boundary values u − u_D.
    pub extension: f64,
}

impl<'a> FaceSampler<'a> {
    pub fn new(stage: &'a Stage) -> Self {
        let heap = &stage.context.runtime.heap;
        let dimension = stage.grid.dimension() - 1;
        let along_side = libm::pow(stage.boundary.faces.len() as f64, 1.0 / dimension as f64);
        Self {
            stage,
            fine_rule: Rule::new(dimension, 2 * stage.grid.basis.degree() + 2),
            cuts: ((PIECES[dimension - 1] / along_side.max(1.0)) as usize).max(2),
            points: Buf::new(heap),
            coordinates: Buf::new(heap),
            values: Buf::new(heap),
        }
    }

    fn sample(&mut self, face: &Face) -> Result {
        let Stage { grid, context, .. } = *self.stage;
        let dimension = grid.dimension();
        let (rule, cuts) = match face.field(context).constant() {
            Some(_) if !face.has_uptake() => (&self.stage.boundary.rule, 1),
            _ => (&self.fine_rule, self.cuts),
        };
        self.points.clear();
        self.coordinates.clear();
        for (weight, point) in composite(rule, dimension - 1, cuts) {
            let lambda = from_facet(face.side.local(), point);
            let chart = grid.chart(face.side.element(), lambda);
            let area = chart.normal(face.side.local()).norm();
            self.coordinates
                .extend_from_slice(&chart.point.as_slice()[..dimension])?;
            self.points.push(Point {
                weight,
                lambda,
                carrier: area * context.problem.symmetry.flux_density(chart.point.x),
                data: RobinPoint {
                    measure: weight * area * context.density(chart.point.x),
                    alpha: face.alpha(),
                    value: 0.0,
                },
                beyond_tangent: 0.0,
            })?;
        }
        self.values.resize(self.points.len(), 0.0)?;
        face.evaluate(context, dimension, &self.coordinates, &mut self.values)?;
        for (point, &value) in self.points.iter_mut().zip(self.values.iter()) {
            point.data.value = value;
        }
        if face.has_uptake() {
            self.absorb(face)?;
        }
        Ok(())
    }

    /// Adds to the points the tangents of the face's uptake at u.
    fn absorb(&mut self, face: &Face) -> Result {
        let Stage {
            grid,
            context,
            level,
            ..
        } = *self.stage;
        let (isa, dimension) = (context.runtime.isa, grid.dimension());
        let size = self.stage.job.largest_u;
        let mut tangent = Absorption::NONE;
        let batches = self.coordinates.chunks(BATCH * dimension);
        for (own, points) in self.points.chunks_mut(BATCH).zip(batches) {
            let value = |point: &Point| grid.value(&level.u, face.side.element(), point.lambda);
            let u: heapless::Vec<f64, BATCH> = own.iter().map(value).collect();
            let at = States {
                isa,
                dimension,
                points,
                u: &u,
            };
            face.naming_tag(face.uptake(context).linearize(at, &mut tangent))?;
            let beyond = face.naming_tag(face.uptake(context).beyond_tangent(at, &u, size))?;
            for (q, point) in own.iter_mut().enumerate() {
                point.data = point.data.absorbing(tangent.slope[q], tangent.offset[q]);
                point.beyond_tangent = beyond[q];
            }
        }
        Ok(())
    }

    /// The basis of a side's outflow at a point.
    fn basis_at(&self, side: Side, lambda: Barycentric) -> heapless::Vec<f64, MAX_NODES> {
        let basis = &self.stage.grid.basis;
        let values = basis.values(lambda).zip(&basis.nodes);
        let on_side = values.filter(|(_, alpha)| alpha[side.local()] == 0);
        on_side.map(|(value, _)| value).collect()
    }

    /// The outflow of a side by node, with that of the side across it.
    fn joint_outflow(&self, store: &Store, side: Side) -> heapless::Vec<f64, MAX_NODES> {
        let stage = self.stage;
        let rows = stage.element.facet_rows(side.local());
        let mut outflow: heapless::Vec<_, _> =
            rows.map(|row| store[(side.element(), row)]).collect();
        if let Some(other) = stage.links.within_mesh(&stage.grid.mesh, side) {
            for (sum, (_, image)) in outflow.iter_mut().zip(stage.row_pairs(side, other)) {
                *sum += store[(other.side.element(), image)];
            }
        }
        outflow
    }

    /// Adds the projection of h − α (u + δ) to the outflow of each flux and Robin facet. Inside the
    /// mesh, the side with less resistance takes more of it.
    pub fn add_given_outflows(&mut self, direction: &[f64], store: &mut Store) -> Result {
        let stage = self.stage;
        let grid = stage.grid;
        for face in stage.boundary.loaded_faces() {
            self.sample(face)?;
            let side = face.side;
            let moments = &mut [0.0; MAX_NODES][..stage.element.facet_len];
            for point in self.points.iter() {
                let value = |function| grid.value(function, side.element(), point.lambda);
                let flux = point.data.flux(value(&stage.level.u) + value(direction));
                for (moment, value) in moments.iter_mut().zip(self.basis_at(side, point.lambda)) {
                    *moment += point.weight * point.carrier * flux * value;
                }
            }
            let projection = &stage.element.facet_projections[side.local()];
            let given = |i: usize| inner_product(projection.row(i), moments);
            let mut share = 1.0;
            if let Link::Shared(other) = stage.links.of(side) {
                let [own, across] = [side, other.side].map(|side| stage.resistance(store, side));
                share = across / (own + across);
                for (i, (_, image)) in stage.row_pairs(side, other).enumerate() {
                    store[(other.side.element(), image)] += own / (own + across) * given(i);
                }
            }
            for (i, row) in stage.element.facet_rows(side.local()).enumerate() {
                store[(side.element(), row)] += share * given(i);
            }
        }
        Ok(())
    }

    /// By how much the level's own rule has overrated the energy of the data that vary.
    pub fn overrated_energy(&mut self) -> Result<f64> {
        let Stage {
            grid,
            boundary,
            context,
            level,
            ..
        } = *self.stage;
        let [mut overrated, _] = boundary.beyond_tangents(context, level, None)?;
        for face in boundary.loaded_faces() {
            if face.field(context).constant().is_some() && !face.has_uptake() {
                continue;
            }
            for point in boundary.points(grid, face) {
                overrated += point.data.energy(point.value_of(&level.u));
            }
            self.sample(face)?;
            for point in self.points.iter() {
                let u = grid.value(&level.u, face.side.element(), point.lambda);
                overrated -= point.data.energy(u) + point.data.measure * point.beyond_tangent;
            }
        }
        Ok(overrated)
    }

    /// Adds the remainder r = h − α u − τ·n of each flux and Robin facet to its element's gap, as
    /// that of the volume is.
    pub fn add_remainders(&mut self, store: &Store, gaps: &mut [ElementGap]) -> Result {
        let stage = self.stage;
        let grid = stage.grid;
        for face in stage.boundary.loaded_faces() {
            self.sample(face)?;
            let element = face.side.element();
            let outflow = self.joint_outflow(store, face.side);
            let mut mean = 0.0;
            for q in 0..self.points.len() {
                let point = self.points[q];
                let u = grid.value(&stage.level.u, element, point.lambda);
                let own = inner_product(&outflow, &self.basis_at(face.side, point.lambda));
                self.values[q] = point.data.flux(u) - own / point.carrier;
                mean += point.weight * point.carrier * self.values[q];
            }
            let [mut of_all2, mut of_mean2, mut of_rest2] = [0.0; 3];
            for (point, &remainder) in self.points.iter().zip(self.values.iter()) {
                let even = mean / point.carrier;
                of_all2 += point.data.measure * remainder * remainder;
                of_mean2 += point.data.measure * even * even;
                of_rest2 += point.data.measure * (remainder - even) * (remainder - even);
            }

            // The trace inequality ‖v − v̄‖²_F ≤ (|F|/|T|) (h/π) (h/π + 2h/D) ‖∇v‖²_T.
            let gap = &mut gaps[element];
            let dimension = grid.dimension() as f64;
            let poincare = gap.diameter / PI;
            let trace2 = dimension / self.height(face.side)
                * poincare
                * (poincare + 2.0 * gap.diameter / dimension);
            let flux_norm = sqrt(trace2 * of_rest2);
            let alpha = |point: &Point| point.weight * point.data.alpha;
            let alphas = [face.alpha(), self.points.iter().map(alpha).sum()];
            gap.take_up(flux_norm, [(of_all2 - of_mean2).max(0.0), of_mean2], alphas);
        }
        Ok(())
    }

    /// Of an element over one of its sides.
    fn height(&self, side: Side) -> f64 {
        let grid = self.stage.grid;
        let chart = grid.chart(side.element(), grid.basis.centre());
        grid.dimension() as f64 * chart.volume / chart.normal(side.local()).norm()
    }

    /// `weights` has each element's weight beside jumps of the data.
    pub fn dirichlet_error(
        &mut self,
        store: &Store,
        gaps: &[ElementGap],
        weights: &[f64],
    ) -> Result<DirichletError> {
        let stage = self.stage;
        let grid = stage.grid;
        let varies = |face: &&Face| {
            face.kind == FaceKind::Dirichlet && face.field(stage.context).constant().is_none()
        };
        let mut error = DirichletError::default();
        let [mut largest_offset, mut largest_value] = [0.0f64; 2];
        for face in stage.boundary.faces.iter().filter(varies) {
            self.sample(face)?;
            let element = face.side.element();
            let outflow = self.joint_outflow(store, face.side);
            let [mut work, mut offset2] = [0.0; 2];
            for point in self.points.iter() {
                let offset = grid.value(&stage.level.u, element, point.lambda) - point.data.value;
                let own = inner_product(&outflow, &self.basis_at(face.side, point.lambda));
                work += point.data.measure * own / point.carrier * offset;
                offset2 += point.data.measure * offset * offset;
                largest_offset = largest_offset.max(offset.abs());
                largest_value = largest_value.max(point.data.value.abs());
            }
            // The offset has about p half-waves along the facet. Their harmonic extension has the
            // energy k ‖·‖² for the wave number k, and more if the element is lower than that.
            let ElementGap {
                diameter,
                most_stiffness,
                ..
            } = gaps[element];
            let decay =
                2.0 * PI * grid.basis.degree() as f64 / diameter + 1.0 / self.height(face.side);
            error.work += weights[element] * work;
            error.extension += weights[element] * 0.5 * most_stiffness * decay * offset2;
        }
        error.is_off = largest_offset > ROUNDING * largest_value;
        Ok(error)
    }
}
