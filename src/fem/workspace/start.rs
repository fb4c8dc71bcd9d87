//! The moves that make a first iterate.

use super::Workspace;
use crate::fem::context::Context;
use crate::fem::equilibrium::balancing_constant;
use crate::fem::level::Level;
use crate::fem::step::Linearization;
use crate::fem::unknowns::Row;
use crate::linalg::{Strategy, sum};
use crate::runtime::{Buf, Result};

/// A change of the boundary values below this share of their size is left where it is.
const ROUNDING: f64 = 1e-13;

impl Workspace {
    /// Gives the free nodes one value, and returns it: the middle of the Dirichlet data, or where
    /// there are none the constant with the least energy.
    pub fn start_from_constant(&mut self, context: &Context, level: &mut Level) -> Result<f64> {
        let nodes = level.u.iter().zip(self.system.unknowns().rows.iter());
        let fixed = nodes
            .filter(|&(_, &row)| row == Row::FIXED)
            .map(|(&u, _)| [u, u]);
        let range = fixed.reduce(|[low, high], [u, _]| [low.min(u), high.max(u)]);
        let constant = match range {
            _ if context.is_azimuthal() || !self.system.admits_constants() => 0.0,
            Some([low, high]) => 0.5 * low + 0.5 * high,
            None if context.traits.has_rate() || context.traits.law_depends_on_u() => {
                balancing_constant(context, level, &mut self.boundary)?
            }
            None => self.best_constant(context, level)?,
        };
        for (u, row) in level.u.iter_mut().zip(self.system.unknowns().rows.iter()) {
            if row.free().is_some() {
                *u = constant;
            }
        }
        self.system.remove_means(&mut level.u);
        Ok(constant)
    }

    /// A constant k has the energy ½ M k² − S k, where M = ∫c + ∫α. This uses up u.
    fn best_constant(&mut self, context: &Context, level: &mut Level) -> Result<f64> {
        level.u.fill(0.0);
        self.direction.fill(1.0);
        let totals = self.try_step(context, level, 1.0)?;
        self.forget_trials();
        let supply = totals.drop + 0.5 * totals.mass;
        let least_mass = (1e-100 * supply.abs()).max(f64::MIN_POSITIVE);
        let constant = supply / totals.mass.max(least_mass);
        Ok(if totals.mass > least_mass {
            constant
        } else {
            0.0
        })
    }

    /// Where u differs from `before` at the fixed nodes, adds to the free ones the extension of that
    /// difference which the laws at rest give. This uses up `before`.
    pub fn extend_boundary_change(
        &mut self,
        context: &Context,
        level: &mut Level,
        before: &mut Buf<f64>,
        strategy: Strategy,
    ) -> Result {
        let mut matters = false;
        let nodes = level.u.iter().zip(self.system.unknowns().rows.iter());
        for (value, (&u, &row)) in before.iter_mut().zip(nodes) {
            *value = if row == Row::FIXED { u - *value } else { 0.0 };
            matters |= value.abs() > ROUNDING * u.abs();
        }
        if !matters {
            return Ok(());
        }
        let frozen = sum(&level.u) / level.u.len() as f64;
        core::mem::swap(&mut level.u, before);
        let form = Linearization::Extension { frozen };
        let outcome = self.find_direction(context, level, form, strategy, || ());
        core::mem::swap(&mut level.u, before);
        self.system.forget_matrices();
        outcome?;
        for (u, delta) in level.u.iter_mut().zip(self.direction.iter()) {
            *u += delta;
        }
        Ok(())
    }
}
