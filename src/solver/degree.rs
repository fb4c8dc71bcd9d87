//! The degree that is in force.

use super::Solver;
use super::options::Degree;

/// From so many vertices in the first mesh on, the automatic degree is one lower, and from ten
/// times as many two.
const LARGE_MESH: usize = 20_000;
/// In 3D a goal with a relative tolerance below this is reached sooner at degree 3.
const TIGHT: f64 = 1e-3;

impl Solver {
    pub(super) fn degree(&self) -> usize {
        match self.options.degree {
            Degree::Fixed(degree) => degree,
            Degree::Unset if self.goals.list.is_empty() => 1,
            Degree::Unset | Degree::Auto => self.automatic_degree(),
        }
    }

    /// It is never 4, whose errors are measured on a halved mesh at several times the cost.
    fn automatic_degree(&self) -> usize {
        let mesh = &self.level.grid.mesh;
        let mut tolerances = self.goals.list.iter().map(|goal| goal.relative_tolerance);
        let is_tight = tolerances.any(|tolerance| tolerance > 0.0 && tolerance < TIGHT);
        let on_small_mesh = if mesh.dimension() == 2 || is_tight {
            3
        } else {
            2
        };
        let vertices = mesh.coarse_vertex_count();
        let lower_by =
            usize::from(vertices >= LARGE_MESH) + usize::from(vertices >= 10 * LARGE_MESH);
        (on_small_mesh - lower_by).max(1)
    }
}
