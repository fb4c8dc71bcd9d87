//! The solution and the equation's terms at arbitrary points of elements, gathered into batches for the laws.

use super::space::{Barycentric, Chart};
use super::{Context, Level};
use crate::model::{BATCH, Samples, Symmetry};
use crate::runtime::Result;
use nalgebra::Vector3;

/// A point to sample. `weight` and `index` are the caller's own.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub element: usize,
    pub lambda: Barycentric,
    pub weight: f64,
    pub index: usize,
}

/// The terms to evaluate; the others stay zero.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    pub flux: bool,
    pub potential: bool,
    pub source: bool,
}

pub(crate) struct Sample {
    pub site: Site,
    pub chart: Chart,
    /// 2πr in an axisymmetric problem, otherwise 1.
    pub density: f64,
    pub u: f64,
    /// What the law is applied to: ∇u, with u/r added to its first component in the magnetic form.
    pub gradient: Vector3<f64>,
    /// σ = 𝔄(∇u) − f.
    pub flux: Vector3<f64>,
    pub flux_source: Vector3<f64>,
    /// W(∇u).
    pub potential: f64,
    /// g.
    pub source: f64,
    /// c.
    pub reaction: f64,
}

impl Sample {
    /// The share of the element's measure, if the site's weight is that of a quadrature rule.
    pub fn measure(&self) -> f64 {
        self.site.weight * self.chart.volume * self.density
    }
}

/// Half a batch keeps the stack small.
const HELD: usize = BATCH / 2;

/// Calls `visit` for each site, in order.
pub(crate) fn sample(
    context: &Context,
    level: &Level,
    needs: Needs,
    sites: &mut dyn Iterator<Item = Site>,
    visit: &mut dyn FnMut(&Sample),
) -> Result {
    let (grid, symmetry, dimension) = (
        &level.grid,
        context.problem.symmetry,
        level.grid.dimension(),
    );
    let (mut held, mut sites) = (heapless::Vec::<Sample, HELD>::new(), sites.peekable());
    let (mut gradient, mut flux, mut scalars) =
        ([[0.0; BATCH]; 3], [[0.0; BATCH]; 3], [0.0; BATCH]);
    let (mut points, mut vectors) = ([0.0; 3 * HELD], [0.0; 3 * HELD]);
    while let Some(first) = sites.peek() {
        let class = grid.mesh.classes()[first.element];
        let material = context.problem.material(class)?;
        held.clear();
        while let Some(site) =
            sites.next_if(|site| !held.is_full() && grid.mesh.classes()[site.element] == class)
        {
            let chart = grid.chart(site.element, site.lambda);
            let (u, mut q) = grid.jet(&level.u, site.element, site.lambda, &chart);
            if symmetry == Symmetry::AxisymmetricMagnetic {
                // On the axis u is 0, and u/r tends to ∂u/∂r.
                let on_axis = chart.point.x * chart.gradients.column(0).norm() < 1e-9;
                q.x += if on_axis { q.x } else { u / chart.point.x };
            }
            for d in 0..dimension {
                (gradient[d][held.len()], points[held.len() * dimension + d]) =
                    (q[d], chart.point[d]);
            }
            let (density, zero, reaction) = (
                symmetry.density(chart.point.x),
                Vector3::zeros(),
                material.reaction,
            );
            // `next_if` saw that there is room.
            let _ = held.push(Sample {
                site,
                chart,
                density,
                u,
                gradient: q,
                flux: zero,
                flux_source: zero,
                potential: 0.0,
                source: 0.0,
                reaction,
            });
        }
        let (isa, count, points) = (
            context.runtime.isa,
            held.len(),
            &points[..held.len() * dimension],
        );
        let samples = Samples {
            isa,
            dimension,
            count,
            points,
            gradient: &gradient,
        };
        if needs.flux {
            material.blame(material.law.flux(&samples, &mut flux, &mut scalars))?;
            material.blame(material.flux_source.evaluate(
                isa,
                dimension,
                points,
                &mut vectors[..points.len()],
            ))?;
            for (i, sample) in held.iter_mut().enumerate() {
                for d in 0..dimension {
                    sample.flux_source[d] = vectors[i * dimension + d];
                    sample.flux[d] = flux[d][i] - sample.flux_source[d];
                }
            }
        }
        if needs.potential {
            material.blame(material.law.potential(&samples, &mut scalars))?;
            held.iter_mut()
                .zip(scalars)
                .for_each(|(sample, value)| sample.potential = value);
        }
        if needs.source {
            material.blame(material.source.evaluate(
                isa,
                dimension,
                points,
                &mut scalars[..count],
            ))?;
            held.iter_mut()
                .zip(scalars)
                .for_each(|(sample, value)| sample.source = value);
        }
        held.iter().for_each(&mut *visit);
    }
    Ok(())
}

/// The quadrature points of some elements.
pub(super) fn sites<'a>(
    elements: impl Iterator<Item = usize> + 'a,
    rule: &'a super::quadrature::Rule,
) -> impl Iterator<Item = Site> + 'a {
    elements.flat_map(|element| {
        rule.iter().map(move |(weight, lambda)| Site {
            element,
            lambda,
            weight,
            index: 0,
        })
    })
}
