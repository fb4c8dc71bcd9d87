//! A grid and all that lives on it.

use super::balanced::BalancedFlux;
use super::jump_report::JumpReport;
use super::placed::{Placed, Sources};
use super::space::Grid;
use crate::model::{Material, Problem};
use crate::runtime::{Buf, Heap, Result, built};

pub(crate) struct Level {
    pub grid: Grid,
    /// The iterate, by node.
    pub u: Buf<f64>,
    /// In a time step, u before it; else empty.
    pub previous: Buf<f64>,
    /// η_T², by element.
    pub indicators: Buf<f64>,
    /// Where its Dirichlet data jump, if they do.
    pub jumps: Option<JumpReport>,
    pub(super) data: ElementData,
    pub(super) placed: Placed,
    /// By element, what to mark by if the run has goals; else empty.
    pub priorities: Buf<f64>,
    /// If the level has the guaranteed bound.
    pub balanced: Option<BalancedFlux>,
}

/// The fields that vary in space, evaluated on each element. An array is empty if its field is
/// constant or not given. `data.rs` fills them and says what they hold.
pub(super) struct ElementData {
    pub source: Buf<f64>,
    pub flux_source: Buf<f64>,
    pub exact_gradient: Buf<f64>,
}

impl Level {
    pub fn new(heap: &Heap) -> Self {
        Self {
            grid: Grid::new(heap),
            u: Buf::new(heap),
            previous: Buf::new(heap),
            placed: Placed::new(heap),
            indicators: Buf::new(heap),
            jumps: None,
            priorities: Buf::new(heap),
            balanced: None,
            data: ElementData {
                source: Buf::new(heap),
                flux_source: Buf::new(heap),
                exact_gradient: Buf::new(heap),
            },
        }
    }

    /// Places the problem's total sources, point sources and arrays on the grid.
    pub fn place_data(&mut self, problem: &Problem) -> Result {
        if built::TERMS {
            self.placed = Placed::on(problem, &self.grid)?;
        }
        Ok(())
    }

    /// The whole equation on a class of elements.
    #[inline(always)]
    pub(super) fn material<'a>(&self, problem: &'a Problem, class: u16) -> Result<Material<'a>> {
        self.placed.material(problem, class)
    }

    pub(super) fn sources(&self) -> Sources<'_> {
        Sources {
            grid: &self.grid,
            placed: &self.placed,
            previous: &self.previous,
        }
    }

    /// Takes the evaluated data of a level with the same grid.
    pub fn copy_data(&mut self, problem: &Problem, other: &Self) -> Result {
        self.place_data(problem)?;
        let ElementData {
            source,
            flux_source,
            exact_gradient,
        } = &mut self.data;
        source.assign(&other.data.source)?;
        flux_source.assign(&other.data.flux_source)?;
        exact_gradient.assign(&other.data.exact_gradient)
    }

    /// Due when the grid or u has changed.
    pub fn forget_findings(&mut self) {
        self.priorities.release();
        self.balanced = None;
    }

    /// What says where refinement pays: the goals' priorities, or else η_T².
    pub fn marking_values(&self) -> &[f64] {
        if self.priorities.is_empty() {
            &self.indicators
        } else {
            &self.priorities
        }
    }

    #[inline(always)]
    pub(super) fn is_in_time_step(&self) -> bool {
        built::TERMS && !self.previous.is_empty()
    }

    pub fn is_zero(&self) -> bool {
        self.u.iter().all(|&u| u == 0.0)
    }
}
