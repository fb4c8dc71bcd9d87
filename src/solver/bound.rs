//! The guaranteed bound: on which levels it is computed, and reading its balanced flux.

use super::Solver;
use super::stepper::Stepper;
use super::stopwatch::Phase;
use crate::fem::{BalancedFlux, Bound, guaranteed_bound};
use crate::linalg::TightSolve;
use crate::mesh::Side;
use crate::model::sqrt;
use crate::runtime::Result;

/// The bound is computed once η says that it may be within this multiple of its tolerance.
const NEAR: f64 = 1.1;
/// What the linear solve may leave, as a share of η², on a mesh of one element. The tree carries it
/// far, so on a finer mesh it must be less.
const LEFT: f64 = 1e-3;

impl Stepper<'_> {
    /// Whether the level may meet `bound_tolerance`. The ratio of the bound to η is measured again
    /// after a leap, and whenever the mesh passes a power of four.
    pub(super) fn may_meet_bound(&self) -> bool {
        let record = &self.attempt.record;
        let is_near = |ratio| ratio * record.estimator <= NEAR * self.target.wanted_bound(record);
        self.options.wants_bound()
            && self.options.bound_tolerance > 0.0
            && (self.attempt.expected_estimator.is_some()
                || self.passes_power_of_four()
                || self.caution.bound_over_estimator.is_none_or(is_near))
    }

    /// Gives the level its bound, unless it has it.
    pub(super) fn add_bound(&mut self) -> Result {
        if self.attempt.record.guaranteed.is_some() {
            return Ok(());
        }
        let times_before = *self.stopwatch;
        let record = &self.attempt.record;
        let eta2 = record.estimator * record.estimator * self.attempt.energy_of_unit_eta2();
        let rule = TightSolve {
            enough: f64::MAX,
            resolution: LEFT * eta2 / sqrt(record.elements as f64) + self.attempt.noise(),
            condition: self.condition(),
        };
        self.find_direction(Self::form_of_audit, self.method_for(rule.condition), &rule)?;
        let form = self.form_of_audit();
        let Bound {
            gap,
            overrated_energy,
            flux,
        } = guaranteed_bound(&self.context, self.level, self.workspace, form)?;

        let record = &mut self.attempt.record;
        record.energy -= overrated_energy;
        record.energy_gap = gap;
        record.error_bound = gap.map(|gap| sqrt(2.0 * gap));
        record.guaranteed = Some(flux.caveat.is_none());
        let ratio = |bound: f64| bound / record.estimator.max(1e-100 * bound).max(1e-300);
        self.caution.bound_over_estimator = record.error_bound.map(ratio);
        self.level.balanced = Some(flux);
        self.stopwatch.book_all_since(&times_before, Phase::Bound);
        Ok(())
    }
}

impl Solver {
    fn balanced(&self) -> Result<&BalancedFlux> {
        self.level.balanced.as_ref().ok_or_else(|| {
            error!(
                State,
                "the balanced flux needs the option bound, and a level that ends a call"
            )
        })
    }

    /// Calls `visit(i, τ)` for each of `points` (`[count][dimension]`) that lies in the mesh, in
    /// order. τ is the flux behind the option `bound`. It is close to σ, its normal component is
    /// continuous, and it balances the sources of every element.
    pub fn balanced_flux(
        &mut self,
        points: &[f64],
        mut visit: impl FnMut(usize, [f64; 3]),
    ) -> Result {
        self.balanced()?;
        self.with_sites(points, |solver, sites| {
            let flux = solver.balanced()?;
            for site in sites {
                visit(
                    site.index,
                    flux.at(&solver.level.grid, site.element, site.lambda),
                );
            }
            Ok(())
        })
    }

    /// ∫τ·n of that flux out of each element, `[element][dimension + 1]`: through the facet
    /// opposite each of the vertices that [`Self::elements`] gives.
    pub fn facet_fluxes(&self) -> Result<impl Iterator<Item = f64>> {
        let flux = self.balanced()?;
        let grid = &self.level.grid;
        let of_element = move |element| {
            let corners = grid.oriented_corners(element);
            corners.map(move |local| flux.outflow(grid, Side::new(element, local)))
        };
        Ok(grid.mesh.element_ids().flat_map(of_element))
    }
}
