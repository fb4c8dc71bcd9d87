//! The solution at the pixels of a plane. That serves every degree and dimension alike, and its
//! size does not grow with the mesh.

use crate::failure::Result;
use crate::geometry::{AXES, Slice, Viewport, dimension};
use crate::table::rounded;
use ailfem::Solver;

/// The pixels along the longer side, about twice as many as are shown.
const SIDE: f64 = 1060.0;
/// A thinner view is stretched to this many pixels.
const THINNEST: f64 = 100.0;
/// A slice moves by this share of the extent, so that it does not lie in the faces of elements.
const NUDGE: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Pixel {
    pub element: usize,
    pub u: f64,
    /// |∇u| and |σ|.
    pub gradient: f64,
    pub flux: f64,
}

pub struct Raster {
    pub width: usize,
    pub height: usize,
    /// The length of a pixel's longer side.
    pub pitch: f64,
    /// By rows from the top; `None` outside the mesh.
    pub pixels: Vec<Option<Pixel>>,
    /// A sentence on what is shown.
    pub description: String,
}

fn bounds(solver: &Solver, dimension: usize, axis: usize) -> [f64; 2] {
    let coordinates = solver.vertices().iter().skip(axis).step_by(dimension);
    coordinates.fold([f64::MAX, f64::MIN], |[low, high], &x| {
        [low.min(x), high.max(x)]
    })
}

/// The slice through the middle of the thinnest side of a box. Where sides are about equal, z goes
/// before y and x.
fn middle_slice(ranges: &[[f64; 2]]) -> Slice {
    let extent = |axis: usize| ranges[axis][1] - ranges[axis][0];
    let mut axis = 2;
    for other in [1, 0] {
        if extent(other) < 0.99 * extent(axis) {
            axis = other;
        }
    }
    let [low, high] = ranges[axis];
    Slice {
        axis,
        at: low.midpoint(high),
    }
}

fn norm([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

impl Raster {
    pub fn sample(solver: &mut Solver, view: &Viewport) -> Result<Self> {
        let dimension = dimension(solver)?;
        let base = solver.get_int("index_base")? as usize;
        let range =
            |axis: usize| view.ranges[axis].unwrap_or_else(|| bounds(solver, dimension, axis));
        let ranges = Vec::from_iter((0..dimension).map(range));
        let extent = |axis: usize| ranges[axis][1] - ranges[axis][0];
        let mut normal = 2;
        let mut point = [0.0; 3];
        let mut description = String::from("Shown is ");
        if dimension == 3 {
            let Slice { axis, at } = view.slice.unwrap_or_else(|| middle_slice(&ranges));
            normal = axis;
            point[axis] = at + extent(axis) * if at < ranges[axis][1] { NUDGE } else { -NUDGE };
            description += &format!("the slice {} = {}, with ", AXES[axis], rounded(at, 4));
        }
        let [across, up] = [[1, 2], [0, 2], [0, 1]][normal];
        let span = |axis: usize| {
            format!(
                "{} from {} to {}",
                AXES[axis],
                rounded(ranges[axis][0], 4),
                rounded(ranges[axis][1], 4)
            )
        };
        description += &format!("{} across, and {} upward.", span(across), span(up));
        let pitch = extent(across).max(extent(up)) / SIDE;
        if extent(across).min(extent(up)) < THINNEST * pitch {
            description += " The shorter side is stretched.";
        }

        let [width, height] =
            [across, up].map(|axis| (extent(axis) / pitch).round().max(THINNEST) as usize);
        let mut pixels = vec![None; width * height];
        let mut points = Vec::new();
        for (row, pixels) in pixels.chunks_mut(width).enumerate() {
            point[up] = ranges[up][1] - extent(up) * (row as f64 + 0.5) / height as f64;
            points.clear();
            for column in 0..width {
                point[across] =
                    ranges[across][0] + extent(across) * (column as f64 + 0.5) / width as f64;
                points.extend_from_slice(&point[..dimension]);
            }
            solver.evaluate(&points, |column, values| {
                let gradient = norm(values.gradient);
                let flux = norm(values.flux);
                pixels[column] = Some(Pixel {
                    element: values.element - base,
                    u: values.u,
                    gradient,
                    flux,
                });
            })?;
        }
        Ok(Self {
            width,
            height,
            pitch,
            pixels,
            description,
        })
    }

    /// The pixels to the right of one, below, to the left and above. Past the picture's edge it
    /// stands for itself.
    pub fn neighbours(&self, at: usize) -> [&Option<Pixel>; 4] {
        let row = at / self.width;
        let column = at % self.width;
        let right = if column + 1 < self.width { at + 1 } else { at };
        let below = if row + 1 < self.height {
            at + self.width
        } else {
            at
        };
        let left = if column > 0 { at - 1 } else { at };
        let above = if row > 0 { at - self.width } else { at };
        [right, below, left, above].map(|other| &self.pixels[other])
    }
}
