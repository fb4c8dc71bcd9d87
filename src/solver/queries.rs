//! Questions to the solution: point values, integrals, fluxes and forces.

use super::Solver;
use crate::fem::{self, Force, Integrals, PointValues, Site};
use crate::mesh::Locator;
use crate::model::ALL;
use crate::runtime::Result;

impl Solver {
    /// Calls `visit(i, values)` for each of `points` (`[count][dimension]`) that lies in the mesh,
    /// in order.
    pub fn evaluate(
        &mut self,
        points: &[f64],
        mut visit: impl FnMut(usize, &PointValues),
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
        let result = self
            .context()
            .and_then(|context| fem::point_values(&context, &self.level, &mut sites, &mut visit));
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

    fn need_region(&self, region: i32) -> Result {
        self.need_mesh()?;
        ensure!(
            self.problem.regions.has(region),
            Argument,
            "no element lies in region {region}"
        );
        Ok(())
    }

    /// The measure, ∫u, the energy and the co-energy of a region, or of [`ALL`] the mesh.
    pub fn integrals(&self, region: i32) -> Result<Integrals> {
        if region != ALL {
            self.need_region(region)?;
        }
        fem::integrals(&self.context()?, &self.level, region)
    }

    /// ∫σ·n over the facets of a tag, or [`ALL`] the boundary, where σ = 𝔄(∇u) − f and n points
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
            !regions.is_empty(),
            Argument,
            "a force needs at least one region"
        );
        ensure!(
            center.iter().all(|x| x.is_finite()),
            Argument,
            "the center {center:?} is not finite"
        );
        for &region in regions {
            self.need_region(region)?;
        }
        fem::force(&self.context()?, &self.level, regions, center)
    }
}
