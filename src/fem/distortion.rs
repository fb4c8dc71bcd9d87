//! How far a problem is from a Laplacian on well-shaped elements, for which the estimator and
//! multigrid are made.

use super::context::Context;
use super::kernel::lanes::EMPTY;
use super::space::Grid;
use crate::linalg::packed;
use crate::mesh::ElementId;
use crate::model::{Material, Samples, Tensor};
use crate::runtime::{Buf, ErrorKind, Result};
use nalgebra::Matrix3;

/// About the largest ratio of two eigenvalues of a law's tensor at rest, on an element that is
/// mapped to a regular simplex. It is 1 at best.
pub(super) fn distortion(context: &Context, grid: &Grid) -> Result<f64> {
    let classes = grid.mesh.classes();
    let mut seen = Buf::filled(
        &context.runtime.heap,
        context.problem.regions.classes().count(),
        false,
    )?;
    let mut anisotropy = 1.0f64;
    for element in grid.mesh.element_ids() {
        if !core::mem::replace(&mut seen[usize::from(classes[element])], true) {
            let material = context.problem.material(classes[element])?;
            anisotropy = anisotropy.max(law_anisotropy(context, grid, element, &material)?);
        }
    }
    let stretch = grid.mesh.worst_stretch().min(1e50);
    Ok(anisotropy * stretch * stretch)
}

/// The ratio of the extreme eigenvalues at the centre of an element, or up to D times more.
fn law_anisotropy(
    context: &Context,
    grid: &Grid,
    element: ElementId,
    material: &Material,
) -> Result<f64> {
    let dimension = grid.dimension();
    let centre = grid.point(element, grid.basis.centre());
    let samples = Samples {
        isa: context.runtime.isa,
        dimension,
        count: 1,
        points: &centre.as_slice()[..dimension],
        gradient: &[EMPTY; 3],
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
