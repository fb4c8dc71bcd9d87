//! What the choice of kernels and threads depends on.

use super::problem::{Material, Problem, Symmetry};
use super::uptake::Uptake;
use super::{Field, VectorField};
use crate::runtime::{Result, built};

/// Declares [`Traits`], with a method for each flag. That is false in a build without its part.
macro_rules! traits {
    ($($(#[$doc:meta])* $flag:ident: $part:ident;)+) => {
        #[derive(Clone, Copy, Default)]
        pub(crate) struct Traits {
            pub nonlinear: bool,
            $($flag: bool,)+
        }

        impl Traits {
            $(
                $(#[$doc])*
                #[inline(always)]
                pub fn $flag(&self) -> bool {
                    built::$part && self.$flag
                }
            )+
        }
    };
}

traits! {
    law_depends_on_u: TERMS;
    /// Whether some region or boundary has an [`Uptake`],
    has_uptake: TERMS;
    /// and whether one of those has a rate.
    has_rate: TERMS;
    /// A law or an uptake.
    law_calls_host: TERMS;
    data_call_host: FIELDS;
    varying_source: FIELDS;
    varying_flux_source: TERMS;
    /// Whether the flux of a linear function varies within an element, or an uptake needs quadrature.
    varying_flux: TERMS;
}

impl Traits {
    /// Sends a problem through the general kernel, which it does not need.
    #[cfg(test)]
    pub fn insist_on_quadrature(&mut self) {
        self.varying_flux = true;
    }

    fn note(&mut self, uptake: Uptake) {
        self.has_uptake |= uptake.exists();
        self.has_rate |= uptake.has_rate();
        self.nonlinear |= uptake.has_rate();
        self.law_calls_host |= uptake.calls_host();
    }
}

impl Problem {
    /// Checks that the region of each setting is in the mesh.
    fn check_regions(&self) -> Result {
        let regions = self
            .laws
            .keys()
            .chain(self.sources.keys())
            .chain(self.flux_sources.keys())
            .chain(self.reactions.keys())
            .chain(self.sinks.keys())
            .chain(self.capacities.keys());
        for region in regions {
            ensure!(
                self.regions.has(region),
                Argument,
                "region {region} has a setting, but no element of the mesh lies in it"
            );
        }
        Ok(())
    }

    /// Checks that each region has a law and each setting a region.
    pub fn traits(&self) -> Result<Traits> {
        self.check_regions()?;
        let exact_calls_host = self
            .exact_gradient
            .as_ref()
            .is_some_and(VectorField::calls_host);
        let conditions_call_host = self
            .conditions
            .iter()
            .any(|(_, condition)| condition.field().is_some_and(Field::calls_host));
        let mut traits = Traits {
            data_call_host: exact_calls_host || conditions_call_host,
            varying_flux: self.symmetry != Symmetry::Cartesian || self.host_coefficient.is_some(),
            ..Traits::default()
        };
        for (_, condition) in self.conditions.iter() {
            traits.note(condition.uptake());
        }
        for class in self.regions.classes() {
            let Material {
                law,
                source,
                flux_source,
                uptake,
                ..
            } = self.material(class)?;
            traits.note(uptake);
            traits.nonlinear |= !law.is_linear() || law.depends_on_u();
            traits.law_depends_on_u |= law.depends_on_u();
            traits.varying_flux |= law.depends_on_u() || uptake.exists();
            traits.law_calls_host |= law.calls_host();
            traits.data_call_host |= source.field.calls_host() || flux_source.calls_host();
            traits.varying_source |= source.constant().is_none();
            traits.varying_flux_source |= flux_source.constant().is_none();
            traits.varying_flux |= law.needs_points() || traits.varying_flux_source();
        }
        Ok(traits)
    }
}
