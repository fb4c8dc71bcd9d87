//! Colours the vertices of a tetrahedral mesh.

use super::Mesh;
use super::label::Order;
use crate::runtime::{Buf, Result};

impl Mesh {
    /// Any one order of all the vertices is a colouring.
    pub(super) fn coloured_orders(&self) -> Result<Buf<Order>> {
        let order = |cell: &[u32; 4]| {
            let mut order = [0, 1, 2, 3];
            let odd = |vertex: u32| self.point(vertex).iter().filter(|&&x| (2.0 * x) as i64 % 2 != 0).count();
            order.sort_unstable_by_key(|&i| (odd(cell[usize::from(i)]), cell[usize::from(i)]));
            order
        };
        Buf::collect(self.heap(), self.cells().iter().map(order))
    }
}
