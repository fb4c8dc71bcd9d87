//! Carrying a function from one grid to the next: after refinement, after coarsening, or to another degree.

use super::{Barycentric, Grid};
use crate::mesh::{ElementId, VertexId};
use crate::runtime::{Buf, Result};

impl Grid {
    /// The same function on this refinement of `old`, whose element e became `first_child[e]..first_child[e + 1]`.
    pub fn prolong(
        &self,
        old: &Grid,
        first_child: &[ElementId],
        from: &[f64],
        to: &mut Buf<f64>,
    ) -> Result {
        let vertices = old.mesh.vertex_count();
        to.resize(self.node_count(), 0.0)?;
        to[..vertices].copy_from_slice(&from[..vertices]);
        if self.basis.degree == 1 {
            self.descent().prolong(vertices..to.len(), to);
            return Ok(());
        }
        // Many children share each new node, and it is interpolated once.
        let mut known = Buf::filled(to.heap(), to.len(), false)?;
        known[..vertices].fill(true);
        for (parent, children) in first_child
            .windows(2)
            .map(|w| w[0].index()..w[1].index())
            .enumerate()
        {
            if children.len() == 1 {
                let pairs = self.nodes(children.start).iter().zip(old.nodes(parent));
                pairs.for_each(|(&new, &old)| {
                    (to[new.index()], known[new.index()]) = (from[old.index()], true)
                });
                continue;
            }
            for child in children {
                if self.nodes(child).iter().all(|&node| known[node.index()]) {
                    continue;
                }
                let mut corners = [[0.0; 4]; 4];
                for (corner, &vertex) in corners
                    .iter_mut()
                    .zip(self.mesh.element(crate::mesh::ElementId::new(child)))
                {
                    *corner = self.within(
                        old.mesh.element(crate::mesh::ElementId::new(parent)),
                        vertex,
                        vertices,
                    );
                }
                for (i, &node) in self.nodes(child).iter().enumerate() {
                    if core::mem::replace(&mut known[node.index()], true) {
                        continue;
                    }
                    let own = self.basis.point(i);
                    let lambda =
                        core::array::from_fn(|k| (0..4).map(|c| own[c] * corners[c][k]).sum());
                    to[node.index()] = old.value(from, parent, lambda);
                }
            }
        }
        Ok(())
    }

    /// The barycentric coordinates in `cell` of one of its vertices or of their descendants, which start at `first_new`.
    fn within(&self, cell: &[VertexId], vertex: VertexId, first_new: usize) -> Barycentric {
        let (mut lambda, mut pending) =
            ([0.0; 4], heapless::Vec::<_, 64>::from_iter([(vertex, 1.0)]));
        while let Some((vertex, share)) = pending.pop() {
            if let Some(corner) = cell.iter().position(|&v| v == vertex) {
                lambda[corner] += share;
            } else if vertex.index() >= first_new {
                for parent in self.mesh.parents_of(vertex) {
                    // One refinement bisects an element a few times at most, and the result is only a first guess.
                    let _ = pending.push((parent, share / 2.0));
                }
            }
        }
        lambda
    }

    /// Interpolates on this coarsening of `old`: element e was `first_child[e]..first_child[e + 1]`, and vertex v
    /// was `kept[v]`.
    pub fn restrict(
        &self,
        old: &Grid,
        first_child: &[ElementId],
        kept: &[VertexId],
        from: &[f64],
        to: &mut Buf<f64>,
    ) -> Result {
        to.resize(self.node_count(), 0.0)?;
        to.iter_mut()
            .zip(kept)
            .for_each(|(to, &vertex)| *to = from[vertex.index()]);
        for (element, children) in first_child
            .windows(2)
            .map(|w| w[0].index()..w[1].index())
            .enumerate()
        {
            for &node in &self.nodes(element)[self.dimension() + 1..] {
                let found = children
                    .clone()
                    .map(|e| (e, old.invert(e, self.position(node), [1.0, 0.0, 0.0, 0.0])));
                let inside = |lambda: &Barycentric| {
                    lambda[..=self.dimension()]
                        .iter()
                        .fold(1.0, |least, l| l.min(least))
                };
                if let Some((child, lambda)) =
                    found.max_by(|a, b| inside(&a.1).total_cmp(&inside(&b.1)))
                {
                    to[node.index()] = old.value(from, child, lambda);
                }
            }
        }
        Ok(())
    }

    /// Interpolates from another space on the same mesh.
    pub fn interpolate(&self, old: &Grid, from: &[f64], to: &mut Buf<f64>) -> Result {
        if self.basis.degree == old.basis.degree {
            return to.assign(from);
        }
        to.reset(self.node_count(), 0.0)?;
        for element in 0..self.mesh.element_count() {
            for (i, &node) in self.nodes(element).iter().enumerate() {
                to[node.index()] = old.value(from, element, self.basis.point(i));
            }
        }
        Ok(())
    }
}
