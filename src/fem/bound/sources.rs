//! Sources that vary in space: their projections, and what those miss.

use super::stage::Stage;
use super::store::Store;
use crate::fem::composite::composite;
use crate::fem::quadrature::Rule;
use crate::fem::space::{Barycentric, Grid, MAX_NODES};
use crate::linalg::inner_product;
use crate::mesh::ElementId;
use crate::model::Material;
use crate::runtime::{Buf, Result};

/// By dimension: coarse elements are cut until the mesh has about so many pieces along a side.
const PIECES: [f64; 2] = [96.0, 20.0];

/// A quadrature rule on the reference element, with the basis at its points.
struct Sampling {
    cuts: usize,
    points: Buf<(f64, Barycentric)>,
    /// `[point][node]`.
    basis: Buf<f64>,
}

/// The source on one element, by point.
struct Values {
    coordinates: Buf<f64>,
    carriers: Buf<f64>,
    measures: Buf<f64>,
    sources: Buf<f64>,
}

impl Sampling {
    fn new(grid: &Grid, rule: &Rule, cuts: usize) -> Result<Self> {
        let heap = grid.slivers.heap();
        let points = Buf::collect(heap, composite(rule, grid.dimension(), cuts))?;
        let values = points.iter().flat_map(|&(_, at)| grid.basis.values(at));
        Ok(Self {
            cuts,
            basis: Buf::collect(heap, values)?,
            points,
        })
    }
}

/// Adds the projection of each source that varies to the supply, and keeps it with its error.
/// Returns by how much the level's own `rule` has overrated the energy −∫g u.
pub(super) fn add_varying_sources(stage: &Stage, rule: &Rule, store: &mut Store) -> Result<f64> {
    if !stage.context.traits.varying_source() {
        return Ok(0.0);
    }
    let grid = stage.grid;
    let heap = &stage.context.runtime.heap;
    let dimension = grid.dimension();
    let fine_rule = Rule::new(dimension, (2 * grid.basis.degree() + 1).max(5));
    let volume = |element| grid.straight_chart(element, [0.0; 4]).volume;
    let total: f64 = grid.mesh.element_ids().map(volume).sum();

    let own = Sampling::new(grid, rule, 1)?;
    let mut fine = Sampling::new(grid, &fine_rule, 1)?;
    let mut values = Values {
        coordinates: Buf::new(heap),
        carriers: Buf::new(heap),
        measures: Buf::new(heap),
        sources: Buf::new(heap),
    };
    let mut overrated = 0.0;
    for element in grid.mesh.element_ids() {
        let class = grid.mesh.classes()[element];
        let material = stage.level.material(stage.context.problem, class)?;
        if material.source.constant().is_some() {
            continue;
        }
        let size = libm::pow(volume(element) / total, 1.0 / dimension as f64);
        let is_polynomial = material.source.field.constant().is_some();
        let pieces = if is_polynomial {
            0.0
        } else {
            PIECES[dimension - 2]
        };
        let cuts = ((size * pieces) as usize).max(1);
        if cuts != fine.cuts {
            fine = Sampling::new(grid, &fine_rule, cuts)?;
        }
        values.evaluate(stage, element, &material, &fine)?;
        project(stage, element, &fine, &values, store);
        if fine.points.len() > own.points.len() {
            let work = values.work(stage, element, &fine);
            values.evaluate(stage, element, &material, &own)?;
            overrated += work - values.work(stage, element, &own);
        }
    }
    Ok(overrated + add_rims(stage, store))
}

/// Adds what the elements on the rims of point sources miss of them. Returns its work.
fn add_rims(stage: &Stage, store: &mut Store) -> f64 {
    let Stage { grid, level, .. } = *stage;
    let (rims, symmetry) = (&level.placed.point_sources, stage.context.problem.symmetry);
    for (element, missed2) in rims.oscillations(grid, symmetry) {
        store[(element, stage.layout.source.end - 1)] += missed2;
    }
    let works = rims.misplaced_work(grid, symmetry, &level.u);
    works.map(|(_, work)| work).sum()
}

impl Values {
    /// ∫g u.
    fn work(&self, stage: &Stage, element: ElementId, sampling: &Sampling) -> f64 {
        let nodes = stage.grid.nodes(element).iter();
        let u: heapless::Vec<_, MAX_NODES> = nodes.map(|&node| stage.level.u[node]).collect();
        let bases = sampling.basis.chunks_exact(u.len()).enumerate();
        bases
            .map(|(q, basis)| self.measures[q] * self.sources[q] * inner_product(basis, &u))
            .sum()
    }

    fn evaluate(
        &mut self,
        stage: &Stage,
        element: ElementId,
        material: &Material,
        sampling: &Sampling,
    ) -> Result {
        let Stage { grid, context, .. } = *stage;
        let dimension = grid.dimension();
        let count = sampling.points.len();
        self.coordinates.resize(count * dimension, 0.0)?;
        self.carriers.resize(count, 0.0)?;
        self.measures.resize(count, 0.0)?;
        self.sources.resize(count, 0.0)?;
        let straight_volume = grid.straight_chart(element, [0.0; 4]).volume;
        for (q, &(weight, lambda)) in sampling.points.iter().enumerate() {
            let (point, volume) = if grid.is_curved(element) {
                let chart = grid.chart(element, lambda);
                (chart.point, chart.volume)
            } else {
                (grid.point(element, lambda), straight_volume)
            };
            self.coordinates[q * dimension..][..dimension]
                .copy_from_slice(&point.as_slice()[..dimension]);
            self.carriers[q] = volume * context.problem.symmetry.flux_density(point.x);
            self.measures[q] = weight * volume * context.density(point.x);
        }
        let sites = &mut sampling.points.iter().map(|&(_, lambda)| (element, lambda));
        let g = stage.level.sources();
        let result = g.evaluate(
            context,
            material,
            &self.coordinates,
            sites,
            &mut self.sources,
        );
        material.in_region(result.map_err(|error| error.within("source")))
    }
}

fn project(
    stage: &Stage,
    element: ElementId,
    sampling: &Sampling,
    values: &Values,
    store: &mut Store,
) {
    let nodes = stage.grid.basis.len();
    let bases = || sampling.basis.chunks_exact(nodes).enumerate();
    let moments = &mut [0.0; MAX_NODES][..nodes];
    for (q, basis) in bases() {
        let (weight, _) = sampling.points[q];
        let load = weight * values.carriers[q] * values.sources[q];
        for (moment, value) in moments.iter_mut().zip(basis) {
            *moment += load * value;
        }
    }
    let projection = &mut [0.0; MAX_NODES][..nodes];
    for (node, value) in projection.iter_mut().enumerate() {
        *value = inner_product(stage.element.inverse_mass.row(node), moments);
        store[(element, stage.element.free_len + node)] += *value;
        store[(element, stage.layout.source.start + node)] = *value;
    }
    let mut missed2 = 0.0;
    for (q, basis) in bases() {
        let missed = values.sources[q] - inner_product(basis, projection) / values.carriers[q];
        missed2 += values.measures[q] * missed * missed;
    }
    store[(element, stage.layout.source.start + nodes)] = missed2;
}
