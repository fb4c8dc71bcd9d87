//! The solution and the equation's terms at arbitrary points of elements, gathered into batches for
//! the laws.

use super::context::Context;
use super::level::Level;
use super::quadrature::Rule;
use super::space::{Barycentric, Chart, Grid};
use super::terms::Terms;
use crate::linalg::packed;
use crate::mesh::ElementId;
use crate::model::{Absorption, BATCH, Material, Samples, States, Tensor};
use crate::runtime::{ErrorKind, Result};
use nalgebra::{Matrix3, Vector3};

/// Half a batch keeps the stack small.
const HELD: usize = BATCH / 2;

/// A point to sample. `weight` and `index` are the caller's own.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub element: ElementId,
    pub lambda: Barycentric,
    pub weight: f64,
    pub index: usize,
}

/// The quadrature points of some elements.
pub(super) fn quadrature_sites<'a>(
    elements: impl Iterator<Item = ElementId> + 'a,
    rule: &'a Rule,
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

/// The centre of each element, as a rule of one point.
pub(super) fn centre_sites(grid: &Grid) -> impl Iterator<Item = Site> {
    let lambda = grid.basis.centre();
    grid.mesh.element_ids().map(move |element| Site {
        element,
        lambda,
        weight: 1.0,
        index: 0,
    })
}

/// What to evaluate; the rest stays zero.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// With the flux source.
    pub flux: bool,
    pub potential: bool,
    /// With the tangent of the uptake.
    pub source: bool,
    pub tangent: bool,
    /// The width of a difference by u, to give the derivatives of the flux and the potential that are
    /// asked for.
    pub by_u: Option<f64>,
}

impl Needs {
    pub const NOTHING: Self = Self {
        flux: false,
        potential: false,
        source: false,
        tangent: false,
        by_u: None,
    };
}

#[derive(Clone)]
pub(super) struct Sample {
    pub site: Site,
    pub chart: Chart,
    /// 2πr in an axisymmetric problem, otherwise 1.
    pub density: f64,
    pub u: f64,
    /// What the law is applied to: ∇u, with u/r added to its first component if u is azimuthal.
    pub gradient: Vector3<f64>,
    /// σ.
    pub flux: Vector3<f64>,
    /// W(∇u).
    pub potential: f64,
    /// 𝔄′(∇u).
    pub tangent: Matrix3<f64>,
    /// The derivatives of σ and W by u.
    pub flux_by_u: Vector3<f64>,
    pub potential_by_u: f64,
    pub terms: Terms<3>,
}

impl Sample {
    /// The measure of a total source over that of the integrals.
    pub fn section_per_measure(&self, context: &Context) -> f64 {
        let symmetry = context.problem.symmetry;
        symmetry.total_density(self.chart.point.x) / self.density.max(1e-150)
    }

    /// What needs no evaluation of the problem's functions.
    fn new(context: &Context, level: &Level, material: &Material, site: Site) -> Self {
        let chart = level.grid.chart(site.element, site.lambda);
        let [(u, gradient)] = level
            .grid
            .jets([&level.u], site.element, site.lambda, &chart);
        let gradient = law_gradient(context, &chart, u, gradient);
        Self {
            site,
            density: context.density(chart.point.x),
            chart,
            u,
            gradient,
            flux: Vector3::zeros(),
            potential: 0.0,
            tangent: Matrix3::zeros(),
            flux_by_u: Vector3::zeros(),
            potential_by_u: 0.0,
            terms: Terms::constant_part(material),
        }
    }

    /// The share of the element's measure, if the site's weight is that of a quadrature rule.
    pub fn measure(&self) -> f64 {
        self.site.weight * self.chart.volume * self.density
    }

    /// What `u` and `gradient` are for other functions, given by node.
    pub fn jets_of<const N: usize>(
        &self,
        context: &Context,
        grid: &Grid,
        functions: [&[f64]; N],
    ) -> [(f64, Vector3<f64>); N] {
        let mut jets = grid.jets(functions, self.site.element, self.site.lambda, &self.chart);
        for (value, gradient) in &mut jets {
            *gradient = law_gradient(context, &self.chart, *value, *gradient);
        }
        jets
    }
}

/// What the law is applied to, from a function's value and gradient.
pub(super) fn law_gradient(
    context: &Context,
    chart: &Chart,
    value: f64,
    mut gradient: Vector3<f64>,
) -> Vector3<f64> {
    if context.is_azimuthal() {
        // On the axis u is 0, and u/r tends to ∂u/∂r.
        let on_axis = chart.point.x * chart.gradients.column(0).norm() < 1e-9;
        gradient.x += if on_axis {
            gradient.x
        } else {
            value / chart.point.x
        };
    }
    gradient
}

/// Calls `visit` for each site, in order.
pub(super) fn sample(
    context: &Context,
    level: &Level,
    needs: Needs,
    sites: &mut dyn Iterator<Item = Site>,
    visit: &mut dyn FnMut(&Sample),
) -> Result {
    let classes = level.grid.mesh.classes();
    let mut sites = sites.peekable();
    let mut held = heapless::Vec::<Sample, HELD>::new();
    while let Some(first) = sites.peek() {
        let class = classes[first.element];
        let material = level.material(context.problem, class)?;
        held.clear();
        while let Some(site) =
            sites.next_if(|site| !held.is_full() && classes[site.element] == class)
        {
            // `next_if` saw that there is room.
            let _ = held.push(Sample::new(context, level, &material, site));
        }
        material.in_region(evaluate(context, level, &material, needs, &mut held))?;
        held.iter().for_each(&mut *visit);
    }
    Ok(())
}

/// Completes a batch of samples of one material.
fn evaluate(
    context: &Context,
    level: &Level,
    material: &Material,
    needs: Needs,
    held: &mut [Sample],
) -> Result {
    let isa = context.runtime.isa;
    let dimension = level.grid.dimension();
    let count = held.len();
    let mut gradient = [[0.0; BATCH]; 3];
    let points = &mut [0.0; 3 * HELD][..count * dimension];
    let mut u = [0.0; HELD];
    let mut factors = heapless::Vec::<f64, HELD>::new();
    for (i, sample) in held.iter().enumerate() {
        let Site {
            element, lambda, ..
        } = sample.site;
        u[i] = sample.u;
        factors.extend(level.placed.coefficient.at(&level.grid, element, lambda));
        for d in 0..dimension {
            gradient[d][i] = sample.gradient[d];
            points[i * dimension + d] = sample.chart.point[d];
        }
    }
    let samples = Samples {
        isa,
        dimension,
        count,
        points,
        gradient: &gradient,
        u: &u[..count],
        factors: &factors,
    };

    let mut scalars = [0.0; BATCH];
    if needs.flux {
        let mut law_flux = [[0.0; BATCH]; 3];
        let flux_sources = &mut [0.0; 3 * HELD][..points.len()];
        material.law.flux(&samples, &mut law_flux, &mut scalars)?;
        material
            .flux_source
            .evaluate(isa, dimension, points, flux_sources)?;
        for (i, sample) in held.iter_mut().enumerate() {
            let mut flux = [0.0; 3];
            for d in 0..dimension {
                flux[d] = law_flux[d][i];
                sample.terms.flux_source[d] = flux_sources[i * dimension + d];
            }
            sample.flux = sample.terms.flux(flux).into();
        }
    }
    if needs.potential {
        material.law.potential(&samples, &mut scalars)?;
        for (sample, value) in held.iter_mut().zip(scalars) {
            sample.potential = value;
        }
    }
    if needs.source {
        let sites = &mut held.iter().map(|at| (at.site.element, at.site.lambda));
        (level.sources()).evaluate(context, material, points, sites, &mut scalars[..count])?;
        for (sample, value) in held.iter_mut().zip(scalars) {
            sample.terms.source = value;
        }
    }
    if needs.source && material.uptake.exists() {
        absorb(material, &samples, held)?;
    }
    if needs.tangent {
        evaluate_tangents(material, &samples, held)?;
    }
    match needs.by_u.filter(|_| material.law.depends_on_u()) {
        // The law's range may end on one side.
        Some(width) => match differentiate_by_u(material, &samples, needs, width, held) {
            Err(error) if error.kind() == ErrorKind::Model => {
                differentiate_by_u(material, &samples, needs, -width, held)
            }
            outcome => outcome,
        },
        None => Ok(()),
    }
}

#[inline(never)]
fn absorb(material: &Material, samples: &Samples, held: &mut [Sample]) -> Result {
    let Samples {
        isa,
        dimension,
        points,
        u,
        ..
    } = *samples;
    let mut tangent = Absorption::NONE;
    (material.uptake).linearize(
        States {
            isa,
            dimension,
            points,
            u,
        },
        &mut tangent,
    )?;
    for (i, sample) in held.iter_mut().enumerate() {
        sample.terms = sample.terms.absorbing(tangent.slope[i], tangent.offset[i]);
    }
    Ok(())
}

#[inline(never)]
fn differentiate_by_u(
    material: &Material,
    samples: &Samples,
    needs: Needs,
    width: f64,
    held: &mut [Sample],
) -> Result {
    let u: heapless::Vec<f64, HELD> = samples.u.iter().map(|u| u + width).collect();
    let beside = Samples { u: &u, ..*samples };
    let mut flux = [[0.0; BATCH]; 3];
    let mut potential = [0.0; BATCH];
    material.law.flux(&beside, &mut flux, &mut [0.0; BATCH])?;
    if needs.potential {
        material.law.potential(&beside, &mut potential)?;
    }
    for (i, sample) in held.iter_mut().enumerate() {
        let there = Vector3::from(sample.terms.flux([0, 1, 2].map(|d| flux[d][i])));
        for d in 0..samples.dimension {
            sample.flux_by_u[d] = (there[d] - sample.flux[d]) / width;
        }
        sample.potential_by_u = (potential[i] - sample.potential) / width;
    }
    Ok(())
}

/// Apart, so that only its callers need its stack.
#[inline(never)]
fn evaluate_tangents(material: &Material, samples: &Samples, held: &mut [Sample]) -> Result {
    let mut flux = [[0.0; BATCH]; 3];
    let mut tensor = [[0.0; BATCH]; 6];
    material
        .law
        .linearize(samples, Tensor::Tangent, &mut flux, &mut tensor)?;
    for (l, sample) in held.iter_mut().enumerate() {
        for i in 0..samples.dimension {
            for j in 0..samples.dimension {
                sample.tangent[(i, j)] = tensor[packed(i, j)][l];
            }
        }
    }
    Ok(())
}
