//! `[[goal]]`: the quantities to refine for.

use super::entry::{Section, TomlEntry};
use super::magnetics::NEEDS_MAGNETICS;
use super::mesh::GroupNames;
use crate::failure::Result;
use crate::magnetics::{Displacement, Machine, Motion, Orientation};
use crate::table::vector;
use ailfem::{Quantity, Solver};

const QUANTITIES: [&str; 12] = [
    "u",
    "gradient",
    "integral",
    "mean",
    "energy",
    "flux",
    "force",
    "torque",
    "B",
    "H",
    "flux_linkage",
    "inductance",
];
const OTHER_KEYS: [&str; 3] = ["name", "tolerance", "relative_tolerance"];
/// The library's, for a goal that is given no tolerance.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 1e-3;

/// One of the solver's goals, as the user sees it.
pub struct Goal {
    pub name: String,
    /// It is known in magnetic problems.
    pub unit: Option<&'static str>,
    /// From the solver's value to the user's.
    pub factor: f64,
    /// 0 stands for none.
    pub tolerance: f64,
    pub relative_tolerance: f64,
    /// The place of the winding whose linkage the solver's value is.
    pub winding: Option<usize>,
    /// That of a force or a torque.
    pub displacement: Option<Displacement>,
}

/// Adds the goals to the solver.
pub fn add_all(
    solver: &mut Solver,
    names: &GroupNames,
    dimension: usize,
    machine: Option<&Machine>,
    list: &TomlEntry,
) -> Result<Vec<Goal>> {
    if list.value.is_table() {
        return Err(list.refuse("write [[goal]], with two brackets, above each goal"));
    }
    let mut reader = GoalReader {
        solver,
        names,
        dimension,
        machine,
    };
    list.items()?.iter().map(|goal| reader.add(goal)).collect()
}

struct GoalReader<'a> {
    solver: &'a mut Solver,
    names: &'a GroupNames,
    dimension: usize,
    machine: Option<&'a Machine>,
}

/// The unit of a quantity in a machine, and its factor.
fn measure(machine: &Machine, key: &str) -> (&'static str, f64) {
    let is_planar = machine.orientation == Orientation::Planar;
    match key {
        "u" | "mean" => ("Wb/m", 1.0),
        "gradient" | "B" => ("T", 1.0),
        "H" => ("A/m", 1.0),
        "integral" => (if is_planar { "Wb m" } else { "Wb m²" }, 1.0),
        "flux" => (if is_planar { "A" } else { "A m" }, 1.0),
        "energy" => ("J", machine.whole()),
        "force" => ("N", machine.depth),
        "torque" => ("N m", machine.whole()),
        "flux_linkage" => ("Wb", machine.whole()),
        _ => ("H", machine.whole()),
    }
}

impl<'a> GoalReader<'a> {
    fn add(&mut self, table: &TomlEntry) -> Result<Goal> {
        let section = table.section(&[&QUANTITIES[..], &OTHER_KEYS].concat())?;
        let Some(quantity) = section.one_of(&QUANTITIES)? else {
            let choices = QUANTITIES.join(", ");
            return Err(table.refuse(format!("a goal needs one of: {choices}")));
        };
        let measure = self.machine.map(|machine| measure(machine, quantity.key));
        let mut goal = Goal {
            name: String::new(),
            unit: measure.map(|(unit, _)| unit),
            factor: measure.map_or(1.0, |(_, factor)| factor),
            tolerance: tolerance(&section, "tolerance")?,
            relative_tolerance: tolerance(&section, "relative_tolerance")?,
            winding: None,
            displacement: None,
        };
        if goal.tolerance == 0.0 && goal.relative_tolerance == 0.0 {
            goal.relative_tolerance = DEFAULT_RELATIVE_TOLERANCE;
        }
        let description = match quantity.key {
            "u" => self.add_value(quantity, &goal)?,
            "gradient" | "B" | "H" => self.add_component(quantity, &goal)?,
            "force" | "torque" => self.add_body(quantity, &mut goal)?,
            "flux_linkage" | "inductance" => self.add_winding(quantity, &mut goal)?,
            _ => self.add_group(quantity, &goal)?,
        };
        goal.name = match section.get("name") {
            Some(name) => name.text()?.into(),
            None => description,
        };
        Ok(goal)
    }

    fn put(&mut self, entry: &TomlEntry, quantity: Quantity, goal: &Goal) -> Result {
        let absolute = goal.tolerance / goal.factor.abs();
        entry.check(
            self.solver
                .add_goal(quantity, absolute, goal.relative_tolerance),
        )
    }

    fn need_machine(&self, entry: &TomlEntry) -> Result<&'a Machine> {
        self.machine.ok_or_else(|| entry.refuse(NEEDS_MAGNETICS))
    }

    fn add_value(&mut self, entry: &TomlEntry, goal: &Goal) -> Result<String> {
        let section = entry.section(&["at"])?;
        let at = section.need("at")?.numbers(self.dimension)?;
        self.put(entry, Quantity::Value(&at), goal)?;
        Ok(format!("u at {}", vector(&at)))
    }

    fn add_component(&mut self, entry: &TomlEntry, goal: &Goal) -> Result<String> {
        let section = entry.section(&["at", "along"])?;
        let at = &section.need("at")?.numbers(self.dimension)?;
        let given = section.need("along")?.numbers(self.dimension)?;
        let along = &match entry.key {
            "gradient" => given.clone(),
            _ => self
                .need_machine(entry)?
                .orientation
                .to_solver(&given)
                .into(),
        };
        let quantity = match entry.key {
            "H" => Quantity::PointFlux { at, along },
            _ => Quantity::Gradient { at, along },
        };
        self.put(entry, quantity, goal)?;
        Ok(format!(
            "{} at {} along {}",
            entry.key,
            vector(at),
            vector(&given)
        ))
    }

    fn add_winding(&mut self, entry: &TomlEntry, goal: &mut Goal) -> Result<String> {
        let windings = &self.need_machine(entry)?.windings;
        let name = entry.name()?;
        let Some(place) = windings.iter().position(|winding| winding.name == name) else {
            let known = Vec::from_iter(windings.iter().take(20).map(|winding| &winding.name));
            return Err(entry.refuse(format!(
                "there is no winding '{name:.40}', but these: {known:?}"
            )));
        };
        let winding = &windings[place];
        if entry.key == "inductance" {
            if !winding.is_alone || winding.current == 0.0 {
                return Err(entry.refuse(
                    "ψ/I is an inductance only if this winding has a current and nothing else \
                     makes a field; a goal on its 'flux_linkage' gives dψ/dI in any case",
                ));
            }
            goal.factor /= winding.current;
        }
        goal.winding = Some(place);
        self.put(entry, Quantity::Linkage(&winding.sides), goal)?;
        Ok(format!("{} of {name}", entry.key.replace('_', " ")))
    }

    fn add_group(&mut self, entry: &TomlEntry, goal: &Goal) -> Result<String> {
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
        self.put(entry, quantity, goal)?;
        Ok(format!("{words} {name}"))
    }

    fn add_body(&mut self, entry: &TomlEntry, goal: &mut Goal) -> Result<String> {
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
        let displacement = |motion| {
            let regions = regions.clone();
            Some(Displacement { regions, motion })
        };
        if entry.key == "force" {
            let along = &section.need("along")?.numbers(dimension)?;
            self.put(entry, Quantity::Force { regions, along }, goal)?;
            goal.displacement = displacement(Motion::Shift([along[0], along[1]]));
            return Ok(format!("force on {names} along {}", vector(along)));
        }
        let numbers = |key: &str| section.get(key).map(|entry| entry.numbers(dimension));
        let center = &numbers("center").unwrap_or(Ok(vec![0.0; dimension]))?;
        if let Some(machine) = self.machine
            && let Some(fault) = machine.torque_fault([center[0], center[1]])
        {
            return Err(entry.refuse(fault));
        }
        let torque = Quantity::Torque {
            regions,
            center,
            along: &numbers("along").unwrap_or(Ok(Vec::new()))?,
        };
        self.put(entry, torque, goal)?;
        goal.displacement = displacement(Motion::Turn([center[0], center[1]]));
        Ok(format!("torque on {names}"))
    }
}

/// 0 if it is not given.
fn tolerance(section: &Section, key: &str) -> Result<f64> {
    section.get(key).map_or(Ok(0.0), TomlEntry::positive)
}
