//! Questions to the solution: point values, integrals, fluxes and forces.

use super::handle::{Group, Solver};
use crate::arrays::{Array, ArrayLike, entries, rows, to_array};
use crate::errors::{bad_argument, of_error};
use crate::records::record;
use pyo3::prelude::*;

impl Solver {
    pub(super) fn body(&self, py: Python, regions: Vec<Group>) -> PyResult<Vec<i32>> {
        regions
            .into_iter()
            .map(|region| self.region(py, region))
            .collect()
    }
}

/// One point counts as a list of one.
fn points_of(points: &ArrayLike, dimension: usize) -> PyResult<Vec<f64>> {
    match points.as_array().shape() == [dimension] {
        true => Ok(entries(points)),
        false => rows(points, "points", dimension),
    }
}

/// Refuses the first of the `points` for which nothing was `found`.
fn need_inside<T>(py: Python, points: &[f64], found: &[Option<T>]) -> PyResult<()> {
    let Some(place) = found.iter().position(Option::is_none) else {
        return Ok(());
    };
    let dimension = points.len() / found.len();
    let point = &points[place * dimension..][..dimension];
    let fault = format!("the point {point:?} lies outside the mesh");
    Err(of_error(py, bad_argument(fault)))
}

/// The first `dimension` components of each, with NaN for those that are missing.
fn vectors<'py>(
    py: Python<'py>,
    dimension: usize,
    all: impl Iterator<Item = Option<[f64; 3]>>,
) -> Array<'py, f64> {
    let components =
        |vector: Option<[f64; 3]>| vector.unwrap_or([f64::NAN; 3]).into_iter().take(dimension);
    to_array(py, all.flat_map(components).collect(), &[dimension])
}

#[pymethods]
impl Solver {
    /// u, its gradient and the flux at `points[count, dimension]`. A point outside the mesh is refused,
    /// unless `allow_outside` lets it have NaN and the element −1.
    #[pyo3(signature = (points, *, allow_outside=false))]
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        points: ArrayLike,
        allow_outside: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let d = self.dimension(py)?;
        let points = points_of(&points, d)?;
        let mut found = vec![None; points.len() / d];
        self.with(py, |solver| {
            solver.evaluate(&points, |i, values| found[i] = Some(*values))
        })?;
        if !allow_outside {
            need_inside(py, &points, &found)?;
        }
        let all = || found.iter().copied();
        let u = all().map(|at| at.map_or(f64::NAN, |at| at.u));
        let elements = all().map(|at| at.map_or(-1, |at| at.element as i32));
        let fields = (
            to_array(py, u.collect(), &[]),
            vectors(py, d, all().map(|at| Some(at?.gradient))),
            vectors(py, d, all().map(|at| Some(at?.flux))),
            to_array(py, elements.collect(), &[]),
        );
        record(py, "PointValues", fields)
    }

    /// With the option `bound`: the flux that balances the sources of every element, at those points.
    #[pyo3(signature = (points, *, allow_outside=false))]
    fn balanced_flux<'py>(
        &self,
        py: Python<'py>,
        points: ArrayLike,
        allow_outside: bool,
    ) -> PyResult<Array<'py, f64>> {
        let d = self.dimension(py)?;
        let points = points_of(&points, d)?;
        let mut found = vec![None; points.len() / d];
        self.with(py, |solver| {
            solver.balanced_flux(&points, |i, flux| found[i] = Some(flux))
        })?;
        if !allow_outside {
            need_inside(py, &points, &found)?;
        }
        Ok(vectors(py, d, found.into_iter()))
    }

    /// The measure, ∫u, the energy and the co-energy of a region.
    #[pyo3(signature = (region=Group::ALL))]
    fn integrals<'py>(&self, py: Python<'py>, region: Group) -> PyResult<Bound<'py, PyAny>> {
        let region = self.region(py, region)?;
        let sums = self.with(py, |solver| solver.integrals(region))?;
        record(
            py,
            "Integrals",
            (sums.measure, sums.integral, sums.energy, sums.coenergy),
        )
    }

    /// ∫σ·n over a boundary, where n points outward.
    #[pyo3(signature = (boundary=Group::ALL))]
    fn boundary_flux(&self, py: Python, boundary: Group) -> PyResult<f64> {
        let tag = self.boundary(py, boundary)?;
        self.with(py, |solver| solver.boundary_flux(tag))
    }

    /// The magnetic force on the body that some regions make up, and the torque about `center`.
    #[pyo3(signature = (regions, center=None))]
    fn force<'py>(
        &self,
        py: Python<'py>,
        regions: Vec<Group>,
        center: Option<ArrayLike>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let d = self.dimension(py)?;
        let regions = self.body(py, regions)?;
        let given = center.as_ref().map_or(vec![0.0; d], entries);
        if given.len() != d {
            let fault = format!("the center {given:?} does not have {d} coordinates");
            return Err(of_error(py, bad_argument(fault)));
        }
        let center = std::array::from_fn(|k| given.get(k).copied().unwrap_or(0.0));
        let action = self.with(py, |solver| solver.force(&regions, center))?;
        let force = to_array(py, action.force[..d].to_vec(), &[]);
        record(
            py,
            "Force",
            (force, to_array(py, action.torque.to_vec(), &[])),
        )
    }
}
