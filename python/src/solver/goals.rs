//! Goals, and their error bars.

use super::handle::{Group, Solver};
use crate::errors::{bad_argument, of_error};
use crate::records::record;
use ailfem::{ErrorBar, Quantity};
use pyo3::prelude::*;

fn bar(py: Python<'_>, bar: ErrorBar) -> PyResult<Bound<'_, PyAny>> {
    record(py, "ErrorBar", (bar.value, bar.error))
}

impl Solver {
    /// Returns its number.
    fn add_goal(&self, py: Python, quantity: Quantity, tolerances: [f64; 2]) -> PyResult<i64> {
        self.with(py, |solver| {
            let number = solver.get_int("goals")? + solver.get_int("index_base")?;
            solver.add_goal(quantity, tolerances[0], tolerances[1])?;
            Ok(number)
        })
    }

    /// Without a number, the first.
    fn goal_number(&self, py: Python, goal: Option<usize>) -> PyResult<usize> {
        goal.map_or_else(|| self.count(py, "index_base"), Ok)
    }
}

#[pymethods]
impl Solver {
    /// Has `solve` refine for u at a point, or for its derivative `along` a direction there.
    ///
    /// Each goal is met once its error bar is within either tolerance. Without any, the relative one
    /// is 1e-3. This call and the next four return the goal's number.
    #[pyo3(signature = (at, along=None, *, tolerance=0.0, relative_tolerance=0.0))]
    fn add_point_goal(
        &self,
        py: Python,
        at: Vec<f64>,
        along: Option<Vec<f64>>,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> PyResult<i64> {
        let quantity = match &along {
            None => Quantity::Value(&at),
            Some(along) => Quantity::Gradient { at: &at, along },
        };
        self.add_goal(py, quantity, [tolerance, relative_tolerance])
    }

    /// Has `solve` refine for the "integral", the "mean" or the "energy" of u on a region.
    #[pyo3(signature = (quantity, region=Group::ALL, *, tolerance=0.0, relative_tolerance=0.0))]
    fn add_region_goal(
        &self,
        py: Python,
        quantity: &str,
        region: Group,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> PyResult<i64> {
        let region = self.region(py, region)?;
        let quantity = match quantity {
            "integral" => Quantity::Integral(region),
            "mean" => Quantity::Mean(region),
            "energy" => Quantity::Energy(region),
            other => {
                let fault =
                    format!("the quantity is '{other}', but must be integral, mean or energy");
                return Err(of_error(py, bad_argument(fault)));
            }
        };
        self.add_goal(py, quantity, [tolerance, relative_tolerance])
    }

    /// Has `solve` refine for the flux through a boundary.
    #[pyo3(signature = (boundary, *, tolerance=0.0, relative_tolerance=0.0))]
    fn add_flux_goal(
        &self,
        py: Python,
        boundary: Group,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> PyResult<i64> {
        let quantity = Quantity::Flux(self.boundary(py, boundary)?);
        self.add_goal(py, quantity, [tolerance, relative_tolerance])
    }

    /// Has `solve` refine for a component of the force on the body that some regions make up.
    #[pyo3(signature = (regions, along, *, tolerance=0.0, relative_tolerance=0.0))]
    fn add_force_goal(
        &self,
        py: Python,
        regions: Vec<Group>,
        along: Vec<f64>,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> PyResult<i64> {
        let quantity = Quantity::Force {
            regions: &self.body(py, regions)?,
            along: &along,
        };
        self.add_goal(py, quantity, [tolerance, relative_tolerance])
    }

    /// Has `solve` refine for the torque on such a body. The axis is z, unless it is given in 3D.
    #[pyo3(signature = (regions, center, along=None, *, tolerance=0.0, relative_tolerance=0.0))]
    fn add_torque_goal(
        &self,
        py: Python,
        regions: Vec<Group>,
        center: Vec<f64>,
        along: Option<Vec<f64>>,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> PyResult<i64> {
        let quantity = Quantity::Torque {
            regions: &self.body(py, regions)?,
            center: &center,
            along: along.as_deref().unwrap_or_default(),
        };
        self.add_goal(py, quantity, [tolerance, relative_tolerance])
    }

    /// Removes all goals.
    fn clear_goals(&self, py: Python) -> PyResult<()> {
        self.with(py, |solver| {
            solver.clear_goals();
            Ok(())
        })
    }

    /// The value and the error of a goal, by default the first, on the last finished level.
    #[pyo3(signature = (goal=None))]
    fn goal<'py>(&self, py: Python<'py>, goal: Option<usize>) -> PyResult<Bound<'py, PyAny>> {
        let goal = self.goal_number(py, goal)?;
        bar(py, self.with(py, |solver| solver.goal(goal))?)
    }

    /// The same for each of the levels.
    #[pyo3(signature = (goal=None))]
    fn goal_history<'py>(
        &self,
        py: Python<'py>,
        goal: Option<usize>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let goal = self.goal_number(py, goal)?;
        let bars = self.with(py, |solver| solver.goal_history(goal).map(Vec::from_iter))?;
        bars.into_iter().map(|own| bar(py, own)).collect()
    }

    /// The derivative of a goal by a constant that is added to the source of a region.
    fn goal_derivative(&self, py: Python, goal: usize, region: Group) -> PyResult<f64> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.goal_derivative(goal, region))
    }
}
