//! Whether ∫g + ∫h vanishes on each floating part, as far as quadrature and the mesh can tell.

use crate::fem::boundary::Boundary;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::quadrature::Rule;
use crate::fem::sample::{Needs, quadrature_sites, sample};
use crate::linalg::SignedIndex;
use crate::mesh::ElementId;
use crate::runtime::{Buf, Result};

/// Data balance if their sum is within this share of the sum of their sizes.
const TOLERANCE: f64 = 1e-6;

pub(super) enum Balance {
    /// Every sum is so small that finer grids need no check.
    Exact,
    /// Quadrature and the mesh's straight sides explain what is left.
    WithinErrors,
    Off {
        part: usize,
        sum: f64,
        size: f64,
    },
}

/// The data of one part.
#[derive(Clone, Copy, Default)]
struct PartSums {
    /// ∫g + ∫h,
    sum: f64,
    /// ∫|g| + ∫|h|,
    size: f64,
    /// and an estimate of the sum's error.
    uncertainty: f64,
}

/// The largest |g| in an element, and the largest |h| on its facets.
#[derive(Clone, Copy, Default)]
struct Peaks {
    source: f64,
    flux: f64,
}

pub(super) struct BalanceCheck<'a> {
    context: &'a Context<'a>,
    level: &'a Level,
    /// The part of each node.
    members: &'a [SignedIndex],
    accounts: Buf<PartSums>,
    /// By element: the error of its part of the sum.
    errors: Buf<f64>,
    peaks: Buf<Peaks>,
}

impl<'a> BalanceCheck<'a> {
    pub fn new(
        context: &'a Context,
        level: &'a Level,
        members: &'a [SignedIndex],
        parts: usize,
    ) -> Result<Self> {
        let heap = &context.runtime.heap;
        Ok(Self {
            context,
            level,
            members,
            accounts: Buf::filled(heap, parts, PartSums::default())?,
            errors: Buf::filled(heap, level.grid.mesh.element_count(), 0.0)?,
            peaks: Buf::filled(heap, level.grid.mesh.element_count(), Peaks::default())?,
        })
    }

    pub fn run(mut self, boundary: &Boundary) -> Result<Balance> {
        self.add_sources()?;
        self.add_fluxes(boundary);
        self.add_errors_of_straight_sides()?;
        for element in self.level.grid.mesh.element_ids() {
            let part = self.part_of(element);
            if let Some(account) = self.accounts.get_mut(part.index()) {
                account.uncertainty += self.errors[element];
            }
        }

        let mut balance = Balance::Exact;
        for (part, account) in self.accounts.iter().enumerate() {
            let PartSums {
                sum,
                size,
                uncertainty,
            } = *account;
            if sum.abs() > TOLERANCE * size + 2.0 * uncertainty {
                return Ok(Balance::Off { part, sum, size });
            }
            if sum.is_nan() || sum.abs() > TOLERANCE * size {
                balance = Balance::WithinErrors;
            }
        }
        Ok(balance)
    }

    fn part_of(&self, element: ElementId) -> SignedIndex {
        self.members[self.level.grid.nodes(element)[0]]
    }

    /// Adds to the account of an element's part, if that floats.
    fn book(&mut self, element: ElementId, amount: f64) {
        let part = self.part_of(element);
        if let Some(account) = self.accounts.get_mut(part.index()) {
            account.sum += part.times(amount);
            account.size += amount.abs();
        }
    }

    /// An element's error is the difference between two rules.
    fn add_sources(&mut self) -> Result {
        let (context, level, members) = (self.context, self.level, self.members);
        let grid = &level.grid;
        let needs = Needs {
            source: true,
            ..Needs::NOTHING
        };
        let floats = |&element: &ElementId| members[grid.nodes(element)[0]] != SignedIndex::NONE;
        let floating = grid.mesh.element_ids().filter(floats);

        let fine = Rule::new(grid.dimension(), 5);
        sample(
            context,
            level,
            needs,
            &mut quadrature_sites(floating.clone(), &fine),
            &mut |at| {
                let amount = at.terms.source * at.measure();
                self.errors[at.site.element] += amount;
                self.book(at.site.element, amount);
                let peak = &mut self.peaks[at.site.element].source;
                *peak = peak.max(at.terms.source.abs());
            },
        )?;
        let coarse = Rule::new(grid.dimension(), 2);
        sample(
            context,
            level,
            needs,
            &mut quadrature_sites(floating, &coarse),
            &mut |at| {
                self.errors[at.site.element] -= at.terms.source * at.measure();
            },
        )?;
        for error in self.errors.iter_mut() {
            *error = error.abs();
        }
        Ok(())
    }

    /// A facet's error is a tenth of how far the data stray from those at its first point.
    fn add_fluxes(&mut self, boundary: &Boundary) {
        for face in boundary.loaded_faces() {
            let element = face.side.element();
            let mut first = None;
            let mut variation = 0.0;
            for point in boundary
                .points(&self.level.grid, face)
                .map(|point| point.data)
            {
                self.book(element, point.value * point.measure);
                let peak = &mut self.peaks[element].flux;
                *peak = peak.max(point.value.abs());
                variation +=
                    (point.value - *first.get_or_insert(point.value)).abs() * point.measure;
            }
            self.errors[element] += 0.1 * variation;
        }
    }

    /// A chord misses the source between it and its curve, and is shorter than that. Only the data
    /// beside it count: a dense source elsewhere would explain any imbalance.
    fn add_errors_of_straight_sides(&mut self) -> Result {
        let grid = &self.level.grid;
        let shapes = self.context.shapes;
        for facet in grid
            .mesh
            .facets()
            .iter()
            .filter(|facet| grid.mesh.is_curved(shapes, facet))
        {
            let (chart, on_shape) = grid.facet_centres(shapes, facet)?;
            let area = chart.normal(facet.side().local()).norm();
            let sag = (on_shape - chart.point).norm();
            let diameter2 = if grid.dimension() == 2 {
                area * area
            } else {
                area
            };
            let bend = sag * sag / diameter2;
            let other = grid.mesh.across(facet.side()).unwrap_or(facet.side());
            let [here, there] = [facet.element, other.element()].map(|element| self.peaks[element]);
            let source = here.source.max(there.source);
            let missed = 2.0 * sag * source + 16.0 * bend * here.flux.max(there.flux);
            self.errors[facet.element] += missed * area * self.context.density(on_shape.x);
        }
        Ok(())
    }
}
