//! How the mesh and the solver's vectors stand for a machine and its fields.

use super::cuts::Rotation;
use crate::table::vector;

/// In H/m.
pub const MU_0: f64 = 4e-7 * std::f64::consts::PI;

/// Where the potential and the currents point.
#[derive(Clone, Copy, PartialEq)]
pub enum Orientation {
    /// Along z, out of the picture.
    Planar,
    /// Around the y axis, into the picture.
    Azimuthal,
}

impl Orientation {
    pub fn sign(self) -> f64 {
        match self {
            Self::Planar => 1.0,
            Self::Azimuthal => -1.0,
        }
    }

    /// B for the gradient, and H for the flux σ.
    pub fn to_field(self, vector: &[f64]) -> [f64; 2] {
        // Adding zero takes the sign from −0.
        [vector[1], -vector[0]].map(|x| self.sign() * x + 0.0)
    }

    /// The way back.
    pub fn to_solver(self, field: &[f64]) -> [f64; 2] {
        [-field[1], field[0]].map(|x| self.sign() * x)
    }
}

pub struct Winding {
    pub name: String,
    /// In A.
    pub current: f64,
    /// Each of its regions, with the turns that it has there. They are negative where it returns.
    pub sides: Vec<(i32, f64)>,
    /// Whether its current is all that makes a field.
    pub is_alone: bool,
}

pub struct Machine {
    pub orientation: Orientation,
    /// In m; 1 for a body of revolution.
    pub depth: f64,
    /// How many copies of the mesh make the whole.
    pub sectors: f64,
    /// From each of several sectors to the next, unless they are shifted or mirrored copies.
    pub rotation: Option<Rotation>,
    /// The tags of the periodic and antiperiodic boundaries.
    pub cuts: Vec<i32>,
    /// Whether A is fixed only up to a constant.
    pub floats: bool,
    pub windings: Vec<Winding>,
}

impl Machine {
    /// From the solver's energy, torque or linkage to that of the whole.
    pub fn whole(&self) -> f64 {
        self.depth * self.sectors
    }

    /// Of each winding whose linkage changes with that constant.
    pub fn warn_of_floating(&self) -> impl Iterator<Item = String> {
        let is_one_sided = |winding: &&Winding| {
            let forward = winding.sides.iter().filter(|(_, turns)| *turns > 0.0);
            self.floats && 2 * forward.count() != winding.sides.len()
        };
        self.windings.iter().filter(is_one_sided).map(|winding| {
            format!(
                "the flux linkage of the winding '{:.40}' has no meaning: its turns do not all \
                 return within the mesh, and no boundary fixes A; give one `dirichlet = 0`",
                winding.name
            )
        })
    }

    /// Says why the whole's torque about `centre` is no multiple of the mesh's, if it is none.
    pub fn torque_fault(&self, centre: [f64; 2]) -> Option<String> {
        match self.rotation {
            _ if self.sectors == 1.0 => None,
            Some(rotation) if rotation.is_about(centre) => None,
            Some(rotation) => Some(format!(
                "the sectors' torques add up only about their axis, at {}; make that the 'center'",
                vector(&rotation.rounded_centre())
            )),
            None => Some(
                "the sectors' torques add up only if periodic boundaries turn each into the next, \
                 and those of mirror images cancel; for that in the mesh alone, leave out 'sectors'"
                    .into(),
            ),
        }
    }
}
