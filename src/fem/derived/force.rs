//! The magnetic force and torque on a body, by virtual work.
//!
//! Let γ be 1 on the body and fall to 0 across the elements of the first mesh that touch it, its
//! shell. With Maxwell's stress T, the force is −∫T∇γ, less what acts on the sources within the
//! shell. Since γ stays the same on every level, the force converges about as the energy does.
//!
//! For a vector potential (2D, and the axisymmetric magnetic form) T = W I − ∇u ⊗ σ. For a scalar
//! potential (3D, and the scalar axisymmetric form) it is the opposite.

use super::finite::need_finite;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, quadrature_sites, sample};
use crate::mesh::{ElementId, VertexId};
use crate::model::Symmetry;
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// The magnetic action on a body: for each unit of depth in 2D, and on the whole body otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Force {
    /// The force. An axisymmetric body has only the axial component, the second.
    pub force: [f64; 3],
    /// The torque. In 2D it has only the third component.
    pub torque: [f64; 3],
}

/// The force on the union of `regions`, and the torque about `centre`.
pub(crate) fn force(
    context: &Context,
    level: &Level,
    regions: &[i32],
    centre: [f64; 3],
) -> Result<Force> {
    let grid = &level.grid;
    let mesh = &grid.mesh;
    let in_body = |element: ElementId| {
        let class = mesh.classes()[element];
        regions
            .iter()
            .any(|&region| context.problem.regions.contains(class, region))
    };
    let mut gamma = Buf::filled(&context.runtime.heap, mesh.vertex_count(), 0.0)?;
    for element in mesh.element_ids().filter(|&element| in_body(element)) {
        for &vertex in mesh.element(element) {
            gamma[vertex] = 1.0;
        }
    }
    grid.refinement()
        .prolong(mesh.coarse_vertex_count()..mesh.vertex_count(), &mut gamma);

    let touches = |element| {
        mesh.element(element)
            .iter()
            .any(|&vertex| gamma[vertex] > 0.0)
    };
    let shell = mesh
        .element_ids()
        .filter(|&element| !in_body(element) && touches(element));
    let rule = grid.basis.rule();
    let needs = Needs {
        flux: true,
        potential: true,
        source: true,
    };
    let mut force = Vector3::zeros();
    let mut torque = Vector3::zeros();
    sample(
        context,
        level,
        needs,
        &mut quadrature_sites(shell, &rule),
        &mut |at| {
            let pull = pull_at(at, mesh.element(at.site.element), &gamma);
            force += pull;
            torque += (at.chart.point - Vector3::from(centre)).cross(&pull);
        },
    )?;

    let [force, torque] = match context.problem.symmetry {
        Symmetry::Cartesian if grid.dimension() == 2 => {
            [[force.x, force.y, 0.0], [0.0, 0.0, torque.z]]
        }
        Symmetry::Cartesian => [(-force).into(), (-torque).into()],
        Symmetry::AxisymmetricMagnetic => [[0.0, force.y, 0.0], [0.0; 3]],
        Symmetry::Axisymmetric => [[0.0, -force.y, 0.0], [0.0; 3]],
    };
    need_finite("the force or the torque", [force, torque].as_flattened())?;
    Ok(Force { force, torque })
}

/// One quadrature point's part of the force for a vector potential.
fn pull_at(at: &Sample, cell: &[VertexId], gamma: &[f64]) -> Vector3<f64> {
    // A triangle's missing fourth corner repeats its first, so that γ does not vary along z.
    let corner = |i: usize| gamma[*cell.get(i).unwrap_or(&cell[0])];
    let value: f64 = (0..cell.len()).map(|i| corner(i) * at.site.lambda[i]).sum();
    let slope = at.chart.gradients * Vector3::from_fn(|k, _| corner(k + 1) - corner(0));
    let energy = at.terms.gradient_energy(at.gradient.into(), at.potential);
    let stress = slope * energy - at.gradient * at.flux.dot(&slope);
    let on_sources = at.gradient * value * at.terms.supply(at.u);
    (stress + on_sources) * -at.measure()
}
