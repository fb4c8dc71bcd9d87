//! What every routine of the discretization is given.

use crate::mesh::Shapes;
use crate::model::{Problem, Symmetry, Traits};
use crate::runtime::{Executor, Runtime, built};

/// The form of the residual estimator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Indicator {
    /// The paper's, a squared flux.
    Plain,
    /// Divided by the law's coefficient, so that it is an energy.
    Weighted,
}

/// The problem, and the means to work on it.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub runtime: &'a Runtime,
    pub problem: &'a Problem,
    pub traits: Traits,
    pub shapes: &'a Shapes,
    pub indicator: Indicator,
    /// Whether the host's callbacks may run on several threads at once.
    pub thread_safe: bool,
}

impl Context<'_> {
    /// The executor for a loop that may call the host.
    pub(super) fn executor(&self, calls_host: bool) -> &Executor {
        static SERIAL: Executor = Executor::serial();
        if calls_host && !self.thread_safe {
            &SERIAL
        } else {
            &self.runtime.executor
        }
    }

    #[inline(always)]
    pub(super) fn is_weighted(&self) -> bool {
        self.indicator == Indicator::Weighted
    }

    /// Whether x is a radius.
    #[inline(always)]
    pub(super) fn is_axisymmetric(&self) -> bool {
        built::TERMS && self.problem.symmetry != Symmetry::Cartesian
    }

    /// Whether u is an azimuthal vector potential, so that the law takes ∂u/∂r + u/r.
    #[inline(always)]
    pub(super) fn is_azimuthal(&self) -> bool {
        built::TERMS && self.problem.symmetry == Symmetry::AxisymmetricMagnetic
    }

    /// The factor of the measure at this first coordinate: 2πr, or 1.
    #[inline(always)]
    pub(super) fn density(&self, x: f64) -> f64 {
        self.problem.symmetry.density(x)
    }
}
