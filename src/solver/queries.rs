//! Questions to the solution: point values, integrals, fluxes and forces.

use super::Solver;
use crate::fem::{self, Integrals, Needs, Sample, Site};
use crate::mesh::Locator;
use crate::model::ALL;
use crate::runtime::Result;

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
    pub fn evaluate(
        &mut self,
        points: &[f64],
        mut visit: impl FnMut(usize, &PointValues),
    ) -> Result {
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
            return Err(error!(
                Argument,
                "point {} has the coordinate {}",
                place / dimension + base,
                points[place]
            ));
        }
        let locator = match self.locator.take() {
            Some(locator) => locator,
            None => Locator::new(&self.runtime.heap, &grid.mesh)?,
        };
        let mut sites = points
            .chunks_exact(dimension)
            .enumerate()
            .filter_map(|(index, point)| {
                let (element, lambda) = grid.locate(&locator, &self.shapes, point)?;
                Some(Site {
                    element,
                    lambda,
                    weight: 0.0,
                    index,
                })
            });
        let result = self.visit(&mut sites, &mut visit);
        self.locator = Some(locator);
        result
    }

    /// The values at one point, which must lie in the mesh.
    pub fn evaluate_at(&mut self, point: &[f64]) -> Result<PointValues> {
        self.need_mesh()?;
        let (dimension, mut found) = (self.level.grid.dimension(), None);
        ensure!(
            point.len() == dimension,
            Argument,
            "the point {point:?} does not have {dimension} coordinates"
        );
        self.evaluate(point, |_, values| found = Some(*values))?;
        found.ok_or_else(|| error!(Argument, "the point {point:?} lies outside the mesh"))
    }

    /// Calls `visit(site.index, values)` for each site.
    pub(crate) fn visit(
        &self,
        sites: &mut dyn Iterator<Item = Site>,
        visit: &mut dyn FnMut(usize, &PointValues),
    ) -> Result {
        let (needs, base) = (
            Needs {
                flux: true,
                ..Needs::default()
            },
            self.index_base(),
        );
        let mut outcome = Ok(());
        fem::sample(
            &self.context()?,
            &self.level,
            needs,
            sites,
            &mut |Sample {
                      site,
                      chart,
                      u,
                      gradient,
                      flux,
                      ..
                  }| {
                let (at, gradient, flux) = (chart.point.into(), (*gradient).into(), (*flux).into());
                match need_finite("a point value", [[*u; 3], gradient, flux].as_flattened()) {
                    Ok(()) => visit(
                        site.index,
                        &PointValues {
                            element: site.element + base,
                            at,
                            u: *u,
                            gradient,
                            flux,
                        },
                    ),
                    overflow => outcome = overflow,
                }
            },
        )?;
        outcome
    }

    fn need_region(&self, region: i32) -> Result {
        self.need_mesh()?;
        ensure!(
            self.problem.regions.numbers.contains(&region),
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
        let sums = fem::integrals(&self.context()?, &self.level, region)?;
        need_finite(
            "an integral",
            &[sums.measure, sums.integral, sums.energy, sums.coenergy],
        )
        .map(|()| sums)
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
        regions
            .iter()
            .try_for_each(|&region| self.need_region(region))?;
        let [force, torque] = fem::force(&self.context()?, &self.level, regions, center)?;
        need_finite("the force or the torque", [force, torque].as_flattened())
            .map(|()| Force { force, torque })
    }
}

pub(super) fn need_finite(what: &str, values: &[f64]) -> Result {
    ensure!(
        values.iter().all(|value| value.is_finite()),
        Model,
        "{what} overflows: the data are out of range"
    );
    Ok(())
}
