//! What the laws have to say about a run that has ended.

use super::Solver;
use crate::fem::{check_host_laws, warn_past_tables, warn_past_u_tables};
use crate::runtime::{Result, Warnings, built};

impl Solver {
    /// Warns of tables that were left and of a wrong derivative. A wrong potential is an error,
    /// since the energy is then wrong too.
    pub(super) fn check_laws(&self, warnings: &mut Warnings) -> Result {
        let context = self.context()?;
        match check_host_laws(&context, &self.level, 0.0)? {
            Some(found) if found.spoils_energy => return Err(found.cause),
            Some(found) => warnings.add(format_args!(
                "{}; that slows the iteration, and may end it early",
                found.cause
            ))?,
            None => {}
        }
        if built::TERMS {
            warn_past_u_tables(&context, &self.level, warnings)?;
        }
        let scale = self.history.last().map_or(0.0, |last| last.scale);
        warn_past_tables(&context, &self.level, scale, warnings)
    }
}
