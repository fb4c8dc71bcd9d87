//! Laws in closed form for a build without `speed`: one plain loop serves them all.

use super::batch::{Lane, Samples};
use super::closed::{ClosedForm, MuAndDifferential, StepEnd};
use super::isotropic::{Coefficient, Span};
use super::response::{AnyResponse, Properties, boxed};
use crate::runtime::{Boxed, Heap, Result};

/// [`ClosedForm`] as an object.
trait AnyForm: Send + Sync {
    fn at(&self, t: f64) -> MuAndDifferential;

    fn across(&self, t0: f64, t1: f64, dt: f64) -> StepEnd;
}

impl<L: ClosedForm> AnyForm for L {
    fn at(&self, t: f64) -> MuAndDifferential {
        ClosedForm::at(*self, t)
    }

    fn across(&self, t0: f64, t1: f64, dt: f64) -> StepEnd {
        ClosedForm::across(*self, t0, t1, dt)
    }
}

struct Looped {
    law: Boxed<dyn AnyForm>,
    linear: bool,
}

pub(super) fn looped<L: ClosedForm>(heap: &Heap, law: L) -> Result<AnyResponse> {
    let law = Boxed::new(heap, law)?.erase::<dyn AnyForm>(|law| law);
    let linear = L::LINEAR;
    boxed(heap, Looped { law, linear })
}

impl Coefficient for Looped {
    fn properties(&self) -> Properties {
        Properties {
            linear: self.linear,
            ..Properties::default()
        }
    }

    fn mu(
        &self,
        s: &Samples,
        t: &Lane,
        mu: &mut Lane,
        mut differential: Option<&mut Lane>,
    ) -> Result {
        for i in 0..s.count {
            let values = self.law.at(t[i]);
            mu[i] = values.mu;
            if let Some(differential) = &mut differential {
                differential[i] = values.differential;
            }
        }
        Ok(())
    }

    fn advance(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        for i in 0..s.count {
            let end = (self.law).across(span.before[i], span.after[i], span.difference[i]);
            change[i] = end.change;
            mu[i] = end.mu;
            psi[i] = end.psi;
        }
        Ok(())
    }
}
