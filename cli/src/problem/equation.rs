//! `[equation]`, `[region.NAME]` and `[[point_source]]`.

use super::entry::{Section, TomlEntry, group_numbers};
use super::materials::{self, MaterialNotes};
use super::mesh::GroupNames;
use crate::failure::Result;
use crate::magnetics::{MU_0, Orientation};
use ailfem::{ALL, Solver};
use std::collections::BTreeMap;

const LAWS: [&str; 4] = ["mu", "mu_table", "law", "bh_table"];
const OF_REGION: [&str; 12] = [
    "mu",
    "mu_table",
    "law",
    "parameters",
    "bh_table",
    "columns",
    "source",
    "total_source",
    "flux_source",
    "reaction",
    "sink",
    "capacity",
];
const OF_EQUATION: [&str; 3] = ["exact_solution", "exact_gradient", "initial_guess"];

/// With an `orientation` the problem is magnetic, and a region is air, which does not conduct, unless
/// it says otherwise. `notes` are by region.
pub fn set_all(
    solver: &mut Solver,
    names: &GroupNames,
    dimension: usize,
    orientation: Option<Orientation>,
    file: &Section,
    notes: &mut BTreeMap<i32, MaterialNotes>,
) -> Result {
    let of_region = [&OF_REGION[..], &materials::KEYS].concat();
    let mut set_region = |solver: &mut Solver, region: i32, section: &Section| {
        section.beside("parameters", "law")?;
        if section.get("demagnetisation").is_none() {
            section.beside("columns", "bh_table")?;
        }
        match materials::first_key(section) {
            Some(_) if !section.whole.is_new() => {}
            Some(key) => {
                let own = materials::set(solver, orientation, region, section, key)?;
                notes.insert(region, own);
            }
            None => set_law(solver, dimension, region, section)?,
        }
        set_terms(solver, dimension, region, section)
    };
    if orientation.is_some() && file.whole.is_first_reading() {
        solver.set_law(ALL, "constant", &[1.0 / MU_0])?;
        solver.set_capacity(ALL, 0.0)?;
    }
    let equation = file
        .get("equation")
        .map(|entry| entry.section(&[&of_region[..], &OF_EQUATION].concat()))
        .transpose()?;
    if let Some(equation) = &equation {
        set_region(solver, ALL, equation)?;
        let exact = equation.one_of(&["exact_solution", "exact_gradient"])?;
        match exact.filter(|exact| exact.is_new()) {
            Some(u) if u.key == "exact_solution" => {
                u.check(solver.set_exact_solution(&u.formula()?))?
            }
            Some(gradient) => gradient
                .check(solver.set_exact_gradient(gradient.vector_formula(dimension)?.as_str()))?,
            None => {}
        }
        if let Some(u) = equation.get("initial_guess")
            && u.is_first_reading()
        {
            u.check(solver.set_initial_guess(u.formula()?.as_str()))?;
        }
    }
    let tables = file.entries_of("region")?;
    let regions = group_numbers(&tables, |name| names.of(solver).region_number(name))?;
    for (table, region) in tables.iter().zip(regions) {
        if region == ALL && equation.is_some() {
            return Err(table.refuse("this is the same as [equation]"));
        }
        set_region(solver, region, &table.section(&of_region)?)?;
    }
    file.get_new("point_source")
        .map_or(Ok(()), |list| set_point_sources(solver, dimension, list))
}

fn set_point_sources(solver: &mut Solver, dimension: usize, list: &TomlEntry) -> Result {
    solver.unset("point_sources", ALL)?;
    for item in list.items()? {
        let source = item.section(&["at", "radius", "strength"])?;
        let at = source.need("at")?.numbers(dimension)?;
        let radius = source.need("radius")?.number()?;
        let strength = source.need("strength")?.number()?;
        item.check(solver.add_point_source(&at, radius, strength))?;
    }
    Ok(())
}

/// Rows of u and μ.
fn set_u_table(solver: &mut Solver, region: i32, table: &TomlEntry) -> Result {
    let (mut u, mut mu) = (Vec::new(), Vec::new());
    for row in table.items()? {
        let row = row.numbers(2)?;
        u.push(row[0]);
        mu.push(row[1]);
    }
    table.check(solver.set_law_u_table(region, &u, &mu))
}

fn set_law(solver: &mut Solver, dimension: usize, region: i32, section: &Section) -> Result {
    let parameters = section.get("parameters");
    let columns = section.get("columns");
    if let Some(law) = section.one_of(&LAWS)?
        && (law.is_new() || parameters.is_some_and(TomlEntry::is_new))
    {
        law.check(match law.key {
            "mu" if law.value.is_array() => match law.matrix(dimension) {
                Ok(matrix) => solver.set_law(region, "tensor", &matrix),
                Err(_) => solver.set_law_tensor_formula(region, &law.matrix_formula(dimension)?),
            },
            "mu_table" => Ok(set_u_table(solver, region, law)?),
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
    Ok(())
}

fn set_terms(solver: &mut Solver, dimension: usize, region: i32, section: &Section) -> Result {
    if let Some(g) = section.one_of(&["source", "total_source"])?
        && g.is_new()
    {
        g.check(match g.key {
            "source" => solver.set_source(region, g.formula()?.as_str()),
            _ => solver.set_total_source(region, g.number()?),
        })?;
    }
    if let Some(f) = section.get_new("flux_source") {
        f.check(solver.set_flux_source(region, f.vector_formula(dimension)?.as_str()))?;
    }
    if let Some(c) = section.get_new("reaction") {
        c.check(solver.set_reaction_field(region, c.formula()?.as_str()))?;
    }
    if let Some(r) = section.get_new("sink") {
        r.check(solver.set_sink(region, r.formula()?.as_str()))?;
    }
    if let Some(capacity) = section.get_new("capacity") {
        capacity.check(solver.set_capacity(region, capacity.number()?))?;
    }
    Ok(())
}
