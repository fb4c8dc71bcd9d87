//! The faces with an outflow, or an α that varies. Their points hold its tangent at some u.

use super::{Boundary, Face};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::magnitudes::{largest_size, size_of_u};
use crate::fem::quadrature::MAX_POINTS;
use crate::linalg::inner_product;
use crate::model::{Absorption, States};
use crate::runtime::Result;

/// A direction by node, and the length of a step along it.
type Move<'a> = Option<(&'a [f64], f64)>;

type ByPoint = heapless::Vec<f64, MAX_POINTS>;

/// The quadrature points of one face.
#[derive(Default)]
struct FaceStates {
    coordinates: heapless::Vec<f64, { 3 * MAX_POINTS }>,
    measures: ByPoint,
    /// u before a step, the step, and u after it.
    starts: ByPoint,
    steps: ByPoint,
    ends: ByPoint,
}

impl FaceStates {
    fn at<'a>(&'a self, context: &Context, u: &'a [f64]) -> States<'a> {
        States {
            isa: context.runtime.isa,
            dimension: self.coordinates.len() / u.len(),
            points: &self.coordinates,
            u,
        }
    }

    fn integrate(&self, values: &[f64]) -> f64 {
        inner_product(&self.measures, &values[..self.measures.len()])
    }
}

impl Boundary {
    fn states(&self, level: &Level, face: &Face, moved: Move) -> FaceStates {
        let grid = &level.grid;
        let mut states = FaceStates::default();
        for (point, (_, lambda)) in self.points(grid, face).zip(self.rule_on(face.side.local())) {
            let place = grid.point(face.side.element(), lambda);
            let start = point.value_of(&level.u);
            let step = moved.map_or(0.0, |(direction, length)| {
                length * point.value_of(direction)
            });
            states
                .coordinates
                .extend(place.iter().copied().take(grid.dimension()));
            states.measures.extend([point.data.measure]);
            states.starts.extend([start]);
            states.steps.extend([step]);
            states.ends.extend([start + step]);
        }
        states
    }

    /// Takes the uptakes' tangents at u, or at the end of a step from there.
    pub fn absorb(&mut self, context: &Context, level: &Level, moved: Move) -> Result {
        if !context.traits.has_uptake() {
            return Ok(());
        }
        let mut tangent = Absorption::NONE;
        for index in 0..self.faces.len() {
            let face = self.faces[index];
            let Some(first) = face.first_point.filter(|_| face.has_uptake()) else {
                continue;
            };
            let states = self.states(level, &face, moved);
            let at = states.at(context, &states.ends);
            face.naming_tag(face.uptake(context).linearize(at, &mut tangent))?;
            for (q, point) in self.points[first as usize..][..at.u.len()]
                .iter_mut()
                .enumerate()
            {
                point.slope = tangent.slope[q];
                point.offset = tangent.offset[q];
            }
        }
        Ok(())
    }

    /// The sums of `term(face, its states, the size of u)` over the faces with an outflow.
    fn sum_over_outflows<const N: usize>(
        &self,
        context: &Context,
        level: &Level,
        moved: Move,
        term: impl Fn(&Face, &FaceStates, f64) -> Result<[f64; N]>,
    ) -> Result<[f64; N]> {
        let mut sums = [0.0; N];
        if !context.traits.has_rate() {
            return Ok(sums);
        }
        let size = size_of_u(level);
        for face in self.faces.iter().filter(|face| face.has_uptake()) {
            let terms = face.naming_tag(term(face, &self.states(level, face, moved), size))?;
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term;
            }
        }
        Ok(sums)
    }

    /// What the energy at the end of a step, and its rise in the step, have beyond those of the
    /// tangents there.
    pub fn beyond_tangents(
        &self,
        context: &Context,
        level: &Level,
        moved: Move,
    ) -> Result<[f64; 2]> {
        self.sum_over_outflows(context, level, moved, |face, states, size| {
            let size = size.max(largest_size(&states.ends));
            let at = states.at(context, &states.ends);
            face.uptake(context).need_rise_in(at, &states.steps)?;
            let over = |steps: &[f64]| {
                let beyond = face.uptake(context).beyond_tangent(at, steps, size)?;
                Ok(states.integrate(&beyond))
            };
            Ok([over(&states.ends)?, over(&states.steps)?])
        })
    }

    /// About the energy that is left after a full step, since the outflows leave their tangents.
    pub fn shortfall(&self, context: &Context, level: &Level, direction: &[f64]) -> Result<f64> {
        let moved = Some((direction, 1.0));
        let [left] = self.sum_over_outflows(context, level, moved, |face, states, size| {
            let at = states.at(context, &states.starts);
            let left = face.uptake(context).shortfalls(at, &states.steps, size)?;
            Ok([states.integrate(&left)])
        })?;
        Ok(left)
    }
}
