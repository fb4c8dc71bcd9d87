//! `[mesh]`: a Gmsh file or a built-in mesh, and the names of its groups.

use super::entry::TomlEntry;
use crate::failure::Result;
use crate::geometry::dimension;
use ailfem::Solver;
use std::ops::RangeInclusive;

/// The scales that the library takes for a file. A built-in mesh has the same.
const SCALES: RangeInclusive<f64> = 1e-30..=1e30;

/// Where the names of regions and boundaries are looked up.
///
/// A scaled built-in mesh goes to the solver as arrays, which keep its tags but carry no names.
#[derive(Default)]
pub struct GroupNames {
    /// A solver with the built-in mesh as it was before scaling.
    unscaled: Option<Solver>,
}

impl GroupNames {
    /// The solver that knows the names of the mesh in `solver`.
    pub fn of<'a>(&'a self, solver: &'a Solver) -> &'a Solver {
        self.unscaled.as_ref().unwrap_or(solver)
    }

    /// The section of a Gmsh file with the names that the solver does not know, if there are any.
    pub fn msh_section(&self) -> Result<Option<String>> {
        let Some(unscaled) = &self.unscaled else {
            return Ok(None);
        };
        let facet_dimension = dimension(unscaled)? - 1;
        let count = unscaled.boundary_names().count();
        let mut section = format!("$PhysicalNames\n{count}\n");
        for (tag, name) in unscaled.boundary_names() {
            section += &format!("{facet_dimension} {tag} \"{name}\"\n");
        }
        section += "$EndPhysicalNames\n";
        Ok((count > 0).then_some(section))
    }
}

pub fn set(solver: &mut Solver, entry: &TomlEntry) -> Result<GroupNames> {
    let mesh = entry.section(&["file", "builtin", "scale"])?;
    let origin = mesh
        .one_of(&["file", "builtin"])?
        .ok_or_else(|| entry.refuse("give 'file' or 'builtin'"))?;
    let scale = mesh.get("scale").map_or(Ok(1.0), TomlEntry::number)?;
    if let Some(entry) = mesh.get("scale")
        && scale <= 0.0
    {
        return Err(entry.refuse(format!("the scale is {scale}, but must be positive")));
    }
    if origin.key == "file" {
        origin.check(solver.read_gmsh_file(origin.path()?, scale))?;
        return Ok(GroupNames::default());
    }
    let name = origin.text()?;
    origin.check(solver.set_builtin_mesh(name))?;
    if scale == 1.0 {
        return Ok(GroupNames::default());
    }
    if !SCALES.contains(&scale) {
        return Err(origin.refuse(format!(
            "the scale is {scale}, but must be from 1e-30 to 1e30"
        )));
    }
    origin.check(scale_mesh(solver, scale))?;
    let mut unscaled = Solver::new()?;
    unscaled.set_builtin_mesh(name)?;
    Ok(GroupNames {
        unscaled: Some(unscaled),
    })
}

/// Sets a built-in mesh anew, with its lengths multiplied. It has one region, and a tag on each
/// facet.
fn scale_mesh(solver: &mut Solver, scale: f64) -> ailfem::Result {
    let dimension = solver.get_int("dimension")? as usize;
    let coordinates = Vec::from_iter(solver.vertices().iter().map(|x| x * scale));
    let elements = Vec::from_iter(solver.elements());
    let mut facets = Vec::new();
    let mut tags = Vec::new();
    for (tag, vertices) in solver.facets() {
        facets.extend(vertices);
        tags.push(tag);
    }
    solver.set_mesh(dimension, &coordinates, &elements, None)?;
    solver.tag_facets(&facets, &tags)
}
