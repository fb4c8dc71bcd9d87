//! Several refinements in a row, which count as one.

use super::bisection::BisectionRule;
use super::ids::ElementId;
use super::refine::Refinement;
use super::shapes::Shapes;
use super::storage::Mesh;
use crate::runtime::{Buf, Result, Runtime};
use core::ops::Range;

/// Says what each pass bisects.
pub(crate) trait Passes {
    /// Those of the next pass.
    fn marks(&self) -> &[u8];

    /// Follows a pass, in which element e of `coarse` became `first_child[e]..first_child[e + 1]` of
    /// `fine`. Returns whether there is another.
    fn follow(&mut self, coarse: &Mesh, fine: &Mesh, first_child: &[ElementId]) -> Result<bool>;
}

/// The vertices of an element, in the barycentric coordinates of an ancestor.
pub(crate) type Corners = [[f64; 4]; 4];

/// The scratch of [`Mesh::trace`]: second children, each with its generation.
pub(crate) type Waiting = Buf<(Corners, u16)>;

impl Mesh {
    /// As [`Self::refine`], pass after pass. Afterwards `work` tells of all passes together.
    pub fn refine_in_passes(
        &self,
        rt: &Runtime,
        shapes: &Shapes,
        passes: &mut dyn Passes,
        into: &mut Mesh,
        work: &mut Refinement,
    ) -> Result {
        self.refine(rt, shapes, passes.marks(), into, work)?;
        let mut goes_on = passes.follow(self, into, work.first_child())?;
        let mut first_descendant = Buf::copy_of(self.heap(), work.first_child())?;
        let mut moved = work.moved();
        let mut coarser = Mesh::empty(self.heap());
        while goes_on {
            core::mem::swap(into, &mut coarser);
            coarser.refine(rt, shapes, passes.marks(), into, work)?;
            goes_on = passes.follow(&coarser, into, work.first_child())?;
            moved |= work.moved();
            for descendant in first_descendant.iter_mut() {
                *descendant = work.first_child()[*descendant];
            }
        }
        work.stand_for_passes(first_descendant, moved);
        Ok(())
    }

    /// Calls `visit` with each of the `descendants` that `ancestor` has in the `fine` mesh, and with
    /// where it lies.
    pub fn trace(
        &self,
        ancestor: ElementId,
        fine: &Mesh,
        descendants: Range<usize>,
        waiting: &mut Waiting,
        mut visit: impl FnMut(ElementId, &Corners),
    ) -> Result {
        let mut corners: Corners =
            core::array::from_fn(|i| core::array::from_fn(|k| f64::from(i == k)));
        let mut generation = self.generations[ancestor];
        // They come in depth-first order, so their generations describe the tree of bisections.
        for descendant in ElementId::range(descendants) {
            while generation < fine.generations[descendant] {
                let rule = BisectionRule::of(self.dimension(), generation);
                let [a, b] = rule.ends.map(|end| corners[usize::from(end)]);
                let middle = core::array::from_fn(|k| 0.5 * (a[k] + b[k]));
                let [first, second] = rule.split(corners, middle);
                corners = first;
                generation += 1;
                waiting.push((second, generation))?;
            }
            visit(descendant, &corners);
            if let Some(next) = waiting.pop() {
                (corners, generation) = next;
            }
        }
        Ok(())
    }
}
