//! The degree that is in force, and when a run raises it.

use super::Solver;
use super::leap::Standing;
use super::options::Degree;
use super::stepper::Stepper;
use crate::adapt::Record;
use crate::fem::growth_for;
use crate::runtime::{Result, built};

/// From so many vertices in the first mesh on, the degree for goals is one lower, and from ten
/// times as many two.
const LARGE_MESH: usize = 20_000;
/// In 3D a goal with a relative tolerance below this is reached sooner at degree 3.
const TIGHT: f64 = 1e-3;
/// A mesh that must still grow by more than these factors leaves the degrees 1, 2 and 3 for the
/// next.
const TOO_MUCH_GROWTH: &[f64] = &[6.0, 6.0, 12.0];
/// The same where u is rough along lines. Degree 4 never pays there.
const TOO_MUCH_IF_ROUGH: &[f64] = &[10.0, 30.0];
/// The next degree takes about as much memory as a mesh that has grown by this factor.
const COST: f64 = 4.0;

impl Solver {
    pub(super) fn degree(&self) -> usize {
        match self.options.degree {
            Degree::Fixed(degree) => degree,
            Degree::Unset if !self.goals.exist() => 1,
            Degree::Auto if self.may_raise_degree() => self.degree_reached(),
            Degree::Unset | Degree::Auto => self.degree_for_goals(),
        }
    }

    pub(super) fn may_raise_degree(&self) -> bool {
        self.options.degree == Degree::Auto && !self.goals.exist()
    }

    /// A new run takes over the degree of the last, as it does the mesh.
    fn degree_reached(&self) -> usize {
        if self.state.is_in_run() || self.state.has_indicators() {
            self.level.grid.basis.degree()
        } else {
            1
        }
    }

    /// It is never 4, whose errors are measured on a halved mesh at several times the cost.
    fn degree_for_goals(&self) -> usize {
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

impl Stepper<'_> {
    /// Whether the next degree would reach the tolerance sooner. It costs several times as much on
    /// the same mesh, and pays if this degree needs several times the elements.
    pub(super) fn should_raise_degree(&self, last: &Record) -> Result<bool> {
        let limits = if self.may_be_rough() {
            TOO_MUCH_IF_ROUGH
        } else {
            TOO_MUCH_GROWTH
        };
        let limit = limits.get(self.finished.grid.basis.degree() - 1);
        let Standing { size, wanted } = self.standing(last);
        let may_raise =
            built::DEGREES && self.may_raise_degree && wanted > 0.0 && self.prediction.has_room();
        match limit {
            Some(&limit) if may_raise => Ok(growth_for(self.finished, wanted / size)? > limit),
            _ => Ok(false),
        }
    }

    /// Begins a level with the next degree on the last mesh.
    pub(super) fn raise_degree(&mut self) -> Result {
        self.degree = self.finished.grid.basis.degree() + 1;
        self.missed.clear();
        self.prediction.forget();
        self.prediction.attempted = Some(COST * self.finished.grid.mesh.element_count() as f64);
        self.caution.bound_over_estimator = None;
        self.workspace.leave_run();
        self.start_on_present_mesh()
    }
}
