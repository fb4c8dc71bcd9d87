//! Numbering and placing the nodes of a higher degree.
//!
//! Two elements share a node if it is the mean of the same vertices, its parents. A hash table on
//! those finds it.

use super::grid::Grid;
use super::lagrange::{MAX_DEGREE, MAX_NODES};
use crate::mesh::{NodeId, VertexId};
use crate::runtime::{Buf, Result};

const VACANT: u32 = u32::MAX;

/// The nodes that are no vertices, counted from 0, by their parents.
struct NodeTable<'a> {
    /// A power of two of them, at most half in use.
    slots: Buf<u32>,
    parents: &'a mut Buf<VertexId>,
    degree: usize,
}

impl NodeTable<'_> {
    fn len(&self) -> usize {
        self.parents.len() / self.degree
    }

    /// The slot that holds the node with these parents, or else the vacant one where it belongs.
    #[inline(always)]
    fn slot(&self, key: &[VertexId]) -> usize {
        let mix = |hash: u64, v: &VertexId| {
            (hash ^ u64::from(v.raw())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let differs = |node: u32| {
            let pairs = key.iter().zip(&self.parents[node as usize * key.len()..]);
            pairs.fold(0, |any, (a, b)| any | (a.raw() ^ b.raw())) != 0
        };
        let mask = self.slots.len() - 1;
        let mut slot = (key.iter().fold(0, mix) >> 32) as usize & mask;
        while self.slots[slot] != VACANT && differs(self.slots[slot]) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[inline(always)]
    fn find_or_add(&mut self, key: &[VertexId]) -> Result<u32> {
        let slot = self.slot(key);
        if self.slots[slot] == VACANT {
            self.slots[slot] = self.len() as u32;
            self.parents.extend_from_slice(key)?;
        }
        Ok(self.slots[slot])
    }

    /// Makes room for the nodes of one more element.
    #[inline(always)]
    fn reserve(&mut self, more: usize) -> Result {
        if 2 * (self.len() + more) <= self.slots.len() {
            return Ok(());
        }
        self.slots.reset(
            (self.slots.len() + 2 * MAX_NODES).next_power_of_two(),
            VACANT,
        )?;
        for (node, key) in self.parents.chunks_exact(self.degree).enumerate() {
            let slot = self.slot(key);
            self.slots[slot] = node as u32;
        }
        Ok(())
    }
}

impl Grid {
    pub(super) fn number_nodes(&mut self) -> Result {
        let Self {
            mesh,
            basis,
            element_nodes,
            parents,
            ..
        } = self;
        let corners = basis.dimension() + 1;
        let degree = basis.degree();
        let entries = mesh.element_count().saturating_mul(basis.len());
        ensure!(
            entries < 1 << 30,
            Limit,
            "the space of degree {degree} would have more than 2^30 element nodes"
        );
        element_nodes.resize(entries, NodeId::new(0))?;
        // There are about p^d nodes for each vertex.
        let expected = mesh
            .vertex_count()
            .saturating_mul(2 * degree.pow(basis.dimension() as u32));
        let mut table = NodeTable {
            slots: Buf::filled(
                parents.heap(),
                entries.min(expected).next_power_of_two(),
                VACANT,
            )?,
            parents,
            degree,
        };

        let first_further = mesh.vertex_count() as u32;
        let cells = mesh.elements().chunks_exact(corners);
        for (cell, nodes) in cells.zip(element_nodes.chunks_exact_mut(basis.len())) {
            table.reserve(basis.len())?;
            nodes[..corners].copy_from_slice(cell);
            // Sorted by counting, which does not branch.
            let mut ascending = [0; 4];
            for i in 0..corners {
                ascending[cell.iter().filter(|&&vertex| vertex < cell[i]).count()] = i;
            }
            for (node, alpha) in nodes.iter_mut().zip(&basis.nodes).skip(corners) {
                // Vertex i stands αᵢ times. Each fill has one length, and the next overwrites its
                // excess.
                let mut key = [VertexId::new(0); 2 * MAX_DEGREE];
                let mut filled = 0;
                for &i in &ascending[..corners] {
                    key[filled..filled + MAX_DEGREE].fill(cell[i]);
                    filled += usize::from(alpha[i]);
                }
                *node = NodeId::from_raw(first_further + table.find_or_add(&key[..degree])?);
            }
        }
        Ok(())
    }

    /// Puts each node at the mean of its parents.
    pub(super) fn place_nodes(&mut self) -> Result {
        let dimension = self.dimension();
        let degree = self.basis.degree();
        let vertices = self.mesh.coordinates();
        self.positions.resize(self.node_count() * dimension, 0.0)?;
        let (corners, others) = self.positions.split_at_mut(vertices.len());
        corners.copy_from_slice(vertices);
        for (point, parents) in others
            .chunks_exact_mut(dimension)
            .zip(self.parents.chunks_exact(degree))
        {
            for (d, x) in point.iter_mut().enumerate() {
                let coordinates = parents
                    .iter()
                    .map(|vertex| vertices[vertex.index() * dimension + d]);
                *x = coordinates.sum::<f64>() / degree as f64;
            }
        }
        Ok(())
    }
}
