//! The solution with all the nodes of its degree.

use super::Solver;
use crate::fem::{Level, MAX_NODES};
use crate::io::NodeOrder;
use crate::runtime::{Boxed, Result};

/// The nodes of the degree that is in force, on a solver's mesh. The vertices come first.
pub struct Nodes<'a> {
    own: &'a Level,
    /// Its function in that degree, if it has another.
    converted: Option<Boxed<Level>>,
}

impl Nodes<'_> {
    fn level(&self) -> &Level {
        self.converted.as_deref().unwrap_or(self.own)
    }

    /// Where they lie, `[node][dimension]`.
    pub fn points(&self) -> &[f64] {
        self.level().grid.positions().coordinates
    }

    /// u at each.
    pub fn values(&self) -> &[f64] {
        &self.level().u
    }

    /// How many an element has.
    pub fn per_element(&self) -> usize {
        self.level().grid.basis.len()
    }

    /// Those of each element, `[element][node]`, counted from `index_base`. They are in the order of
    /// VTK's Lagrange cells, which begins with the vertices that [`Solver::elements`] gives.
    pub fn of_elements(&self) -> impl Iterator<Item = i32> {
        let grid = &self.level().grid;
        let order = NodeOrder::of_vtk(grid);
        let base = grid.mesh.index_base as i32;
        grid.mesh.element_ids().flat_map(move |element| {
            let nodes = order.of(grid, element).map(|node| node.raw() as i32 + base);
            nodes.collect::<heapless::Vec<_, MAX_NODES>>()
        })
    }
}

impl Solver {
    /// The solution at all its nodes. Before a solve that is the initial guess.
    pub fn nodes(&self) -> Result<Nodes<'_>> {
        self.need_mesh()?;
        self.shapes.need_known()?;
        let heap = &self.runtime.heap;
        let mut converted = None;
        if self.level.grid.basis.degree() != self.degree() {
            let level = converted.insert(Boxed::new(heap, Level::new(heap))?);
            level.copy_from(&self.level, &self.shapes, self.degree())?;
        }
        Ok(Nodes {
            own: &self.level,
            converted,
        })
    }
}
