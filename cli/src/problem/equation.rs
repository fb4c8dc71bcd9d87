//! `[equation]` and `[region.NAME]`.

use super::entry::{Section, TomlEntry, group_numbers};
use super::mesh::GroupNames;
use crate::failure::Result;
use ailfem::{ALL, Solver};

const LAWS: [&str; 3] = ["mu", "law", "bh_table"];
const OF_REGION: [&str; 8] = [
    "mu",
    "law",
    "parameters",
    "bh_table",
    "columns",
    "source",
    "flux_source",
    "reaction",
];
const OF_EQUATION: [&str; 3] = ["exact_solution", "exact_gradient", "initial_guess"];

pub fn set_all(
    solver: &mut Solver,
    names: &GroupNames,
    dimension: usize,
    file: &Section,
) -> Result {
    let equation = file
        .get("equation")
        .map(|entry| entry.section(&[&OF_REGION[..], &OF_EQUATION].concat()))
        .transpose()?;
    if let Some(equation) = &equation {
        set_region(solver, dimension, ALL, equation)?;
        match equation.one_of(&["exact_solution", "exact_gradient"])? {
            Some(u) if u.key == "exact_solution" => {
                u.check(solver.set_exact_solution(&u.formula()?))?
            }
            Some(gradient) => gradient
                .check(solver.set_exact_gradient(gradient.vector_formula(dimension)?.as_str()))?,
            None => {}
        }
        if let Some(u) = equation.get("initial_guess") {
            u.check(solver.set_initial_guess(u.formula()?.as_str()))?;
        }
    }
    let tables = file.entries_of("region")?;
    let regions = group_numbers(&tables, |name| names.of(solver).region_number(name))?;
    for (table, region) in tables.iter().zip(regions) {
        if region == ALL && equation.is_some() {
            return Err(table.refuse("this is the same as [equation]"));
        }
        set_region(solver, dimension, region, &table.section(&OF_REGION)?)?;
    }
    Ok(())
}

fn set_region(solver: &mut Solver, dimension: usize, region: i32, section: &Section) -> Result {
    let parameters = section.beside("parameters", "law")?;
    let columns = section.beside("columns", "bh_table")?;
    if let Some(law) = section.one_of(&LAWS)? {
        law.check(match law.key {
            "mu" if law.value.is_array() => {
                solver.set_law(region, "tensor", &law.matrix(dimension)?)
            }
            "mu" => match law.number() {
                Ok(mu) => solver.set_law(region, "constant", &[mu]),
                Err(_) => solver.set_law_formula(region, &law.formula()?),
            },
            "law" => {
                let items = parameters.map_or(Ok(Vec::new()), TomlEntry::items)?;
                let name = law.text()?;
                let numbers: Result<Vec<_>> = items.iter().map(TomlEntry::number).collect();
                solver.set_law(region, name, &numbers?)
            }
            _ => solver.read_bh_table_file(
                region,
                law.path()?,
                columns.map(TomlEntry::text).transpose()?,
            ),
        })?;
    }
    if let Some(g) = section.get("source") {
        g.check(solver.set_source(region, g.formula()?.as_str()))?;
    }
    if let Some(f) = section.get("flux_source") {
        f.check(solver.set_flux_source(region, f.vector_formula(dimension)?.as_str()))?;
    }
    if let Some(c) = section.get("reaction") {
        c.check(solver.set_reaction(region, c.number()?))?;
    }
    Ok(())
}
