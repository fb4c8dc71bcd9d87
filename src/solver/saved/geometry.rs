//! The mesh in a saved state, with its groups and shapes.

use crate::mesh::{Mesh, Overlap};
use crate::runtime::{Decoder, Encoder, Result, need_valid};
use crate::solver::Solver;

impl Solver {
    pub(super) fn encode_geometry(&self, out: &mut Encoder) -> Result {
        let has_mesh = self.element_count() > 0;
        out.put(&has_mesh);
        if !has_mesh {
            return Ok(());
        }
        self.encode_groups_and_shapes(out);
        out.put(&self.names);
        out.put(&self.overlap);
        out.put(&self.periodic_ambiguities);
        self.level.grid.mesh.encode(&self.shapes, out)
    }

    pub(super) fn encode_groups_and_shapes(&self, out: &mut Encoder) {
        out.put(&self.problem.regions);
        out.put(&self.shapes);
        out.put(&self.periodic_links);
    }

    pub(super) fn decode_geometry(&mut self, input: &mut Decoder) -> Result {
        if !input.take::<bool>()? {
            return Ok(());
        }
        self.problem.regions = input.take()?;
        self.shapes = input.take()?;
        self.periodic_links = input.take()?;
        self.names = input.take()?;
        self.overlap = input.take()?;
        self.periodic_ambiguities = input.take()?;
        let mut mesh = Mesh::decode(&self.shapes, input)?;
        mesh.index_base = self.index_base();

        let count = self.problem.regions.classes().count();
        let overlapping = self
            .overlap
            .iter()
            .flat_map(|Overlap { classes, .. }| classes);
        let mut classes = mesh.classes().iter().chain(overlapping);
        need_valid(classes.all(|&class| usize::from(class) < count), "a region")?;
        self.level.grid.mesh = mesh;
        Ok(())
    }
}
