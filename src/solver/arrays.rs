//! The mesh, the solution and the indicators as arrays.

use super::Solver;
use crate::mesh::VertexId;
use crate::model::sqrt;
use crate::runtime::Result;

impl Solver {
    /// Turns a vertex into the host's number for it.
    fn vertex_numbering(&self) -> impl Fn(VertexId) -> i32 + Copy + use<> {
        let base = self.index_base() as i32;
        move |vertex| vertex.raw() as i32 + base
    }

    /// The vertices, `[vertex][dimension]`. Those of the first mesh come first, in their order.
    pub fn vertices(&self) -> &[f64] {
        self.level.grid.mesh.coordinates()
    }

    /// The elements' vertices, `[element][dimension + 1]`, positively oriented and counted from
    /// `index_base`.
    pub fn elements(&self) -> impl Iterator<Item = i32> {
        let grid = &self.level.grid;
        let oriented = move |element| {
            let cell = grid.mesh.element(element);
            grid.oriented_corners(element).map(|i| cell[i])
        };
        grid.mesh
            .element_ids()
            .flat_map(oriented)
            .map(self.vertex_numbering())
    }

    /// Each element's region. Of several, it is the one with the fewest elements in the first mesh.
    pub fn regions(&self) -> impl Iterator<Item = i32> {
        let classes = self.level.grid.mesh.classes().iter();
        classes.map(|&class| self.problem.regions.of(class)[0])
    }

    /// The facets of the boundary and the tagged ones inside, once for each tag: the tag, or 0, and
    /// the `dimension` vertices, counted from `index_base`.
    pub fn facets(&self) -> impl Iterator<Item = (i32, impl Iterator<Item = i32>)> {
        let mesh = &self.level.grid.mesh;
        let number = self.vertex_numbering();
        mesh.facets()
            .iter()
            .map(move |facet| (facet.tag, mesh.facet_vertices(facet.side()).map(number)))
    }

    /// u at the vertices.
    pub fn solution(&self) -> &[f64] {
        &self.level.u[..self.vertex_count()]
    }

    /// η_T for each element.
    pub fn indicators(&self) -> Result<impl Iterator<Item = f64>> {
        ensure!(
            self.state.has_indicators(),
            State,
            "the mesh has no indicators until it is solved"
        );
        Ok(self.level.indicators.iter().map(|&eta2| sqrt(eta2)))
    }
}
