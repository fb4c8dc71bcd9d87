//! `[magnetics]` and `[winding.NAME]`.

use super::entry::{Section, TomlEntry};
use super::mesh::GroupNames;
use crate::failure::Result;
use crate::geometry::dimension;
use crate::magnetics::{Machine, Orientation, Rotation, Winding};
use crate::table::rounded;
use ailfem::{ALL, Solver};
use std::collections::BTreeMap;

pub const NEEDS_MAGNETICS: &str =
    "this is for magnetic problems; add the table [magnetics], which may be empty";

/// The keys of regions and boundaries that make a field, unless they are 0.
const EXCITATIONS: [&str; 10] = [
    "source",
    "total_source",
    "flux_source",
    "sink",
    "remanence",
    "demagnetisation",
    "dirichlet",
    "flux",
    "robin",
    "outflow",
];

/// Gives the solver the currents of the windings, if they are new.
pub fn read(solver: &mut Solver, names: &GroupNames, file: &Section) -> Result<Option<Machine>> {
    let Some(entry) = file.get("magnetics") else {
        return file
            .get("winding")
            .map_or(Ok(None), |entry| Err(entry.refuse(NEEDS_MAGNETICS)));
    };
    let section = entry.section(&["depth", "sectors"])?;
    let orientation = orientation(solver, entry)?;
    if orientation == Orientation::Azimuthal
        && let Some(depth) = section.get("depth")
    {
        return Err(depth.refuse("a body of revolution has no depth"));
    }
    let depth = section.get("depth").map_or(Ok(1.0), TomlEntry::positive)?;
    let sectors = section.get("sectors").map_or(Ok(1.0), count)?;
    let pairs = pairs(names.of(solver), file)?;
    let rotation = match section.get("sectors") {
        Some(entry) if sectors > 1.0 && orientation == Orientation::Planar => {
            rotation(solver, &pairs, entry)?
        }
        _ => None,
    };

    let tables = file.entries_of("winding")?;
    let read = |table| winding(names.of(solver), table);
    let mut windings = tables.iter().map(read).collect::<Result<Vec<_>>>()?;
    let live = windings
        .iter()
        .filter(|winding| winding.current != 0.0)
        .count();
    let is_otherwise_excited = is_excited_without_windings(file)?;
    for winding in &mut windings {
        winding.is_alone = !is_otherwise_excited && live == usize::from(winding.current != 0.0);
    }
    if file.get("time").is_some() {
        need_stranded(names.of(solver), file, &windings)?;
    }
    if let Some(entry) = file.get_new("winding") {
        set_currents(solver, names, file, entry, &windings)?;
    }
    Ok(Some(Machine {
        orientation,
        depth,
        sectors,
        rotation,
        cuts: pairs.iter().flat_map(|pair| pair.tags).collect(),
        floats: orientation == Orientation::Planar && floats(file)?,
        windings,
    }))
}

fn orientation(solver: &Solver, entry: &TomlEntry) -> Result<Orientation> {
    match (dimension(solver)?, solver.get_string("symmetry")?) {
        (2, "cartesian") => Ok(Orientation::Planar),
        (2, "axisymmetric_magnetic") => Ok(Orientation::Azimuthal),
        (2, _) => {
            Err(entry.refuse("for a body of revolution, set symmetry = \"axisymmetric_magnetic\""))
        }
        _ => Err(entry.refuse(
            "this needs a 2D mesh; in 3D, u is the scalar potential, with the permeability as mu",
        )),
    }
}

fn count(entry: &TomlEntry) -> Result<f64> {
    match entry.positive()? {
        value if (value - value.round()).abs() < 1e-9 * value => Ok(value.round()),
        value => Err(entry.refuse(format!("this is {value}, but must be a whole number"))),
    }
}

/// Two boundaries that a condition ties.
struct Pair {
    tags: [i32; 2],
    is_antiperiodic: bool,
}

fn pairs(names: &Solver, file: &Section) -> Result<Vec<Pair>> {
    let is_pair = |entry: &TomlEntry| ["periodic", "antiperiodic"].contains(&entry.key);
    let mut pairs = Vec::new();
    for table in file.entries_of("boundary")? {
        if let Some(partner) = table.entries()?.into_iter().find(is_pair) {
            let tag = |name: &str| partner.check(names.boundary_number(name));
            pairs.push(Pair {
                tags: [tag(table.key)?, tag(&partner.name()?)?],
                is_antiperiodic: partner.key == "antiperiodic",
            });
        }
    }
    Ok(pairs)
}

/// That between the periodic boundaries, which must suit the number of sectors in `entry`.
fn rotation(solver: &Solver, pairs: &[Pair], entry: &TomlEntry) -> Result<Option<Rotation>> {
    let sectors = count(entry)?;
    let mut unsuitable = None;
    for pair in pairs {
        let Some(rotation) = Rotation::between(solver, pair.tags)? else {
            continue;
        };
        if !rotation.is_full_turn_after(sectors) {
            unsuitable.get_or_insert(rotation);
        } else if pair.is_antiperiodic && sectors % 2.0 == 1.0 {
            return Err(entry.refuse(format!(
                "this is {sectors}, but only an even number of antiperiodic sectors closes the \
                 circle; a sector with a pair of poles is `periodic`"
            )));
        } else {
            return Ok(Some(rotation));
        }
    }
    unsuitable.map_or(Ok(None), |other| {
        Err(entry.refuse(format!(
            "this is {sectors}, but the periodic boundaries are {}° apart, which makes {} sectors",
            rounded(other.degrees(), 4),
            rounded(360.0 / other.degrees(), 4)
        )))
    })
}

fn winding(names: &Solver, table: &TomlEntry) -> Result<Winding> {
    let section = table.section(&["turns", "current", "go", "return"])?;
    let turns = section.need("turns")?.positive()?;
    let mut sides = Vec::new();
    for (key, turns) in [("go", turns), ("return", -turns)] {
        for item in section
            .get(key)
            .map_or(Ok(Vec::new()), TomlEntry::one_or_more)?
        {
            let region = item.check(names.region_number(&item.name()?))?;
            if region == ALL {
                return Err(item.refuse("name the regions that the conductors lie in"));
            }
            if sides.iter().any(|&(other, _)| other == region) {
                return Err(item.refuse("this region is in the winding already"));
            }
            sides.push((region, turns));
        }
    }
    if sides.is_empty() {
        return Err(table.refuse("name its regions under 'go', 'return' or both"));
    }
    Ok(Winding {
        name: table.key.into(),
        current: section.get("current").map_or(Ok(0.0), TomlEntry::number)?,
        sides,
        is_alone: false,
    })
}

fn is_zero(entry: &TomlEntry) -> bool {
    match entry.items() {
        Ok(items) => items.iter().all(is_zero),
        Err(_) => entry.number().is_ok_and(|number| number == 0.0),
    }
}

/// Those of the equation, and of all regions and boundaries.
fn settings<'a>(file: &Section<'a>) -> Result<Vec<TomlEntry<'a>>> {
    let mut entries = file.entries_of("equation")?;
    for table in [file.entries_of("region")?, file.entries_of("boundary")?].concat() {
        entries.extend(table.entries()?);
    }
    Ok(entries)
}

/// Without any condition, A is 0 on the whole boundary.
fn floats(file: &Section) -> Result<bool> {
    let leaves_level = |entry: &TomlEntry| ["flux", "robin", "periodic"].contains(&entry.key);
    let fixes_level = |entry: &TomlEntry| match entry.key {
        "dirichlet" | "antiperiodic" | "outflow" => true,
        "robin" => {
            let mut parts = entry.entries().into_iter().flatten();
            parts.any(|part| part.key == "alpha" && !is_zero(&part))
        }
        "reaction" | "sink" => !is_zero(entry),
        "capacity" => !is_zero(entry) && file.get("time").is_some(),
        _ => false,
    };
    let entries = settings(file)?;
    Ok(entries.iter().any(leaves_level) && !entries.iter().any(fixes_level))
}

fn is_excited_without_windings(file: &Section) -> Result<bool> {
    let entries = settings(file)?;
    let excites = |entry: &TomlEntry| {
        let is_plain_robin =
            entry.key == "robin" && entry.entries().is_ok_and(|parts| parts.len() == 1);
        EXCITATIONS.contains(&entry.key) && !is_zero(entry) && !is_plain_robin
    };
    Ok(entries.iter().any(excites) || file.get("point_source").or(file.get("time")).is_some())
}

/// Eddy currents in a winding's region would add to the current that it is said to carry.
fn need_stranded(names: &Solver, file: &Section, windings: &[Winding]) -> Result {
    let is_capacity = |entry: &TomlEntry| entry.key == "capacity";
    let mut capacities = BTreeMap::new();
    let of_all = file.entries_of("equation")?.into_iter().find(is_capacity);
    capacities.extend(of_all.map(|capacity| (ALL, capacity)));
    for table in file.entries_of("region")? {
        let region = table.check(names.region_number(table.key))?;
        let own = table.entries()?.into_iter().find(is_capacity);
        capacities.extend(own.map(|capacity| (region, capacity)));
    }
    for winding in windings {
        for (region, _) in &winding.sides {
            if let Some(capacity) = capacities.get(region).or(capacities.get(&ALL))
                && !is_zero(capacity)
            {
                return Err(capacity.refuse(format!(
                    "region {region} is in the winding '{:.40}', whose current its eddy currents \
                     would change; give it capacity = 0, as for thin strands",
                    winding.name
                )));
            }
        }
    }
    Ok(())
}

/// Windings that share a region, as in a slot of two layers, add their ampere-turns.
fn set_currents(
    solver: &mut Solver,
    names: &GroupNames,
    file: &Section,
    entry: &TomlEntry,
    windings: &[Winding],
) -> Result {
    let mut totals = BTreeMap::new();
    for winding in windings {
        for &(region, turns) in &winding.sides {
            *totals.entry(region).or_insert(0.0) += turns * winding.current;
        }
    }
    for table in file.entries_of("region")? {
        let region = table.check(names.of(solver).region_number(table.key))?;
        let is_source = |entry: &TomlEntry| ["source", "total_source"].contains(&entry.key);
        if let Some(source) = table.entries()?.into_iter().find(is_source)
            && totals.contains_key(&region)
        {
            return Err(source.refuse("this region gets its current from a winding"));
        }
    }
    for (region, total) in totals {
        entry.check(solver.set_total_source(region, total))?;
    }
    Ok(())
}
