//! Orders the vertices of each element of a first mesh, which fixes all its later bisections.

use super::{Mesh, NONE, Twin};
use crate::runtime::{Buf, Result};

/// Lengths this close, relatively, are equal, so that rounding decides nothing.
pub(super) const TIE: f64 = 1e-9;

/// A new local order: entry i is the old place of new local vertex i.
pub(super) type Order = [u8; 4];

impl Mesh {
    pub(super) fn label(&mut self) -> Result {
        let orders = match self.dimension() {
            2 => self.triangle_orders(|e| self.longest_edge(e))?,
            _ => self.coloured_orders()?,
        };
        self.reorder(&orders);
        Ok(())
    }

    /// Changes the labels as far as periodic links need. Two faces are bisected alike if their vertices are in the
    /// same order; two edges always are.
    pub(super) fn label_twins(&mut self) -> Result {
        let agree = |[a, b]: [[u8; 3]; 2]| {
            (0..3).all(|k| (a[k] < a[(k + 1) % 3]) == (b[k] < b[(k + 1) % 3]))
        };
        let orders = match self.dimension() {
            2 => self.triangle_orders(|_| 2)?,
            _ if self.twins.iter().all(|twin| agree(twin.local)) => return Ok(()),
            _ => {
                let orders = self.coloured_orders()?;
                let fits = self
                    .twins
                    .iter()
                    .all(|twin| agree(reordered(twin, &orders).local));
                ensure!(
                    fits,
                    Mesh,
                    "the mesh is too coarse: a face has two vertices that the links identify"
                );
                orders
            }
        };
        self.reorder(&orders);
        Ok(())
    }

    /// Rotates each triangle so that its refinement edge, the one `preferred` if possible, is local edge 2.
    fn triangle_orders(&self, preferred: impl Fn(usize) -> u8) -> Result<Buf<Order>> {
        let mut edges = Buf::collect(self.heap(), (0..self.element_count()).map(preferred))?;
        self.break_cycles(&mut edges)?;
        Buf::collect(
            self.heap(),
            edges
                .iter()
                .map(|&edge| [(edge + 1) % 3, (edge + 2) % 3, edge, 3]),
        )
    }

    /// A triangle's longest local edge; of equal ones, that with the lowest vertices.
    fn longest_edge(&self, element: usize) -> u8 {
        let ([a, b, c, _], cell) = (self.simplex(element).corners, self.raw_element(element));
        let squares = [b - c, c - a, a - b].map(|edge| edge.norm_squared());
        let long = squares[0].max(squares[1]).max(squares[2]) * (1.0 - 2.0 * TIE);
        (0..3)
            .filter(|&i| squares[i] >= long)
            .max_by_key(|&i| cell[i])
            .unwrap_or(2) as u8
    }

    /// Each triangle points at the one across its refinement edge. Ties can make three or more point round in a
    /// circle; their bisections would depend on each other, and coarsening could undo none. Turns one of each back.
    fn break_cycles(&self, edges: &mut [u8]) -> Result {
        let mut twins = Buf::with_capacity(self.heap(), 2 * self.twins.len())?;
        for twin in self.twins.iter() {
            let [a, b] = twin.raw_sides();
            twins.extend([(a, b), (b, a)])?;
        }
        twins.sort_unstable();
        let mut walks = Buf::filled(self.heap(), edges.len(), NONE)?;
        for start in 0..edges.len() as u32 {
            let mut e = start as usize;
            while walks[e] == NONE {
                walks[e] = start;
                let side = 4 * e as u32 + u32::from(edges[e]);
                let next = match self.raw_across(side) {
                    NONE => twins
                        .binary_search_by_key(&side, |pair| pair.0)
                        .map_or(NONE, |at| twins[at].1),
                    next => next,
                };
                if next == NONE {
                    break;
                }
                e = next as usize / 4;
                if walks[e] == start {
                    edges[e] = (next % 4) as u8;
                }
            }
        }
        Ok(())
    }

    /// Permutes each element's vertices, and all that refers to them.
    fn reorder(&mut self, orders: &[Order]) {
        let corners = self.dimension() + 1;
        let place = |element: u32, old: u8| place(orders[element as usize], old);
        for array in [&mut self.elements, &mut self.neighbours] {
            for (entries, order) in array.chunks_exact_mut(corners).zip(orders) {
                let new = order.map(|old| entries.get(usize::from(old)).copied().unwrap_or(NONE));
                entries
                    .iter_mut()
                    .zip(new)
                    .for_each(|(entry, new)| *entry = new);
            }
        }
        for side in self.neighbours.iter_mut().filter(|side| **side != NONE) {
            *side = (*side & !3) + u32::from(place(*side / 4, *side as u8 % 4));
        }
        self.facets
            .iter_mut()
            .for_each(|facet| facet.local = place(facet.element.raw(), facet.local));
        self.facets.sort_unstable();
        self.twins
            .iter_mut()
            .for_each(|twin| *twin = reordered(twin, orders));
    }
}

/// The new place of an old local vertex.
fn place(order: Order, old: u8) -> u8 {
    u8::from(order[1] == old) + 2 * u8::from(order[2] == old) + 3 * u8::from(order[3] == old)
}

fn reordered(twin: &Twin, orders: &[Order]) -> Twin {
    let orders = twin.element.map(|element| orders[element.index()]);
    let local = [0, 1].map(|k| twin.local[k].map(|old| place(orders[k], old)));
    Twin {
        local,
        facet: [0, 1].map(|k| place(orders[k], twin.facet[k])),
        ..*twin
    }
}
