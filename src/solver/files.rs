//! Reading meshes and tables, the names that they bring, and writing results.

use super::Solver;
use super::results::result_names;
use crate::io::{self, BhTable, FirstMesh, GroupKind, Snapshot};
use crate::model::ALL;
use crate::runtime::{Buf, Result};
#[cfg(feature = "std")]
use {crate::io::paths, std::path::Path};

impl Solver {
    /// Sets the mesh of a Gmsh file, of MSH 1, 2 or 4, with its lengths multiplied by `scale`.
    /// Physical groups become regions and tags. Otherwise this is like [`Self::set_mesh`].
    pub fn read_gmsh(&mut self, bytes: &[u8], scale: f64) -> Result {
        need!(FILES);
        self.adopt(FirstMesh::from_gmsh(&self.runtime.heap, bytes, scale)?)
    }

    /// Gives a region the B-H curve in a text table. `columns`, such as `B (T), H (A/m)`, replaces
    /// the table's header. Units that neither names are taken as T and A/m, with a warning.
    pub fn read_bh_table(&mut self, region: i32, bytes: &[u8], columns: Option<&str>) -> Result {
        let table = BhTable::read(&self.runtime.heap, bytes, columns)?;
        if !table.assumes_si {
            return self.set_law_table(region, &table.b, &table.h);
        }
        // Nothing may fail once the law is set.
        let others = self.caveats.unitless_tables.iter().copied();
        let regions = others.filter(|&other| other != region).chain([region]);
        let regions = Buf::collect(&self.runtime.heap, regions)?;
        self.set_law_table(region, &table.b, &table.h)?;
        self.caveats.unitless_tables = regions;
        Ok(())
    }

    /// The region with this physical name, or else with this number. `all` is [`ALL`], unless a
    /// region has that name.
    pub fn region_number(&self, name: &str) -> Result<i32> {
        self.need_mesh()?;
        let region = self.names.number(GroupKind::Region, name)?;
        let exists = region == ALL || self.problem.regions.has(region);
        ensure!(
            exists,
            Argument,
            "no element lies in region '{name}'{}",
            self.advice_on_lost_groups()
        );
        Ok(region)
    }

    /// The tag with this physical name, or else with this number. `all` is [`ALL`], unless a
    /// boundary has that name. The sides of the built-in square and cube are `xmin`, `xmax`,
    /// `ymin`, `ymax`, `zmin` and `zmax`.
    pub fn boundary_number(&self, name: &str) -> Result<i32> {
        self.need_mesh()?;
        let tag = self.names.number(GroupKind::Boundary, name)?;
        let mut facets = self.level.grid.mesh.facets().iter();
        let exists = tag == ALL || (tag > 0 && facets.any(|facet| facet.tag == tag));
        ensure!(
            exists,
            Argument,
            "no facet of the mesh lies in boundary '{name}'{}",
            self.advice_on_lost_groups()
        );
        Ok(tag)
    }

    /// For a mesh that names groups, and has nothing in any.
    fn advice_on_lost_groups(&self) -> &'static str {
        let mut facets = self.level.grid.mesh.facets().iter();
        let mut regions = self.region_names().map(|(region, _)| region);
        let has_groups = facets.any(|facet| facet.tag > 0)
            || regions.any(|region| self.problem.regions.has(region));
        let has_names = self.region_names().chain(self.boundary_names()).count() > 0;
        if has_groups || !has_names {
            return "";
        }
        "; the file names groups but all are empty, as in MSH 2 that is saved with Mesh.SaveAll, \
         so save it as MSH 4.1 or without that option"
    }

    /// The number and the name of each region that has a name.
    pub fn region_names(&self) -> impl Iterator<Item = (i32, &str)> + Clone {
        self.names.of_kind(GroupKind::Region)
    }

    /// The tag and the name of each boundary that has a name.
    pub fn boundary_names(&self) -> impl Iterator<Item = (i32, &str)> + Clone {
        self.names.of_kind(GroupKind::Boundary)
    }

    fn snapshot(&self) -> Result<Snapshot<'_>> {
        need!(FILES);
        self.need_mesh()?;
        self.shapes.need_known()?;
        Ok(Snapshot {
            level: &self.level,
            regions: &self.problem.regions,
            shapes: &self.shapes,
            names: &self.names,
        })
    }

    /// Writes the mesh as a VTU file, in Lagrange cells of the solution's degree. It has `u` at the
    /// nodes, and `region`, `gradient`, `flux` and `indicator` for each cell; the last three only
    /// once the mesh is solved. With the option `bound` the cells have `balanced_flux` too.
    pub fn write_vtu(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        let snapshot = self.snapshot()?;
        let solved_for = self
            .state
            .has_indicators()
            .then(|| self.context())
            .transpose()?;
        io::write_vtu(&snapshot, solved_for.as_ref(), out)
    }

    /// Writes the mesh as a Gmsh file, with its groups, their names and u. Its elements are of
    /// order 1 for degree 1, and otherwise of order 2.
    pub fn write_msh(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        io::write_msh(&self.snapshot()?, out)
    }

    /// Writes a CSV table with a row for each step of the finished levels. Its columns are
    /// `finished`, which is 1 on a level's last step, and [`result_names`]. A result that is not
    /// known has an empty cell.
    pub fn write_history(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        need!(FILES);
        let value = |record: &_, name: &_| self.get_recorded(record, name).ok();
        io::write_history(&self.runtime.heap, self.steps(), result_names(), value, out)
    }
}

#[cfg(feature = "std")]
impl Solver {
    /// [`Self::read_gmsh`] from a file.
    pub fn read_gmsh_file(&mut self, path: impl AsRef<Path>, scale: f64) -> Result {
        need!(FILES);
        let bytes = paths::read(&self.runtime.heap, path.as_ref(), isize::MAX as usize)?;
        paths::in_file(path.as_ref(), self.read_gmsh(&bytes, scale))
    }

    /// [`Self::read_bh_table`] from a file.
    pub fn read_bh_table_file(
        &mut self,
        region: i32,
        path: impl AsRef<Path>,
        columns: Option<&str>,
    ) -> Result {
        need!(FILES);
        let bytes = paths::read(&self.runtime.heap, path.as_ref(), io::MAX_TABLE_BYTES)?;
        paths::in_file(path.as_ref(), self.read_bh_table(region, &bytes, columns))
    }

    /// [`Self::write_vtu`] to a file. A failure leaves what was there before.
    pub fn write_vtu_file(&self, path: impl AsRef<Path>) -> Result {
        paths::write(path.as_ref(), &|out| self.write_vtu(out))
    }

    /// [`Self::write_msh`] to a file. A failure leaves what was there before.
    pub fn write_msh_file(&self, path: impl AsRef<Path>) -> Result {
        paths::write(path.as_ref(), &|out| self.write_msh(out))
    }

    /// [`Self::write_history`] to a file. A failure leaves what was there before.
    pub fn write_history_file(&self, path: impl AsRef<Path>) -> Result {
        paths::write(path.as_ref(), &|out| self.write_history(out))
    }
}
