//! Questions to the solution: point values, integrals, fluxes and forces.

use super::Solver;
use crate::fem::{self, Integrals, Needs, Sample, Site};
use crate::mesh::Locator;
use crate::model::ALL;
use crate::runtime::Result;
use nalgebra::Vector3;

/// A point between a chord and its curve belongs to an element in which no barycentric coordinate is below minus this.
const SLACK: f64 = 0.25;
/// The same for a curved element, in its own coordinates: it follows its shape about this closely, or better.
const FIT: f64 = 0.01;
/// The most elements that are tried for one point near a curved facet.
const WALK: usize = 12;

/// The solution at one point. Vectors have a third component of 0 in 2D.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointValues {
    /// The element that holds the point, counted from `index_base`.
    pub element: usize,
    /// The point.
    pub at: [f64; 3],
    /// u.
    pub u: f64,
    /// ∇u. In the axisymmetric magnetic form it is (∂u/∂r + u/r, ∂u/∂z), which is (B_z, −B_r).
    pub gradient: [f64; 3],
    /// σ = 𝔄(∇u) − f.
    pub flux: [f64; 3],
}

/// The magnetic action on a body: for each unit of depth in 2D, and on the whole body otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Force {
    /// The force. An axisymmetric body has only the axial component, the second.
    pub force: [f64; 3],
    /// The torque. In 2D it has only the third component.
    pub torque: [f64; 3],
}

impl Solver {
    /// Calls `visit(i, values)` for each of `points` (`[count][dimension]`) that lies in the mesh, in order.
    pub fn evaluate(&mut self, points: &[f64], mut visit: impl FnMut(usize, &PointValues)) -> Result {
        self.need_mesh()?;
        let (grid, base) = (&self.level.grid, self.index_base());
        let dimension = grid.dimension();
        ensure!(
            points.len().is_multiple_of(dimension),
            Argument,
            "{} coordinates are not {dimension} for each point",
            points.len()
        );
        if let Some(place) = points.iter().position(|x| !x.is_finite()) {
            return Err(error!(Argument, "point {} has the coordinate {}", place / dimension + base, points[place]));
        }
        let locator = match self.locator.take() {
            Some(locator) => locator,
            None => Locator::new(&self.runtime.heap, &grid.mesh)?,
        };
        let mut sites = points.chunks_exact(dimension).enumerate().filter_map(|(index, point)| {
            let (element, lambda) = self.locate(&locator, point)?;
            Some(Site { element, lambda, weight: 0.0, index })
        });
        let result = self.visit(&mut sites, &mut visit);
        self.locator = Some(locator);
        result
    }

    /// The values at one point, which must lie in the mesh.
    pub fn evaluate_at(&mut self, point: &[f64]) -> Result<PointValues> {
        self.need_mesh()?;
        let (dimension, mut found) = (self.level.grid.dimension(), None);
        ensure!(point.len() == dimension, Argument, "the point {point:?} does not have {dimension} coordinates");
        self.evaluate(point, |_, values| found = Some(*values))?;
        found.ok_or_else(|| error!(Argument, "the point {point:?} lies outside the mesh"))
    }

    fn locate(&self, locator: &Locator, point: &[f64]) -> Option<(usize, fem::Barycentric)> {
        let (grid, at) = (&self.level.grid, Vector3::from_fn(|d, _| point.get(d).copied().unwrap_or(0.0)));
        // The facet that the point is furthest beyond leads to the next element to try.
        let onward = |element: usize, lambda: fem::Barycentric| {
            let beyond = (0..=grid.dimension()).filter(|&i| lambda[i] < -1e-9);
            let others = beyond.filter_map(|i| Some((lambda[i], grid.across((element, i))?.0)));
            others.min_by(|a, b| a.0.total_cmp(&b.0)).map(|other| other.1)
        };
        // The nearest element may touch the curved boundary in no more than an edge.
        let near_curve = || {
            let walk = core::iter::successors(locator.nearest(&grid.mesh, point, SLACK), |&(element, lambda)| {
                let other = onward(element, lambda)?;
                let chart = grid.straight_chart(other, [1.0, 0.0, 0.0, 0.0]);
                let own = chart.gradients.tr_mul(&(at - chart.point));
                Some((other, [1.0 - own.sum(), own.x, own.y, own.z]))
            });
            walk.take(WALK)
                .find(|&(element, lambda)| grid.is_curved(element) || grid.covers(&self.shapes, element, lambda))
        };
        let (mut element, mut lambda) = locator.locate(&grid.mesh, point).or_else(near_curve)?;
        if !grid.is_curved(element) {
            return Some((element, lambda));
        }
        // Curved facets may have moved the point into an element nearby. If none holds it, the closest stands.
        let mut best = (f64::MIN, element, lambda);
        for _ in 0..WALK {
            lambda = grid.invert(element, at, lambda);
            let depth = lambda[..=grid.dimension()].iter().fold(f64::MAX, |least, own| own.min(least));
            best = if depth > best.0 { (depth, element, lambda) } else { best };
            let Some(other) = onward(element, lambda) else { break };
            (element, lambda) = (other, if grid.dimension() == 2 { [0.5, 0.25, 0.25, 0.0] } else { [0.25; 4] });
        }
        (best.0 >= -FIT).then_some((best.1, best.2))
    }

    /// Calls `visit(site.index, values)` for each site.
    pub(crate) fn visit(
        &self,
        sites: &mut dyn Iterator<Item = Site>,
        visit: &mut dyn FnMut(usize, &PointValues),
    ) -> Result {
        let (needs, base) = (Needs { flux: true, ..Needs::default() }, self.index_base());
        let mut outcome = Ok(());
        fem::sample(
            &self.context()?,
            &self.level,
            needs,
            sites,
            &mut |Sample { site, chart, u, gradient, flux, .. }| {
                let (at, gradient, flux) = (chart.point.into(), (*gradient).into(), (*flux).into());
                match need_finite("a point value", [[*u; 3], gradient, flux].as_flattened()) {
                    Ok(()) => {
                        visit(site.index, &PointValues { element: site.element + base, at, u: *u, gradient, flux })
                    }
                    overflow => outcome = overflow,
                }
            },
        )?;
        outcome
    }

    fn need_region(&self, region: i32) -> Result {
        self.need_mesh()?;
        ensure!(self.problem.regions.numbers.contains(&region), Argument, "no element lies in region {region}");
        Ok(())
    }

    /// The measure, ∫u, the energy and the co-energy of a region, or of [`ALL`] the mesh.
    pub fn integrals(&self, region: i32) -> Result<Integrals> {
        if region != ALL {
            self.need_region(region)?;
        }
        let sums = fem::integrals(&self.context()?, &self.level, region)?;
        need_finite("an integral", &[sums.measure, sums.integral, sums.energy, sums.coenergy]).map(|()| sums)
    }

    /// ∫σ·n over the facets of a tag, or [`ALL`] the boundary, where σ = 𝔄(∇u) − f and n points outward.
    ///
    /// On interior facets with a condition it is summed over both sides. On those without, n points out of the region
    /// with the lower number, or within one region toward increasing x, or else y, or else z.
    pub fn boundary_flux(&self, tag: i32) -> Result<f64> {
        let flux = fem::boundary_flux(&self.context()?, &self.level, tag)?;
        need_finite("the flux", &[flux]).map(|()| flux)
    }

    /// The magnetic force on the body that `regions` make up, and the torque about `center`.
    ///
    /// u is taken as the vector potential in 2D, and as the scalar potential in 3D and the scalar axisymmetric form.
    pub fn force(&self, regions: &[i32], center: [f64; 3]) -> Result<Force> {
        ensure!(!regions.is_empty(), Argument, "a force needs at least one region");
        ensure!(center.iter().all(|x| x.is_finite()), Argument, "the center {center:?} is not finite");
        regions.iter().try_for_each(|&region| self.need_region(region))?;
        let [force, torque] = fem::force(&self.context()?, &self.level, regions, center)?;
        need_finite("the force or the torque", [force, torque].as_flattened()).map(|()| Force { force, torque })
    }
}

pub(super) fn need_finite(what: &str, values: &[f64]) -> Result {
    ensure!(values.iter().all(|value| value.is_finite()), Model, "{what} overflows: the data are out of range");
    Ok(())
}
