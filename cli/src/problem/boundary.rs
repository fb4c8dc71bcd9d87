//! `[boundary.NAME]`: conditions and shapes.

use super::entry::{TomlEntry, group_numbers};
use super::mesh::GroupNames;
use crate::failure::Result;
use ailfem::{ALL, Solver};

const CONDITIONS: [&str; 5] = ["dirichlet", "flux", "robin", "periodic", "antiperiodic"];
pub const SHAPES: [&str; 3] = ["circle", "sphere", "cylinder"];

pub fn set_all(
    solver: &mut Solver,
    names: &GroupNames,
    dimension: usize,
    tables: &[TomlEntry],
) -> Result {
    let tags = group_numbers(tables, |name| names.of(solver).boundary_number(name))?;
    for (table, tag) in tables.iter().zip(tags) {
        if !table.is_new() {
            continue;
        }
        let section = table.section(&[&CONDITIONS[..], &["outflow"], &SHAPES].concat())?;
        if let Some(shape) = section.one_of(&SHAPES)?
            && shape.is_first_reading()
        {
            let tag = if tag == ALL {
                tag_the_rest(solver, shape)?
            } else {
                tag
            };
            set_shape(solver, dimension, tag, shape)?;
        }
        if let Some(condition) = section.one_of(&CONDITIONS)? {
            set_condition(solver, names, tag, condition)?;
        }
        if let Some(outflow) = section.get("outflow") {
            section.one_of(&["outflow", "dirichlet", "periodic", "antiperiodic"])?;
            outflow.check(solver.set_outflow(tag, outflow.formula()?.as_str()))?;
        }
    }
    Ok(())
}

/// A shape needs a tag, so the part of the boundary that is in no group gets one of its own.
fn tag_the_rest(solver: &mut Solver, shape: &TomlEntry) -> Result<i32> {
    if solver.facets().all(|(tag, _)| tag != 0) {
        return Err(shape.refuse(
            "here a shape is for facets in no group, and there are none; give it to a group",
        ));
    }
    let highest = solver.facets().map(|(tag, _)| tag).max();
    let tag = highest.unwrap_or(0).saturating_add(1);
    solver.tag_boundary(tag)?;
    Ok(tag)
}

fn set_condition(
    solver: &mut Solver,
    names: &GroupNames,
    tag: i32,
    condition: &TomlEntry,
) -> Result {
    condition.check(match condition.key {
        "dirichlet" => solver.set_dirichlet(tag, condition.formula()?.as_str()),
        "flux" => solver.set_flux(tag, condition.formula()?.as_str()),
        "robin" => {
            let robin = condition.section(&["alpha", "value"])?;
            let value = robin
                .get("value")
                .map_or(Ok("0".into()), TomlEntry::formula)?;
            let alpha = robin.need("alpha")?;
            let formula = alpha.formula()?;
            condition.check(solver.set_flux(tag, value.as_str()))?;
            return alpha.check(solver.set_robin_alpha(tag, formula.as_str()));
        }
        key => {
            let partner = condition.check(names.of(solver).boundary_number(&condition.name()?))?;
            solver.set_periodic(tag, partner, if key == "periodic" { 1 } else { -1 })
        }
    })
}

fn set_shape(solver: &mut Solver, dimension: usize, tag: i32, entry: &TomlEntry) -> Result {
    if (entry.key == "circle") != (dimension == 2) {
        return Err(entry.refuse(format!(
            "a mesh of dimension {dimension} cannot have a {}",
            entry.key
        )));
    }
    let keys: &[&str] = if entry.key == "cylinder" {
        &["center", "axis", "radius"]
    } else {
        &["center", "radius"]
    };
    let shape = entry.section(keys)?;
    let center = shape.need("center")?.point(dimension)?;
    let radius = shape.need("radius")?.number()?;
    entry.check(match entry.key {
        "circle" => solver.set_circle(tag, [center[0], center[1]], radius),
        "sphere" => solver.set_sphere(tag, center, radius),
        _ => solver.set_cylinder(tag, center, shape.need("axis")?.point(3)?, radius),
    })
}
