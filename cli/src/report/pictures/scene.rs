//! What all pictures of a solution share: its quantities, its regions and its probes.

use super::extremes::Extremes;
use super::fields::{Field, Point, bounds, longest_side, padded};
use super::nodes::Nodes;
use crate::failure::Result;
use crate::geometry::{AXES, dimension};
use crate::problem::{LoadedProblem, Units};
use crate::table::{in_unit, rounded};
use std::collections::{BTreeMap, BTreeSet};

pub struct Scene {
    pub dimension: usize,
    pub nodes: Nodes,
    /// The box around them, and its longest side.
    pub bounds: [[f64; 2]; 3],
    pub extent: f64,
    /// For each element, the place of its region among `region_names`.
    pub regions: Vec<usize>,
    pub region_names: Vec<String>,
    pub probes: Vec<Point>,
    pub extremes: Extremes,
    units: Units,
    is_magnetic: bool,
    is_axisymmetric: bool,
    /// Whether field lines are the contours of r u, and not of u.
    pub is_azimuthal: bool,
}

impl Scene {
    pub fn of(problem: &mut LoadedProblem) -> Result<Self> {
        let nodes = Nodes::of(&problem.solver)?;
        let bounds = bounds(nodes.points.iter().copied());
        let extremes = Extremes::find(&mut problem.solver, &nodes)?;
        let solver = &problem.solver;
        let numbers = Vec::from_iter(BTreeSet::from_iter(solver.regions()));
        let names = BTreeMap::from_iter(solver.region_names());
        let name = |number: &i32| {
            names
                .get(number)
                .map_or(format!("region {number}"), |&name| name.into())
        };
        let place = |region| numbers.partition_point(|&number| number < region);
        let symmetry = solver.get_string("symmetry")?;
        Ok(Self {
            dimension: dimension(solver)?,
            nodes,
            bounds,
            extent: longest_side(&bounds),
            regions: solver.regions().map(place).collect(),
            region_names: numbers.iter().map(name).collect(),
            probes: (problem.output.probes.iter())
                .map(|(_, at)| padded(at))
                .collect(),
            extremes,
            units: problem.units(),
            is_magnetic: problem.machine.is_some(),
            is_axisymmetric: symmetry != "cartesian",
            is_azimuthal: symmetry == "axisymmetric_magnetic",
        })
    }

    pub fn unit(&self, field: Field) -> &str {
        match field {
            Field::U => &self.units.u,
            Field::Gradient => &self.units.gradient,
            Field::Flux => &self.units.flux,
        }
    }

    pub fn length_unit(&self) -> &str {
        &self.units.length
    }

    /// With its unit.
    pub fn title(&self, field: Field) -> String {
        let name = match (field, self.is_magnetic) {
            (Field::U, false) => "Solution u",
            (Field::Gradient, false) => "Gradient |∇u|",
            (Field::Flux, false) => "Flux |σ|",
            (Field::U, true) => "Potential A",
            (Field::Gradient, true) => "Flux density |B|",
            (Field::Flux, true) => "Field strength |H|",
        };
        in_unit(name, Some(self.unit(field)))
    }

    pub fn has_named_regions(&self) -> bool {
        self.region_names != ["region 0"]
    }

    /// To the digits that a picture of the whole mesh can show, and a few more.
    pub fn coordinate(&self, x: f64) -> String {
        let unit = 10f64.powf(self.extent.log10().floor() - 4.0);
        rounded((x / unit).round() * unit, 12)
    }

    /// What the thin lines are.
    pub fn lines(&self) -> &'static str {
        match self.is_magnetic || self.is_azimuthal {
            true => "field lines",
            false => "contours of u",
        }
    }

    /// With its unit.
    pub fn axis(&self, axis: usize) -> String {
        let name = if self.is_axisymmetric {
            ["r", "z"][axis]
        } else {
            AXES[axis]
        };
        in_unit(name, Some(self.length_unit()))
    }
}
