//! Degree 1 with a flux that is constant on each element: one evaluation of the law, and exact integrals.

use super::frame::{Frame, add, apply, at, dot, put};
use super::{Advance, EMPTY, Job, Linearization, Sums, Totals, linearize, packed};
use crate::fem::assembly::Sink;
use crate::model::{BATCH, Lane, Material, Samples, sqrt};
use crate::runtime::{Result, prefetch};
use core::ops::Range;

/// The data of up to this many vertices stay in the cache.
const CACHED: usize = 1 << 14;

/// What both kernels gather of a batch.
#[repr(align(64))]
struct Batch {
    frame: Frame,
    u: [Lane; 4],
    gradient: [Lane; 3],
    flux: [Lane; 3],
    /// ∫gλᵢ for each vertex, then ∫g².
    source: [Lane; 5],
}

impl Batch {
    const EMPTY: Self = Self {
        frame: Frame::EMPTY,
        u: [EMPTY; 4],
        gradient: [EMPTY; 3],
        flux: [EMPTY; 3],
        source: [EMPTY; 5],
    };

    #[inline(always)]
    fn load<const D: usize, const V: usize>(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        mut step: Option<(&[f64], &mut [Lane; 4])>,
    ) {
        let (level, count, points) = (
            job.level,
            elements.len().min(BATCH),
            job.level.grid.mesh.points::<D>(),
        );
        let (u, direction) = (
            &level.u[..points.len()],
            step.as_ref().map_or(&level.u[..], |step| step.0),
        );
        let direction = &direction[..points.len()];
        let cells = &level.grid.mesh.cells::<V>()[elements.start..];
        // One loop for all, so that their cache misses overlap.
        for l in 0..count {
            let cell = cells[l].map(|vertex| vertex.index());
            self.frame.set_corners::<D, V>(l, points, cell);
            put(&mut self.u, l, cell.map(|vertex| u[vertex]));
            if let Some((_, delta)) = &mut step {
                put(&mut delta[..], l, cell.map(|vertex| direction[vertex]));
            }
        }
        // The next batch's vertices arrive while this one is worked on. Neighbours in the order share most of theirs.
        if points.len() > CACHED {
            for pair in cells[count..cells.len().min(count + BATCH)]
                .as_chunks::<2>()
                .0
            {
                for vertex in pair[0] {
                    prefetch(points, vertex.index());
                    prefetch(u, vertex.index());
                    if step.is_some() {
                        prefetch(direction, vertex.index());
                    }
                }
            }
        }
        self.frame.invert::<D>(count);
        for l in 0..count {
            put(
                &mut self.gradient,
                l,
                self.frame.push_forward::<D>(l, slopes(at::<V>(&self.u, l))),
            );
        }
        if let Some(g) = material.source.constant() {
            for l in 0..count {
                put(
                    &mut self.source,
                    l,
                    [g * self.frame.volume[l] * (1.0 / V as f64); V],
                );
                self.source[V][l] = g * g * self.frame.volume[l];
            }
        } else {
            transpose(
                &level.data.source[elements.start * (V + 1)..elements.end * (V + 1)],
                V + 1,
                &mut self.source,
            );
        }
    }
}

#[inline(always)]
fn transpose(records: &[f64], length: usize, into: &mut [Lane]) {
    for (l, record) in (0..BATCH).zip(records.chunks_exact(length)) {
        for k in 0..length {
            into[k][l] = record[k];
        }
    }
}

/// The derivatives by λ₁ … λ_D of a linear function with these values.
#[inline(always)]
fn slopes<const D: usize, const V: usize>(values: [f64; V]) -> [f64; D] {
    let mut slopes = [0.0; D];
    for k in 0..D {
        slopes[k] = values[k + 1] - values[0];
    }
    slopes
}

/// ∫λᵢλⱼ is this times |T| (1 + δᵢⱼ).
const fn mass<const V: usize>() -> f64 {
    1.0 / (V * (V + 1)) as f64
}

/// The mean of the product of two linear functions with these values.
#[inline(always)]
fn mean_product<const V: usize>(a: [f64; V], b: [f64; V]) -> f64 {
    mass::<V>() * (dot(a, b) + dot(a, [1.0; V]) * dot(b, [1.0; V]))
}

#[inline(always)]
fn flux_source<const D: usize>(material: &Material) -> [f64; D] {
    let f = material.flux_source.constant().unwrap_or_default();
    core::array::from_fn(|d| f[d])
}

/// bᵢ = ∫gλᵢ − c uλᵢ − σ·∇λᵢ, and Aᵢⱼ = ∫∇λᵢ·T∇λⱼ + cλᵢλⱼ.
#[inline(never)]
pub(super) fn assemble<const D: usize, const V: usize>(
    job: &Job,
    mut elements: Range<usize>,
    form: Linearization,
    sink: &mut Sink,
) -> Result {
    #[repr(align(64))]
    struct Lanes {
        batch: Batch,
        tensor: [Lane; 6],
        local: [Lane; 14],
    }
    let (isa, lanes) = (
        job.context.runtime.isa,
        &mut Lanes {
            batch: Batch::EMPTY,
            tensor: [EMPTY; 6],
            local: [EMPTY; 14],
        },
    );
    isa.vectorize(
        #[inline(always)]
        move || {
            let Lanes {
                batch,
                tensor,
                local,
            } = lanes;
            while !elements.is_empty() {
                let (range, material) = job.next_batch(&mut elements)?;
                let (count, f, c) = (
                    range.len().min(BATCH),
                    flux_source::<D>(&material),
                    material.reaction * mass::<V>(),
                );
                batch.load::<D, V>(job, range.clone(), &material, None);
                let samples = Samples {
                    isa,
                    dimension: D,
                    count,
                    points: &[],
                    gradient: &batch.gradient,
                };
                linearize(&material, &samples, form, &mut batch.flux, tensor)?;
                for l in 0..count {
                    let (volume, sigma, u) = (
                        batch.frame.volume[l],
                        add(at(&batch.flux, l), -1.0, f),
                        at::<V>(&batch.u, l),
                    );
                    for i in 0..V {
                        let gradient = batch.frame.gradient::<D>(i, l);
                        local[i][l] = batch.source[i][l]
                            - volume * (dot(sigma, gradient) + c * (u[i] + dot(u, [1.0; V])));
                        let image = apply(tensor, l, gradient);
                        for j in 0..i + 1 {
                            let reaction = if i == j { 2.0 * c } else { c };
                            local[V + packed(i, j)][l] =
                                volume * (dot(image, batch.frame.gradient(j, l)) + reaction);
                        }
                    }
                }
                sink.take_linear::<D, V>(isa, range, local);
            }
            Ok(())
        },
    )
}

#[inline(never)]
pub(super) fn advance<const D: usize, const V: usize>(
    job: &Job,
    mut elements: Range<usize>,
    step: Advance,
) -> Result<Totals> {
    #[repr(align(64))]
    struct Lanes {
        batch: Batch,
        sums: Sums,
        delta: [Lane; 4],
        change: [Lane; 3],
        /// The change of the potential, the weight, and the potential.
        law: [Lane; 3],
        exact: [Lane; 4],
        /// The record of traces, the softness and the volume term.
        out: [Lane; 7],
    }
    let (isa, level, first, weighted) = (
        job.context.runtime.isa,
        job.level,
        elements.start,
        job.context.weighted,
    );
    let lanes = &mut Lanes {
        batch: Batch::EMPTY,
        sums: Sums::new(),
        delta: [EMPTY; 4],
        change: [EMPTY; 3],
        law: [EMPTY; 3],
        exact: [EMPTY; 4],
        out: [EMPTY; 7],
    };
    isa.vectorize(
        #[inline(always)]
        move || {
            let Lanes {
                batch,
                sums,
                delta,
                change,
                law: [gain, weight, potential],
                exact,
                out,
            } = lanes;
            while !elements.is_empty() {
                let (range, material) = job.next_batch(&mut elements)?;
                let (count, f, c) = (
                    range.len().min(BATCH),
                    flux_source::<D>(&material),
                    material.reaction,
                );
                batch.load::<D, V>(job, range.clone(), &material, Some((step.direction, delta)));
                for l in 0..count {
                    let scaled = at::<V>(delta, l).map(|value| step.length * value);
                    put(delta, l, scaled);
                    put(
                        change,
                        l,
                        batch.frame.push_forward::<D>(l, slopes(at::<V>(delta, l))),
                    );
                }
                let samples = Samples {
                    isa,
                    dimension: D,
                    count,
                    points: &[],
                    gradient: &batch.gradient,
                };
                material.blame(material.law.advance(
                    &samples,
                    change,
                    gain,
                    &mut batch.flux,
                    weight,
                    potential,
                ))?;
                let known = !level.data.exact.is_empty();
                if known {
                    transpose(&level.data.exact[range.start * V..range.end * V], V, exact);
                }
                for l in 0..count {
                    let (volume, h, w) =
                        (batch.frame.volume[l], batch.frame.size::<D>(l), weight[l]);
                    let (du, dq, load) = (
                        at::<V>(delta, l),
                        at::<D>(change, l),
                        at::<V>(&batch.source, l),
                    );
                    let (u, q) = (
                        add(at(&batch.u, l), 1.0, du),
                        add(at(&batch.gradient, l), 1.0, dq),
                    );
                    let (flux, error, softness) =
                        (at::<D>(&batch.flux, l), add(q, -1.0, at(exact, l)), 1.0 / w);
                    let (stored, steep) = (
                        c * volume * mean_product(u, u),
                        batch.frame.gradient::<D>(1, l),
                    );
                    let noise2 = stored
                        + volume
                            * (w * (dot(steep, steep) * u[0] * u[0] + dot(q, q))
                                + dot(f, f) * softness);
                    let terms = Totals {
                        drop: dot(load, du)
                            - volume
                                * (gain[l] - dot(f, dq) + c * mean_product(du, add(u, -0.5, du))),
                        energy: volume * (potential[l] - dot(f, q)) + 0.5 * stored - dot(load, u),
                        integral: volume * dot(u, [1.0 / V as f64; V]),
                        norm2: volume * dot(flux, q) + stored,
                        step2: volume * dot(dq, dq),
                        error2: if known {
                            exact[D][l] + volume * dot(error, error)
                        } else {
                            0.0
                        },
                        noise2,
                        estimator_noise2: if weighted { noise2 } else { noise2 * w },
                    };
                    sums.add(l, terms);

                    // σ·n √|F|, where n = −∇λ/|∇λ| and |F| = D |T| |∇λ|.
                    for i in 0..V {
                        let gradient = batch.frame.gradient::<D>(i, l);
                        let scale = sqrt(D as f64 * volume / sqrt(dot(gradient, gradient)));
                        out[i][l] = -dot(add(flux, -1.0, f), gradient) * scale;
                    }
                    // h² ‖g − c u‖².
                    let residual2 = batch.source[V][l] + c * (stored - 2.0 * dot(load, u));
                    let factor = if weighted { 1.0 / (w + c * h * h) } else { 1.0 };
                    (out[V][l], out[V + 1][l]) = (h, softness);
                    out[V + 2][l] = h * h * factor * if residual2 > 0.0 { residual2 } else { 0.0 };
                }
                let records = &mut step.traces
                    [(range.start - first) * (V + 1)..(range.end - first) * (V + 1)];
                for (l, record) in (0..BATCH).zip(records.chunks_exact_mut(V + 1)) {
                    for k in 0..V + 1 {
                        record[k] = out[k][l];
                    }
                }
                if weighted {
                    step.softness[range.start - first..][..count]
                        .copy_from_slice(&out[V + 1][..count]);
                }
                step.indicators[range.start - first..][..count]
                    .copy_from_slice(&out[V + 2][..count]);
            }
            Ok(sums.total())
        },
    )
}
