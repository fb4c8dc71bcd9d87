//! The solution at the pixels of a plane. That serves every degree and dimension alike, and its size does not grow
//! with the mesh.

use crate::failure::Result;
use crate::results::dimension;
use crate::table::rounded;
use ailfem::Solver;

pub const AXES: [&str; 3] = ["x", "y", "z"];
/// The pixels along the longer side, about twice as many as are shown.
const SIDE: f64 = 1060.0;
/// A thinner view is stretched to this many pixels.
const THINNEST: f64 = 100.0;
/// A slice moves by this share of the extent, so that it does not lie in the faces of elements.
const NUDGE: f64 = 1e-7;

/// What the user chose to see.
#[derive(Default)]
pub struct View {
    pub ranges: [Option<[f64; 2]>; 3],
    /// An axis, and the coordinate on it.
    pub slice: Option<(usize, f64)>,
}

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

fn norm([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

impl Raster {
    pub fn sample(solver: &mut Solver, view: &View) -> Result<Self> {
        let (dimension, base) = (dimension(solver)?, solver.get_int("index_base")? as usize);
        let range =
            |axis: usize| view.ranges[axis].unwrap_or_else(|| bounds(solver, dimension, axis));
        let ranges = Vec::from_iter((0..dimension).map(range));
        let extent = |axis: usize| ranges[axis][1] - ranges[axis][0];
        let (mut normal, mut point, mut description) = (2, [0.0; 3], String::from("Shown is "));
        if dimension == 3 {
            let thinnest = [1, 0].into_iter().fold(2, |best, axis| {
                if extent(axis) < 0.99 * extent(best) {
                    axis
                } else {
                    best
                }
            });
            let (axis, at) = view
                .slice
                .unwrap_or((thinnest, ranges[thinnest][0].midpoint(ranges[thinnest][1])));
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
        let (mut pixels, mut points) = (vec![None; width * height], Vec::new());
        for (row, pixels) in pixels.chunks_mut(width).enumerate() {
            point[up] = ranges[up][1] - extent(up) * (row as f64 + 0.5) / height as f64;
            points.clear();
            for column in 0..width {
                point[across] =
                    ranges[across][0] + extent(across) * (column as f64 + 0.5) / width as f64;
                points.extend_from_slice(&point[..dimension]);
            }
            solver.evaluate(&points, |column, values| {
                let (gradient, flux) = (norm(values.gradient), norm(values.flux));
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

    /// The pixels to the right of one, below, to the left and above. Past the picture's edge it stands for itself.
    pub fn neighbours(&self, at: usize) -> [&Option<Pixel>; 4] {
        let (row, column) = (at / self.width, at % self.width);
        let right = at + usize::from(column + 1 < self.width);
        let below = if row + 1 < self.height {
            at + self.width
        } else {
            at
        };
        [
            right,
            below,
            at - column.min(1),
            at - row.min(1) * self.width,
        ]
        .map(|other| &self.pixels[other])
    }
}
