//! Refining around point sources before anything is solved, so that no first mesh misses one.

use super::context::Context;
use super::level::Level;
use super::placed::Ball;
use super::space::Grid;
use crate::mesh::{ElementId, Refinement};
use crate::runtime::{Buf, Result, built};

fn diameter(grid: &Grid, element: ElementId) -> f64 {
    let cell = grid.mesh.element(element);
    let edges = (0..cell.len()).flat_map(|i| (0..i).map(move |j| [cell[i], cell[j]]));
    let lengths = edges.map(|[a, b]| (grid.position(a) - grid.position(b)).norm());
    lengths.fold(0.0, f64::max)
}

impl Level {
    /// Bisects the elements that meet a point source until none is longer than its radius, or there
    /// are more than `max_elements`.
    pub fn resolve_point_sources(&mut self, context: &Context, max_elements: usize) -> Result {
        let Context {
            runtime,
            shapes,
            problem,
            ..
        } = *context;
        let heap = &runtime.heap;
        let has_any = built::TERMS && !problem.point_sources.is_empty();
        while has_any && self.grid.mesh.element_count() <= max_elements {
            let mut marks = Buf::filled(heap, self.grid.mesh.element_count(), 0)?;
            Ball::for_each_meeting(problem, &self.grid, |element, _, ball| {
                marks[element] |= u8::from(diameter(&self.grid, element) > ball.radius);
                Ok(())
            })?;
            if !marks.contains(&1) {
                break;
            }
            let mut finer = Level::new(heap);
            finer
                .refine_from(self, runtime, shapes, &marks, &mut Refinement::new(heap))
                .map_err(|error| error.within("refining down to a point source's radius"))?;
            *self = finer;
        }
        Ok(())
    }
}
