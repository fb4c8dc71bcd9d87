//! What the audit of a level asks of the workspace.

use super::Workspace;
use crate::fem::context::Context;
use crate::fem::gap::Gap;
use crate::fem::kernel::Job;
use crate::fem::level::Level;
use crate::fem::space::Grid;
use crate::fem::step::Linearization;
use crate::fem::trial::{CHUNK, Step, observe};
use crate::fem::unseen::Stakes;
use crate::mesh::ElementId;
use crate::runtime::{Buf, ErrorKind, Result, built};

impl Workspace {
    /// How far the problem is from a Laplacian on well-shaped elements; 1 at best.
    pub fn distortion(&self) -> f64 {
        self.distortion
    }

    /// Whether a nonlinear law's μ differs widely between neighbours, as at the rim of a plug.
    pub fn has_abrupt_law(&self) -> bool {
        self.flat.has_contrast
    }

    /// The largest entry of the diagonal of the last matrix over the least.
    pub fn contrast(&self) -> f64 {
        self.system.contrast()
    }

    /// About the largest μ in the last matrix. In 3D its entries have a further factor h.
    pub fn largest_weight(&self, grid: &Grid) -> f64 {
        let volume = grid.straight_chart(ElementId::new(0), [0.0; 4]).volume;
        let h = if grid.dimension() == 3 {
            libm::cbrt(volume)
        } else {
            1.0
        };
        self.system.largest_entry() / h
    }

    /// Weighs errors by element as the indicators are weighed near jumps of the Dirichlet data.
    pub fn weigh_near_jumps(&self, errors2: &mut [f64]) {
        self.jumps.apply(errors2);
    }

    /// What the duality gap has beyond the decrement of the last direction, which `form` gave. It is
    /// infinite if the step leaves the range of a law.
    pub fn gap_beyond_decrement(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
    ) -> Result<f64> {
        let in_elements = self.observe_gap(context, level, form, 1.0, &mut []);
        let on_faces = || self.boundary.shortfall(context, level, &self.direction);
        match in_elements.and_then(|excess| Ok(excess + on_faces()?)) {
            Err(error) if error.kind() == ErrorKind::Model => Ok(f64::INFINITY),
            outcome => outcome,
        }
    }

    /// For each element, twice the duality gap of the last direction, which `form` gave. For a
    /// linear law that is ∫∇δ·T∇δ.
    pub(in crate::fem) fn energies_of_direction(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
    ) -> Result<Buf<f64>> {
        // A step this short stays within the range of any law.
        const SHORT: f64 = 1.0 / (1 << 20) as f64;
        let elements = level.grid.mesh.element_count();
        let mut energies = Buf::filled(&context.runtime.heap, elements, 0.0)?;
        match self.observe_gap(context, level, form, 1.0, &mut energies) {
            Ok(excess) if excess.is_finite() => return Ok(energies),
            Err(error) if error.kind() != ErrorKind::Model => return Err(error),
            _ => {}
        }
        self.observe_gap(context, level, form, SHORT, &mut energies)?;
        for energy in energies.iter_mut() {
            *energy /= SHORT * SHORT;
        }
        Ok(energies)
    }

    /// See [`Gap`]. `energies` is empty, or has room for every element.
    fn observe_gap(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
        length: f64,
        energies: &mut [f64],
    ) -> Result<f64> {
        let job = Job::new(context, level, &self.kernel);
        let step = Step {
            direction: &self.direction,
            length,
        };
        let count = level.grid.mesh.element_count();
        let sums = &mut self.chunk_sums;
        sums.resize(count.div_ceil(CHUNK), 0.0)?;
        let energies = energies
            .chunks_mut(CHUNK)
            .chain(core::iter::repeat_with(Default::default));
        let chunks = sums.iter_mut().zip(energies).enumerate();
        let executor = context.executor(context.traits.law_calls_host());
        executor.try_for_each_with(
            &mut self.thread_scratch,
            chunks,
            |scratch, (index, (sum, energies))| {
                let elements = index * CHUNK..count.min((index + 1) * CHUNK);
                let (jets, _) = job.kernel.split_scratch(scratch);
                let mut gap = Gap::new(form, elements.start, energies);
                observe(&job, elements, step, jets, &mut [&mut gap])?;
                *sum = gap.excess;
                gap.failure
            },
        )?;
        Ok(sums.iter().sum())
    }

    /// Samples the data more finely than the quadrature does, adds to the indicators what that has
    /// missed, and returns the sum. `eta2` is their sum so far, and `wanted` the η of the goal.
    pub fn add_unseen_data(
        &mut self,
        context: &Context,
        level: &mut Level,
        eta2: f64,
        wanted: f64,
    ) -> Result<f64> {
        if !built::FIELDS {
            return Ok(0.0);
        }
        let job = Job::new(context, level, &self.kernel);
        let stakes = Stakes {
            eta2,
            wanted2: wanted * wanted,
            noise2: self.accepted.estimator_noise2,
        };
        let additions = self
            .unseen
            .look(&job, &self.boundary, &self.jumps, stakes)?;
        for &(element, term) in additions.iter() {
            level.indicators[element] += term;
        }
        Ok(additions.iter().map(|(_, term)| term).sum())
    }
}
