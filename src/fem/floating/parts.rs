//! Finding the floating parts, and making their singular systems solvable.
//!
//! A spring at one node of each makes the matrix definite. With a balanced right-hand side it
//! carries no load, so the solution is one of the singular system's.

use super::balance::{Balance, BalanceCheck};
use crate::fem::boundary::Boundary;
use crate::fem::constraints::Constraints;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::partition::{Partition, positive};
use crate::fem::quadrature::Rule;
use crate::fem::sample::quadrature_sites;
use crate::fem::space::Grid;
use crate::fem::terms::Terms;
use crate::fem::unknowns::Unknowns;
use crate::linalg::SignedIndex;
use crate::mesh::NodeId;
use crate::runtime::{Buf, Heap, Result};

/// On fewer elements than this, quadrature may miss a peak of varying data altogether, so no
/// verdict is final.
const RESOLVED: usize = 20_000;

#[derive(Clone, Copy)]
struct Part {
    /// The lowest, which has the spring.
    node: NodeId,
    volume: f64,
    /// Scratch for a sum over the part.
    sum: f64,
}

/// What the levels of a run have shown so far.
enum Finding {
    Open,
    /// Nothing floats.
    Anchored,
    Balanced,
    /// The part with the host's `vertex` is refused, unless a finer grid balances it.
    Unbalanced {
        vertex: usize,
        sum: f64,
        size: f64,
    },
}

pub(in crate::fem) struct Floating {
    parts: Buf<Part>,
    /// By node: its part, negative where the free constant has the opposite sign; or `NONE`.
    members: Buf<SignedIndex>,
    /// By node: ∫φ.
    masses: Buf<f64>,
    finding: Finding,
}

/// The nodes of floating parts, each with its part.
fn floating_nodes(members: &[SignedIndex]) -> impl Iterator<Item = (usize, SignedIndex)> {
    let all = members.iter().copied().enumerate();
    all.filter(|&(_, part)| part != SignedIndex::NONE)
}

impl Floating {
    pub fn new(heap: &Heap) -> Self {
        Self {
            parts: Buf::new(heap),
            members: Buf::new(heap),
            masses: Buf::new(heap),
            finding: Finding::Open,
        }
    }

    pub fn restart(&mut self) {
        self.finding = Finding::Open;
    }

    /// Fails if the data of a part do not balance on this grid.
    pub fn need_balance(&self) -> Result {
        let Finding::Unbalanced { vertex, sum, size } = self.finding else {
            return Ok(());
        };
        Err(error!(
            Model,
            "nothing fixes u on the part with vertex {vertex}, so its sources and boundary fluxes \
             must sum to 0, but they sum to {sum:.3e} ({:.2} % of their size); balance them or set \
             a Dirichlet or Robin condition",
            100.0 * sum.abs() / size
        ))
    }

    /// Finds the floating parts, checks their data, and gives u mean zero on each.
    pub fn update(
        &mut self,
        context: &Context,
        level: &mut Level,
        boundary: &Boundary,
        constraints: &Constraints,
    ) -> Result {
        if matches!(self.finding, Finding::Anchored) {
            return Ok(());
        }
        self.find_parts(context, &level.grid, boundary, constraints)?;
        if self.parts.is_empty() {
            self.finding = Finding::Anchored;
            self.members.release();
            return Ok(());
        }
        self.measure(context, &level.grid)?;
        if !matches!(self.finding, Finding::Balanced) {
            self.check_balance(context, level, boundary)?;
        }
        self.remove_means(&mut level.u);
        Ok(())
    }

    fn find_parts(
        &mut self,
        context: &Context,
        grid: &Grid,
        boundary: &Boundary,
        constraints: &Constraints,
    ) -> Result {
        let heap = &context.runtime.heap;
        let mut sets = Partition::new(heap, grid.node_count())?;
        // The nodes at which something fixes the constant.
        let mut anchors = Buf::copy_of(heap, &constraints.fixed)?;
        let cells = grid.element_nodes().chunks_exact(grid.basis.len());
        let absorbs = |class: u16| {
            let material = context.problem.material(class)?;
            Ok(Terms::<0>::constant_part(&material).absorption() > 0.0 || material.uptake.exists())
        };
        let mut absorbing = Buf::new(heap);
        for class in context.problem.regions.classes() {
            absorbing.push(absorbs(class)?)?;
        }
        for (nodes, &class) in cells.clone().zip(grid.mesh.classes()) {
            for &node in nodes {
                sets.join(nodes[0], positive(node));
            }
            if absorbing[usize::from(class)] {
                anchors.push(nodes[0])?;
            }
        }
        for (node, &representative) in grid.node_ids().zip(constraints.representatives.iter()) {
            if !sets.join(node, representative) {
                anchors.push(node)?;
            }
        }
        let springy = boundary.loaded_faces().filter(|face| face.absorbs());
        anchors.extend(springy.map(|face| grid.nodes(face.side.element())[0]))?;

        // By root. The term u/r of an azimuthal u leaves no constant free.
        let mut floats = Buf::filled(heap, grid.node_count(), false)?;
        for nodes in cells {
            floats[sets.root(nodes[0]).index()] = !context.is_azimuthal();
        }
        for &node in anchors.iter() {
            floats[sets.root(node).index()] = false;
        }

        self.parts.clear();
        self.members.reset(grid.node_count(), SignedIndex::NONE)?;
        for node in grid.node_ids() {
            let root = sets.root(node);
            if !floats[root.index()] {
                continue;
            }
            if root.index() == node.index() {
                self.members[node] = SignedIndex::positive(self.parts.len());
                self.parts.push(Part {
                    node,
                    volume: 0.0,
                    sum: 0.0,
                })?;
            } else {
                self.members[node] = self.members[root.index()].times_sign_of(root);
            }
        }
        Ok(())
    }

    /// Finds the nodes' masses and the parts' volumes.
    fn measure(&mut self, context: &Context, grid: &Grid) -> Result {
        let rule = Rule::new(grid.dimension(), grid.basis.degree() + 1);
        self.masses.reset(grid.node_count(), 0.0)?;
        for site in quadrature_sites(grid.mesh.element_ids(), &rule) {
            let chart = grid.chart(site.element, site.lambda);
            let measure = site.weight * chart.volume * context.density(chart.point.x);
            let nodes = grid.nodes(site.element);
            for (&node, value) in nodes.iter().zip(grid.basis.values(site.lambda)) {
                self.masses[node] += measure * value;
            }
        }
        for (node, part) in floating_nodes(&self.members) {
            self.parts[part.index()].volume += self.masses[node];
        }
        Ok(())
    }

    fn check_balance(&mut self, context: &Context, level: &Level, boundary: &Boundary) -> Result {
        let mut faces = boundary.loaded_faces();
        let varying = context.traits.varying_source()
            || faces.any(|face| face.field(context).constant().is_none());
        let resolved = !varying || level.grid.mesh.element_count() >= RESOLVED;
        let check = BalanceCheck::new(context, level, &self.members, self.parts.len())?;
        self.finding = match check.run(boundary)? {
            Balance::Exact if resolved => Finding::Balanced,
            Balance::Exact | Balance::WithinErrors => Finding::Open,
            Balance::Off { part, sum, size } => {
                let vertex = self.parts[part].node.index() + level.grid.mesh.index_base;
                Finding::Unbalanced { vertex, sum, size }
            }
        };
        if resolved {
            self.need_balance()
        } else {
            Ok(())
        }
    }

    fn clear_sums(&mut self) {
        for part in self.parts.iter_mut() {
            part.sum = 0.0;
        }
    }

    /// Subtracts the mean on each part.
    pub fn remove_means(&mut self, u: &mut [f64]) {
        self.clear_sums();
        for (node, part) in floating_nodes(&self.members) {
            self.parts[part.index()].sum += part.times(self.masses[node]) * u[node];
        }
        for (node, part) in floating_nodes(&self.members) {
            let Part { sum, volume, .. } = self.parts[part.index()];
            u[node] -= part.times(sum / volume);
        }
    }

    /// Takes out of a right-hand side the uniform source by which it is unbalanced.
    pub fn balance(&mut self, unknowns: &Unknowns, rhs: &mut [f64]) {
        if self.parts.is_empty() {
            return;
        }
        self.clear_sums();
        for (&node, &load) in unknowns.nodes.iter().zip(&*rhs) {
            let part = self.members[node];
            if part != SignedIndex::NONE {
                self.parts[part.index()].sum += part.times(load);
            }
        }
        for (node, part) in floating_nodes(&self.members) {
            let Part { sum, volume, .. } = self.parts[part.index()];
            if let Some(row) = unknowns.rows[node].free() {
                row.add_to(rhs, -(part.times(self.masses[node]) * sum / volume));
            }
        }
    }

    /// Those that need a spring.
    pub fn held_vertices(&self) -> impl Iterator<Item = NodeId> {
        self.parts.iter().map(|part| part.node)
    }
}
