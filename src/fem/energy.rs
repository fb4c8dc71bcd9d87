//! The energy and the other integrals at the end of a trial step.

use super::boundary::Boundary;
use super::context::Context;
use super::kernel::affine::mean_product;
use super::kernel::lanes::{EMPTY, at, transpose};
use super::kernel::{AffineTerms, GeneralBatch, Job, by_dimension};
use super::level::Level;
use super::terms::Terms;
use super::trial::{AffineTrial, Observer, PointTrial, Step};
use crate::linalg::sum;
use crate::model::{BATCH, Lane, Material, add_scaled, dot};
use crate::runtime::{Result, built};
use core::ops::Range;

/// Declares [`Totals`], and beside it the same sums kept apart for each lane.
macro_rules! totals {
    ($($(#[$doc:meta])* $name:ident,)+) => {
        /// Integrals after a step from u to u + δ.
        #[derive(Clone, Copy, Default)]
        pub(crate) struct Totals {
            $($(#[$doc])* pub $name: f64,)+
        }

        impl Totals {
            pub(super) fn plus(self, other: Self) -> Self {
                Self { $($name: self.$name + other.$name,)+ }
            }
        }

        #[repr(align(64))]
        struct LaneTotals {
            $($name: Lane,)+
        }

        impl LaneTotals {
            const EMPTY: Self = Self { $($name: EMPTY,)+ };

            #[inline(always)]
            fn add(&mut self, l: usize, terms: Totals) {
                $(self.$name[l] += terms.$name;)+
            }

            fn sum(&self) -> Totals {
                Totals { $($name: sum(&self.$name),)+ }
            }
        }
    };
}

totals! {
    /// E(u) − E(u + δ), summed from local differences.
    drop,
    energy,
    /// ∫u.
    integral,
    /// The squared energy norm: ∫𝔄(∇u)·∇u + c u², with ∫α u² over the boundary.
    norm2,
    /// Its part ∫𝔄(∇u)·∇u.
    flux_norm2,
    /// ∫|∇u|².
    gradient2,
    /// ∫c + ∫α,
    mass,
    /// and those integrals of u − u₀
    moment,
    /// and of (u − u₀)². The value u₀ at one node keeps a large constant in u from costing digits.
    moment2,
    /// ∫|∇δ|².
    step2,
    /// ∫|∇u − ∇u*|², if the exact gradient is given.
    error2,
    /// Times ε², the energy of rounding u,
    noise2,
    /// and the η² of that.
    estimator_noise2,
}

/// The u₀ of [`Totals`].
fn reference_value(level: &Level) -> f64 {
    level.u[level.grid.element_nodes()[0]]
}

impl Totals {
    /// The least squared energy norm of u less a constant.
    pub fn scale2(&self) -> f64 {
        let of_mean = self.moment / self.mass.max(f64::MIN_POSITIVE) * self.moment;
        (self.flux_norm2 + (self.moment2 - of_mean).max(0.0)).max(0.0)
    }

    /// Adds the integrals over the faces with a flux or Robin condition, whose uptakes it leaves at
    /// the end of the step.
    pub(super) fn add_boundary(
        &mut self,
        context: &Context,
        boundary: &mut Boundary,
        level: &Level,
        step: Step,
    ) -> Result {
        let moved = Some((step.direction, step.length));
        boundary.absorb(context, level, moved)?;
        let [in_energy, in_rise] = boundary.beyond_tangents(context, level, moved)?;
        self.energy += in_energy;
        self.drop -= in_rise;
        for point in boundary.loaded_points(&level.grid) {
            let du = step.length * point.value_of(step.direction);
            let u = point.value_of(&level.u) + du;
            self.drop += point.data.drop(u, du);
            self.energy += point.data.energy(u);
            self.norm2 += point.data.norm2(u);
            self.noise2 += point.data.norm2(u);
            let deviation = u - reference_value(level);
            self.mass += point.data.stiffness();
            self.moment += point.data.stiffness() * deviation;
            self.moment2 += point.data.norm2(deviation);
        }
        Ok(())
    }
}

/// Sums the totals over the elements that it is shown.
#[repr(align(64))]
pub(super) struct Energy {
    sums: LaneTotals,
    /// The exact gradient. For the affine kernel its mean, and then its squared deviation.
    exact: [Lane; 4],
}

impl Energy {
    pub const ZERO: Self = Self {
        sums: LaneTotals::EMPTY,
        exact: [EMPTY; 4],
    };

    pub fn totals(&self) -> Totals {
        self.sums.sum()
    }
}

impl Observer for Energy {
    fn point(&mut self, batch: &GeneralBatch, material: &Material, trial: &PointTrial) {
        if !built::GENERAL_KERNEL {
            return;
        }
        vectorize!(batch.job.context.runtime.isa, move || {
            by_dimension!(
                batch.job.level.grid.dimension(),
                add_point(self, batch, material, trial)
            );
        });
    }

    fn affine_batch(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        trial: &AffineTrial,
    ) {
        vectorize!(job.context.runtime.isa, move || {
            by_dimension!(
                job.level.grid.dimension(),
                add_exactly(self, job, elements, material, trial)
            );
        });
    }
}

#[inline(always)]
fn add_point<const D: usize, const V: usize>(
    energy: &mut Energy,
    batch: &GeneralBatch,
    material: &Material,
    trial: &PointTrial,
) {
    let level = batch.job.level;
    let has_exact = !level.data.exact_gradient.is_empty();
    if has_exact {
        batch.fetch_exact_gradient::<D>(&mut energy.exact);
    }
    // Differentiating a polynomial magnifies its rounding errors by about p².
    let roughness = level.grid.basis.degree().pow(4) as f64;
    let constant = Terms::<D>::constant_part(material);
    let weighted = batch.job.context.is_weighted();
    let reference = reference_value(level);
    let law = &trial.law;
    for l in 0..batch.count() {
        let measure = batch.measure[l];
        let terms = batch.terms(constant, l);
        let u = trial.u(l);
        let gradient = trial.gradient::<D>(l);
        let gradient_step = at::<D>(&law.gradient_step, l);

        let mut error = add_scaled(gradient, -1.0, at(&energy.exact, l));
        error[0] -= batch.azimuthal * u * batch.inverse_radius[l];

        // Rounding u changes its gradient by about ε u / h.
        let weight = law.weight[l];
        let gradient_noise2 = batch.frame.gradient2::<D>(1, l) * u * u + dot(gradient, gradient);
        let source_noise2 = dot(terms.flux_source, terms.flux_source) / weight;
        let noise2 =
            roughness * measure * (terms.norm2(u) + weight * gradient_noise2 + source_noise2);

        let totals = Totals {
            drop: measure * terms.drop(u, trial.step[l], gradient_step, law.potential_gain[l]),
            energy: measure * terms.energy(u, gradient, law.potential[l]),
            integral: measure * u,
            norm2: measure * (dot(at(&law.flux, l), gradient) + terms.norm2(u)),
            flux_norm2: measure * dot(at(&law.flux, l), gradient),
            gradient2: measure * dot(gradient, gradient),
            mass: measure * terms.absorption(),
            moment: measure * terms.absorption() * (u - reference),
            moment2: measure * terms.norm2(u - reference),
            step2: measure * dot(gradient_step, gradient_step),
            error2: if has_exact {
                measure * dot(error, error)
            } else {
                0.0
            },
            noise2,
            estimator_noise2: if weighted { noise2 } else { noise2 * weight },
        };
        energy.sums.add(l, totals);
    }
    if material.uptake.has_rate() {
        let [in_energy, in_rise] = &trial.beyond_tangent;
        for l in 0..batch.count() {
            energy.sums.energy[l] += batch.measure[l] * in_energy[l];
            energy.sums.drop[l] -= batch.measure[l] * in_rise[l];
        }
    }
}

/// [`add_point`] integrated over elements of degree 1.
#[inline(always)]
fn add_exactly<const D: usize, const V: usize>(
    energy: &mut Energy,
    job: &Job,
    elements: Range<usize>,
    material: &Material,
    trial: &AffineTrial,
) {
    let level = job.level;
    let weighted = job.context.is_weighted();
    let has_exact = !level.data.exact_gradient.is_empty();
    if has_exact {
        let kept = &level.data.exact_gradient[elements.start * V..elements.end * V];
        transpose(kept, V, &mut energy.exact);
    }
    let AffineTerms {
        flux_source: f,
        reaction: c,
    } = AffineTerms::<D>::of(material);
    let reference = reference_value(level);
    let AffineTrial { batch, law, .. } = trial;
    for l in 0..elements.len().min(BATCH) {
        let volume = batch.frame.volume[l];
        let load = at::<V>(&batch.source, l);
        let u = trial.u::<V>(l);
        let step = at::<V>(&trial.step, l);
        let gradient = trial.gradient::<D>(l);
        let gradient_step = at::<D>(&law.gradient_step, l);
        let reaction_norm2 = trial.reaction_norm2::<V>(c, l);

        let deviation = add_scaled(u, -1.0, [reference; V]);
        let reaction_gain = c * mean_product(step, add_scaled(u, -0.5, step));
        let gain = law.potential_gain[l] - dot(f, gradient_step) + reaction_gain;
        let error = add_scaled(gradient, -1.0, at(&energy.exact, l));

        let weight = law.weight[l];
        let gradient_noise2 =
            batch.frame.gradient2::<D>(1, l) * u[0] * u[0] + dot(gradient, gradient);
        let source_noise2 = dot(f, f) * (1.0 / weight);
        let noise2 = reaction_norm2 + volume * (weight * gradient_noise2 + source_noise2);

        let totals = Totals {
            drop: dot(load, step) - volume * gain,
            energy: volume * (law.potential[l] - dot(f, gradient)) + 0.5 * reaction_norm2
                - dot(load, u),
            integral: volume * dot(u, [1.0 / V as f64; V]),
            norm2: volume * dot(at(&law.flux, l), gradient) + reaction_norm2,
            flux_norm2: volume * dot(at(&law.flux, l), gradient),
            gradient2: volume * dot(gradient, gradient),
            mass: c * volume,
            moment: c * volume * dot(deviation, [1.0 / V as f64; V]),
            moment2: c * volume * mean_product(deviation, deviation),
            step2: volume * dot(gradient_step, gradient_step),
            error2: if has_exact {
                energy.exact[D][l] + volume * dot(error, error)
            } else {
                0.0
            },
            noise2,
            estimator_noise2: if weighted { noise2 } else { noise2 * weight },
        };
        energy.sums.add(l, totals);
    }
}
