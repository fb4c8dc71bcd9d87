//! The magnetic force and torque on a body, by virtual work.
//!
//! Let γ be 1 on the body and fall to 0 across the elements of the first mesh that touch it, its
//! shell. With Maxwell's stress T, the force is −∫T∇γ, less what acts on the sources within the
//! shell. Since γ stays the same on every level, the force converges about as the energy does.
//!
//! For a vector potential (2D, and the axisymmetric magnetic form) T = W I − ∇u ⊗ σ. For a scalar
//! potential (3D, and the scalar axisymmetric form) it is the opposite.
//!
//! What acts on a piece of the shell beyond a periodic side is carried back to the body. `contact`
//! says which parts of the body take no shell, and feel the force on their sources alone.

use super::contact::core_of;
use super::finite::need_finite;
use super::shell::Shell;
use super::tally::Tally;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::quadrature::Rule;
use crate::fem::sample::{Needs, Sample, Site, quadrature_sites, sample};
use crate::fem::space::from_facet;
use crate::mesh::{Motion, VertexId};
use crate::model::Symmetry;
use crate::runtime::{Buf, Result, Sort};
use nalgebra::{Vector3, Vector6};

const STRESS: Needs = Needs {
    flux: true,
    potential: true,
    source: true,
    ..Needs::NOTHING
};

/// A force, and then a torque.
pub(in crate::fem) type Wrench = Vector6<f64>;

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
    let mut sum = Wrench::zeros();
    tally_force(
        context,
        level,
        regions,
        centre,
        &mut |needs, sites, term| sample(context, level, needs, sites, &mut |at| sum += term(at)),
    )?;
    need_finite("the force or the torque", sum.as_slice())?;
    Ok(Force {
        force: sum.fixed_rows::<3>(0).into(),
        torque: sum.fixed_rows::<3>(3).into(),
    })
}

/// The terms of that force and torque.
pub(in crate::fem) fn tally_force(
    context: &Context,
    level: &Level,
    regions: &[i32],
    centre: [f64; 3],
    tally: &mut Tally<Wrench>,
) -> Result {
    ensure!(
        !context.traits.law_depends_on_u() && context.problem.host_coefficient.is_none(),
        Argument,
        "a force has no meaning with a law that depends on u, nor with an array of coefficients"
    );
    let grid = &level.grid;
    let heap = &context.runtime.heap;
    let classes = &context.problem.regions;
    let mut regions = Buf::copy_of(heap, regions)?;
    regions.order();
    let is_named = |region: &i32| regions.binary_search(region).is_ok();
    let in_body = |class| classes.of(class).iter().any(is_named);
    let body = Buf::collect(heap, classes.classes().map(in_body))?;
    let core = core_of(context, level, &body)?;
    let shell = Shell::new(heap, grid, &core)?;

    let action = Action {
        context,
        level,
        centre: centre.into(),
    };
    for (way, back) in shell.ways.iter().enumerate() {
        let gamma = shell.gamma(Some(way))?;
        action.tally_shell(&shell, &gamma, back, tally)?;
        action.tally_periodic_sides(&shell, &gamma, back, tally)?;
    }
    action.tally_conductors(&body, &core, tally)
}

struct Action<'a> {
    context: &'a Context<'a>,
    level: &'a Level,
    centre: Vector3<f64>,
}

impl Action<'_> {
    /// What a pull at a point comes to, with both moved. `pull` is as it is for a vector potential.
    fn wrench(&self, point: Vector3<f64>, pull: Vector3<f64>, motion: &Motion) -> Wrench {
        let force = motion.rotation * pull;
        let torque = (motion.apply(point) - self.centre).cross(&force);
        match self.context.problem.symmetry {
            Symmetry::Cartesian if self.level.grid.dimension() == 2 => {
                Wrench::new(force.x, force.y, 0.0, 0.0, 0.0, torque.z)
            }
            Symmetry::Cartesian => {
                -Wrench::new(force.x, force.y, force.z, torque.x, torque.y, torque.z)
            }
            Symmetry::AxisymmetricMagnetic => Wrench::new(0.0, force.y, 0.0, 0.0, 0.0, 0.0),
            Symmetry::Axisymmetric => Wrench::new(0.0, -force.y, 0.0, 0.0, 0.0, 0.0),
        }
    }

    fn tally_shell(
        &self,
        shell: &Shell,
        gamma: &[f64],
        back: &Motion,
        tally: &mut Tally<Wrench>,
    ) -> Result {
        let grid = &self.level.grid;
        let rule = grid.basis.rule();
        let mut sites = quadrature_sites(shell.elements(gamma), &rule);
        tally(STRESS, &mut sites, &|at| {
            let pull = pull_at(at, grid.mesh.element(at.site.element), gamma);
            self.wrench(at.chart.point, pull, back)
        })
    }

    /// Takes out ∫γTn over the periodic sides of the shell, where it enters one side and leaves the
    /// other. That cancels unless the body goes on across them, and even then for the torque about
    /// the axis of a rotation and for the force under a translation.
    fn tally_periodic_sides(
        &self,
        shell: &Shell,
        gamma: &[f64],
        back: &Motion,
        tally: &mut Tally<Wrench>,
    ) -> Result {
        let grid = &self.level.grid;
        let mesh = &grid.mesh;
        let twins = mesh.twins();
        let rule = Rule::new(grid.dimension() - 1, 2 * grid.basis.degree());
        let has_weight = |i: usize| {
            let mut vertices = mesh.twin_vertices(&twins[i]).flatten();
            vertices.any(|vertex| gamma[vertex] > 0.0)
        };
        // Side k of twin i has the index 2i + k.
        let side = |index: usize| twins[index / 2].sides()[index % 2];
        let mut sites = (0..2 * twins.len())
            .filter(|&index| has_weight(index / 2) && !shell.is_in_body(side(index).element()))
            .flat_map(|index| {
                rule.iter().map(move |(weight, point)| Site {
                    element: side(index).element(),
                    lambda: from_facet(side(index).local(), point),
                    weight,
                    index,
                })
            });
        tally(STRESS, &mut sites, &|at| {
            let index = at.site.index;
            let (twin, own) = (&twins[index / 2], index % 2);
            let gamma_on = |k: usize| -> f64 {
                let corners = mesh.twin_vertices(twin).zip(twin.local[own]);
                let terms =
                    corners.map(|(pair, i)| gamma[pair[k]] * at.site.lambda[usize::from(i)]);
                terms.sum()
            };
            // Where the shell lies on both sides, their tractions are averaged.
            let share = if shell.is_in_body(twin.element[1 - own]) {
                1.0
            } else {
                0.5
            };
            let normal = at.chart.normal(side(index).local());
            let traction = stress(at, normal) * (share * at.site.weight * at.density);
            let across = back.after(shell.periods.leaving(twin, own));
            self.wrench(at.chart.point, traction * gamma_on(own), back)
                - self.wrench(at.chart.point, traction * gamma_on(1 - own), &across)
        })
    }

    /// J × B on the classes of the body that are not of its core.
    fn tally_conductors(&self, body: &[bool], core: &[bool], tally: &mut Tally<Wrench>) -> Result {
        let grid = &self.level.grid;
        let conductors = grid.mesh.element_ids().filter(|&element| {
            let class = usize::from(grid.mesh.classes()[element]);
            body[class] && !core[class]
        });
        let rule = grid.basis.rule();
        let mut sites = quadrature_sites(conductors, &rule);
        tally(STRESS, &mut sites, &|at| {
            let pull = at.gradient * (at.terms.supply(at.u) * at.measure());
            self.wrench(at.chart.point, pull, &Motion::identity())
        })
    }
}

/// T times a vector.
fn stress(at: &Sample, vector: Vector3<f64>) -> Vector3<f64> {
    let energy = at.terms.gradient_energy(at.gradient.into(), at.potential);
    vector * energy - at.gradient * at.flux.dot(&vector)
}

/// One quadrature point's part of the shell's integral.
fn pull_at(at: &Sample, cell: &[VertexId], gamma: &[f64]) -> Vector3<f64> {
    // A triangle's missing fourth corner repeats its first, so that γ does not vary along z.
    let corner = |i: usize| gamma[*cell.get(i).unwrap_or(&cell[0])];
    let value: f64 = (0..cell.len()).map(|i| corner(i) * at.site.lambda[i]).sum();
    let slope = at.chart.gradients * Vector3::from_fn(|k, _| corner(k + 1) - corner(0));
    let on_sources = at.gradient * value * at.terms.supply(at.u);
    (stress(at, slope) + on_sources) * -at.measure()
}
