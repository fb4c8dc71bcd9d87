//! The maps between periodic sides.

use super::ids::Side;
use super::simplex::{Point, is_moderate};
use super::storage::{Mesh, Twin};
use crate::runtime::{Buf, Result, Sort};
use nalgebra::Matrix3;

/// x ↦ Rx + t.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Motion {
    pub rotation: Matrix3<f64>,
    pub(super) shift: Point,
}

impl Motion {
    pub fn identity() -> Self {
        Self::taking(Matrix3::identity(), Point::zeros(), Point::zeros())
    }

    /// The one with this rotation that takes `from` to `to`.
    pub(super) fn taking(rotation: Matrix3<f64>, from: Point, to: Point) -> Self {
        Self {
            rotation,
            shift: to - rotation * from,
        }
    }

    /// From the 3 × 4 matrix (R t), by rows, of which the first `dimension` count.
    pub(super) fn from_rows(numbers: &[f64; 12], dimension: usize) -> Result<Self> {
        ensure!(
            numbers.iter().all(|&x| is_moderate(x)),
            Argument,
            "the transform is not finite"
        );
        let entry = |i: usize, j: usize| {
            if i < dimension {
                numbers[4 * i + j]
            } else {
                0.0
            }
        };
        Ok(Self {
            rotation: Matrix3::from_fn(entry),
            shift: Point::from_fn(|i, _| entry(i, 3)),
        })
    }

    pub fn apply(&self, x: Point) -> Point {
        self.rotation * x + self.shift
    }

    /// First `first`, and then this.
    pub fn after(&self, first: &Self) -> Self {
        Self {
            rotation: self.rotation * first.rotation,
            shift: self.apply(first.shift),
        }
    }
}

/// The right-handed frame with these two orthogonal unit vectors as its first columns.
pub(super) fn frame(normal: Point, tangent: Point) -> Matrix3<f64> {
    Matrix3::from_columns(&[normal, tangent, normal.cross(&tangent)])
}

/// For each periodic link, the rigid motions that continue the mesh across its two sides.
pub(crate) struct Periods(Buf<(i32, [Motion; 2])>);

impl Periods {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let mut twins = Buf::collect(mesh.heap(), mesh.twins())?;
        twins.order_by_key(|twin| (twin.tag, twin.sides()));
        // Rounding harms the largest facet least.
        let size = |twin: &Twin| mesh.side_normal(twin.sides()[0]).norm();
        let links = twins.chunk_by(|a, b| a.tag == b.tag);
        let largest =
            links.filter_map(|link| link.iter().max_by(|a, b| size(a).total_cmp(&size(b))));
        let periods = largest.map(|twin| (twin.tag, [0, 1].map(|k| crossing(mesh, twin, k))));
        Buf::collect(mesh.heap(), periods).map(Self)
    }

    /// The motion that takes side `k` of a twin to the other, and what lies before the one to
    /// behind the other.
    pub fn leaving(&self, twin: &Twin, k: usize) -> &Motion {
        let place = self.0.partition_point(|&(tag, _)| tag < twin.tag);
        &self.0[place].1[k]
    }
}

fn crossing(mesh: &Mesh, twin: &Twin, from: usize) -> Motion {
    let sides: [Side; 2] = twin.sides();
    let corner = |k: usize, i: usize| {
        mesh.point(mesh.element(twin.element[k])[usize::from(twin.local[k][i])])
    };
    // The two frames may differ in their handedness.
    let axes = |k: usize, outward: f64| {
        let normal = mesh.side_normal(sides[k]).normalize() * outward;
        let mut axes = frame(normal, (corner(k, 1) - corner(k, 0)).normalize());
        let third = match mesh.dimension() {
            2 => Point::z(),
            _ => corner(k, 2) - corner(k, 0),
        };
        if axes.column(2).dot(&third) < 0.0 {
            axes.column_mut(2).neg_mut();
        }
        axes
    };
    let to = 1 - from;
    let rotation = axes(to, -1.0) * axes(from, 1.0).transpose();
    Motion::taking(rotation, corner(from, 0), corner(to, 0))
}
