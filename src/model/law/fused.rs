//! Laws in closed form, each operation as one vectorised routine from gradients to results.

use super::batch::{Advanced, BATCH, Lane, PACKED, Samples, Tensor};
use super::closed::{ClosedForm, MuAndDifferential};
use super::isotropic::radial_excess;
use super::looped::looped;
use super::response::{AnyResponse, Properties, Response, boxed};
use crate::model::math::{is_finite, is_positive};
use crate::model::{add_scaled, dot};
use crate::runtime::{Error, Heap, Result, built};

struct Fused<L> {
    law: L,
}

pub(super) fn fused(heap: &Heap, law: impl ClosedForm) -> Result<AnyResponse> {
    match built::SPEED {
        true => boxed(heap, Fused { law }),
        false => looped(heap, law),
    }
}

/// The gradients of a batch, with zeros in place of stale entries, which might overflow.
#[derive(Clone, Copy)]
pub(super) struct Masked<'a, const D: usize> {
    vectors: &'a [Lane; 3],
    mask: &'a [u64; BATCH],
}

impl<'a, const D: usize> Masked<'a, D> {
    #[inline(always)]
    pub fn new(vectors: &'a [Lane; 3], count: usize) -> Self {
        static MASKS: [[u64; BATCH]; 2] = [[u64::MAX; BATCH], [0; BATCH]];
        // The window that starts with `count` words of ones.
        let window = &MASKS.as_flattened()[BATCH.saturating_sub(count)..];
        let mask = window.first_chunk().unwrap_or(&MASKS[0]);
        Self { vectors, mask }
    }

    #[inline(always)]
    pub fn get(self, i: usize) -> [f64; D] {
        let mut vector = [0.0; D];
        for k in 0..D {
            vector[k] = f64::from_bits(self.vectors[k][i].to_bits() & self.mask[i]);
        }
        vector
    }
}

/// The parameters were checked, so only a gradient out of range makes these laws fail.
#[cold]
pub(super) fn out_of_range(s: &Samples, step: Option<&[Lane; 3]>) -> Error {
    let t = |i: usize| {
        (0..s.dimension)
            .map(|k| s.gradient[k][i] + step.map_or(0.0, |d| d[k][i]))
            .map(|q| q * q)
            .sum()
    };
    let largest = (0..s.count)
        .map(t)
        .max_by(|a: &f64, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0);
    error!(
        Model,
        "the law is not finite at t = {largest:?}: the gradient is out of range"
    )
}

/// Runs a loop in the batch's dimension and on its instruction set. The loop tells whether all its
/// values were valid.
macro_rules! run {
    ($s:ident, $step:expr, $law:ident.$method:ident($($argument:expr),*)) => {{
        let valid = vectorize!($s.isa, || {
                if !built::THREE_D || $s.dimension == 2 {
                    $law.$method::<2>($s, $($argument),*)
                } else {
                    $law.$method::<3>($s, $($argument),*)
                }
            },
        );
        if valid { Ok(()) } else { Err(out_of_range($s, $step)) }
    }};
}

impl<L: ClosedForm> Fused<L> {
    #[inline(always)]
    fn fluxes<const D: usize>(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> bool {
        let law = self.law;
        let gradient = Masked::<D>::new(s.gradient, s.count);
        let mut valid = true;
        for i in 0..BATCH {
            let q = gradient.get(i);
            let mu = law.at(dot(q, q)).mu;
            valid &= is_finite(dot(q, q)) & is_positive(mu);
            weight[i] = mu;
            for k in 0..D {
                flux[k][i] = mu * q[k];
            }
        }
        valid
    }

    #[inline(always)]
    fn secants<const D: usize>(
        &self,
        s: &Samples,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> bool {
        let valid = self.fluxes::<D>(s, flux, &mut tensor[0]);
        for i in 0..BATCH {
            for row in 1..D {
                for column in 0..=row {
                    tensor[PACKED[row][column]][i] = if row == column { tensor[0][i] } else { 0.0 };
                }
            }
        }
        valid
    }

    #[inline(always)]
    fn tangents<const D: usize>(
        &self,
        s: &Samples,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> bool {
        let law = self.law;
        let gradient = Masked::<D>::new(s.gradient, s.count);
        let mut valid = true;
        for i in 0..BATCH {
            let q = gradient.get(i);
            let t = dot(q, q);
            let MuAndDifferential { mu, differential } = law.at(t);
            valid &= is_finite(t + differential) & is_positive(mu);
            let excess = radial_excess(t, mu, differential);
            for row in 0..D {
                flux[row][i] = mu * q[row];
                for column in 0..row {
                    tensor[PACKED[row][column]][i] = excess * q[row] * q[column];
                }
                tensor[PACKED[row][row]][i] = mu + excess * q[row] * q[row];
            }
        }
        valid
    }

    #[inline(always)]
    fn potentials<const D: usize>(&self, s: &Samples, psi: &mut Lane) -> bool {
        let law = self.law;
        let gradient = Masked::<D>::new(s.gradient, s.count);
        let mut valid = true;
        for i in 0..BATCH {
            let t = dot(gradient.get(i), gradient.get(i));
            psi[i] = law.across(t, t, 0.0).psi;
            valid &= is_finite(psi[i] + t);
        }
        valid
    }

    #[inline(always)]
    fn steps<const D: usize>(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> bool {
        let law = self.law;
        let gradient = Masked::<D>::new(s.gradient, s.count);
        let step = Masked::new(step, s.count);
        let Advanced {
            change,
            flux,
            weight,
            psi,
        } = out;
        let mut valid = true;
        // Three short loops overlap more iterations than one long one. The outputs carry t₀, t₁ and
        // dt between them.
        for i in 0..BATCH {
            let q = gradient.get(i);
            let d = step.get(i);
            let moved = add_scaled(q, 1.0, d);
            change[i] = dot(q, q);
            weight[i] = dot(moved, moved);
            psi[i] = dot(d, add_scaled(q, 1.0, moved));
            valid &= is_finite(weight[i]);
            for k in 0..D {
                flux[k][i] = moved[k];
            }
        }
        for i in 0..BATCH {
            let end = law.across(change[i], weight[i], psi[i]);
            change[i] = end.change;
            weight[i] = end.mu;
            psi[i] = end.psi;
        }
        for i in 0..BATCH {
            valid &= is_finite(change[i] + psi[i]) & is_positive(weight[i]);
            for k in 0..D {
                flux[k][i] *= weight[i];
            }
        }
        valid
    }
}

impl<L: ClosedForm> Response for Fused<L> {
    fn properties(&self) -> Properties {
        Properties {
            linear: L::LINEAR,
            ..Properties::default()
        }
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        run!(s, None, self.fluxes(flux, weight))
    }

    fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        match kind {
            Tensor::Secant => run!(s, None, self.secants(flux, tensor)),
            Tensor::Tangent => run!(s, None, self.tangents(flux, tensor)),
        }
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        run!(s, None, self.potentials(psi))
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        run!(s, Some(step), self.steps(step, out))
    }
}
