//! The law 𝔄(q) = T(x, u) q, with a formula for each entry of T.

use super::batch::{Advanced, BATCH, Lane, PACKED, Samples, Tensor};
use super::fused::out_of_range;
use super::linear::Anisotropic;
use super::response::{Properties, Response};
use crate::model::formula::{Formula, Inputs, Scope};
use crate::model::math::{add_scaled, all, dot, is_finite};
use crate::runtime::{Buf, Heap, Result};

pub(super) struct VaryingTensor {
    /// Row by row.
    entries: Buf<Formula>,
}

impl VaryingTensor {
    /// From 4 or 9 formulas with commas between them.
    pub fn new(heap: &Heap, text: &str) -> Result<Self> {
        let entries = Formula::list(heap, text, Scope::Value)?;
        ensure!(
            matches!(entries.len(), 4 | 9),
            Format,
            "a tensor has 4 or 9 formulas with commas between them, not {}",
            entries.len()
        );
        Ok(Self { entries })
    }

    /// T at each sample, checked, and its size.
    fn tensors(&self, s: &Samples, tensor: &mut [Lane; 6], weight: &mut Lane) -> Result {
        self.check(s.dimension, Tensor::Tangent)?;
        let inputs = Inputs {
            u: s.u,
            ..Inputs::of_points(s.dimension, s.points)
        };
        let mut entries = [[0.0; BATCH]; 9];
        for (formula, values) in self.entries.iter().zip(&mut entries) {
            formula.evaluate(s.isa, inputs, &mut values[..s.count]);
        }
        weight.fill(1.0);
        for (i, point) in s.points.chunks_exact(s.dimension).take(s.count).enumerate() {
            let matrix: [f64; 9] = core::array::from_fn(|k| entries[k][i]);
            let matrix = &matrix[..self.entries.len()];
            let there = match all(matrix, is_finite) {
                true => Anisotropic::new(matrix),
                false => Err(error!(Model, "{matrix:?} is not finite")),
            };
            let there = there.map_err(|error| error.within(format_args!("tensor at {point:?}")))?;
            for (lane, entry) in tensor.iter_mut().zip(there.packed) {
                lane[i] = entry;
            }
            weight[i] = there.weight;
        }
        Ok(())
    }

    /// A step, which leaves T in `tensor`.
    fn step(&self, s: &Samples, step: &[Lane; 3], tensor: &mut [Lane; 6], out: Advanced) -> Result {
        self.tensors(s, tensor, out.weight)?;
        for i in 0..s.count {
            let vector = |lanes: &[Lane; 3]| -> [f64; 3] {
                core::array::from_fn(|k| if k < s.dimension { lanes[k][i] } else { 0.0 })
            };
            let apply = |q| PACKED.map(|row| dot(row.map(|entry| tensor[entry][i]), q));
            let (q, d) = (vector(s.gradient), vector(step));
            let flux = apply(add_scaled(q, 1.0, d));
            out.change[i] = 0.5 * dot(d, add_scaled(apply(q), 1.0, flux));
            out.psi[i] = 0.5 * dot(add_scaled(q, 1.0, d), flux);
            for (lane, component) in out.flux.iter_mut().zip(flux) {
                lane[i] = component;
            }
        }
        match all(&out.psi[..s.count], is_finite) {
            true => Ok(()),
            false => Err(out_of_range(s, Some(step))),
        }
    }

    /// A step of zero.
    fn stand(
        &self,
        s: &Samples,
        tensor: &mut [Lane; 6],
        flux: &mut [Lane; 3],
        weight: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        let change = &mut [0.0; BATCH];
        let out = Advanced {
            change,
            flux,
            weight,
            psi,
        };
        self.step(s, &[[0.0; BATCH]; 3], tensor, out)
    }
}

impl Response for VaryingTensor {
    fn properties(&self) -> Properties {
        Properties {
            linear: true,
            needs_points: true,
            depends_on_u: self.entries.iter().any(Formula::uses_u),
            is_varying_tensor: true,
            ..Properties::default()
        }
    }

    fn check(&self, dimension: usize, _: Tensor) -> Result {
        let (has, needs) = (self.entries.len(), dimension.pow(2));
        ensure!(
            has == needs,
            Model,
            "the tensor has {has} entries, but a mesh in {dimension}D needs {needs}"
        );
        Ok(())
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.stand(s, &mut [[0.0; BATCH]; 6], flux, weight, &mut [0.0; BATCH])
    }

    fn linearize(
        &self,
        s: &Samples,
        _: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        self.stand(s, tensor, flux, &mut [0.0; BATCH], &mut [0.0; BATCH])
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        let (tensor, flux) = (&mut [[0.0; BATCH]; 6], &mut [[0.0; BATCH]; 3]);
        self.stand(s, tensor, flux, &mut [0.0; BATCH], psi)
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        self.step(s, step, &mut [[0.0; BATCH]; 6], out)
    }
}
