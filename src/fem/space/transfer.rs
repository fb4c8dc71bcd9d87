//! Carrying a function from one grid to the next: after refinement, after coarsening, or to another
//! degree.

use super::barycentric::depth;
use super::grid::Grid;
use crate::mesh::{Corners, ElementId, VertexId, child_ranges};
use crate::runtime::{Buf, Result};

impl Grid {
    /// The same function on this refinement of `old`, whose element e became
    /// `first_child[e]..first_child[e + 1]`.
    pub fn prolong(
        &self,
        old: &Grid,
        first_child: &[ElementId],
        from: &[f64],
        to: &mut Buf<f64>,
    ) -> Result {
        let old_vertices = old.mesh.vertex_count();
        to.resize(self.node_count(), 0.0)?;
        to[..old_vertices].copy_from_slice(&from[..old_vertices]);
        if self.basis.degree() == 1 {
            self.refinement().prolong(old_vertices..to.len(), to);
            return Ok(());
        }
        // Many children share each new node, and it is interpolated once.
        let mut known = Buf::filled(to.heap(), to.len(), false)?;
        known[..old_vertices].fill(true);
        let mut waiting = Buf::new(to.heap());
        for (parent, children) in old.mesh.element_ids().zip(child_ranges(first_child)) {
            if children.len() == 1 {
                let nodes = self.nodes(ElementId::new(children.start));
                for (&node, &old_node) in nodes.iter().zip(old.nodes(parent)) {
                    to[node] = from[old_node];
                    known[node] = true;
                }
                continue;
            }
            let interpolate = |child, corners: &Corners| {
                for (i, &node) in self.nodes(child).iter().enumerate() {
                    if !known[node] {
                        let own = self.basis.point(i);
                        let lambda =
                            core::array::from_fn(|k| (0..4).map(|c| own[c] * corners[c][k]).sum());
                        to[node] = old.value(from, parent, lambda);
                        known[node] = true;
                    }
                }
            };
            (old.mesh).trace(parent, &self.mesh, children, &mut waiting, interpolate)?;
        }
        Ok(())
    }

    /// As [`Self::prolong`], but by the nodes' true places. The children of a curved element lie a
    /// little otherwise than its own map would have them.
    pub fn prolong_in_space(
        &self,
        old: &Grid,
        first_child: &[ElementId],
        from: &[f64],
        to: &mut Buf<f64>,
    ) -> Result {
        self.prolong(old, first_child, from, to)?;
        let mut known = Buf::filled(to.heap(), to.len(), false)?;
        for (parent, children) in old.mesh.element_ids().zip(child_ranges(first_child)) {
            for child in ElementId::range(children) {
                if !old.is_curved(parent) && !self.is_curved(child) {
                    continue;
                }
                for &node in self.nodes(child) {
                    if !core::mem::replace(&mut known[node], true)
                        && let Some(lambda) =
                            old.invert(parent, self.position(node), self.basis.centre())
                    {
                        to[node] = old.value(from, parent, lambda);
                    }
                }
            }
        }
        Ok(())
    }

    /// Interpolates on this coarsening of `old`: element e was
    /// `first_child[e]..first_child[e + 1]`, and vertex v was `kept[v]`.
    pub fn restrict(
        &self,
        old: &Grid,
        first_child: &[ElementId],
        kept: &[VertexId],
        from: &[f64],
        to: &mut Buf<f64>,
    ) -> Result {
        let centre = self.basis.centre();
        let dimension = self.dimension();
        to.resize(self.node_count(), 0.0)?;
        for (to, &vertex) in to.iter_mut().zip(kept) {
            *to = from[vertex];
        }
        for (element, children) in self.mesh.element_ids().zip(child_ranges(first_child)) {
            for &node in &self.nodes(element)[dimension + 1..] {
                let point = self.position(node);
                let deepest = ElementId::range(children.clone())
                    .filter_map(|child| Some((child, old.invert(child, point, centre)?)))
                    .max_by(|(_, a), (_, b)| depth(a, dimension).total_cmp(&depth(b, dimension)));
                let (child, lambda) = deepest.unwrap_or((ElementId::new(children.start), centre));
                to[node] = old.value(from, child, lambda);
            }
        }
        Ok(())
    }

    /// Interpolates from another space on the same mesh.
    pub fn interpolate(&self, old: &Grid, from: &[f64], to: &mut Buf<f64>) -> Result {
        if self.basis.degree() == old.basis.degree() {
            return to.assign(from);
        }
        to.reset(self.node_count(), 0.0)?;
        for element in self.mesh.element_ids() {
            for (i, &node) in self.nodes(element).iter().enumerate() {
                to[node] = old.value(from, element, self.basis.point(i));
            }
        }
        Ok(())
    }
}
