//! The stages of the bound, in their order.

use super::discrete::fill_store;
use super::faces::FaceSampler;
use super::facets::{add_flows, average_outflows, corner_imbalances, outflow};
use super::patches::patch_flows;
use super::polish::polish;
use super::slivers::sliver_energy;
use super::sources::add_varying_sources;
use super::stage::{Scratch, Stage};
use super::stiffness::least_stiffness;
use super::store::Store;
use super::tree::carry_off;
use super::volume::{Laws, volume_gaps};
use crate::fem::balanced::{BalancedFlux, Caveat};
use crate::fem::context::Context;
use crate::fem::kernel::{Job, Kernel, Tables, by_dimension};
use crate::fem::level::Level;
use crate::fem::magnitudes::Magnitudes;
use crate::fem::rough::quadrature_doubts;
use crate::fem::step::Linearization;
use crate::fem::workspace::Workspace;
use crate::linalg::sum;
use crate::model::BATCH;
use crate::runtime::{Buf, Result};

/// Quadrature is in doubt if it may be off in the energy by this share of the gap.
const DOUBTFUL: f64 = 0.5;

pub(crate) struct Bound {
    /// `None` if it is infinite.
    pub gap: Option<f64>,
    /// The gap integrates data that vary more finely than the level does. So it goes with an energy
    /// that is less by this.
    pub overrated_energy: f64,
    pub flux: BalancedFlux,
}

/// `form` has given the last direction of the workspace. The better that solves its system, the
/// smaller is the gap.
pub(crate) fn guaranteed_bound(
    context: &Context,
    level: &Level,
    workspace: &Workspace,
    form: Linearization,
) -> Result<Bound> {
    let boundary = workspace.boundary();
    let general = match workspace.kernel() {
        Kernel::General(_) => None,
        Kernel::Affine { .. } => {
            let tables = Tables::new(&context.runtime.heap, &level.grid.basis, &boundary.rule)?;
            Some(Kernel::General(tables))
        }
    };
    let kernel = general.as_ref().unwrap_or(workspace.kernel());
    let tables = (kernel.tables()).ok_or_else(|| error!(Internal, "the kernel has no tables"))?;
    let stage = &Stage::new(Job::new(context, level, kernel), tables, boundary)?;
    let scratch = &mut stage.new_scratch()?;
    let mut store = stage.new_store()?;
    let mut caveats = Caveats(None);

    fill_store(stage, form, workspace.direction(), &mut store, scratch)?;
    let of_sources = add_varying_sources(stage, workspace.kernel().rule(), &mut store)?;
    average_outflows(stage, &mut store);
    let mut faces = FaceSampler::new(stage);
    faces.add_given_outflows(workspace.direction(), &mut store)?;
    let is_balanced = balance(stage, &mut store)?;
    caveats.note_if(!is_balanced, Caveat::Unbalanced);
    polish(stage, &mut store, scratch)?;
    let gap = add_up_gap(stage, workspace, &mut store, scratch, &mut caveats)?;

    let grid = &level.grid;
    let is_curved = grid
        .mesh
        .element_ids()
        .any(|element| grid.is_curved(element));
    caveats.note_if(is_curved || !grid.slivers.is_empty(), Caveat::Curved);
    caveats.note_if(context.traits.law_depends_on_u(), Caveat::Frozen);
    caveats.note_if(level.jumps.is_some(), Caveat::Jumps);
    caveats.note_if(stage.links.has_axis, Caveat::Axis);
    caveats.note_if(gap.is_none(), Caveat::Infinite);
    Ok(Bound {
        gap,
        overrated_energy: of_sources + faces.overrated_energy()?,
        flux: keep_flux(stage, &store, scratch, caveats.0)?,
    })
}

/// The gravest so far.
struct Caveats(Option<Caveat>);

impl Caveats {
    fn note_if(&mut self, holds: bool, caveat: Caveat) {
        if holds {
            self.0 = Some(self.0.map_or(caveat, |earlier| earlier.min(caveat)));
        }
    }
}

/// Changes the mean outflows so that each element's sum to its supply. Returns whether they do.
fn balance(stage: &Stage, store: &mut Store) -> Result<bool> {
    let imbalances = corner_imbalances(stage, store)?;
    let mut flows = patch_flows(stage, store, &imbalances)?;
    let is_balanced = carry_off(stage, &imbalances, &mut flows)?;
    add_flows(stage, &flows, store);
    Ok(is_balanced)
}

fn add_up_gap(
    stage: &Stage,
    workspace: &Workspace,
    store: &mut Store,
    scratch: &mut [Scratch],
    caveats: &mut Caveats,
) -> Result<Option<f64>> {
    let usual_gradient = Magnitudes::of(stage.level).gradient;
    let laws = Laws {
        usual_gradient,
        least_stiffness: &least_stiffnesses(stage, usual_gradient, caveats)?,
    };
    let mut gaps = volume_gaps(stage, laws, store, scratch)?;
    if !gaps.iter().all(|element| element.gap.is_finite()) {
        return Ok(None);
    }
    let mut faces = FaceSampler::new(stage);
    faces.add_remainders(store, &mut gaps)?;

    let mut weights = Buf::filled(&stage.context.runtime.heap, gaps.len(), 1.0)?;
    workspace.weigh_near_jumps(&mut weights);
    let weighted = gaps.iter().zip(weights.iter());
    let mut gap: f64 = weighted.map(|(element, weight)| weight * element.gap).sum();
    let dirichlet = faces.dirichlet_error(store, &gaps, &weights)?;
    caveats.note_if(dirichlet.is_off, Caveat::DirichletData);
    if dirichlet.is_off {
        // E(u) may now lie below E(u*), and the gap covers that too.
        gap = (gap + dirichlet.work.max(0.0)).max(-dirichlet.work) + dirichlet.extension;
    }
    gap += sliver_energy(stage)?;
    let doubts = quadrature_doubts(stage.context, stage.level, stage.boundary, &stage.level.u)?;
    caveats.note_if(sum(&doubts) > DOUBTFUL * gap, Caveat::RoughData);
    Ok(Some(gap).filter(|gap| gap.is_finite()))
}

/// By class, for the nonlinear laws beside which the data may oscillate.
fn least_stiffnesses(
    stage: &Stage,
    usual_gradient: f64,
    caveats: &mut Caveats,
) -> Result<Buf<Option<f64>>> {
    let Stage { grid, context, .. } = *stage;
    let classes = context.problem.regions.classes().count();
    let mut has_rough_face = Buf::filled(&context.runtime.heap, classes, false)?;
    for face in stage.boundary.loaded_faces() {
        let varies = face.field(context).constant().is_none()
            || face.has_uptake()
            || context.is_axisymmetric();
        has_rough_face[usize::from(grid.mesh.classes()[face.side.element()])] |= varies;
    }

    let mut stiffnesses = Buf::new(&context.runtime.heap);
    for (class, &has_rough_face) in context.problem.regions.classes().zip(has_rough_face.iter()) {
        let material = stage.level.material(context.problem, class)?;
        let source = material.source.constant();
        let oscillates = has_rough_face
            || source.is_none()
            || material.reaction > 0.0
            || material.uptake.exists()
            || (context.is_axisymmetric() && source != Some(0.0));
        let mut least = None;
        if oscillates && !material.law.is_linear() {
            let isa = context.runtime.isa;
            if !material.law.depends_on_u() && context.problem.host_coefficient.is_none() {
                least = by_dimension!(
                    grid.dimension(),
                    least_stiffness(isa, material.law, usual_gradient)
                );
            }
            let region = material.region;
            caveats.note_if(least.is_none(), Caveat::SoftLaw { region });
        }
        stiffnesses.push(least)?;
    }
    Ok(stiffnesses)
}

fn keep_flux(
    stage: &Stage,
    store: &Store,
    scratch: &mut [Scratch],
    caveat: Option<Caveat>,
) -> Result<BalancedFlux> {
    let runtime = stage.context.runtime;
    let mesh = &stage.grid.mesh;
    let to_nodes = &stage.element.to_nodes;
    let by_node = &mut scratch[0].lanes[..to_nodes.rows];
    let mut coefficients = Buf::filled(&runtime.heap, mesh.element_count() * to_nodes.rows, 0.0)?;
    for (block, out) in store
        .blocks()
        .zip(coefficients.chunks_mut(BATCH * to_nodes.rows))
    {
        let state = &block[stage.layout.state.clone()];
        to_nodes.strided().times(runtime.isa, state, by_node, BATCH);
        for (l, out) in out.chunks_exact_mut(to_nodes.rows).enumerate() {
            for (coefficient, lane) in out.iter_mut().zip(by_node.iter()) {
                *coefficient = lane[l];
            }
        }
    }
    let mut outflows = Buf::with_capacity(&runtime.heap, stage.links.slots())?;
    let sides = mesh.element_ids().flat_map(|element| mesh.sides(element));
    outflows.extend(sides.map(|side| outflow(stage, store, side)))?;
    Ok(BalancedFlux {
        coefficients,
        outflows,
        symmetry: stage.context.problem.symmetry,
        caveat,
    })
}
