//! What data that jump within an element may do to an integral.
//!
//! No quadrature can tell where in an element a jump lies, and all may miss one near its side. So
//! each datum that varies is sampled along the edges, where a fourth difference shows a jump or a
//! kink and is next to nothing for a smooth function.

use super::boundary::Boundary;
use super::context::Context;
use super::level::Level;
use super::sample::{Needs, Sample, Site, sample};
use super::space::{Barycentric, from_facet};
use crate::mesh::ElementId;
use crate::runtime::{Buf, ErrorKind, Result};

const STENCIL: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// The samples lie this share of the way to the centre, so a jump along an edge is not seen.
const INSET: f64 = 1e-4;
/// Quadrature misplaces a jump by about this share of its element.
const MISPLACED: f64 = 0.1;

/// The points along each edge of a simplex with so many corners.
fn edge_points(corners: usize) -> impl Iterator<Item = Barycentric> + Clone {
    let edges = (0..corners).flat_map(|a| (0..a).map(move |b| (a, b)));
    edges.flat_map(move |(a, b)| {
        (0..STENCIL.len()).map(move |k| {
            let along = k as f64 / (STENCIL.len() - 1) as f64;
            let mut lambda = [0.0; 4];
            lambda[..corners].fill(INSET / corners as f64);
            lambda[a] += (1.0 - INSET) * along;
            lambda[b] += (1.0 - INSET) * (1.0 - along);
            lambda
        })
    })
}

/// About the height of a jump among the values along an edge.
fn jump(values: [f64; 5]) -> f64 {
    let terms = values.into_iter().zip(STENCIL);
    let difference = terms.map(|(value, factor)| factor * (value - values[0]));
    let difference = difference.sum::<f64>().abs();
    let highest = values.into_iter().fold(f64::MIN, f64::max);
    let range = highest - values.into_iter().fold(f64::MAX, f64::min);
    let share = difference.min(range) / range.max(f64::MIN_POSITIVE);
    range * share * share * share
}

/// The data at a point, each with what its error is multiplied by in ⟨F(u), z⟩.
#[derive(Clone, Copy, Default)]
struct Weighted {
    /// g less any uptake, μ, and the components of f.
    data: [f64; 5],
    factors: [f64; 5],
}

impl Weighted {
    fn at(context: &Context, level: &Level, at: &Sample, z: &[f64], has_mu: bool) -> Self {
        let [(z, grad_z)] = at.jets_of(context, &level.grid, [z]);
        let [fx, fy, fz] = at.terms.flux_source;
        let mu = if has_mu { at.tangent.trace() } else { 0.0 };
        let of_mu = at.gradient.norm() * grad_z.norm() / level.grid.dimension() as f64;
        let measure = at.chart.volume * at.density;
        let supply = match context.traits.has_uptake() {
            true => at.terms.supply(at.u),
            false => at.terms.source,
        };
        Self {
            data: [supply, mu, fx, fy, fz],
            factors: [z, of_mu, grad_z.x, grad_z.y, grad_z.z].map(|x| measure * x.abs()),
        }
    }
}

/// By element, how far quadrature may be off in ⟨F(u), z⟩.
pub(super) fn quadrature_doubts(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    z: &[f64],
) -> Result<Buf<f64>> {
    let heap = &context.runtime.heap;
    let mesh = &level.grid.mesh;
    let mut doubts = Buf::filled(heap, mesh.element_count(), 0f64)?;
    // By class: whether its law varies in space, and whether anything does.
    let mut variations = Buf::new(heap);
    for class in context.problem.regions.classes() {
        let material = context.problem.material(class)?;
        let law = material.law.needs_points() || material.law.depends_on_u();
        let sources = material.source.field.constant().is_none()
            || material.flux_source.constant().is_none()
            || material.uptake.exists();
        variations.push([law, law || sources])?;
    }
    let variation = |element: ElementId| variations[usize::from(mesh.classes()[element])];

    let elements = mesh.element_ids().filter(|&element| variation(element)[1]);
    let mut sites = elements.flat_map(|element| {
        let points = edge_points(mesh.dimension() + 1).enumerate();
        points.map(move |(index, lambda)| Site {
            element,
            lambda,
            weight: 0.0,
            index: index % STENCIL.len(),
        })
    });
    let needs = Needs {
        flux: context.traits.varying_flux_source(),
        source: true,
        tangent: variations.iter().any(|&[law, _]| law),
        ..Needs::NOTHING
    };
    let mut edge = [Weighted::default(); STENCIL.len()];
    let sampled = sample(context, level, needs, &mut sites, &mut |at| {
        let element = at.site.element;
        edge[at.site.index] = Weighted::at(context, level, at, z, variation(element)[0]);
        if at.site.index + 1 == STENCIL.len() {
            let of_datum = |k: usize| {
                let factor = edge.iter().map(|point| point.factors[k]).sum::<f64>();
                jump(edge.map(|point| point.data[k])) * factor / STENCIL.len() as f64
            };
            doubts[element] = doubts[element].max(MISPLACED * (0..5).map(of_datum).sum::<f64>());
        }
    });
    // Near a corner ∇u may leave the range of a law, which holds at the quadrature points.
    sampled.or_else(|error| match error.kind() {
        ErrorKind::Model => Ok(()),
        _ => Err(error),
    })?;
    add_faces(context, level, boundary, z, &mut doubts)?;
    Ok(doubts)
}

/// The same for the data of flux and Robin conditions.
fn add_faces(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    z: &[f64],
    doubts: &mut [f64],
) -> Result {
    let grid = &level.grid;
    let dimension = grid.dimension();
    let mut coordinates = Buf::new(&context.runtime.heap);
    let mut values = Buf::filled(&context.runtime.heap, edge_points(dimension).count(), 0.0)?;
    for face in boundary.loaded_faces() {
        if face.field(context).constant().is_some() {
            continue;
        }
        let element = face.side.element();
        coordinates.clear();
        for lambda in edge_points(dimension) {
            let point = grid.point(element, from_facet(face.side.local(), lambda));
            coordinates.extend_from_slice(&point.as_slice()[..dimension])?;
        }
        face.evaluate(context, dimension, &coordinates, &mut values)?;
        let (edges, _) = values.as_chunks();
        let height = edges.iter().map(|&edge| jump(edge)).fold(0.0, f64::max);
        for point in boundary.points(grid, face) {
            doubts[element] += MISPLACED * height * point.data.measure * point.value_of(z).abs();
        }
    }
    Ok(())
}
