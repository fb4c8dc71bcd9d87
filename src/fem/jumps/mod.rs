//! Dirichlet data that jump.
//!
//! At a distance r from a jump |∇u| is like 1/r, so the energy is infinite and η would not fall.
//! Within a reach R, the size of the first mesh's elements there, both therefore count as if the
//! gradient were r/R times as large. For a linear law that is the weight (r/R)².

mod find;
mod nearness;
mod weights;

use super::boundary::Boundary;
use super::context::Context;
use super::jump_report::JumpReport;
use super::kernel::{Job, Kernel};
use super::level::Level;
use crate::linalg::sum;
use crate::mesh::ElementId;
use crate::runtime::{Buf, Heap, Result};
use find::Jump;

/// A jump counts from this share of the range of u on.
const SMALLEST: f64 = 1e-5;

pub(super) struct Jumps {
    /// Those of the present grid, the largest first.
    found: Buf<Jump>,
    /// How many of them count.
    count: usize,
    /// By element, if any count: r/R or 1, and the factor of its indicator.
    nearness: Buf<f64>,
    weights: Buf<f64>,
    /// The part of ∫𝔄(∇u)·∇u that the weights take away.
    pub energy: f64,
}

impl Jumps {
    pub fn new(heap: &Heap) -> Self {
        Self {
            found: Buf::new(heap),
            count: 0,
            nearness: Buf::new(heap),
            weights: Buf::new(heap),
            energy: 0.0,
        }
    }

    /// Finds the jumps of a level whose u meets the constraints.
    pub fn move_to(&mut self, context: &Context, level: &Level, boundary: &Boundary) -> Result {
        self.count = 0;
        find::find(context, level, boundary, &mut self.found)
    }

    /// The factor of an element's indicator in the last step.
    pub fn weight(&self, element: ElementId) -> f64 {
        if self.count == 0 {
            1.0
        } else {
            self.weights[element]
        }
    }

    /// Weights the indicators of a step, whose sum is `eta2`, and returns their new sum.
    pub fn weigh(
        &mut self,
        context: &Context,
        level: &mut Level,
        kernel: &Kernel,
        scratch: &mut [f64],
        eta2: f64,
    ) -> Result<f64> {
        self.energy = 0.0;
        level.jumps = None;
        let count = self.count_beside(&level.u);
        if count != self.count && count > 0 {
            nearness::flood(&level.grid, &self.found[..count], &mut self.nearness)?;
        }
        self.count = count;
        if count == 0 || !eta2.is_finite() {
            self.count = 0;
            return Ok(eta2);
        }
        let job = Job::new(context, level, kernel);
        self.weights.reset(self.nearness.len(), 1.0)?;
        self.energy = weights::fill(&job, &self.nearness, scratch, &mut self.weights)?;
        self.apply(&mut level.indicators);
        level.jumps = Some(self.report(level.grid.dimension()));
        Ok(sum(&level.indicators))
    }

    /// Multiplies squared errors, by element, by the weights of the last step.
    pub fn apply(&self, errors2: &mut [f64]) {
        if self.count > 0 {
            for (error2, weight) in errors2.iter_mut().zip(self.weights.iter()) {
                *error2 *= weight;
            }
        }
    }

    /// The jumps that are not lost in the range of `u`, as rounded zeros are.
    fn count_beside(&self, u: &[f64]) -> usize {
        if self.found.is_empty() {
            return 0;
        }
        let least = u.iter().copied().fold(f64::MAX, f64::min);
        let most = u.iter().copied().fold(f64::MIN, f64::max);
        let smallest = SMALLEST * (most - least);
        self.found.partition_point(|jump| jump.height > smallest)
    }

    fn report(&self, dimension: usize) -> JumpReport {
        let largest = &self.found[0];
        let distance = |jump: &&Jump| (jump.point - largest.point).norm();
        let others = self.found[..self.count].iter();
        let farthest = others
            .filter(|jump| distance(jump) > 1e-6 * largest.reach)
            .max_by(|a, b| distance(a).total_cmp(&distance(b)));
        // A bisection ends beside a zero, not on it.
        let place = |jump: &Jump| {
            let rounded = |x: f64| if x.abs() < 1e-8 * jump.reach { 0.0 } else { x };
            jump.point.map(rounded)
        };
        JumpReport {
            dimension,
            height: largest.height,
            place: place(largest),
            other: farthest.map(place),
        }
    }
}
