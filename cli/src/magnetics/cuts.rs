//! The rotation that takes one cut of a sector to the other.

use crate::failure::Result;
use crate::geometry::{Point, minus, sides};
use ailfem::Solver;
use std::f64::consts::TAU;

/// Files round, so angles are the same within this share of themselves, and points within this
/// share of a cut's length.
const MATCH: f64 = 1e-3;
/// A rotation is tried on about so many vertices of a cut.
const TRIALS: usize = 16;

/// By a half turn at most, either way.
#[derive(Clone, Copy)]
pub struct Rotation {
    angle: f64,
    centre: Point,
    /// How far `centre` may be off.
    slack: f64,
}

fn distance(a: Point, b: Point) -> f64 {
    let [x, y] = minus(a, b);
    x.hypot(y)
}

impl Rotation {
    /// That between two paired boundaries of a 2D mesh, unless another map pairs them.
    pub fn between(solver: &Solver, tags: [i32; 2]) -> Result<Option<Self>> {
        let [from, to] = Cut::pair(solver, tags)?;
        // The boundary runs up one cut and down the other.
        let ([a, b], [c, d]) = (from.chord(), to.chord().map(|x| -x));
        let angle = (a * d - b * c).atan2(a * c + b * d);
        let slack = MATCH * from.length();
        if angle.abs() < MATCH || a.hypot(b) < slack {
            return Ok(None);
        }
        let (start, end) = (from.centroid(), to.centroid());
        let [x, y] = minus(end, start);
        let reach = 0.5 / (angle / 2.0).tan();
        let rotation = Self {
            angle,
            centre: [
                start[0].midpoint(end[0]) - reach * y,
                start[1].midpoint(end[1]) + reach * x,
            ],
            slack,
        };
        let mut trials = from.vertices().step_by(1 + from.edges.len() / TRIALS);
        let has_image = |vertex| {
            let image = rotation.apply(vertex);
            to.vertices().any(|other| distance(image, other) <= slack)
        };
        Ok(trials.all(has_image).then_some(rotation))
    }

    fn apply(&self, point: Point) -> Point {
        let (sin, cos) = self.angle.sin_cos();
        let [x, y] = minus(point, self.centre);
        [
            self.centre[0] + cos * x - sin * y,
            self.centre[1] + sin * x + cos * y,
        ]
    }

    pub fn degrees(&self) -> f64 {
        self.angle.abs().to_degrees()
    }

    pub fn is_full_turn_after(&self, times: f64) -> bool {
        (times * self.angle.abs() - TAU).abs() <= MATCH * TAU
    }

    pub fn is_about(&self, point: Point) -> bool {
        distance(point, self.centre) <= self.slack
    }

    /// Its centre, without the digits that rounding gave it.
    pub fn rounded_centre(&self) -> Point {
        let unit = 10f64.powf(self.slack.log10().floor() - 2.0);
        self.centre.map(|x| (x / unit).round() * unit)
    }
}

/// A boundary, with the mesh to the left of each edge.
struct Cut {
    edges: Vec<[Point; 2]>,
}

impl Cut {
    fn pair(solver: &Solver, tags: [i32; 2]) -> Result<[Self; 2]> {
        let sides = sides(solver)?;
        Ok(tags.map(|tag| {
            let own = sides.iter().filter(|side| side.tags.contains(&tag));
            Self {
                edges: own.map(|side| side.ends).collect(),
            }
        }))
    }

    fn vertices(&self) -> impl Iterator<Item = Point> {
        self.edges.iter().flatten().copied()
    }

    fn length(&self) -> f64 {
        self.edges.iter().map(|&[a, b]| distance(a, b)).sum()
    }

    /// The sum of its edges.
    fn chord(&self) -> Point {
        [0, 1].map(|axis| self.edges.iter().map(|[a, b]| b[axis] - a[axis]).sum())
    }

    fn centroid(&self) -> Point {
        let moment = |axis: usize| {
            let of_edge = |&[a, b]: &[Point; 2]| distance(a, b) * a[axis].midpoint(b[axis]);
            self.edges.iter().map(of_edge).sum::<f64>()
        };
        [0, 1].map(|axis| moment(axis) / self.length())
    }
}
