//! Where a solution lies beyond the last row of a B-H table.

use super::context::Context;
use super::level::Level;
use super::quadrature::Rule;
use super::sample::{Needs, Sample, Site, quadrature_sites, sample};
use crate::runtime::{Buf, Result, Sort, Warnings};
use nalgebra::Vector3;

/// B counts as beyond a table from this multiple of its end on.
const BEYOND: f64 = 1.001;
/// Any table is left around a singular point. That takes less than this share of the region,
const SINGULAR_VOLUME: f64 = 1e-3;
/// and less than this share of the squared energy norm. A thin saturated bridge takes more.
const SINGULAR_ENERGY: f64 = 0.02;
const MOST_WARNINGS: usize = 16;

/// Of a class of elements, or of all those with one region's law.
#[derive(Clone, Copy, Default)]
struct RegionTally {
    region: i32,
    /// The table's last B, if the law is a table.
    end: Option<f64>,
    largest: f64,
    volume: f64,
    volume_beyond: f64,
    /// ∫H·B over that.
    energy_beyond: f64,
}

impl RegionTally {
    fn is_beyond(&self, b: f64) -> bool {
        self.end.is_some_and(|end| b > BEYOND * end)
    }

    fn add(&mut self, at: &Sample) {
        let b = at.gradient.norm();
        self.largest = self.largest.max(b);
        self.volume += at.measure();
        if self.is_beyond(b) {
            let h = at.flux + Vector3::from(at.terms.flux_source);
            self.volume_beyond += at.measure();
            self.energy_beyond += at.measure() * h.dot(&at.gradient);
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            largest: self.largest.max(other.largest),
            volume: self.volume + other.volume,
            volume_beyond: self.volume_beyond + other.volume_beyond,
            energy_beyond: self.energy_beyond + other.energy_beyond,
            ..self
        }
    }
}

/// One for each class.
fn tallies(context: &Context, level: &Level) -> Result<Buf<RegionTally>> {
    let mut tallies = Buf::new(&context.runtime.heap);
    for class in context.problem.regions.classes() {
        let material = context.problem.material(class)?;
        tallies.push(RegionTally {
            region: material.region,
            end: material.law.table_end(),
            ..RegionTally::default()
        })?;
    }
    let grid = &level.grid;
    let class_of = |element| usize::from(grid.mesh.classes()[element]);
    let has_table = Buf::collect(tallies.heap(), tallies.iter().map(|t| t.end.is_some()))?;
    let elements = grid.mesh.element_ids().filter(|&e| has_table[class_of(e)]);
    let rule = Rule::new(grid.dimension(), 2 * grid.basis.degree() - 2);
    // At degree 1 a single point tells all of an element.
    let stride = if grid.basis.degree() == 1 {
        rule.len()
    } else {
        1
    };
    let needs = Needs {
        flux: true,
        ..Needs::NOTHING
    };
    let sites = &mut quadrature_sites(elements, &rule)
        .step_by(stride)
        .map(|site| Site {
            weight: stride as f64 * site.weight,
            ..site
        });
    sample(context, level, needs, sites, &mut |at| {
        tallies[class_of(at.site.element)].add(at)
    })?;
    Ok(tallies)
}

/// Warns of each region that leaves its table on more than the surroundings of a singular point.
pub(crate) fn warn_past_tables(
    context: &Context,
    level: &Level,
    scale: f64,
    warnings: &mut Warnings,
) -> Result {
    let mut laws = context.problem.laws.iter();
    if laws.all(|(_, law)| law.table_end().is_none()) {
        return Ok(());
    }
    let mut tallies = tallies(context, level)?;
    tallies.order_by_key(|tally| tally.region);
    let mut regions = tallies
        .chunk_by(|a, b| a.region == b.region)
        .filter_map(|classes| classes.iter().copied().reduce(RegionTally::plus))
        .filter(|tally| {
            tally.volume_beyond > SINGULAR_VOLUME * tally.volume
                || tally.energy_beyond > SINGULAR_ENERGY * scale * scale
        });
    for tally in regions.by_ref().take(MOST_WARNINGS) {
        warnings.add(format_args!(
            "region {}: the B-H table ends at {:.3} T, but B reaches {:.3} T and is past the table \
             in {:.2} % of the region; the curve there is a guess, so extend the table",
            tally.region,
            tally.end.unwrap_or_default(),
            tally.largest,
            100.0 * tally.volume_beyond / tally.volume
        ))?;
    }
    match regions.count() {
        0 => Ok(()),
        more => warnings.add(format_args!("B is past its table in {more} more regions")),
    }
}
