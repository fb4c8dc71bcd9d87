//! The mesh and the solution as arrays, and as a picture.

use super::handle::Solver;
use crate::arrays::{Array, to_array};
use crate::records::record;
use numpy::Element;
use pyo3::prelude::*;
use pyo3::types::PyDict;

impl Solver {
    /// The items that `read` gives, in rows of the shape `each`.
    fn array<'py, T: Element>(
        &self,
        py: Python<'py>,
        each: &[usize],
        read: impl FnOnce(&mut ailfem::Solver) -> ailfem::Result<Vec<T>> + Send,
    ) -> PyResult<Array<'py, T>> {
        Ok(to_array(py, self.with(py, read)?, each))
    }
}

#[pymethods]
impl Solver {
    /// The coordinates, `[vertex, dimension]`. Those of the first mesh come first, in their order.
    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let each = [self.dimension(py)?];
        self.array(py, &each, |solver| Ok(solver.vertices().to_vec()))
    }

    /// The vertices of each element, positively oriented.
    fn elements<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        let each = [self.dimension(py)? + 1];
        self.array(py, &each, |solver| Ok(solver.elements().collect()))
    }

    /// The region of each element.
    fn regions<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.array(py, &[], |solver| Ok(solver.regions().collect()))
    }

    /// The vertices of the boundary's facets and of the tagged ones inside, once for each tag.
    fn facets<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.array(py, &[self.dimension(py)?], |solver| {
            Ok(solver.facets().flat_map(|(_, vertices)| vertices).collect())
        })
    }

    /// The tag of each of those, or 0.
    fn facet_tags<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.array(py, &[], |solver| {
            Ok(solver.facets().map(|(tag, _)| tag).collect())
        })
    }

    /// u at the vertices.
    fn solution<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        self.array(py, &[], |solver| Ok(solver.solution().to_vec()))
    }

    /// Each element's share η_T of the estimated error.
    fn indicators<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        self.array(py, &[], |solver| solver.indicators().map(Vec::from_iter))
    }

    /// For each element, the element of the first mesh that it lies in.
    fn ancestors<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, i32>> {
        self.array(py, &[], |solver| solver.ancestors().map(Vec::from_iter))
    }

    /// With the option `bound`: the balanced flux out of each element, through the facet opposite each
    /// of its vertices.
    fn facet_fluxes<'py>(&self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let each = [self.dimension(py)? + 1];
        self.array(py, &each, |solver| {
            solver.facet_fluxes().map(Vec::from_iter)
        })
    }

    /// The solution at all the nodes of its degree.
    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let dimension = self.dimension(py)?;
        let (points, values, of_elements, each) = self.with(py, |solver| {
            let nodes = solver.nodes()?;
            let of_elements = Vec::from_iter(nodes.of_elements());
            let (points, values) = (nodes.points().to_vec(), nodes.values().to_vec());
            Ok((points, values, of_elements, nodes.per_element()))
        })?;
        let points = to_array(py, points, &[dimension]);
        let of_elements = to_array(py, of_elements, &[each]);
        record(
            py,
            "Nodes",
            (points, to_array(py, values, &[]), of_elements),
        )
    }

    /// For each element of the first mesh, its measure and the means of u, its gradient and the flux.
    fn element_means<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let d = self.dimension(py)?;
        let means = self.with(py, |solver| solver.element_means().map(Vec::from_iter))?;
        let all = || means.iter();
        let fields = (
            to_array(py, all().map(|mean| mean.measure).collect(), &[]),
            to_array(py, all().map(|mean| mean.u).collect(), &[]),
            to_array(
                py,
                all()
                    .flat_map(|mean| &mean.gradient[..d])
                    .copied()
                    .collect(),
                &[d],
            ),
            to_array(
                py,
                all().flat_map(|mean| &mean.flux[..d]).copied().collect(),
                &[d],
            ),
        );
        record(py, "ElementMeans", fields)
    }

    /// Draws the solution with matplotlib, as `ailfem.plot` does.
    #[pyo3(signature = (ax=None, **choices))]
    fn plot<'py>(
        this: Bound<'py, Self>,
        ax: Option<Bound<'py, PyAny>>,
        choices: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let plot = this.py().import("ailfem._plot")?.getattr("plot")?;
        plot.call((this, ax), choices)
    }
}
