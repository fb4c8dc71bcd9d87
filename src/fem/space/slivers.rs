//! How far a grid is from its shapes: the slivers between its facets and their curves, and the
//! place where it cannot reach them.

use super::barycentric::from_facet;
use super::grid::{Grid, Sliver, Unreached, in_space};
use crate::fem::quadrature::{MAX_POINTS, Rule};
use crate::mesh::{Facet, Lag, Shapes, Side};
use crate::runtime::{Error, Result, Sort, built};

/// Gaps up to this share of the coordinates are rounding errors.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A vertex has not reached its shape if it lags by this share of a facet's diameter,
const BEHIND: f64 = 0.1;
/// and from this share on, finer facets will not get there either.
const STUCK: f64 = 1.0;

impl Grid {
    /// Measures each curved facet against its shape.
    pub(super) fn measure_slivers(&mut self, shapes: &Shapes) -> Result {
        self.slivers.clear();
        self.unreached = None;
        if self.basis.degree() == 1
            && let Some(element) = self.mesh.inverted_element()
        {
            let point = self.point(element, self.basis.centre());
            self.unreached = Some(Unreached::Folded { point });
        }
        if shapes.is_empty() {
            return Ok(());
        }
        let rule = Rule::new(self.dimension() - 1, 2 * self.basis.degree());
        let lags = self.mesh.lags(shapes)?;
        let mut widest = 0.0;
        for records in self.mesh.facets().chunk_by(|a, b| a.side() == b.side()) {
            let facet = &records[0];
            let side = facet.side();
            if !self.mesh.is_curved(shapes, facet) {
                continue;
            }
            if let Some((Lag { vertex, gap }, share)) = self.worst_lag(side, &lags) {
                if share > BEHIND && gap > widest {
                    let point = self.position(vertex);
                    self.unreached = Some(Unreached::Behind { point, gap });
                    widest = gap;
                }
                if share > STUCK {
                    continue;
                }
            }
            let measure = self.sliver_measure(shapes, facet, &rule)?;
            if measure > 0.0 {
                let across = self.mesh.across(side);
                let measure = measure * if across.is_some() { 0.5 } else { 1.0 };
                let sides = [Some(side), across].into_iter().flatten();
                self.slivers
                    .extend(sides.map(|side| Sliver { side, measure }))?;
            }
        }
        let classes = self.mesh.classes();
        self.slivers
            .order_by_key(|sliver| (classes[sliver.side.element()], sliver.side));
        Ok(())
    }

    /// The vertex of a side that lags most, and its gap over the side's diameter.
    fn worst_lag(&self, side: Side, lags: &[Lag]) -> Option<(Lag, f64)> {
        let vertices = self.mesh.facet_vertices(side);
        let find = |vertex| lags.binary_search_by_key(&vertex, |lag| lag.vertex).ok();
        let own = vertices.clone().filter_map(find).map(|at| lags[at]);
        let worst = own.max_by(|a, b| a.gap.total_cmp(&b.gap))?;
        let corners = vertices.map(|vertex| self.position(vertex));
        let edges = corners.clone().zip(corners.cycle().skip(1));
        let diameter = edges.map(|(a, b)| (b - a).norm()).fold(0.0, f64::max);
        Some((worst, worst.gap / diameter))
    }

    /// |∫d| + ∫ min(|d|, 10 p² d²/h), with d the gap along the normal and h the element's height.
    /// The first term is what the domain gains or loses. The second is for a gap that changes its
    /// sign, which disturbs u as a bubble of degree p + 1 does.
    fn sliver_measure(&self, shapes: &Shapes, facet: &Facet, rule: &Rule) -> Result<f64> {
        let dimension = self.dimension();
        let local = facet.side().local();
        let sites = rule.points().map(|point| from_facet(local, point));
        let sites: heapless::Vec<_, MAX_POINTS> = sites.collect();
        let targets = &mut [0.0; 3 * MAX_POINTS][..dimension * sites.len()];
        self.mesh.curve_points(shapes, facet, &sites, targets)?;

        let bubble = (10 * self.basis.degree().pow(2)) as f64;
        let mut net = 0.0;
        let mut ripple = 0.0;
        for ((weight, point), target) in rule.iter().zip(targets.chunks_exact(dimension)) {
            let chart = self.chart(facet.element, from_facet(local, point));
            let normal = chart.normal(local);
            let area = normal.norm();
            let swept = (in_space(target) - chart.point).dot(&normal);
            if swept.abs() > ROUNDING * chart.point.amax() * area {
                let over_height = swept.abs() / (dimension as f64 * chart.volume);
                net += weight * swept;
                ripple += weight * swept.abs() * (bubble * over_height).min(1.0);
            }
        }
        Ok(net.abs() + ripple)
    }

    /// Says where the grid has failed to reach its geometry, if it has.
    pub fn unreached_geometry(&self) -> Option<Error> {
        let unreached = self.unreached.filter(|_| built::CURVED)?;
        let dimension = self.dimension();
        Some(match unreached {
            Unreached::Behind { point, gap } => error!(
                Limit,
                "the mesh cannot reach its curved shape at {:?}, and stays {gap:.2e} away: the \
                 elements there leave no room; make the first mesh finer at that place",
                &point.as_slice()[..dimension]
            ),
            Unreached::Folded { point } => error!(
                Limit,
                "the curved layer at {:?} is too thin for straight elements; keep a degree above \
                 1, or make the first mesh finer at that place",
                &point.as_slice()[..dimension]
            ),
        })
    }
}
