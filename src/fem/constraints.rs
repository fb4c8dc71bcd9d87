//! The nodes whose values are prescribed, and those that periodicity ties to others.

use super::Context;
use super::boundary::{self, Boundary, Kind};
use super::partition::Partition;
use super::space::Grid;
use crate::linalg::{Descent, NEGATED, signed};
use crate::model::{Condition, Symmetry};
use crate::runtime::{Buf, Heap, Result};

pub(super) struct Constraints {
    /// The nodes with a prescribed value, perhaps more than once.
    pub fixed: Buf<u32>,
    /// By node, the lowest node tied to it, with the sign between them. Empty without periodicity.
    pub representatives: Buf<u32>,
    /// The representatives of the parents of the vertices.
    parents: Buf<u32>,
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
    pub fn enter(
        &mut self,
        context: &Context,
        grid: &Grid,
        boundary: &Boundary,
        u: &mut [f64],
    ) -> Result {
        self.fixed.clear();
        self.representatives.clear();
        self.prescribe(context, grid, boundary, u)?;
        if context.problem.symmetry == Symmetry::AxisymmetricMagnetic {
            for node in (0..u.len() as u32).filter(|&node| {
                grid.position(crate::mesh::NodeId::from_raw(node)).x <= boundary.axis
            }) {
                u[node as usize] = 0.0;
                self.fixed.push(node)?;
            }
        }
        if grid.mesh.twins().is_empty() {
            Ok(())
        } else {
            self.tie(context, grid, u)
        }
    }

    /// Interpolates the Dirichlet data. Where two conditions meet, that of the higher tag holds.
    fn prescribe(
        &mut self,
        context: &Context,
        grid: &Grid,
        boundary: &Boundary,
        u: &mut [f64],
    ) -> Result {
        let (heap, dimension) = (&context.runtime.heap, grid.dimension());
        let (mut points, mut values) = (Buf::new(heap), Buf::new(heap));
        for faces in boundary
            .faces
            .chunk_by(|a, b| a.tag == b.tag)
            .filter(|faces| faces[0].kind == Kind::Dirichlet)
        {
            let first = self.fixed.len();
            for face in faces {
                let nodes = grid.nodes(face.element);
                self.fixed
                    .extend(grid.basis.on_facet(face.local).map(|i| nodes[i].raw()))?;
            }
            let nodes = &self.fixed[first..];
            grid.positions().gather(nodes, &mut points)?;
            values.resize(nodes.len(), 0.0)?;
            boundary::evaluate(context, &faces[0], dimension, &points, &mut values)?;
            nodes
                .iter()
                .zip(values.iter())
                .for_each(|(&node, &value)| u[node as usize] = value);
        }
        Ok(())
    }

    fn tie(&mut self, context: &Context, grid: &Grid, u: &mut [f64]) -> Result {
        let mut sets = Partition::new(&context.runtime.heap, u.len())?;
        for twin in grid.mesh.twins() {
            let Some(&Condition::Periodic { negated, .. }) =
                context.problem.conditions.get(twin.tag)
            else {
                continue;
            };
            let nodes = twin
                .element
                .map(|element| crate::mesh::NodeId::as_raw(grid.nodes(element.index())));
            for i in grid.basis.on_facet(twin.facet[0].into()) {
                let mut alpha = [0; 4];
                for k in 0..grid.dimension() {
                    alpha[usize::from(twin.local[1][k])] =
                        grid.basis.nodes[i][usize::from(twin.local[0][k])];
                }
                if !sets.join(
                    nodes[0][i],
                    nodes[1][grid.basis.index(alpha)] | if negated { NEGATED } else { 0 },
                ) {
                    u[nodes[0][i] as usize] = 0.0;
                    self.fixed.push(nodes[0][i])?;
                }
            }
        }
        self.representatives
            .extend((0..u.len() as u32).map(|node| sets.root(node)))?;
        for node in self.fixed.iter_mut() {
            let (representative, value) =
                signed(self.representatives[*node as usize], u[*node as usize]);
            (u[representative], *node) = (value, representative as u32);
        }
        for (node, &representative) in self.representatives.iter().enumerate() {
            u[node] = signed(representative, u[(representative & !NEGATED) as usize]).1;
        }
        self.parents.clear();
        let parents = grid
            .descent()
            .parents
            .iter()
            .chain(grid.lattice().map_or(&[][..], |lattice| lattice.parents));
        self.parents
            .extend(parents.map(|&vertex| self.representatives[vertex as usize]))
    }

    /// The grid's descent and lattice, in terms of representatives.
    pub fn nesting<'a>(&'a self, grid: &'a Grid) -> (Descent<'a>, Option<Descent<'a>>) {
        let (descent, lattice) = (grid.descent(), grid.lattice());
        if self.representatives.is_empty() {
            return (descent, lattice);
        }
        let (parents, rest) = self.parents.split_at(descent.parents.len());
        (
            Descent { parents, ..descent },
            lattice.map(|lattice| Descent {
                parents: rest,
                ..lattice
            }),
        )
    }
}
