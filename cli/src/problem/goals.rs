//! `[[goal]]`: the quantities to refine for.

use super::entry::{Section, TomlEntry};
use super::mesh::GroupNames;
use crate::failure::Result;
use crate::table::vector;
use ailfem::{Quantity, Solver};

const QUANTITIES: [&str; 8] = [
    "u", "gradient", "integral", "mean", "energy", "flux", "force", "torque",
];
const OTHER_KEYS: [&str; 3] = ["name", "tolerance", "relative_tolerance"];

/// Adds the goals to the solver, and returns their names.
pub fn add_all(
    solver: &mut Solver,
    names: &GroupNames,
    dimension: usize,
    list: &TomlEntry,
) -> Result<Vec<String>> {
    if list.value.is_table() {
        return Err(list.refuse("write [[goal]], with two brackets, above each goal"));
    }
    let mut reader = GoalReader {
        solver,
        names,
        dimension,
    };
    list.items()?.iter().map(|goal| reader.add(goal)).collect()
}

struct GoalReader<'a> {
    solver: &'a mut Solver,
    names: &'a GroupNames,
    dimension: usize,
}

/// The absolute and the relative one.
type Tolerances = [f64; 2];

impl GoalReader<'_> {
    fn add(&mut self, goal: &TomlEntry) -> Result<String> {
        let section = goal.section(&[&QUANTITIES[..], &OTHER_KEYS].concat())?;
        let Some(quantity) = section.one_of(&QUANTITIES)? else {
            let choices = QUANTITIES.join(", ");
            return Err(goal.refuse(format!("a goal needs one of: {choices}")));
        };
        let tolerances = [
            tolerance(&section, "tolerance")?,
            tolerance(&section, "relative_tolerance")?,
        ];
        let description = match quantity.key {
            "u" | "gradient" => self.add_point(quantity, tolerances)?,
            "force" | "torque" => self.add_body(quantity, tolerances)?,
            _ => self.add_group(quantity, tolerances)?,
        };
        match section.get("name") {
            Some(name) => Ok(name.text()?.into()),
            None => Ok(description),
        }
    }

    fn put(&mut self, entry: &TomlEntry, quantity: Quantity, tolerances: Tolerances) -> Result {
        let [absolute, relative] = tolerances;
        entry.check(self.solver.add_goal(quantity, absolute, relative))
    }

    fn add_point(&mut self, entry: &TomlEntry, tolerances: Tolerances) -> Result<String> {
        if entry.key == "u" {
            let at = entry
                .section(&["at"])?
                .need("at")?
                .numbers(self.dimension)?;
            self.put(entry, Quantity::Value(&at), tolerances)?;
            return Ok(format!("u at {}", vector(&at)));
        }
        let section = entry.section(&["at", "along"])?;
        let at = &section.need("at")?.numbers(self.dimension)?;
        let along = &section.need("along")?.numbers(self.dimension)?;
        self.put(entry, Quantity::Gradient { at, along }, tolerances)?;
        Ok(format!(
            "gradient at {} along {}",
            vector(at),
            vector(along)
        ))
    }

    fn add_group(&mut self, entry: &TomlEntry, tolerances: Tolerances) -> Result<String> {
        let name = entry.name()?;
        let groups = self.names.of(self.solver);
        let region = || entry.check(groups.region_number(&name));
        let (quantity, words) = match entry.key {
            "integral" => (Quantity::Integral(region()?), "integral of u over"),
            "mean" => (Quantity::Mean(region()?), "mean of u on"),
            "energy" => (Quantity::Energy(region()?), "energy in"),
            _ => {
                let tag = entry.check(groups.boundary_number(&name))?;
                (Quantity::Flux(tag), "flux through")
            }
        };
        self.put(entry, quantity, tolerances)?;
        Ok(format!("{words} {name}"))
    }

    fn add_body(&mut self, entry: &TomlEntry, tolerances: Tolerances) -> Result<String> {
        let section = match entry.key {
            "force" => entry.section(&["regions", "along"])?,
            _ => entry.section(&["regions", "center", "along"])?,
        };
        let mut names = Vec::new();
        let mut regions = Vec::new();
        for item in section.need("regions")?.items()? {
            let name = item.name()?;
            regions.push(item.check(self.names.of(self.solver).region_number(&name))?);
            names.push(name);
        }
        let regions = &regions;
        let names = names.join(", ");
        let dimension = self.dimension;
        if entry.key == "force" {
            let along = &section.need("along")?.numbers(dimension)?;
            self.put(entry, Quantity::Force { regions, along }, tolerances)?;
            return Ok(format!("force on {names} along {}", vector(along)));
        }
        let numbers = |key: &str| section.get(key).map(|entry| entry.numbers(dimension));
        let torque = Quantity::Torque {
            regions,
            center: &numbers("center").unwrap_or(Ok(vec![0.0; dimension]))?,
            along: &numbers("along").unwrap_or(Ok(Vec::new()))?,
        };
        self.put(entry, torque, tolerances)?;
        Ok(format!("torque on {names}"))
    }
}

/// 0 if it is not given.
fn tolerance(section: &Section, key: &str) -> Result<f64> {
    let Some(entry) = section.get(key) else {
        return Ok(0.0);
    };
    match entry.number()? {
        value if value > 0.0 => Ok(value),
        value => Err(entry.refuse(format!("this is {value}, but must be positive"))),
    }
}
