//! The nodes whose values are prescribed, and those that periodicity ties to others.

use super::boundary::{Boundary, FaceKind};
use super::context::Context;
use super::partition::{Partition, positive};
use super::space::Grid;
use crate::linalg::{Interpolation, SignedIndex};
use crate::mesh::{NodeId, Twin};
use crate::model::Condition;
use crate::runtime::{Buf, Heap, Result};

pub(super) struct Constraints {
    /// The nodes with a prescribed value, perhaps more than once.
    pub fixed: Buf<NodeId>,
    /// By node: the lowest node tied to it, with the sign between them. Empty without periodicity.
    pub representatives: Buf<SignedIndex>,
    /// The representatives of the parents: those of the vertices, then those of the other nodes.
    parents: Buf<u32>,
}

/// Whether u has opposite signs on a pair of facets; `None` if the problem does not tie them.
pub(super) fn is_antiperiodic(context: &Context, twin: &Twin) -> Option<bool> {
    match context.problem.conditions.get(twin.tag) {
        Some(&Condition::Periodic { negated, .. }) => Some(negated),
        _ => None,
    }
}

impl Constraints {
    pub fn new(heap: &Heap) -> Self {
        Self {
            fixed: Buf::new(heap),
            representatives: Buf::new(heap),
            parents: Buf::new(heap),
        }
    }

    /// Finds the constraints of `grid` and makes `u` meet them.
    pub fn impose(
        &mut self,
        context: &Context,
        grid: &Grid,
        boundary: &Boundary,
        u: &mut [f64],
    ) -> Result {
        self.fixed.clear();
        self.representatives.clear();
        self.interpolate_dirichlet_data(context, grid, boundary, u)?;
        if context.is_azimuthal() {
            for node in grid.node_ids() {
                if boundary.is_on_axis(grid, node) {
                    self.fix_at_zero(node, u)?;
                }
            }
        }
        if !grid.mesh.twins().is_empty() {
            self.tie_periodic_nodes(context, grid, u)?;
        }
        Ok(())
    }

    fn fix_at_zero(&mut self, node: NodeId, u: &mut [f64]) -> Result {
        u[node] = 0.0;
        self.fixed.push(node)
    }

    /// Where two conditions meet, that of the higher tag holds.
    fn interpolate_dirichlet_data(
        &mut self,
        context: &Context,
        grid: &Grid,
        boundary: &Boundary,
        u: &mut [f64],
    ) -> Result {
        let mut points = Buf::new(&context.runtime.heap);
        let mut values = Buf::new(&context.runtime.heap);
        for faces in boundary.faces.chunk_by(|a, b| a.tag == b.tag) {
            if faces[0].kind != FaceKind::Dirichlet {
                continue;
            }
            let first = self.fixed.len();
            for face in faces {
                self.fixed.extend(grid.side_nodes(face.side))?;
            }
            let nodes = &self.fixed[first..];
            grid.positions()
                .gather(NodeId::as_raw(nodes), &mut points)?;
            values.resize(nodes.len(), 0.0)?;
            faces[0].evaluate(context, grid.dimension(), &points, &mut values)?;
            for (&node, &value) in nodes.iter().zip(values.iter()) {
                u[node] = value;
            }
        }
        Ok(())
    }

    fn tie_periodic_nodes(&mut self, context: &Context, grid: &Grid, u: &mut [f64]) -> Result {
        let mut sets = Partition::new(&context.runtime.heap, u.len())?;
        for twin in grid.mesh.twins() {
            let Some(negated) = is_antiperiodic(context, twin) else {
                continue;
            };
            for [node, image] in matching_nodes(grid, twin) {
                if !sets.join(node, positive(image).negated_if(negated)) {
                    self.fix_at_zero(node, u)?;
                }
            }
        }
        self.representatives
            .extend(grid.node_ids().map(|node| sets.root(node)))?;

        // A prescribed value passes to its representative, and from there to the whole set.
        for node in self.fixed.iter_mut() {
            let representative = self.representatives[*node];
            u[representative.index()] = representative.times(u[*node]);
            *node = NodeId::new(representative.index());
        }
        for (node, representative) in self.representatives.iter().enumerate() {
            u[node] = representative.read(u);
        }

        let further = grid.higher_degree().map_or(&[][..], |nodes| nodes.parents);
        let parents = grid.refinement().parents.iter().chain(further);
        self.parents.clear();
        self.parents
            .extend(parents.map(|&vertex| self.representatives[vertex as usize].raw()))
    }

    /// [`Grid::refinement`] in terms of representatives.
    pub fn refinement<'a>(&'a self, grid: &'a Grid) -> Interpolation<'a> {
        self.represented(grid.refinement(), 0)
    }

    /// [`Grid::higher_degree`] in terms of representatives.
    pub fn higher_degree<'a>(&'a self, grid: &'a Grid) -> Option<Interpolation<'a>> {
        Some(self.represented(grid.higher_degree()?, grid.refinement().parents.len()))
    }

    fn represented<'a>(&'a self, nodes: Interpolation<'a>, offset: usize) -> Interpolation<'a> {
        if self.representatives.is_empty() {
            return nodes;
        }
        let parents = &self.parents[offset..][..nodes.parents.len()];
        Interpolation { parents, ..nodes }
    }
}

/// Each node on the first facet of a periodic pair, with its image on the second.
fn matching_nodes(grid: &Grid, twin: &Twin) -> impl Iterator<Item = [NodeId; 2]> {
    let [own, other] = twin.sides();
    let [own_corners, other_corners] = twin.local;
    grid.basis.on_facet(own.local()).map(move |i| {
        let mut alpha = [0; 4];
        for k in 0..grid.dimension() {
            alpha[usize::from(other_corners[k])] = grid.basis.nodes[i][usize::from(own_corners[k])];
        }
        let image = grid.basis.index(alpha);
        [
            grid.nodes(own.element())[i],
            grid.nodes(other.element())[image],
        ]
    })
}
