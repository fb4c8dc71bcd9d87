//! Degree 1 with a flux that is constant on each element: one evaluation of the law, and the
//! integrals of `terms.rs` in closed form.

use super::frame::Frame;
use super::job::Job;
use super::lanes::{EMPTY, at, put, transpose};
use crate::model::{BATCH, Lane, Material, Samples, dot};
use crate::runtime::{Isa, prefetch};
use core::ops::Range;

/// The data of up to this many vertices stay in the cache.
const CACHED: usize = 1 << 14;

/// The coefficients that are constant on a batch.
#[derive(Clone, Copy)]
pub(in crate::fem) struct AffineTerms<const D: usize> {
    /// f.
    pub flux_source: [f64; D],
    /// c.
    pub reaction: f64,
}

impl<const D: usize> AffineTerms<D> {
    #[inline(always)]
    pub fn of(material: &Material) -> Self {
        // Every field is named, so that a new term does not compile until it is dealt with here:
        // either its integrals join this kernel, or `Kernel::choose` takes the general one for it.
        let Material {
            region: _,
            law: _,
            source: _,
            flux_source,
            reaction,
            inertia: _,
            uptake: _,
        } = *material;
        let f = flux_source.constant().unwrap_or_default();
        Self {
            flux_source: core::array::from_fn(|d| f[d]),
            reaction,
        }
    }
}

/// ∫λᵢλⱼ is this times |T| (1 + δᵢⱼ).
pub(in crate::fem) const fn mass<const V: usize>() -> f64 {
    1.0 / (V * (V + 1)) as f64
}

/// The mean of the product of two linear functions with these values.
#[inline(always)]
pub(in crate::fem) fn mean_product<const V: usize>(a: [f64; V], b: [f64; V]) -> f64 {
    mass::<V>() * (dot(a, b) + dot(a, [1.0; V]) * dot(b, [1.0; V]))
}

/// The values at the vertices of Πg, the linear function that has the moments ∫gλᵢ of g.
#[inline(always)]
pub(in crate::fem) fn linear_projection<const N: usize>(
    moments: [f64; N],
    corners: usize,
    volume: f64,
) -> [f64; N] {
    let total = dot(moments, [1.0; N]);
    let factor = corners as f64 / volume;
    moments.map(|moment| factor * ((corners + 1) as f64 * moment - total))
}

/// The geometry, the iterate and the source on a batch.
#[repr(align(64))]
pub(in crate::fem) struct AffineBatch {
    pub frame: Frame,
    /// At the vertices.
    pub u: [Lane; 4],
    pub gradient: [Lane; 3],
    /// ∫gλᵢ for each vertex, then ‖g − Πg‖²; see [`linear_projection`].
    pub source: [Lane; 5],
}

/// A second function to gather beside u.
pub(in crate::fem) struct Companion<'a> {
    pub by_vertex: &'a [f64],
    pub into: &'a mut [Lane; 4],
}

impl AffineBatch {
    pub const EMPTY: Self = Self {
        frame: Frame::EMPTY,
        u: [EMPTY; 4],
        gradient: [EMPTY; 3],
        source: [EMPTY; 5],
    };

    #[inline(always)]
    pub fn load<const D: usize, const V: usize>(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        companion: Option<Companion>,
    ) {
        let count = elements.len().min(BATCH);
        self.gather::<D, V>(job, elements.start, count, companion);
        self.frame.invert::<D>(count);
        for l in 0..count {
            let gradient = self.frame.linear_gradient::<D, V>(l, at(&self.u, l));
            put(&mut self.gradient, l, gradient);
        }
        if let Some(g) = material.source.constant() {
            for l in 0..count {
                let volume = self.frame.volume[l];
                put(&mut self.source, l, [g * volume * (1.0 / V as f64); V]);
                self.source[V][l] = 0.0;
            }
        } else {
            let kept = &job.level.data.source[elements.start * (V + 1)..elements.end * (V + 1)];
            transpose(kept, V + 1, &mut self.source);
        }
    }

    /// Reads all that is kept by vertex in one loop, so that the cache misses overlap.
    #[inline(always)]
    fn gather<const D: usize, const V: usize>(
        &mut self,
        job: &Job,
        first: usize,
        count: usize,
        mut companion: Option<Companion>,
    ) {
        let mesh = &job.level.grid.mesh;
        let points = mesh.points::<D>();
        let u = &job.level.u[..points.len()];
        let other = &companion.as_ref().map_or(u, |other| other.by_vertex)[..points.len()];
        let cells = &mesh.cells::<V>()[first..];
        for l in 0..count {
            let cell = cells[l];
            self.frame.set_edges(l, points, cell);
            put(&mut self.u, l, cell.map(|vertex| u[vertex]));
            if let Some(companion) = &mut companion {
                put(companion.into, l, cell.map(|vertex| other[vertex]));
            }
        }

        // The next batch's vertices arrive while this one is worked on. Every other element will
        // do, since neighbours in the order share most of theirs.
        if points.len() > CACHED {
            let next = &cells[count..cells.len().min(count + BATCH)];
            for [cell, _] in next.as_chunks::<2>().0 {
                for vertex in cell {
                    prefetch(points, vertex.index());
                    prefetch(u, vertex.index());
                    if companion.is_some() {
                        prefetch(other, vertex.index());
                    }
                }
            }
        }
    }

    /// What the law is applied to.
    #[inline(always)]
    pub fn samples(&self, isa: Isa, dimension: usize, count: usize) -> Samples<'_> {
        Samples {
            isa,
            dimension,
            count,
            points: &[],
            gradient: &self.gradient,
            u: &[],
            factors: &[],
        }
    }
}
