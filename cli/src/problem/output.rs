//! `[output]`: what to compute from the solution, and what to draw.

use super::entry::{Entry, Section};
use super::source::Place;
use crate::failure::Result;
use crate::report::{AXES, View};
use ailfem::Solver;

/// A region or boundary, and what the file calls it.
#[derive(Clone)]
pub struct Group {
    pub name: String,
    pub number: i32,
}

/// Regions on which a force acts, and the point that the torque is about.
#[derive(Clone)]
pub struct Body {
    pub regions: Vec<Group>,
    pub center: [f64; 3],
}

#[derive(Default)]
pub struct Output {
    pub probes: Vec<(Place, Vec<f64>)>,
    pub integrals: Vec<(Place, Group)>,
    pub fluxes: Vec<(Place, Group)>,
    pub forces: Vec<(Place, Body)>,
    pub view: View,
    pub msh: bool,
}

fn list<T>(
    section: &Section,
    key: &str,
    mut read: impl FnMut(&Entry) -> Result<T>,
) -> Result<Vec<(Place, T)>> {
    let items = section.get(key).map_or(Ok(Vec::new()), Entry::items)?;
    items
        .iter()
        .map(|item| Ok((item.place(), read(item)?)))
        .collect()
}

impl Output {
    pub fn read(solver: &mut Solver, dimension: usize, entry: &Entry) -> Result<Self> {
        let section = entry.section(&["probes", "integrals", "fluxes", "forces", "view", "msh"])?;
        let probes = list(&section, "probes", |item| item.numbers(dimension))?;
        // A probe outside the mesh is reported before any time is spent. Other faults are the solve's to report.
        for (place, point) in &probes {
            let mut inside = false;
            if solver.evaluate(point, |_, _| inside = true).is_ok() && !inside {
                return Err(place.refuse(format!(
                    "the point {point:?} lies outside the mesh, after scaling"
                )));
            }
        }
        let group = |item: &Entry, number: fn(&Solver, &str) -> ailfem::Result<i32>| {
            let name = item.name()?;
            Ok(Group {
                number: item.check(number(solver, &name))?,
                name,
            })
        };
        let region = |item: &Entry| group(item, Solver::region_number);
        let body = |item: &Entry| {
            let body = item.section(&["regions", "center"])?;
            let center = body
                .get("center")
                .map_or(Ok([0.0; 3]), |center| center.point(dimension))?;
            Ok(Body {
                regions: body
                    .need("regions")?
                    .items()?
                    .iter()
                    .map(region)
                    .collect::<Result<_>>()?,
                center,
            })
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
                .map_or(Ok(View::default()), |entry| view(dimension, entry))?,
            msh: section.get("msh").map_or(Ok(false), Entry::flag)?,
        })
    }
}

/// For each axis a range, or in 3D for one of them the number at which to slice.
fn view(dimension: usize, entry: &Entry) -> Result<View> {
    let (section, mut view) = (entry.section(&AXES[..dimension])?, View::default());
    for (axis, entry) in (0..dimension).filter_map(|axis| Some((axis, section.get(AXES[axis])?))) {
        if dimension == 3 && !entry.value.is_array() {
            if view.slice.replace((axis, entry.number()?)).is_some() {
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
