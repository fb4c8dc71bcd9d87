//! Point sources. Each element takes its share of a ball as a uniform density, and the shares sum to
//! the strength exactly. What that misplaces in the elements on the rim is known, and is counted as
//! an error.

use super::totals::measure;
use crate::fem::composite::composite;
use crate::fem::quadrature::Rule;
use crate::fem::space::{Barycentric, Grid, from_facet};
use crate::mesh::ElementId;
use crate::model::{PointSource, Problem, Symmetry, sqrt};
use crate::runtime::{Buf, Heap, Result};
use nalgebra::Vector3;

/// So many consecutive elements are held against a ball together.
const RUN: usize = 64;
/// By dimension: the pieces along a side of the facet that an element's rays end on.
const CUTS: [usize; 2] = [8, 3];

#[derive(Clone, Copy)]
pub(in crate::fem) struct Ball {
    centre: Vector3<f64>,
    pub radius: f64,
}

/// The least and the greatest coordinates of some elements' vertices.
fn bounds(grid: &Grid, elements: impl Iterator<Item = ElementId>) -> [Vector3<f64>; 2] {
    let vertices = elements.flat_map(|element| grid.mesh.element(element));
    let nothing = [f64::MAX, f64::MIN].map(Vector3::repeat);
    vertices.fold(nothing, |[low, high], &vertex| {
        let point = grid.position(vertex);
        [low.inf(&point), high.sup(&point)]
    })
}

impl Ball {
    fn of(source: &PointSource) -> Self {
        Self {
            centre: source.centre.into(),
            radius: source.radius,
        }
    }

    fn meets_box(&self, [low, high]: [Vector3<f64>; 2]) -> bool {
        (self.centre.sup(&low).inf(&high) - self.centre).norm() < self.radius
    }

    /// It errs toward yes, near an element's corners.
    fn may_meet(&self, grid: &Grid, element: ElementId) -> bool {
        if !self.meets_box(bounds(grid, core::iter::once(element))) {
            return false;
        }
        let cell = grid.mesh.element(element);
        let chart = grid.straight_chart(element, [0.0; 4]);
        (0..cell.len()).all(|facet| {
            let on_facet = grid.position(cell[(facet + 1) % cell.len()]);
            let normal = chart.normal(facet);
            normal.dot(&(self.centre - on_facet)) < self.radius * normal.norm()
        })
    }

    /// Calls `visit(element, i, ball)` for each element that may meet the ball of point source i, in
    /// the order of the elements.
    pub fn for_each_meeting(
        problem: &Problem,
        grid: &Grid,
        mut visit: impl FnMut(ElementId, usize, Ball) -> Result,
    ) -> Result {
        let count = grid.mesh.element_count();
        let mut near = Buf::new(problem.point_sources.heap());
        for first in (0..count).step_by(RUN) {
            let run = ElementId::range(first..count.min(first + RUN));
            let around = bounds(grid, run.clone());
            let balls = problem.point_sources.iter().map(Self::of).enumerate();
            near.clear();
            near.extend(balls.filter(|(_, ball)| ball.meets_box(around)))?;
            for element in run {
                for &(index, ball) in near.iter() {
                    if ball.may_meet(grid, element) {
                        visit(element, index, ball)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The integral of `f(λ, x)` over the ball's part of a straight element, divided by the measure of
    /// the element. `None` if that part is all of it.
    ///
    /// Rays go from one vertex to the opposite facet, and each is integrated between the two places
    /// where it crosses the sphere.
    fn integrate(
        &self,
        grid: &Grid,
        element: ElementId,
        f: impl Fn(Barycentric, Vector3<f64>) -> f64,
    ) -> Option<f64> {
        let dimension = grid.dimension();
        let cell = grid.mesh.element(element);
        let arm = |corner: usize| grid.position(cell[corner]) - self.centre;
        let distances = (0..cell.len()).map(|corner| arm(corner).norm());
        if distances.clone().all(|distance| distance <= self.radius) {
            return None;
        }
        // From the vertex that stands out most, the rays cross the sphere most steeply.
        let mean = distances.sum::<f64>() / cell.len() as f64;
        let oddity = |corner: usize| (arm(corner).norm() - mean).abs();
        let apex = (0..cell.len()).max_by(|&a, &b| oddity(a).total_cmp(&oddity(b)))?;
        let start = arm(apex);

        let (across, along) = (Rule::new(dimension - 1, 2), Rule::new(1, 7));
        let mut integral = 0.0;
        for (ray_weight, end) in composite(&across, dimension - 1, CUTS[dimension - 2]) {
            let end = from_facet(apex, end);
            let ray = (0..cell.len())
                .map(|i| arm(i) * end[i])
                .sum::<Vector3<f64>>()
                - start;
            let nearest = -start.dot(&ray) / ray.norm_squared();
            let depth2 = self.radius * self.radius - (start + ray * nearest).norm_squared();
            let half = sqrt(depth2.max(0.0) / ray.norm_squared());
            let [from, to] = [nearest - half, nearest + half].map(|s| s.clamp(0.0, 1.0));
            for (weight, [_, place, ..]) in along.iter().filter(|_| from < to) {
                let s = from + place * (to - from);
                let mut lambda = end.map(|share| s * share);
                lambda[apex] = 1.0 - s;
                let spreading = if dimension == 2 { 2.0 * s } else { 3.0 * s * s };
                let value = f(lambda, self.centre + start + ray * s);
                integral += ray_weight * weight * (to - from) * spreading * value;
            }
        }
        Some(integral)
    }
}

/// One element's part in one point source.
#[derive(Clone, Copy)]
struct Share {
    element: ElementId,
    source: usize,
    ball: Ball,
    /// Of the element, that lies in the ball.
    fraction: f64,
    /// g in the ball.
    density: f64,
}

pub(in crate::fem) struct Shares {
    /// In the order of the elements.
    shares: Buf<Share>,
    /// The first point source that has none.
    pub stray: Option<usize>,
}

impl Shares {
    pub fn new(heap: &Heap) -> Self {
        Self {
            shares: Buf::new(heap),
            stray: None,
        }
    }

    pub fn on(heap: &Heap, problem: &Problem, grid: &Grid) -> Result<Self> {
        let sources = &problem.point_sources;
        if sources.is_empty() {
            return Ok(Self::new(heap));
        }
        let rule = grid.basis.rule();
        let weight = |point: Vector3<f64>| problem.symmetry.total_density(point.x);
        let mut shares = Buf::new(heap);
        let mut measures = Buf::filled(heap, sources.len(), 0.0)?;
        Ball::for_each_meeting(problem, grid, |element, source, ball| {
            let whole = weight(grid.straight_chart(element, grid.basis.centre()).point);
            let part = ball.integrate(grid, element, |_, point| weight(point));
            let fraction = part.map_or(1.0, |part| (part / whole).min(1.0));
            if fraction == 0.0 {
                return Ok(());
            }
            measures[source] += fraction * measure(grid, problem.symmetry, &rule, element);
            shares.push(Share {
                element,
                source,
                ball,
                fraction,
                density: 0.0,
            })
        })?;
        for share in shares.iter_mut() {
            share.density = sources[share.source].strength / measures[share.source].max(1e-150);
        }
        let stray = measures.iter().position(|&measure| measure == 0.0);
        Ok(Self { shares, stray })
    }

    pub fn is_empty(&self) -> bool {
        self.shares.is_empty()
    }

    fn of(&self, element: ElementId) -> impl Iterator<Item = &Share> {
        let first = self.shares.partition_point(|share| share.element < element);
        let later = self.shares[first..].iter();
        later.take_while(move |share| share.element == element)
    }

    /// The g that an element takes.
    pub fn density(&self, element: ElementId) -> f64 {
        self.of(element)
            .map(|share| share.fraction * share.density)
            .sum()
    }

    fn on_rims(&self) -> impl Iterator<Item = &Share> {
        self.shares.iter().filter(|share| share.fraction < 1.0)
    }

    /// For the elements on a rim, ‖g − ḡ‖², where ḡ is what they take in place of g.
    pub fn oscillations(
        &self,
        grid: &Grid,
        symmetry: Symmetry,
    ) -> impl Iterator<Item = (ElementId, f64)> {
        self.on_rims().map(move |share| {
            let chart = grid.straight_chart(share.element, grid.basis.centre());
            let measure = chart.volume * symmetry.density(chart.point.x);
            let variance = share.fraction * (1.0 - share.fraction);
            (
                share.element,
                measure * share.density * share.density * variance,
            )
        })
    }

    /// For the same, ∫(g − ḡ) v with a function v that is given by node.
    pub fn misplaced_work(
        &self,
        grid: &Grid,
        symmetry: Symmetry,
        v: &[f64],
    ) -> impl Iterator<Item = (ElementId, f64)> {
        let rule = grid.basis.rule();
        self.on_rims().map(
            move |&Share {
                      element,
                      ball,
                      fraction,
                      density,
                      ..
                  }| {
                let weighted = |lambda, point: Vector3<f64>| {
                    symmetry.density(point.x) * grid.value(v, element, lambda)
                };
                let in_whole = |(weight, lambda): (f64, Barycentric)| {
                    weight * weighted(lambda, grid.straight_chart(element, lambda).point)
                };
                let whole: f64 = rule.iter().map(in_whole).sum();
                let part = ball.integrate(grid, element, weighted).unwrap_or(whole);
                let volume = grid.straight_chart(element, [0.0; 4]).volume;
                (element, volume * density * (part - fraction * whole))
            },
        )
    }
}
