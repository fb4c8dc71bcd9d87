//! The warnings that go with the last finished level.

use super::Solver;
use crate::model::ALL;
use crate::runtime::{Result, Warnings, built};
use core::fmt;

impl Solver {
    /// What should be known about the result of the last solve, though it changes no status.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.warnings.iter()
    }

    /// Due when the result that they went with is gone.
    pub(super) fn forget_warnings(&mut self) {
        self.warnings = Warnings::new(&self.runtime.heap);
    }

    /// Due when a run has ended on a finished level.
    pub(super) fn gather_warnings(&mut self) -> Result {
        let mut warnings = Warnings::new(&self.runtime.heap);
        if let Some(jumps) = &self.level.jumps {
            warnings.add(format_args!("{jumps}"))?;
        }
        if built::BOUND
            && let Some(caveat) = self.level.balanced.as_ref().and_then(|flux| flux.caveat)
        {
            warnings.add(format_args!("{caveat}"))?;
        }
        self.warn_of_overlap(&mut warnings)?;
        if built::FILES {
            self.warn_of_caveats(&mut warnings)?;
        }
        if built::PERIODIC {
            self.warn_of_periodic_maps(&mut warnings)?;
        }
        self.check_laws(&mut warnings)?;
        let unreached = self.level.grid.unreached_geometry();
        let is_straightened = built::CURVED && self.level.grid.flattened && unreached.is_none();
        if let Some(place) = unreached.filter(|place| self.stop_reason() != Some(place)) {
            warnings.add(format_args!("{place}"))?;
        }
        // A tolerance covers it, since η counts the distance to the shapes.
        if is_straightened && !self.target().has_tolerance() {
            warnings.add(format_args!(
                "some curved elements would be inside out and were straightened, so the mesh does \
                 not have its true shape; set a tolerance, or make the first mesh finer"
            ))?;
        }
        self.warnings = warnings;
        Ok(())
    }

    fn warn_of_caveats(&self, warnings: &mut Warnings) -> Result {
        if let Some(shift) = self.caveats.edge_shift {
            warnings.add(format_args!(
                "the mesh's edges of high order are followed as parabolas, which lie up to \
                 {shift:.1e} from them; a finer mesh, or one of tetrahedra, is followed more \
                 closely"
            ))?;
        }
        for &region in self.caveats.unitless_tables.iter() {
            let mut add = |owner: fmt::Arguments| {
                warnings.add(format_args!(
                    "the B-H table of {owner} does not name both units, so T and A/m are assumed; \
                     name them in its header or in `columns`, as in \"B (T), H (A/m)\""
                ))
            };
            match self.region_names().find(|&(number, _)| number == region) {
                Some((_, name)) => add(format_args!("region '{name:.40}'"))?,
                None if region == ALL => add(format_args!("the domain"))?,
                None => add(format_args!("region {region}"))?,
            }
        }
        Ok(())
    }
}
