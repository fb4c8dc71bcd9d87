//! Setting the terms of −div(𝔄(∇u) − f) + c u + r = g, its conditions, and where a run starts.

use super::handle::{Group, Solver};
use crate::arrays::{ArrayLike, list};
use crate::callbacks::{Callback, Loan};
use crate::errors::{bad_argument, of_error};
use pyo3::prelude::*;
use std::sync::Arc;

type Any<'py> = Bound<'py, PyAny>;

/// Data in one of their three forms.
#[derive(Clone)]
enum Data<Constant> {
    Constant(Constant),
    Formula(String),
    Function(Callback),
}

impl<Constant: for<'a, 'py> FromPyObject<'a, 'py>> Data<Constant> {
    /// The argument of a loan that has this `place`. A constant is `wanted` in a refusal.
    fn of(py: Python, loan: &Arc<Loan>, place: usize, wanted: &str) -> PyResult<Self> {
        let given = loan.arguments.bind(py).get_item(place)?;
        if given.is_callable() {
            let loan = loan.clone();
            return Ok(Self::Function(Callback { loan, place }));
        }
        if let Ok(text) = given.extract() {
            return Ok(Self::Formula(text));
        }
        let fault = format!("{}: give {wanted}a formula or a function", loan.method);
        let constant = given.extract().map(Self::Constant);
        constant.map_err(|_| of_error(py, bad_argument(fault)))
    }
}

fn scalar(py: Python, loan: &Arc<Loan>, place: usize) -> PyResult<Data<f64>> {
    Data::of(py, loan, place, "a number, ")
}

fn vector(py: Python, loan: &Arc<Loan>, place: usize) -> PyResult<Data<Vec<f64>>> {
    Data::of(py, loan, place, "a vector, ")
}

/// `set!(scalar data, solver.method(arguments))` calls the method with the data as its last argument.
macro_rules! set {
    (scalar $data:expr, $($call:tt)+) => {
        set!(@ $data, |x| x, scalars, $($call)+)
    };
    (vector $data:expr, $($call:tt)+) => {
        set!(@ $data, |x| &x[..], vectors, $($call)+)
    };
    (rate $data:expr, $($call:tt)+) => {
        set!(@ $data, |x| x.to_string().as_str(), rate, $($call)+)
    };
    (@ $data:expr, |$x:ident| $constant:expr, $closure:ident, $solver:ident.$method:ident($($before:expr)?)) => {
        match $data {
            Data::Constant($x) => $solver.$method($($before,)? $constant),
            Data::Formula(text) => $solver.$method($($before,)? text.as_str()),
            Data::Function(callback) => $solver.$method($($before,)? callback.$closure()),
        }
    };
}

#[pymethods]
impl Solver {
    /// Sets the source g: a number, a formula in x, y, z, or a function of `x[count, dimension]`.
    fn set_source(&self, py: Python, region: Group, g: Any) -> PyResult<()> {
        let region = self.region(py, region)?;
        let g = scalar(py, &self.lend(py, "set_source", (region, g))?, 1)?;
        self.with(py, |solver| set!(scalar g, solver.set_source(region)))
    }

    /// In place of that, gives the region a uniform g whose integral is `total`.
    fn set_total_source(&self, py: Python, region: Group, total: f64) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.set_total_source(region, total))
    }

    /// Adds a source of this total strength, which is spread evenly over a ball.
    fn add_point_source(
        &self,
        py: Python,
        at: Vec<f64>,
        radius: f64,
        strength: f64,
    ) -> PyResult<()> {
        self.with(py, |solver| solver.add_point_source(&at, radius, strength))
    }

    /// Sets the flux source f, as for a permanent magnet: a vector, formulas between commas, or a
    /// function that returns `[count, dimension]`.
    fn set_flux_source(&self, py: Python, region: Group, f: Any) -> PyResult<()> {
        let region = self.region(py, region)?;
        let f = vector(py, &self.lend(py, "set_flux_source", (region, f))?, 1)?;
        self.with(py, |solver| set!(vector f, solver.set_flux_source(region)))
    }

    /// Sets the reaction coefficient c ≥ 0.
    fn set_reaction(&self, py: Python, region: Group, c: Any) -> PyResult<()> {
        let region = self.region(py, region)?;
        let c = scalar(py, &self.lend(py, "set_reaction", (region, c))?, 1)?;
        self.with(
            py,
            |solver| set!(scalar c, solver.set_reaction_field(region)),
        )
    }

    /// Sets the sink r, which must not fall with u: a formula in u, x, y, z, or a function of (x, u)
    /// that returns the tuple (r, ∂r/∂u).
    fn set_sink(&self, py: Python, region: Group, r: Any) -> PyResult<()> {
        let region = self.region(py, region)?;
        let r = scalar(py, &self.lend(py, "set_sink", (region, r))?, 1)?;
        self.with(py, |solver| set!(rate r, solver.set_sink(region)))
    }

    /// Sets what multiplies ∂u/∂t in a time step. It is 1 until then.
    fn set_capacity(&self, py: Python, region: Group, capacity: f64) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.set_capacity(region, capacity))
    }

    /// Makes the problem one step of this length in time, from the function that the solver now has.
    fn start_time_step(&self, py: Python, length: f64) -> PyResult<()> {
        self.with(py, |solver| solver.start_time_step(length))
    }

    /// Prescribes u on a boundary, or on ALL of it that has no condition of its own.
    fn set_dirichlet(&self, py: Python, boundary: Group, u: Any) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        let u = scalar(py, &self.lend(py, "set_dirichlet", (tag, u))?, 1)?;
        self.with(py, |solver| set!(scalar u, solver.set_dirichlet(tag)))
    }

    /// Prescribes the outward flux σ·n = h, where σ = 𝔄(∇u) − f.
    fn set_flux(&self, py: Python, boundary: Group, h: Any) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        let h = scalar(py, &self.lend(py, "set_flux", (tag, h))?, 1)?;
        self.with(py, |solver| set!(scalar h, solver.set_flux(tag)))
    }

    /// Prescribes σ·n + α u = h, with α ≥ 0.
    fn set_robin<'py>(
        &self,
        py: Python<'py>,
        boundary: Group,
        alpha: Any<'py>,
        h: Any<'py>,
    ) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        let loan = self.lend(py, "set_robin", (tag, alpha, h))?;
        let (alpha, h) = (scalar(py, &loan, 1)?, scalar(py, &loan, 2)?);
        self.with(py, |solver| {
            // A bad α must be found before h is set.
            let mut trial = ailfem::Solver::new()?;
            set!(scalar alpha.clone(), trial.set_robin_alpha(tag))?;
            set!(scalar h, solver.set_flux(tag))?;
            set!(scalar alpha, solver.set_robin_alpha(tag))
        })
    }

    /// Makes the condition σ·n + α u + outflow = h. The outflow is given as a sink is.
    fn set_outflow(&self, py: Python, boundary: Group, outflow: Any) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        let outflow = scalar(py, &self.lend(py, "set_outflow", (tag, outflow))?, 1)?;
        self.with(py, |solver| set!(rate outflow, solver.set_outflow(tag)))
    }

    /// Makes u on a boundary equal to `sign` (1 or −1) times u on its partner.
    #[pyo3(signature = (boundary, partner, sign=1))]
    fn set_periodic(&self, py: Python, boundary: Group, partner: Group, sign: i32) -> PyResult<()> {
        let (tag, partner) = (self.boundary(py, boundary)?, self.boundary(py, partner)?);
        self.with(py, |solver| solver.set_periodic(tag, partner, sign))
    }

    /// Gives each element of the first mesh a value of the array "coefficient" or "source".
    fn set_element_data(&self, py: Python, name: &str, values: ArrayLike) -> PyResult<()> {
        let values = list(&values, "values")?;
        self.with(py, |solver| solver.set_element_data(name, &values))
    }

    /// In place of that, gives each vertex of the first mesh a value.
    fn set_vertex_data(&self, py: Python, name: &str, values: ArrayLike) -> PyResult<()> {
        let values = list(&values, "values")?;
        self.with(py, |solver| solver.set_vertex_data(name, &values))
    }

    /// Gives the exact solution as a formula, so that the history has the error.
    fn set_exact_solution(&self, py: Python, u: &str) -> PyResult<()> {
        self.with(py, |solver| solver.set_exact_solution(u))
    }

    /// Gives the exact solution by its gradient.
    fn set_exact_gradient(&self, py: Python, gradient: Any) -> PyResult<()> {
        let gradient = vector(py, &self.lend(py, "set_exact_gradient", (gradient,))?, 0)?;
        self.with(
            py,
            |solver| set!(vector gradient, solver.set_exact_gradient()),
        )
    }

    /// Starts the next run from this function.
    fn set_initial_guess(&self, py: Python, u: Any) -> PyResult<()> {
        let u = scalar(py, &self.lend(py, "set_initial_guess", (u,))?, 0)?;
        self.with(py, |solver| set!(scalar u, solver.set_initial_guess()))
    }

    /// Starts the next run from these values at the vertices.
    fn set_initial_values(&self, py: Python, u: ArrayLike) -> PyResult<()> {
        let u = list(&u, "u")?;
        self.with(py, |solver| solver.set_initial_values(&u))
    }

    /// Starts the next run from these values at the points of `nodes`.
    fn set_node_values(&self, py: Python, u: ArrayLike) -> PyResult<()> {
        let u = list(&u, "u")?;
        self.with(py, |solver| solver.set_node_values(&u))
    }

    /// Removes one setting, such as "source" of a region or "condition" of a boundary.
    #[pyo3(signature = (name, group=Group::ALL))]
    fn unset(&self, py: Python, name: &str, group: Group) -> PyResult<()> {
        let number = match name {
            "condition" | "outflow" => self.boundary(py, group)?,
            _ => self.region(py, group)?,
        };
        self.with(py, |solver| solver.unset(name, number))
    }

    /// Forgets the whole equation with its conditions. The mesh, u and the options stay.
    fn reset_equation(&self, py: Python) -> PyResult<()> {
        self.with(py, |solver| {
            solver.reset_equation();
            Ok(())
        })
    }
}
