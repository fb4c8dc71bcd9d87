//! The host's own arrays on the first mesh, and the way back to that mesh.

use super::Solver;
use super::guess::need_count;
use super::state::Event;
use crate::fem::{ElementMeans, first_mesh_means};
use crate::model::HostArray;
use crate::runtime::{Buf, Result, Suggestion};

const ARRAYS: [&str; 2] = ["coefficient", "source"];

impl Solver {
    /// Gives each element of the first mesh a value, which its descendants keep. The array named
    /// `"coefficient"` multiplies every region's law, and must be positive. That named `"source"` is
    /// added to g.
    pub fn set_element_data(&mut self, name: &str, values: &[f64]) -> Result {
        self.need_mesh()?;
        need_count(
            values,
            self.first_element_count(),
            "elements of the first mesh",
        )?;
        self.set_array(name, false, values)
    }

    /// In place of that, gives each vertex of the first mesh a value, and interpolates linearly.
    pub fn set_vertex_data(&mut self, name: &str, values: &[f64]) -> Result {
        self.need_mesh()?;
        need_count(
            values,
            self.first_vertex_count(),
            "vertices of the first mesh",
        )?;
        self.set_array(name, true, values)
    }

    fn set_array(&mut self, name: &str, is_by_vertex: bool, values: &[f64]) -> Result {
        need!(TERMS);
        ensure!(
            ARRAYS.contains(&name),
            Argument,
            "unknown array '{name:.40}'{}",
            Suggestion::new(name, ARRAYS.into_iter())
        );
        let place = if is_by_vertex { "vertex" } else { "element" };
        self.need_finite_values(values, place)?;
        let values = Buf::copy_of(&self.runtime.heap, values)?;
        if name == "source" {
            self.problem.host_source = Some(HostArray {
                is_by_vertex,
                values,
            });
            self.state.note(Event::LoadsChanged);
            return Ok(());
        }
        if let Some(index) = values
            .iter()
            .position(|value| !(1e-100..=1e100).contains(value))
        {
            return Err(error!(
                Argument,
                "the coefficient at {place} {} is {:?}, but must be from 1e-100 to 1e100",
                index + self.index_base(),
                values[index]
            ));
        }
        self.problem.host_coefficient = Some(HostArray {
            is_by_vertex,
            values,
        });
        self.state.note(Event::ProblemChanged);
        Ok(())
    }

    /// For each element, the element of the first mesh that it lies in, counted from `index_base`.
    pub fn ancestors(&self) -> Result<impl Iterator<Item = i32> + use<>> {
        self.need_mesh()?;
        let ancestors = self.level.grid.mesh.ancestors()?;
        let base = self.index_base() as i32;
        Ok((0..ancestors.len()).map(move |element| ancestors[element].raw() as i32 + base))
    }

    /// For each element of the first mesh, the means of u, its gradient and the flux.
    pub fn element_means(&self) -> Result<impl Iterator<Item = ElementMeans> + use<>> {
        let means = first_mesh_means(&self.context()?, &self.level)?;
        Ok((0..means.len()).map(move |element| means[element]))
    }
}
