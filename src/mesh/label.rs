//! Orders the vertices of each element of a first mesh, which fixes all its later bisections.

use super::ids::{ElementId, Side};
use super::order::{Order, new_place};
use super::simplex::TIE;
use super::storage::Mesh;
use crate::runtime::{Buf, Result, Sort};

impl Mesh {
    pub(super) fn label(&mut self) -> Result {
        let orders = match self.dimension() {
            2 => self.triangle_orders(|element| self.longest_edge(element))?,
            _ => self.coloured_orders()?,
        };
        self.reorder(&orders);
        Ok(())
    }

    /// Changes the labels as far as periodic links need. Two faces are bisected alike if their
    /// vertices are in the same order; two edges always are.
    pub(super) fn label_twins(&mut self) -> Result {
        self.lineage.maps_version = None;
        let orders = match self.dimension() {
            2 => self.triangle_orders(|_| 2)?,
            _ if self.twins.iter().all(|twin| in_same_order(twin.local)) => return Ok(()),
            _ => {
                let orders = self.coloured_orders()?;
                let mut twins = self
                    .twins
                    .iter()
                    .map(|twin| twin.mapped(|side| reordered(side, &orders)));
                ensure!(
                    twins.all(|twin| in_same_order(twin.local)),
                    Mesh,
                    "the mesh is too coarse: a face has two vertices that the links identify"
                );
                orders
            }
        };
        self.reorder(&orders);
        Ok(())
    }

    /// Rotates each triangle so that its refinement edge, the one `preferred` if possible, is local
    /// edge 2.
    fn triangle_orders(&self, preferred: impl Fn(ElementId) -> u8) -> Result<Buf<Order>> {
        let mut edges = Buf::collect(self.heap(), self.element_ids().map(preferred))?;
        self.break_cycles(&mut edges)?;
        let rotation = |&edge: &u8| [(edge + 1) % 3, (edge + 2) % 3, edge, 3];
        Buf::collect(self.heap(), edges.iter().map(rotation))
    }

    /// A triangle's longest local edge; of equal ones, that with the lowest vertices.
    fn longest_edge(&self, element: ElementId) -> u8 {
        let [a, b, c, _] = self.simplex(element).corners;
        let squares = [b - c, c - a, a - b].map(|edge| edge.norm_squared());
        let long = squares[0].max(squares[1]).max(squares[2]) * (1.0 - 2.0 * TIE);
        let cell = self.element(element);
        let longest = (0..3).filter(|&i| squares[i] >= long);
        longest.max_by_key(|&i| cell[i]).unwrap_or(2) as u8
    }

    /// Each triangle points at the one across its refinement edge. Ties can make three or more
    /// point round in a circle; their bisections would depend on each other, and coarsening could
    /// undo none. Turns one of each circle back.
    fn break_cycles(&self, edges: &mut [u8]) -> Result {
        let mut partners = Buf::with_capacity(self.heap(), 2 * self.twins.len())?;
        for twin in self.twins() {
            let [a, b] = twin.sides();
            partners.extend([[a, b], [b, a]])?;
        }
        partners.order();
        let partner = |side: Side| {
            let at = partners.binary_search_by_key(&side, |&[own, _]| own).ok()?;
            Some(partners[at][1])
        };
        // For each triangle, where the walk that reached it began.
        let mut reached_from = Buf::filled(self.heap(), edges.len(), ElementId::NONE)?;
        for start in self.element_ids() {
            let mut element = start;
            while reached_from[element] == ElementId::NONE {
                reached_from[element] = start;
                let side = Side::new(element, edges[element].into());
                let Some(next) = self.across(side).or_else(|| partner(side)) else {
                    break;
                };
                element = next.element();
                if reached_from[element] == start {
                    edges[element] = next.local() as u8;
                }
            }
        }
        Ok(())
    }

    /// Permutes each element's vertices, and all that refers to them.
    fn reorder(&mut self, orders: &[Order]) {
        let corners = self.dimension() + 1;
        permute(&mut self.elements, corners, orders);
        permute(&mut self.neighbours, corners, orders);
        for side in self.neighbours.iter_mut() {
            if *side != Side::NONE {
                *side = reordered(*side, orders);
            }
        }
        for facet in self.facets.iter_mut() {
            *facet = facet.moved_to(reordered(facet.side(), orders));
        }
        self.facets.order();
        for twin in self.twins.iter_mut() {
            *twin = twin.mapped(|side| reordered(side, orders));
        }
    }
}

/// Whether the matching local vertices of two faces ascend and descend alike.
fn in_same_order([a, b]: [[u8; 3]; 2]) -> bool {
    (0..3).all(|k| (a[k] < a[(k + 1) % 3]) == (b[k] < b[(k + 1) % 3]))
}

fn reordered(side: Side, orders: &[Order]) -> Side {
    side.with_local(new_place(orders[side.element()], side.local()))
}

/// Puts the entries of each element, `corners` of them, in its order.
fn permute<T: Copy>(array: &mut [T], corners: usize, orders: &[Order]) {
    for (entries, order) in array.chunks_exact_mut(corners).zip(orders) {
        let permuted = order.map(|old| entries[usize::from(old).min(corners - 1)]);
        for (entry, new) in entries.iter_mut().zip(permuted) {
            *entry = new;
        }
    }
}
