//! The facet terms of the residual estimator, from the traces that the kernels leave:
//!
//! η_T² = h_T² ‖g − c u + div σ‖²_T + h_T Σ_F ‖⟦σ·n⟧‖²_F.
//!
//! On a facet with a flux or Robin condition the jump is σ·n + α u − h. On a Dirichlet facet it gives way to the
//! interpolation error of the data. The weighted form divides each jump by the larger μ of its two elements.

use super::boundary::{Boundary, Face, Kind, combine};
use super::quadrature::Rule;
use super::space::Grid;
use super::{Context, Level};
use crate::mesh::ElementId;
use crate::model::{Condition, sqrt};
use crate::runtime::{Buf, Result, prefetch};

/// The elements in one item of parallel work.
pub(super) const CHUNK: usize = 1 << 12;
/// The most quadrature points on a facet.
const MAX_POINTS: usize = 16;

/// The layout of the traces.
pub(super) struct Traces {
    corners: usize,
    /// The traces on one facet: 1 where the flux is constant, else one for each quadrature point.
    points: usize,
    /// If vertices 0 and 1 of a facet are a and b of its other side, then its point q is `matches[3a + b][q]` there.
    matches: [[u8; MAX_POINTS]; 9],
}

/// What [`super::kernel::Advance`] left, for all elements.
struct Records<'a> {
    traces: &'a mut [f64],
    softness: &'a [f64],
}

impl Traces {
    pub fn new(dimension: usize, rule: &Rule, constant: bool) -> Self {
        let mut matches = [[0; MAX_POINTS]; 9];
        for (code, matches) in matches.iter_mut().enumerate().filter(|_| !constant) {
            for (matched, point) in matches.iter_mut().zip(rule.points()) {
                let same =
                    |other: [f64; 4]| other[code / 3] == point[0] && other[code % 3] == point[1];
                *matched = rule.points().position(same).unwrap_or(0) as u8;
            }
        }
        Self {
            corners: dimension + 1,
            points: if constant { 1 } else { rule.len() },
            matches,
        }
    }

    /// The length of an element's record.
    pub fn stride(&self) -> usize {
        self.corners * self.points + 1
    }

    fn place(&self, (element, facet): (usize, usize)) -> core::ops::Range<usize> {
        let first = element * self.stride() + facet * self.points;
        first..first + self.points
    }

    /// h_T and the reciprocal weight.
    fn factors(&self, records: &Records, element: usize) -> (f64, f64) {
        (
            records.traces[(element + 1) * self.stride() - 1],
            records.softness.get(element).copied().unwrap_or(1.0),
        )
    }

    /// ‖own + sign · other‖² on a facet whose vertex k, by its index in the element, is `image(k)` on the other side.
    #[inline]
    fn jump2(
        &self,
        records: &Records,
        own: (usize, usize),
        other: (usize, usize),
        sign: f64,
        image: impl Fn(usize) -> usize,
    ) -> f64 {
        let [a, b] = [0, 1]
            .map(|k| image(k + usize::from(k >= own.1)))
            .map(|i| i - usize::from(i > other.1));
        let (pairs, other) = (
            records.traces[self.place(own)]
                .iter()
                .zip(self.matches[3 * a + b]),
            &records.traces[self.place(other)],
        );
        pairs
            .map(|(own, q)| own + sign * other[usize::from(q)])
            .map(|jump| jump * jump)
            .sum()
    }

    /// Adds the facet terms to the volume terms in `level.indicators`, and returns η². It alters the traces in `scratch`.
    pub fn estimate(
        &self,
        context: &Context,
        level: &mut Level,
        boundary: &Boundary,
        scratch: &mut [f64],
        sums: &mut Buf<f64>,
    ) -> Result<f64> {
        let (traces, rest) = scratch.split_at_mut(level.indicators.len() * self.stride());
        let records = &mut Records {
            traces,
            softness: &rest[..if context.weighted {
                level.indicators.len()
            } else {
                0
            }],
        };
        boundary
            .faces
            .iter()
            .for_each(|face| self.add_face(level, boundary, face, records));
        self.add_twins(context, level, records);
        let (grid, records) = (&level.grid, &*records);
        sums.resize(level.indicators.len().div_ceil(CHUNK), 0.0)?;
        let chunks = level
            .indicators
            .chunks_mut(CHUNK)
            .zip(sums.iter_mut())
            .enumerate();
        context
            .runtime
            .executor
            .for_each(chunks, |(chunk, (indicators, sum))| {
                match (self.points, self.corners) {
                    (1, 3) => add_constant_jumps::<3, 4>(grid, records, chunk * CHUNK, indicators),
                    (1, _) => add_constant_jumps::<4, 5>(grid, records, chunk * CHUNK, indicators),
                    _ => self.add_jumps(grid, records, chunk * CHUNK, indicators),
                }
                *sum = crate::linalg::sum(indicators);
            });
        Ok(sums.iter().sum())
    }

    fn add_jumps(&self, grid: &Grid, records: &Records, first: usize, indicators: &mut [f64]) {
        for (element, indicator) in (first..).zip(indicators) {
            let ((h, softness), cell) = (
                self.factors(records, element),
                grid.mesh.element(crate::mesh::ElementId::new(element)),
            );
            for side in grid.mesh.sides(ElementId::new(element)) {
                let Some(other) = grid.mesh.across(side) else {
                    continue;
                };
                let (facet, other) = (side.local(), (other.element().index(), other.local()));
                let image = |k: usize| {
                    grid.mesh
                        .element(crate::mesh::ElementId::new(other.0))
                        .iter()
                        .position(|&v| v == cell[k])
                        .unwrap_or(0)
                };
                let jump2 = self.jump2(records, (element, facet), other, 1.0, image);
                *indicator += h * jump2 * softness.min(self.factors(records, other.0).1);
            }
        }
    }

    fn add_twins(&self, context: &Context, level: &mut Level, records: &Records) {
        for twin in level.grid.mesh.twins() {
            let Some(&Condition::Periodic { negated, .. }) =
                context.problem.conditions.get(twin.tag)
            else {
                continue;
            };
            let [own, other] = twin
                .sides()
                .map(|side| (side.element().index(), side.local()));
            let image = |k: usize| {
                twin.local[1][twin.local[0]
                    .iter()
                    .position(|&i| usize::from(i) == k)
                    .unwrap_or(0)]
                .into()
            };
            let jump2 = self.jump2(records, own, other, if negated { -1.0 } else { 1.0 }, image);
            let [a, b] = [own.0, other.0].map(|element| self.factors(records, element));
            level.indicators[own.0] += a.0 * jump2 * a.1.min(b.1);
            level.indicators[other.0] += b.0 * jump2 * a.1.min(b.1);
        }
    }

    /// Takes the data of a face out of its traces. What the loop over interior facets will not see is added here.
    fn add_face(&self, level: &mut Level, boundary: &Boundary, face: &Face, records: &mut Records) {
        let (grid, own) = (&level.grid, (face.element, face.local));
        let (across, (h, softness)) = (face.across(grid), self.factors(records, face.element));
        let points = boundary
            .points(grid, face)
            .map(|(point, basis)| (point, combine(basis, grid.nodes(face.element), &level.u)));
        match face.kind {
            Kind::Periodic => {}
            // h μ ‖∇(u − u_D)‖² along the facet; a bubble of degree p + 1 has ‖∇v‖² ≈ 10 p² ‖v‖²/h².
            Kind::Dirichlet => {
                let error2: f64 = points
                    .map(|(point, u)| point.measure * (u - point.value) * (u - point.value))
                    .sum();
                level.indicators[face.element] +=
                    (10 * grid.basis.degree.pow(2)) as f64 * error2 / (h * softness);
                across
                    .into_iter()
                    .chain([own])
                    .for_each(|side| records.traces[self.place(side)].fill(0.0));
            }
            Kind::Robin(alpha) => {
                let (data, traces) = (
                    points.map(|(point, u)| point.to_trace * (point.value - alpha * u)),
                    &mut records.traces[self.place(own)],
                );
                let mut unseen = 0.0;
                if let [trace] = traces {
                    // A constant trace takes the mean of the data, and their oscillation counts apart.
                    let weighted = data
                        .zip(boundary.rule.iter())
                        .map(|(datum, (weight, _))| (datum, sqrt(weight)));
                    let mean: f64 = weighted.clone().map(|(datum, root)| datum * root).sum();
                    unseen = weighted
                        .map(|(datum, root)| datum - mean * root)
                        .map(|rest| rest * rest)
                        .sum();
                    *trace -= mean;
                } else {
                    traces
                        .iter_mut()
                        .zip(data)
                        .for_each(|(trace, datum)| *trace -= datum);
                }
                if across.is_none() {
                    unseen += traces.iter().map(|trace| trace * trace).sum::<f64>();
                }
                let (other_h, other_softness) =
                    across.map_or((0.0, softness), |other| self.factors(records, other.0));
                level.indicators[face.element] += h * unseen * softness.min(other_softness);
                level.indicators[across.unwrap_or(own).0] +=
                    other_h * unseen * softness.min(other_softness);
            }
        }
    }
}

/// [`Traces::add_jumps`] with one trace a facet, so that a record has S = V + 1 entries.
#[inline(never)]
fn add_constant_jumps<const V: usize, const S: usize>(
    grid: &Grid,
    records: &Records,
    first: usize,
    indicators: &mut [f64],
) {
    let (traces, softness, count) = (
        records.traces.as_chunks::<S>().0,
        records.softness,
        indicators.len(),
    );
    let (own, links) = (
        &traces[first..][..count],
        &grid.mesh.neighbours().as_chunks::<V>().0[first..][..count],
    );
    for k in 0..count {
        prefetch(own, k + 256);
        prefetch(links, k + 128);
        let (later, mut sum) = (links[(k + 16).min(count - 1)], 0.0);
        for i in 0..V {
            prefetch(traces, later[i].element().index());
            // A link to nowhere lies past the last record.
            let (element, facet) = (links[k][i].element().index(), links[k][i].local());
            let Some(other) = traces.get(element) else {
                continue;
            };
            let jump = own[k][i] + other[facet];
            let weight = if softness.is_empty() {
                1.0
            } else {
                crate::model::min(softness[first + k], softness[element])
            };
            sum += jump * jump * weight;
        }
        indicators[k] += own[k][V] * sum;
    }
}
