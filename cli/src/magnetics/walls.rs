//! The pull on a magnetic body where it touches the mesh's boundary, which its force leaves out.

use super::machine::{MU_0, Machine, Orientation};
use crate::failure::Result;
use crate::geometry::{Point, dot, minus, sides};
use crate::table::rounded;
use ailfem::{PointValues, Solver};
use std::f64::consts::TAU;

/// The field of a side is taken at this share of the way to its element's other corner. That is
/// within a curved element too.
const INSIDE: f64 = 0.1;
/// The library's measure of what is magnetic: it differs from air by more than this share.
const UNLIKE_AIR: f64 = 1e-3;

/// Pulls that cancel to this share of their sizes are none, as around a bore.
const CANCELLED: f64 = 0.02;

/// The way that a body moves in a force's or a torque's virtual work.
#[derive(Clone, Copy)]
pub enum Motion {
    /// Along a vector of any length.
    Shift(Point),
    /// About a point.
    Turn(Point),
}

impl Motion {
    fn velocity(self, point: Point) -> Point {
        match self {
            Self::Shift(along) => unit(along),
            Self::Turn(centre) => [centre[1] - point[1], point[0] - centre[0]],
        }
    }
}

pub struct Displacement {
    pub regions: Vec<i32>,
    pub motion: Motion,
}

/// Where a body touches the boundary. Periodic boundaries are no walls.
pub struct Walls<'a> {
    machine: &'a Machine,
    parts: Vec<Wall>,
}

struct Wall {
    middle: Point,
    /// As long as the wall.
    outward: Point,
    tension: f64,
}

impl<'a> Walls<'a> {
    pub fn of(solver: &mut Solver, machine: &'a Machine, regions: &[i32]) -> Result<Self> {
        let mut sides = sides(solver)?;
        sides.retain(|side| side.is_outer && regions.contains(&side.region));
        sides.retain(|side| !side.tags.iter().any(|tag| machine.cuts.contains(tag)));
        let inner_points = Vec::from_iter(sides.iter().flat_map(|side| {
            let middle = side.middle();
            [0, 1].map(|axis| middle[axis] + INSIDE * (side.apex[axis] - middle[axis]))
        }));
        let mut parts = Vec::new();
        solver.evaluate(&inner_points, |place, values| {
            let side = &sides[place];
            let tangent = minus(side.ends[1], side.ends[0]);
            parts.push(Wall {
                middle: side.middle(),
                outward: [tangent[1], -tangent[0]],
                tension: tension(values, unit(tangent)),
            });
        })?;
        Ok(Self { machine, parts })
    }

    /// If the force or torque called `name` leaves out more than `harmless`.
    pub fn warning(&self, motion: Motion, name: &str, harmless: f64) -> Option<String> {
        let (factor, unit) = match motion {
            Motion::Shift(_) => (self.machine.depth, "N"),
            Motion::Turn(_) => (self.machine.whole(), "N m"),
        };
        let pull = factor * self.pull(motion);
        (pull.abs() > harmless).then(|| {
            format!(
                "{name} leaves out about {} {unit}, the pull where the body touches the mesh's \
                 boundary; to count it, mesh a gap of air there",
                rounded(pull, 2)
            )
        })
    }

    /// What a thin gap of air would add, without its shear.
    fn pull(&self, motion: Motion) -> f64 {
        let mut pull = 0.0;
        let mut sizes = 0.0;
        for wall in &self.parts {
            let velocity = motion.velocity(wall.middle);
            let swept = match (self.machine.orientation, motion) {
                (Orientation::Planar, _) => dot(wall.outward, velocity),
                (_, Motion::Shift(_)) => TAU * wall.middle[0] * wall.outward[1] * velocity[1],
                (_, Motion::Turn(_)) => 0.0,
            };
            let part = wall.tension * swept;
            pull += part;
            sizes += part.abs();
        }
        if pull.abs() > CANCELLED * sizes {
            pull
        } else {
            0.0
        }
    }
}

fn unit(vector: Point) -> Point {
    vector.map(|part| part / vector[0].hypot(vector[1]))
}

/// (B_n² / μ₀ − μ₀ H_t²) / 2 beside a wall with this tangent. What is not magnetic has none, since it
/// feels only J × B.
fn tension(values: &PointValues, [x, y]: Point) -> f64 {
    let ([gx, gy, _], [sx, sy, _]) = (values.gradient, values.flux);
    if (gx - MU_0 * sx).hypot(gy - MU_0 * sy) <= UNLIKE_AIR * gx.hypot(gy) {
        return 0.0;
    }
    let normal_b = gx * x + gy * y;
    let tangential_h = sx * y - sy * x;
    0.5 * (normal_b * normal_b / MU_0 - MU_0 * tangential_h * tangential_h)
}
