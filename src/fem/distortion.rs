//! How far a problem is from a Laplacian on well-shaped elements, for which the estimator and
//! multigrid are made.

use super::context::Context;
use super::kernel::lanes::EMPTY;
use super::level::Level;
use crate::linalg::packed;
use crate::mesh::ElementId;
use crate::model::{Material, Samples, Tensor};
use crate::runtime::{Buf, ErrorKind, Result};
use nalgebra::Matrix3;

/// A tensor that varies is looked at on about so many elements.
const MOST_SAMPLES: usize = 4096;

/// About the largest ratio of two eigenvalues of a law's tensor at rest, on an element that is
/// mapped to a regular simplex. It is 1 at best.
pub(super) fn distortion(context: &Context, level: &Level) -> Result<f64> {
    let grid = &level.grid;
    let classes = grid.mesh.classes();
    let mut seen = Buf::filled(
        &context.runtime.heap,
        context.problem.regions.classes().count(),
        false,
    )?;
    let has_varying_tensor = (context.problem.laws.iter()).any(|(_, law)| law.is_varying_tensor());
    let stride = classes.len().div_ceil(MOST_SAMPLES);
    let mut anisotropy = 1.0f64;
    for element in grid.mesh.element_ids() {
        let is_first = !core::mem::replace(&mut seen[usize::from(classes[element])], true);
        if !is_first && (!has_varying_tensor || !element.index().is_multiple_of(stride)) {
            continue;
        }
        let material = context.problem.material(classes[element])?;
        if is_first || material.law.is_varying_tensor() {
            anisotropy = anisotropy.max(law_anisotropy(context, level, element, &material)?);
        }
    }
    let stretch = grid.mesh.worst_stretch().min(1e50);
    Ok(anisotropy * stretch * stretch)
}

/// The ratio of the extreme eigenvalues at the centre of an element, or up to D times more.
fn law_anisotropy(
    context: &Context,
    level: &Level,
    element: ElementId,
    material: &Material,
) -> Result<f64> {
    let grid = &level.grid;
    let dimension = grid.dimension();
    let centre = grid.point(element, grid.basis.centre());
    let samples = Samples {
        isa: context.runtime.isa,
        dimension,
        count: 1,
        points: &centre.as_slice()[..dimension],
        gradient: &[EMPTY; 3],
        u: &[level.u[grid.nodes(element)[0]]],
        factors: &[],
    };
    let mut packed_tensor = [EMPTY; 6];
    match material.law.linearize(
        &samples,
        Tensor::Tangent,
        &mut [EMPTY; 3],
        &mut packed_tensor,
    ) {
        // The solve will say so if it matters.
        Err(error) if error.kind() == ErrorKind::Model => return Ok(1.0),
        outcome => material.in_region(outcome)?,
    }
    // With its largest entry 1. A third direction in 2D has that too, and changes nothing.
    let largest = (0..dimension)
        .map(|i| packed_tensor[packed(i, i)][0])
        .fold(f64::MIN_POSITIVE, f64::max);
    let tensor = Matrix3::from_fn(|i, j| {
        if i.max(j) < dimension {
            packed_tensor[packed(i, j)][0] / largest
        } else {
            f64::from(i == j)
        }
    });
    let inverse = tensor.try_inverse();
    Ok(inverse.map_or(1e16, |inverse| inverse.diagonal().max().min(1e16)))
}
