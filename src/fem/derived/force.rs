//! The magnetic force and torque on a body, by virtual work.
//!
//! Let γ be 1 on the body and fall to 0 across the elements of the first mesh that touch it. With Maxwell's stress T,
//! the force is −∫T∇γ, less what acts on the sources within that shell. Since γ stays the same on every level, the
//! force converges about as the energy does.
//!
//! For a vector potential (2D, and the axisymmetric magnetic form) T = W I − ∇u ⊗ σ. For a scalar potential (3D, and
//! the scalar axisymmetric form) it is the opposite.

use super::rule_of;
use crate::fem::sample::{Needs, sample, sites};
use crate::fem::{Context, Level};
use crate::model::Symmetry;
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// The force on the union of `regions`, and the torque about `centre`.
pub(crate) fn force(
    context: &Context,
    level: &Level,
    regions: &[i32],
    centre: [f64; 3],
) -> Result<[[f64; 3]; 2]> {
    let (grid, mesh, symmetry) = (&level.grid, &level.grid.mesh, context.problem.symmetry);
    let in_body = |e: usize| {
        regions
            .iter()
            .any(|&region| context.problem.regions.contains(mesh.classes()[e], region))
    };
    let mut gamma = Buf::filled(&context.runtime.heap, mesh.vertex_count(), 0.0)?;
    (0..mesh.element_count())
        .filter(|&e| in_body(e))
        .flat_map(|e| mesh.element(crate::mesh::ElementId::new(e)))
        .for_each(|&v| gamma[v.index()] = 1.0);
    grid.descent()
        .prolong(mesh.coarse_vertex_count()..mesh.vertex_count(), &mut gamma);

    let in_shell = |&e: &usize| {
        !in_body(e)
            && mesh
                .element(crate::mesh::ElementId::new(e))
                .iter()
                .any(|&vertex| gamma[vertex.index()] > 0.0)
    };
    let (mut force, mut torque, rule) = (Vector3::zeros(), Vector3::zeros(), rule_of(grid));
    let needs = Needs {
        flux: true,
        potential: true,
        source: true,
    };
    sample(
        context,
        level,
        needs,
        &mut sites((0..mesh.element_count()).filter(in_shell), &rule),
        &mut |at| {
            let cell = mesh.element(crate::mesh::ElementId::new(at.site.element));
            let corner = |i: usize| gamma[cell.get(i).unwrap_or(&cell[0]).index()];
            let value: f64 = (0..cell.len()).map(|i| corner(i) * at.site.lambda[i]).sum();
            let slope = at.chart.gradients * Vector3::from_fn(|k, _| corner(k + 1) - corner(0));
            let stress = slope * (at.potential - at.flux_source.dot(&at.gradient))
                - at.gradient * at.flux.dot(&slope);
            let pull =
                (stress + at.gradient * value * (at.source - at.reaction * at.u)) * -at.measure();
            force += pull;
            torque += (at.chart.point - Vector3::from(centre)).cross(&pull);
        },
    )?;
    Ok(match symmetry {
        Symmetry::Cartesian if grid.dimension() == 2 => {
            [[force.x, force.y, 0.0], [0.0, 0.0, torque.z]]
        }
        Symmetry::Cartesian => [(-force).into(), (-torque).into()],
        Symmetry::AxisymmetricMagnetic => [[0.0, force.y, 0.0], [0.0; 3]],
        Symmetry::Axisymmetric => [[0.0, -force.y, 0.0], [0.0; 3]],
    })
}
