//! The host's own refinement and coarsening. Each mesh is built beside the solver's level, and
//! takes its place only once it is whole.

use super::state::Event;
use super::{Solver, Work, context};
use crate::fem::{Inherited, need_finite};
use crate::runtime::Result;

impl Solver {
    fn need_marks(&self, marks: &[u8]) -> Result {
        self.need_mesh()?;
        let elements = self.element_count();
        ensure!(
            marks.len() == elements,
            Argument,
            "there are {} marks for {elements} elements",
            marks.len()
        );
        Ok(())
    }

    /// Bisects the elements whose mark is not 0, and as many more as conformity needs. The next
    /// step solves there.
    pub fn refine(&mut self, marks: &[u8]) -> Result {
        self.need_marks(marks)?;
        self.drop_paused_level();
        self.runtime.executor.set_threads(self.options.threads)?;
        let Work {
            next,
            workspace,
            refinement,
            ..
        } = &mut self.work;
        next.refine_from(&self.level, &self.runtime, &self.shapes, marks, refinement)?;
        need_finite("u on the finer mesh", &next.u)?;
        if self.state.is_in_run() && workspace.is_in_run() {
            let context = context(&self.runtime, &self.problem, &self.shapes, &self.options)?;
            let inherited = Inherited::by(refinement, &self.level);
            workspace.evaluate_data(&context, next, Some(inherited))?;
        }
        self.replace_level(Event::Remeshed)?;
        self.host_vertices = self.vertex_count();
        Ok(())
    }

    /// Undoes those of the newest bisections all of whose elements are marked. Repeated calls reach
    /// the first mesh.
    pub fn coarsen(&mut self, marks: &[u8]) -> Result {
        need!(COARSENING);
        self.need_marks(marks)?;
        self.drop_paused_level();
        let coarsening =
            self.work
                .next
                .coarsen_from(&self.level, &self.problem, &self.shapes, marks)?;
        need_finite("u on the coarser mesh", &self.work.next.u)?;
        self.replace_level(Event::Remeshed)?;
        self.host_vertices = coarsening
            .kept
            .partition_point(|vertex| vertex.index() < self.host_vertices);
        self.work.workspace.leave_run();
        Ok(())
    }
}
