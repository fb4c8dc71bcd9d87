//! Setting the mesh, its tags and its shapes.

use super::handle::{Group, Solver};
use crate::arrays::{ArrayLike, indices, list, rows};
use crate::callbacks::{Callback, need_callable};
use pyo3::prelude::*;

fn marks_of(marks: &ArrayLike) -> PyResult<Vec<u8>> {
    let marks = list(marks, "marks")?.into_iter();
    Ok(marks.map(|mark| u8::from(mark != 0.0)).collect())
}

#[pymethods]
impl Solver {
    /// Sets a conforming mesh of triangles or tetrahedra: `vertices[count, dimension]`,
    /// `elements[count, dimension + 1]`, and a region for each element, or else 0.
    #[pyo3(signature = (vertices, elements, regions=None))]
    fn set_mesh(
        &self,
        py: Python,
        vertices: ArrayLike,
        elements: ArrayLike,
        regions: Option<ArrayLike>,
    ) -> PyResult<()> {
        let is_in_space = vertices.as_array().shape().last() == Some(&3);
        let dimension = if is_in_space { 3 } else { 2 };
        let vertices = rows(&vertices, "vertices", dimension)?;
        let elements = indices(py, rows(&elements, "elements", dimension + 1)?, "elements")?;
        let numbers = |regions: ArrayLike| indices(py, list(&regions, "regions")?, "regions");
        let regions = regions.map(numbers).transpose()?;
        self.with(py, |solver| {
            solver.set_mesh(dimension, &vertices, &elements, regions.as_deref())
        })
    }

    /// Sets one of the meshes "lshape", "square", "cube" and "fichera".
    fn set_builtin_mesh(&self, py: Python, name: &str) -> PyResult<()> {
        self.with(py, |solver| solver.set_builtin_mesh(name))
    }

    /// Adds a positive tag to each of the `facets[count, dimension]`. One tag may stand for all.
    fn tag_facets(&self, py: Python, facets: ArrayLike, tags: ArrayLike) -> PyResult<()> {
        let dimension = self.dimension(py)?;
        let facets = indices(py, rows(&facets, "facets", dimension)?, "facets")?;
        let tags = match tags.as_array().ndim() {
            0 => vec![tags.as_array().sum(); facets.len() / dimension],
            _ => list(&tags, "tags")?,
        };
        let tags = indices(py, tags, "tags")?;
        self.with(py, |solver| solver.tag_facets(&facets, &tags))
    }

    /// Gives a positive tag to every facet of the boundary that has none.
    fn tag_boundary(&self, py: Python, tag: i32) -> PyResult<()> {
        self.with(py, |solver| solver.tag_boundary(tag))
    }

    /// Says that a boundary lies on a circle, so that new nodes are put on it.
    fn set_circle(
        &self,
        py: Python,
        boundary: Group,
        center: [f64; 2],
        radius: f64,
    ) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        self.with(py, |solver| solver.set_circle(tag, center, radius))
    }

    /// Says that a boundary lies on a sphere.
    fn set_sphere(
        &self,
        py: Python,
        boundary: Group,
        center: [f64; 3],
        radius: f64,
    ) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        self.with(py, |solver| solver.set_sphere(tag, center, radius))
    }

    /// Says that a boundary lies on the cylinder around the line through `point` along `axis`.
    fn set_cylinder(
        &self,
        py: Python,
        boundary: Group,
        point: [f64; 3],
        axis: [f64; 3],
        radius: f64,
    ) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        self.with(py, |solver| solver.set_cylinder(tag, point, axis, radius))
    }

    /// Says that a boundary lies on the curve or surface onto which `project(x)` moves points.
    fn set_projection(&self, py: Python, boundary: Group, project: Bound<PyAny>) -> PyResult<()> {
        let tag = self.boundary(py, boundary)?;
        need_callable(&project, "project")?;
        let loan = self.lend(py, "set_projection", (tag, project))?;
        let project = Callback { loan, place: 1 }.projection();
        self.with(py, |solver| solver.set_projection(tag, project))
    }

    /// Bisects the elements whose mark is true, and as many more as conformity needs.
    fn refine(&self, py: Python, marks: ArrayLike) -> PyResult<()> {
        let marks = marks_of(&marks)?;
        self.with(py, |solver| solver.refine(&marks))
    }

    /// Undoes those of the newest bisections all of whose elements are marked.
    fn coarsen(&self, py: Python, marks: ArrayLike) -> PyResult<()> {
        let marks = marks_of(&marks)?;
        self.with(py, |solver| solver.coarsen(&marks))
    }

    /// The number of the region with this name.
    fn region_number(&self, py: Python, name: &str) -> PyResult<i32> {
        self.with(py, |solver| solver.region_number(name))
    }

    /// The tag of the boundary with this name.
    fn boundary_number(&self, py: Python, name: &str) -> PyResult<i32> {
        self.with(py, |solver| solver.boundary_number(name))
    }

    /// The names of the regions, by number.
    fn region_names(&self, py: Python) -> PyResult<Names> {
        self.with(py, |solver| Ok(owned(solver.region_names())))
    }

    /// The names of the boundaries, by tag.
    fn boundary_names(&self, py: Python) -> PyResult<Names> {
        self.with(py, |solver| Ok(owned(solver.boundary_names())))
    }
}

type Names = std::collections::BTreeMap<i32, String>;

fn owned<'a>(names: impl Iterator<Item = (i32, &'a str)>) -> Names {
    names.map(|(number, name)| (number, name.into())).collect()
}
