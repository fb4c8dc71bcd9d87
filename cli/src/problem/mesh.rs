//! `[mesh]`: a file or a built-in mesh, and the names of its groups.

use super::entry::{Section, TomlEntry};
use crate::failure::Result;
use crate::geometry::dimension;
use crate::meshes::{MeshFile, Script};
use ailfem::Solver;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

const KEYS: [&str; 4] = ["file", "builtin", "scale", "groups"];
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

/// The definitions that Gmsh is given for a script, with their values.
fn parameters(entry: &TomlEntry, file: &MeshFile) -> Vec<(String, f64)> {
    let Some(script) = file.script() else {
        return Vec::new();
    };
    entry.definitions().constants(|name| script.may_use(name))
}

/// Those as a text, which is empty if `[mesh]` names no script.
pub fn parameters_written_out(entry: &TomlEntry) -> Result<String> {
    let mesh = entry.section(&KEYS)?;
    let Some(origin) = mesh.get("file") else {
        return Ok(String::new());
    };
    let parameters = parameters(origin, &MeshFile::at(origin.path()?));
    let texts = parameters
        .iter()
        .map(|(name, value)| format!("{name}={value:e};"));
    Ok(texts.collect())
}

/// A warning of each definition that neither a script nor the problem `file` uses. It may be a
/// misspelt parameter, and the script would keep its own value.
fn warn_of_idle_definitions(file: &Section, script: &Script) -> Result<Vec<String>> {
    let mut used = BTreeSet::new();
    file.whole.add_words_to(&mut used)?;
    let definitions = file.entries_of("define")?;
    let names = definitions.iter().map(|definition| definition.key);
    let idle = names.filter(|name| !used.contains(name) && !script.may_use(name));
    let warning =
        |name| format!("neither the script nor this file uses the definition '{name:.40}'");
    Ok(idle.map(warning).collect())
}

/// Adds to `warnings` what the reader of a file has to say.
pub fn set(
    solver: &mut Solver,
    problem: &Section,
    warnings: &mut Vec<String>,
) -> Result<GroupNames> {
    let entry = problem.need("mesh")?;
    let mesh = entry.section(&KEYS)?;
    let groups = mesh.beside("groups", "file")?;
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
        let file = MeshFile::at(origin.path()?);
        if let Some(groups) = groups.filter(|_| !file.is_vtu()) {
            return Err(groups.refuse("this goes only with a VTU file"));
        }
        let groups = groups.map(TomlEntry::text).transpose()?;
        let given = file.give_to(solver, scale, groups, &parameters(origin, &file));
        warnings.extend(given.map_err(|failure| origin.place().blame(failure))?);
        if let Some(script) = file.script() {
            warnings.extend(warn_of_idle_definitions(problem, script)?);
        }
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
