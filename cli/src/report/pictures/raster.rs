//! The solution at the pixels of a plane. That serves every degree and dimension alike, and its
//! size does not grow with the mesh.

use super::fields::{Field, Point};
use super::scene::Scene;
use crate::failure::Result;
use crate::geometry::Slice;
use ailfem::Solver;

/// The pixels along the longer side in 2D and in 3D, where there are more pictures. About 450 are
/// shown.
const SIDES: [f64; 2] = [960.0, 640.0];
/// A thinner view is stretched to this share of its length.
const THINNEST: f64 = 0.1;
/// A slice moves by this share of the extent, so that it does not lie in the faces of elements.
const NUDGE: f64 = 1e-7;
/// A point this near to a slice, as a share of the picture's size, is marked in it.
const IN_SLICE: f64 = 2e-3;

#[derive(Clone, Copy)]
pub struct Pixel {
    pub element: usize,
    /// In the order of [`Field::ALL`].
    pub values: [f64; 3],
    /// The function whose contours are drawn.
    pub stream: f64,
}

pub struct Raster {
    pub width: usize,
    pub height: usize,
    /// By rows from the top; `None` outside the mesh.
    pub pixels: Vec<Option<Pixel>>,
}

impl Raster {
    pub fn inside(&self) -> impl Iterator<Item = &Pixel> {
        self.pixels.iter().flatten()
    }

    /// The places of the pixels to the right of one, below, to the left and above. Past the picture's
    /// edge it stands for itself.
    pub fn neighbours(&self, at: usize) -> [usize; 4] {
        let (row, column) = (at / self.width, at % self.width);
        let right = if column + 1 < self.width { at + 1 } else { at };
        let below = if row + 1 < self.height {
            at + self.width
        } else {
            at
        };
        let left = if column > 0 { at - 1 } else { at };
        let above = if row > 0 { at - self.width } else { at };
        [right, below, left, above]
    }
}

/// A rectangle in the mesh's plane, or in a slice.
pub struct Window {
    /// The axes across and upward, and their ranges.
    pub axes: [usize; 2],
    pub ranges: [[f64; 2]; 2],
    pub slice: Option<Slice>,
    pub is_close_up: bool,
}

impl Window {
    pub fn new(ranges: [[f64; 2]; 3], slice: Option<Slice>) -> Self {
        let axes = [[1, 2], [0, 2], [0, 1]][slice.map_or(2, |slice| slice.axis)];
        Self {
            axes,
            ranges: axes.map(|axis| ranges[axis]),
            slice,
            is_close_up: false,
        }
    }

    fn extents(&self) -> [f64; 2] {
        self.ranges.map(|[low, high]| high - low)
    }

    pub fn area(&self) -> f64 {
        self.extents().iter().product()
    }

    pub fn longer_side(&self) -> f64 {
        let [width, height] = self.extents();
        width.max(height)
    }

    pub fn is_stretched(&self) -> bool {
        (self.extents().iter()).any(|&extent| extent < THINNEST * self.longer_side())
    }

    /// Where a point is, as shares of the width and of the height from the top, if it is in view.
    pub fn shares(&self, point: Point) -> Option<[f64; 2]> {
        let [across, up] =
            [0, 1].map(|i| (point[self.axes[i]] - self.ranges[i][0]) / self.extents()[i]);
        let is_near =
            |Slice { axis, at }| (point[axis] - at).abs() <= IN_SLICE * self.longer_side();
        let is_within = (0.0..=1.0).contains(&across) && (0.0..=1.0).contains(&up);
        (is_within && self.slice.is_none_or(is_near)).then_some([across, 1.0 - up])
    }

    pub fn sample(&self, solver: &mut Solver, scene: &Scene) -> Result<Raster> {
        let base = solver.get_int("index_base")? as usize;
        let side = SIDES[scene.dimension - 2];
        let pixels_along =
            |extent: f64| (side * (extent / self.longer_side()).max(THINNEST)).round();
        let [width, height] = self.extents().map(|extent| pixels_along(extent) as usize);
        let mut point = [0.0; 3];
        if let Some(Slice { axis, at }) = self.slice {
            let [low, high] = scene.bounds[axis];
            point[axis] = at + (high - low) * if at < high { NUDGE } else { -NUDGE };
        }
        let coordinate = |i: usize, share: f64| self.ranges[i][0] + self.extents()[i] * share;
        let across = |column: usize| coordinate(0, (column as f64 + 0.5) / width as f64);

        let mut pixels = vec![None; width * height];
        let mut points = Vec::new();
        for (row, pixels) in pixels.chunks_mut(width).enumerate() {
            point[self.axes[1]] = coordinate(1, 1.0 - (row as f64 + 0.5) / height as f64);
            points.clear();
            for column in 0..width {
                point[self.axes[0]] = across(column);
                points.extend_from_slice(&point[..scene.dimension]);
            }
            solver.evaluate(&points, |column, values| {
                let radius = if scene.is_azimuthal {
                    across(column)
                } else {
                    1.0
                };
                pixels[column] = Some(Pixel {
                    element: values.element - base,
                    values: Field::ALL.map(|field| field.of(values)),
                    stream: radius * values.u,
                });
            })?;
        }
        Ok(Raster {
            width,
            height,
            pixels,
        })
    }
}
