//! A 3D mesh as it looks from outside, drawn with a depth buffer.

use super::colours::FULL_INK;
use super::fields::{Point, bounds};
use super::frame::{Frame, LETTER, text_width, ticks};
use super::nodes::Nodes;
use super::raster::{Pixel, Raster};
use super::scene::Scene;
use crate::failure::Result;
use ailfem::Solver;
use std::collections::BTreeSet;

/// The pixels along the longer side.
const SIDE: f64 = 800.0;
/// The directions to the right, upward and toward the eye, which is 35° from x toward y and 25° up.
const CAMERA: [Point; 3] = [
    [-0.573_576, 0.819_152, 0.0],
    [-0.346_189, -0.242_404, 0.906_308],
    [0.742_404, 0.519_837, 0.422_618],
];
/// The direction of the light, in the camera's axes.
const LIGHT: Point = [-0.2, 0.5, 0.84];
/// Neighbouring pixels whose normals have a smaller cosine are on two sides of an edge.
const CREASE: f64 = 0.75;
/// So are those whose depths differ by more pixels.
const CLIFF: f64 = 12.0;

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|d| a[d] * b[d]).sum()
}

/// For each face of an element, by the opposite corner: the triangles between its nodes.
fn face_triangles(nodes: &Nodes) -> [Vec<[usize; 3]>; 4] {
    let degree = nodes.degree;
    [0, 1, 2, 3].map(|opposite| {
        let place = |[i, j]: [usize; 2]| {
            let mut index = [0, i, j, degree.checked_sub(i + j)?];
            index.rotate_right(opposite);
            nodes.lattice.iter().position(|&own| own == index)
        };
        let mut triangles = Vec::new();
        for [i, j] in (0..degree * degree).map(|k| [k / degree, k % degree]) {
            for tip in [[i, j], [i + 1, j + 1]] {
                if let [Some(a), Some(b), Some(c)] = [tip, [i + 1, j], [i, j + 1]].map(place) {
                    triangles.push([a, b, c]);
                }
            }
        }
        triangles
    })
}

/// Which vertices lie on the boundary, or on a tagged facet.
fn on_facets(solver: &Solver, nodes: &Nodes) -> Result<Vec<bool>> {
    let base = solver.get_int("index_base")? as usize;
    let mut flags = vec![false; nodes.points.len()];
    for vertex in solver.facets().flat_map(|(_, vertices)| vertices) {
        flags[vertex as usize - base] = true;
    }
    Ok(flags)
}

/// The surface nearest to the eye at a pixel.
#[derive(Clone, Copy)]
struct Hit {
    depth: f64,
    normal: Point,
}

pub struct Body {
    pub raster: Raster,
    hits: Vec<Option<Hit>>,
    /// The box around what is drawn.
    ranges: [[f64; 2]; 3],
    /// The camera's coordinates of the top left corner, and the pixels in a unit of length.
    corner: [f64; 2],
    zoom: f64,
}

impl Body {
    /// The elements of the `hidden` region are left out.
    pub fn draw(solver: &Solver, scene: &Scene, hidden: Option<usize>) -> Result<Self> {
        let nodes = &scene.nodes;
        let is_shown = |&(element, _): &(usize, &[u32])| Some(scene.regions[element]) != hidden;
        let shown = || nodes.elements().enumerate().filter(is_shown);
        let mut is_exposed = on_facets(solver, nodes)?;
        for (_, own) in nodes
            .elements()
            .enumerate()
            .filter(|element| !is_shown(element))
        {
            own.iter()
                .for_each(|&node| is_exposed[node as usize] = true);
        }
        let points = shown()
            .flat_map(|(_, own)| own)
            .map(|&node| nodes.point(node));
        let mut body = Self::around(bounds(points));

        let faces = face_triangles(nodes);
        for (element, own) in shown() {
            for (opposite, triangles) in faces.iter().enumerate() {
                if (0..4).all(|corner| corner == opposite || is_exposed[own[corner] as usize]) {
                    for triangle in triangles {
                        body.fill(nodes, element, triangle.map(|place| own[place]));
                    }
                }
            }
        }
        Ok(body)
    }

    fn around(ranges: [[f64; 2]; 3]) -> Self {
        let corners = (0..8).map(|k| [0, 1, 2].map(|d| ranges[d][k >> d & 1]));
        let [[left, right], [bottom, top], _] =
            bounds(corners.map(|corner| CAMERA.map(|axis| dot(axis, corner))));
        let zoom = SIDE / (right - left).max(top - bottom);
        // The outline needs a margin.
        let [width, height] =
            [right - left, top - bottom].map(|extent| (zoom * extent) as usize + 8);
        Self {
            raster: Raster {
                width,
                height,
                pixels: vec![None; width * height],
            },
            hits: vec![None; width * height],
            ranges,
            corner: [left - 4.0 / zoom, top + 4.0 / zoom],
            zoom,
        }
    }

    /// In pixels: to the right, downward and toward the eye.
    fn project(&self, point: Point) -> Point {
        let [right, up, depth] = CAMERA.map(|axis| dot(axis, point));
        [right - self.corner[0], self.corner[1] - up, depth].map(|length| self.zoom * length)
    }

    /// Where a point is, as shares of the width and of the height from the top, if it is in view.
    fn shares(&self, point: Point) -> Option<[f64; 2]> {
        let [x, y, _] = self.project(point);
        let shares = [x / self.raster.width as f64, y / self.raster.height as f64];
        shares
            .iter()
            .all(|share| (0.0..=1.0).contains(share))
            .then_some(shares)
    }

    /// The same for a point that nothing hides.
    pub fn shares_if_seen(&self, point: Point) -> Option<[f64; 2]> {
        let shares = self.shares(point)?;
        let [column, row, depth] = self.project(point);
        let hit = self
            .hits
            .get(row as usize * self.raster.width + column as usize)?;
        hit.is_none_or(|hit| hit.depth < depth + CLIFF)
            .then_some(shares)
    }

    fn fill(&mut self, nodes: &Nodes, element: usize, triangle: [u32; 3]) {
        let corners @ [a, b, c] = triangle.map(|node| self.project(nodes.point(node)));
        let [ab, ac] = [b, c].map(|end| [0, 1, 2].map(|d| end[d] - a[d]));
        let cross = [1, 2, 0].map(|d| ab[d] * ac[(d + 1) % 3] - ab[(d + 1) % 3] * ac[d]);
        let area = cross[2];
        // It faces the eye, and has y upward.
        let length = dot(cross, cross).sqrt().copysign(area);
        let normal = [cross[0] / length, -cross[1] / length, cross[2] / length];
        let values = triangle.map(|node| nodes.values[node as usize]);
        let [across, down, _] = bounds(corners.into_iter());
        let span =
            |[low, high]: [f64; 2], count: usize| low.ceil() as usize..count.min(high as usize + 1);
        for row in span(down, self.raster.height) {
            for column in span(across, self.raster.width) {
                let [x, y] = [column as f64 - a[0], row as f64 - a[1]];
                let [s, t] = [x * ac[1] - y * ac[0], y * ab[0] - x * ab[1]].map(|part| part / area);
                let weights = [1.0 - s - t, s, t];
                let depth = dot(weights, [a[2], b[2], c[2]]);
                let at = row * self.raster.width + column;
                let is_nearest = self.hits[at].is_none_or(|hit| hit.depth < depth);
                if is_nearest && weights.iter().all(|&weight| weight >= -1e-9) {
                    let u = dot(weights, values);
                    self.hits[at] = Some(Hit { depth, normal });
                    self.raster.pixels[at] = Some(Pixel {
                        element,
                        values: [u, 0.0, 0.0],
                        stream: u,
                    });
                }
            }
        }
    }

    /// The ink for how far a pixel is turned from the light.
    pub fn shade(&self, at: usize) -> u8 {
        let light = self.hits[at].map_or(1.0, |hit| dot(hit.normal, LIGHT).clamp(0.0, 1.0));
        ((1.0 - light) * 0.6 * f64::from(FULL_INK)).round() as u8
    }

    pub fn has_edge_between(&self, at: usize, other: usize) -> bool {
        let pair = self.hits[at].zip(self.hits[other]);
        pair.is_some_and(|(a, b)| {
            dot(a.normal, b.normal) < CREASE || (a.depth - b.depth).abs() > CLIFF
        })
    }

    /// The region that hides all others, if there is one.
    pub fn enclosing_region(&self, scene: &Scene) -> Option<usize> {
        let seen = BTreeSet::from_iter(
            self.raster
                .inside()
                .map(|pixel| scene.regions[pixel.element]),
        );
        seen.first()
            .copied()
            .filter(|_| seen.len() == 1 && scene.region_names.len() > 1)
    }

    /// With axes along the three edges of the box that nothing hides.
    pub fn frame(&self, scene: &Scene) -> Frame {
        let labels = ticks(self.ranges[2], 3.0).into_iter();
        let widest = labels
            .map(|(_, label)| text_width(&label))
            .fold(0.0, f64::max);
        let mut frame = Frame::new(&self.raster, [widest + 16.0, 3.0 * LETTER[1], 60.0]);
        frame.lower(2.0 * LETTER[1]);
        let [[x, far_x], [y, far_y], [z, _]] = self.ranges;
        // A point of each axis, and the way to its labels.
        let axes = [
            ([x, far_y, z], [0.8, 0.6]),
            ([far_x, y, z], [-0.45, 0.9]),
            ([far_x, y, z], [-1.0, 0.0]),
        ];
        for (axis, (start, outward)) in axes.into_iter().enumerate() {
            let spot = |frame: &Frame, value: f64, distance: f64| {
                let mut point = start;
                point[axis] = value;
                let on_axis = frame.spot(self.shares(point).unwrap_or_default());
                [0, 1].map(|i| on_axis[i] + distance * outward[i])
            };
            let range @ [low, high] = self.ranges[axis];
            let ends = range.map(|value| spot(&frame, value, 0.0));
            frame.line(ends[0], ends[1]);
            let length = (ends[0][0] - ends[1][0]).hypot(ends[0][1] - ends[1][1]);
            let class = ["class=start", "class=end", "class=end"][axis];
            // The label at the foot of z would cover the first of y.
            let is_clear =
                |(value, _): &(f64, _)| axis < 2 || length * (value - low) > 8.0 * (high - low);
            for (value, label) in ticks(range, (length / 45.0).min(4.0))
                .into_iter()
                .filter(is_clear)
            {
                frame.line(spot(&frame, value, 0.0), spot(&frame, value, 6.0));
                frame.text(
                    spot(&frame, value, if axis == 2 { 9.0 } else { 15.0 }),
                    class,
                    &label,
                );
            }
            let [title_x, title_y] = match axis {
                2 => [ends[1][0], ends[1][1] - 1.4 * LETTER[1]],
                _ => spot(&frame, low.midpoint(high), 52.0),
            };
            frame.text(
                [title_x, title_y],
                if axis == 2 { "" } else { class },
                &scene.axis(axis),
            );
        }
        frame
    }
}
