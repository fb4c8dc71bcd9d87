//! Setting a region's law.

use super::handle::{Group, Solver};
use crate::arrays::{ArrayLike, entries, list};
use crate::callbacks::{Callback, need_callable};
use ailfem::Gives;
use pyo3::prelude::*;

type Function<'py> = Bound<'py, PyAny>;

impl Solver {
    /// The callback for a law's values, which its derivative and its potential may follow.
    fn lend_law<'py>(
        &self,
        method: &'static str,
        region: i32,
        values: Function<'py>,
        [derivative, potential]: [Option<Function<'py>>; 2],
    ) -> PyResult<(Gives, Callback)> {
        for function in [&values].into_iter().chain(&derivative).chain(&potential) {
            need_callable(function, "each part of the law")?;
        }
        let gives = Gives {
            derivative: derivative.is_some(),
            potential: potential.is_some(),
        };
        let loan = self.lend(
            values.py(),
            method,
            (region, &values, derivative, potential),
        )?;
        Ok((gives, Callback { loan, place: 1 }))
    }
}

#[pymethods]
impl Solver {
    /// Gives a region, or ALL that have none of their own, a built-in law.
    #[pyo3(signature = (region, name, parameters=None))]
    fn set_law(
        &self,
        py: Python,
        region: Group,
        name: &str,
        parameters: Option<ArrayLike>,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        let parameters = parameters.as_ref().map_or(Vec::new(), entries);
        self.with(py, |solver| solver.set_law(region, name, &parameters))
    }

    /// Gives a region the law μ∇u, with μ a formula in t = |∇u|² and, if need be, u, x, y, z.
    fn set_law_formula(&self, py: Python, region: Group, mu: &str) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.set_law_formula(region, mu))
    }

    /// Gives a region the law T∇u, with formulas for the entries of T: by rows, between commas.
    fn set_law_tensor_formula(&self, py: Python, region: Group, entries: &str) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.set_law_tensor_formula(region, entries))
    }

    /// Gives a region a steel's B-H curve, in T and A/m.
    fn set_law_table(&self, py: Python, region: Group, b: ArrayLike, h: ArrayLike) -> PyResult<()> {
        let region = self.region(py, region)?;
        let (b, h) = (list(&b, "b")?, list(&h, "h")?);
        self.with(py, |solver| solver.set_law_table(region, &b, &h))
    }

    /// Gives a region the law μ(u)∇u, with these values of μ at rising values of u.
    fn set_law_u_table(
        &self,
        py: Python,
        region: Group,
        u: ArrayLike,
        mu: ArrayLike,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        let (u, mu) = (list(&u, "u")?, list(&mu, "mu")?);
        self.with(py, |solver| solver.set_law_u_table(region, &u, &mu))
    }

    /// Gives a region the law `mu(x, t)`∇u. `derivative(x, t)` is ∂μ/∂t, and `potential(x, t)` is half
    /// the integral of μ from 0 to t. Without them the solve is slower.
    #[pyo3(signature = (region, mu, derivative=None, potential=None))]
    fn set_law_coefficient<'py>(
        &self,
        py: Python<'py>,
        region: Group,
        mu: Function<'py>,
        derivative: Option<Function<'py>>,
        potential: Option<Function<'py>>,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        let (gives, mu) =
            self.lend_law("set_law_coefficient", region, mu, [derivative, potential])?;
        self.with(py, |solver| {
            solver.set_law_coefficient(region, gives, mu.coefficient())
        })
    }

    /// Gives a region the law `flux(x, gradient)`, which must have a potential. `derivative` gives a
    /// matrix for each point, and `potential` a number.
    #[pyo3(signature = (region, flux, derivative=None, potential=None))]
    fn set_law_flux<'py>(
        &self,
        py: Python<'py>,
        region: Group,
        flux: Function<'py>,
        derivative: Option<Function<'py>>,
        potential: Option<Function<'py>>,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        let (gives, flux) = self.lend_law("set_law_flux", region, flux, [derivative, potential])?;
        self.with(py, |solver| solver.set_law_flux(region, gives, flux.flux()))
    }

    /// Gives a region the law `mu(x, u, t)`∇u.
    fn set_law_of_u(&self, py: Python, region: Group, mu: Function) -> PyResult<()> {
        let region = self.region(py, region)?;
        need_callable(&mu, "mu")?;
        let loan = self.lend(py, "set_law_of_u", (region, mu))?;
        let mu = Callback { loan, place: 1 }.law_of_u();
        self.with(py, |solver| solver.set_law_of_u(region, mu))
    }
}
