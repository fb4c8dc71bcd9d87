//! The finite element discretization: spaces, assembly, energy, the estimator, and what is derived from a solution.

mod assembly;
mod boundary;
mod constraints;
mod data;
mod derived;
mod estimator;
mod floating;
mod kernel;
mod partition;
mod pattern;
mod quadrature;
mod sample;
mod space;
#[cfg(test)]
mod tests;
mod unknowns;
mod workspace;

use crate::mesh::Shapes;
use crate::model::{Problem, Traits};
use crate::runtime::{Buf, Executor, Heap, Result, Runtime};
use data::ElementData;
pub use derived::Integrals;
pub(crate) use derived::{boundary_flux, force, integrals};
pub(crate) use kernel::{Linearization, Totals};
pub(crate) use sample::{Needs, Sample, Site, sample};
pub(crate) use space::{Grid, MAX_DEGREE};
pub(crate) use workspace::{LinearChoice, Workspace};

/// The problem, and the means to work on it.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub runtime: &'a Runtime,
    pub problem: &'a Problem,
    pub traits: Traits,
    pub shapes: &'a Shapes,
    /// Whether the indicator is the weighted one.
    pub weighted: bool,
    /// Whether the host's callbacks may run on several threads at once.
    pub thread_safe: bool,
}

impl Context<'_> {
    /// The executor for a loop that may call the host.
    fn executor(&self, calls_host: bool) -> &Executor {
        static SERIAL: Executor = Executor::serial();
        if calls_host && !self.thread_safe {
            &SERIAL
        } else {
            &self.runtime.executor
        }
    }
}

/// A grid and all that lives on it.
pub(crate) struct Level {
    pub grid: Grid,
    /// The iterate, by node.
    pub u: Buf<f64>,
    /// η_T², by element.
    pub indicators: Buf<f64>,
    data: ElementData,
}

impl Level {
    pub fn new(heap: &Heap) -> Self {
        Self {
            grid: Grid::new(heap),
            u: Buf::new(heap),
            indicators: Buf::new(heap),
            data: ElementData::new(heap),
        }
    }

    /// Takes the evaluated data of a level with the same grid.
    pub fn copy_data(&mut self, other: &Self) -> Result {
        self.data.source.assign(&other.data.source)?;
        self.data.flux_source.assign(&other.data.flux_source)?;
        self.data.exact.assign(&other.data.exact)
    }
}
