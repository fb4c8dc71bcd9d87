//! `[output]`: what to compute from the solution, and what to draw.

use super::entry::{Section, TomlEntry};
use super::mesh::GroupNames;
use super::source::Place;
use crate::failure::Result;
use crate::geometry::{AXES, Slice, Viewport};
use ailfem::Solver;

const MAX_UNIT: usize = 20;

/// A region or boundary, and what the file calls it.
#[derive(Clone)]
pub struct NamedGroup {
    pub name: String,
    pub number: i32,
}

/// Regions on which a force acts, and the point that the torque is about.
#[derive(Clone)]
pub struct Body {
    pub regions: Vec<NamedGroup>,
    pub center: [f64; 3],
}

impl Body {
    pub fn numbers(&self) -> Vec<i32> {
        self.regions.iter().map(|region| region.number).collect()
    }
}

/// Labels for the report's pictures. Each is empty if it is not known.
#[derive(Clone, Default)]
pub struct Units {
    pub length: String,
    pub u: String,
    pub gradient: String,
    pub flux: String,
}

impl Units {
    fn read(entry: &TomlEntry) -> Result<Self> {
        let section = entry.section(&["length", "u", "gradient", "flux"])?;
        let unit = |key| match section.get(key) {
            Some(entry) if entry.text()?.chars().count() > MAX_UNIT => {
                Err(entry.refuse(format!("a unit has at most {MAX_UNIT} characters")))
            }
            Some(entry) => Ok(entry.text()?.to_string()),
            None => Ok(String::new()),
        };
        Ok(Self {
            length: unit("length")?,
            u: unit("u")?,
            gradient: unit("gradient")?,
            flux: unit("flux")?,
        })
    }

    /// Those of a magnetic problem, which is in SI.
    pub fn magnetic() -> Self {
        Self {
            length: "m".into(),
            u: "Wb/m".into(),
            gradient: "T".into(),
            flux: "A/m".into(),
        }
    }
}

#[derive(Default)]
pub struct OutputRequest {
    pub probes: Vec<(Place, Vec<f64>)>,
    pub integrals: Vec<(Place, NamedGroup)>,
    pub fluxes: Vec<(Place, NamedGroup)>,
    pub forces: Vec<(Place, Body)>,
    pub view: Viewport,
    pub units: Units,
    pub msh: bool,
}

fn list<T>(
    section: &Section,
    key: &str,
    mut read: impl FnMut(&TomlEntry) -> Result<T>,
) -> Result<Vec<(Place, T)>> {
    let items = section.get(key).map_or(Ok(Vec::new()), TomlEntry::items)?;
    items
        .iter()
        .map(|item| Ok((item.place(), read(item)?)))
        .collect()
}

impl OutputRequest {
    pub fn read(
        solver: &mut Solver,
        names: &GroupNames,
        dimension: usize,
        entry: &TomlEntry,
    ) -> Result<Self> {
        let section = entry.section(&[
            "probes",
            "integrals",
            "fluxes",
            "forces",
            "view",
            "units",
            "msh",
        ])?;
        let probes = list(&section, "probes", |item| item.numbers(dimension))?;
        // A probe outside the mesh is reported before any time is spent. Other faults are the
        // solve's to report.
        for (place, point) in &probes {
            let mut inside = false;
            if solver.evaluate(point, |_, _| inside = true).is_ok() && !inside {
                return Err(place.refuse(format!(
                    "the point {point:?} lies outside the mesh, after scaling"
                )));
            }
        }
        let group = |item: &TomlEntry, number: fn(&Solver, &str) -> ailfem::Result<i32>| {
            let name = item.name()?;
            Ok(NamedGroup {
                number: item.check(number(names.of(solver), &name))?,
                name,
            })
        };
        let region = |item: &TomlEntry| group(item, Solver::region_number);
        let body = |item: &TomlEntry| {
            let body = item.section(&["regions", "center"])?;
            let center = body
                .get("center")
                .map_or(Ok([0.0; 3]), |center| center.point(dimension))?;
            let items = body.need("regions")?.items()?;
            let regions = items.iter().map(region).collect::<Result<_>>()?;
            Ok(Body { regions, center })
        };
        Ok(Self {
            probes,
            integrals: list(&section, "integrals", region)?,
            fluxes: list(&section, "fluxes", |item| {
                group(item, Solver::boundary_number)
            })?,
            forces: list(&section, "forces", body)?,
            view: section
                .get("view")
                .map_or(Ok(Viewport::default()), |entry| view(dimension, entry))?,
            units: section
                .get("units")
                .map_or(Ok(Units::default()), Units::read)?,
            msh: section.get("msh").map_or(Ok(false), TomlEntry::flag)?,
        })
    }
}

/// For each axis a range, or in 3D for one of them the number at which to slice.
fn view(dimension: usize, entry: &TomlEntry) -> Result<Viewport> {
    let section = entry.section(&AXES[..dimension])?;
    let mut view = Viewport::default();
    for axis in 0..dimension {
        let Some(entry) = section.get(AXES[axis]) else {
            continue;
        };
        if dimension == 3 && !entry.value.is_array() {
            let at = entry.number()?;
            if view.slice.replace(Slice { axis, at }).is_some() {
                return Err(entry.refuse("only one axis takes a single number, that of the slice"));
            }
            continue;
        }
        let [low, high, _] = entry.point(2)?;
        if !(1e-100..1e100).contains(&(high - low)) {
            return Err(entry.refuse(format!(
                "the range from {low} to {high} must rise, by 1e-100 to 1e100"
            )));
        }
        view.ranges[axis] = Some([low, high]);
    }
    Ok(view)
}
