//! Questions to the solution: point values, integrals, fluxes and forces.

use super::Solver;
use crate::fem::{self, Force, Integrals, PointValues, Site};
use crate::mesh::Locator;
use crate::runtime::Result;

impl Solver {
    /// Calls `visit(i, values)` for each of `points` (`[count][dimension]`) that lies in the mesh,
    /// in order.
    pub fn evaluate(
        &mut self,
        points: &[f64],
        mut visit: impl FnMut(usize, &PointValues),
    ) -> Result {
        self.with_sites(points, |solver, sites| {
            fem::point_values(&solver.context()?, &solver.level, sites, &mut visit)
        })
    }

    /// Calls `job` with the sites of those `points` that lie in the mesh.
    pub(super) fn with_sites(
        &mut self,
        points: &[f64],
        job: impl FnOnce(&Self, &mut dyn Iterator<Item = Site>) -> Result,
    ) -> Result {
        self.need_points(points)?;
        let grid = &self.level.grid;
        let locator = match self.locator.take() {
            Some(locator) => locator,
            None => Locator::new(&self.runtime.heap, &grid.mesh)?,
        };
        let mut sites = points
            .chunks_exact(grid.dimension())
            .enumerate()
            .filter_map(|(index, point)| {
                let found = grid.locate(&locator, &self.shapes, point)?;
                Some(Site {
                    element: found.element,
                    lambda: found.barycentric,
                    weight: 0.0,
                    index,
                })
            });
        let result = job(self, &mut sites);
        self.locator = Some(locator);
        result
    }

    fn need_points(&self, points: &[f64]) -> Result {
        self.need_mesh()?;
        let dimension = self.dimension();
        ensure!(
            points.len().is_multiple_of(dimension),
            Argument,
            "{} coordinates are not {dimension} for each point",
            points.len()
        );
        if let Some(place) = points.iter().position(|x| !x.is_finite()) {
            let point = place / dimension + self.index_base();
            return Err(error!(
                Argument,
                "point {point} has the coordinate {}", points[place]
            ));
        }
        Ok(())
    }

    /// The values at one point, which must lie in the mesh.
    pub fn evaluate_at(&mut self, point: &[f64]) -> Result<PointValues> {
        self.need_mesh()?;
        let dimension = self.dimension();
        ensure!(
            point.len() == dimension,
            Argument,
            "the point {point:?} does not have {dimension} coordinates"
        );
        let mut found = None;
        self.evaluate(point, |_, values| found = Some(*values))?;
        found.ok_or_else(|| error!(Argument, "the point {point:?} lies outside the mesh"))
    }

    pub(super) fn need_body(&self, regions: &[i32]) -> Result {
        ensure!(
            !regions.is_empty(),
            Argument,
            "a force needs at least one region"
        );
        self.need_mesh()?;
        regions
            .iter()
            .try_for_each(|&region| self.problem.regions.need_region(region))
    }

    /// The measure, ∫u, the energy and the co-energy of a region, or of [`ALL`](crate::ALL) the mesh.
    pub fn integrals(&self, region: i32) -> Result<Integrals> {
        self.need_mesh()?;
        self.problem.regions.need_region_or_all(region)?;
        fem::integrals(&self.context()?, &self.level, region)
    }

    /// ∫σ·n over the facets of a tag, or [`ALL`](crate::ALL) the boundary, where σ = 𝔄(∇u) − f and n points
    /// outward.
    ///
    /// On interior facets with a condition it is summed over both sides. On those without, n points
    /// out of the region with the lower number, or within one region toward increasing x, or else
    /// y, or else z.
    pub fn boundary_flux(&self, tag: i32) -> Result<f64> {
        fem::boundary_flux(&self.context()?, &self.level, tag)
    }

    /// The magnetic force on the body that `regions` make up, and the torque about `center`.
    ///
    /// u is taken as the vector potential in 2D, and as the scalar potential in 3D and the scalar
    /// axisymmetric form. It fails where a magnetic part of the body touches both air and other
    /// magnetic material, since the force then depends on the gap between the two.
    pub fn force(&self, regions: &[i32], center: [f64; 3]) -> Result<Force> {
        ensure!(
            center.iter().all(|x| x.is_finite()),
            Argument,
            "the center {center:?} is not finite"
        );
        self.need_body(regions)?;
        fem::force(&self.context()?, &self.level, regions, center)
    }
}
