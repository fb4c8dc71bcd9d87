//! The SVG around a bitmap: axes, and marks at places in it.

use super::raster::{Raster, Window};
use super::scene::Scene;
use crate::report::html::escape;
use crate::table::rounded;

/// In the SVG's units: its width, the tallest bitmap, and a letter's width and height.
pub const WIDTH: f64 = 560.0;
const TALLEST: f64 = 440.0;
pub const LETTER: [f64; 2] = [9.6, 16.0];
const PADDING: f64 = 14.0;
const TICK: f64 = 5.0;

/// A place in the SVG, with y downward.
pub type Spot = [f64; 2];

pub fn text_width(text: &str) -> f64 {
    LETTER[0] * text.chars().count() as f64
}

/// At most about `most` round values within a range, with their labels.
pub fn ticks([low, high]: [f64; 2], most: f64) -> Vec<(f64, String)> {
    let least = (high - low) / most.max(1.0);
    let decade = 10f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
    let step = steps
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade);
    let first = (low / step - 1e-6).ceil();
    let values = (0..=most as u32 + 1).map(|k| (first + f64::from(k)) * step);
    let mut values = Vec::from_iter(values.filter(|&value| value <= high + 1e-6 * step));
    if values.is_empty() {
        values.push(low.midpoint(high));
    }
    let label = |value: f64| {
        rounded(
            value,
            2 + (value.abs() / step).log10().clamp(0.0, 12.0) as usize,
        )
    };
    values
        .into_iter()
        .map(|value| (value, label(value)))
        .collect()
}

pub struct Frame {
    /// The bitmap's top left corner, and its size.
    origin: Spot,
    pub size: [f64; 2],
    height: f64,
    /// What is drawn over it.
    svg: String,
}

impl Frame {
    /// With at least these margins.
    pub fn new(raster: &Raster, [left, below, right]: [f64; 3]) -> Self {
        let pixels = [raster.width, raster.height].map(|count| count as f64);
        let room = WIDTH - left - right;
        let zoom = (room / pixels[0]).min(TALLEST / pixels[1]);
        let size = pixels.map(|count| count * zoom);
        Self {
            origin: [left + (room - size[0]) / 2.0, PADDING],
            size,
            height: PADDING + size[1] + below,
            svg: String::new(),
        }
    }

    pub fn with_axes(raster: &Raster, window: &Window, scene: &Scene) -> Self {
        let [across, up] = window.ranges;
        let widest = |range| {
            let labels = ticks(range, 8.0).into_iter();
            labels
                .map(|(_, label)| text_width(&label))
                .fold(LETTER[0], f64::max)
        };
        let left = widest(up) + LETTER[1] + 20.0;
        let right = (widest(across) / 2.0).max(PADDING);
        let mut frame = Self::new(raster, [left, 3.0 * LETTER[1] + TICK, right]);
        let [width, height] = frame.size;
        let share = |value: f64, [low, high]: [f64; 2]| (value - low) / (high - low);

        let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|shares| frame.spot(shares));
        frame.line(corners[0], corners[1]);
        frame.line(corners[1], corners[2]);
        for (value, label) in ticks(across, (width / (widest(across) + 16.0)).min(8.0)) {
            let [x, y] = frame.spot([share(value, across), 1.0]);
            frame.line([x, y], [x, y + TICK]);
            frame.text([x, y + TICK + 11.0], "", &label);
        }
        for (value, label) in ticks(up, (height / (1.6 * LETTER[1])).min(8.0)) {
            let [x, y] = frame.spot([0.0, 1.0 - share(value, up)]);
            frame.line([x, y], [x - TICK, y]);
            frame.text([x - TICK - 3.0, y], "class=end", &label);
        }
        let [x, y] = frame.spot([0.5, 1.0]);
        frame.text([x, y + TICK + 34.0], "", &scene.axis(window.axes[0]));
        let [x, y] = frame.spot([0.0, 0.5]);
        let x = x - left + 0.7 * LETTER[1];
        let upright = format!("transform=\"rotate(-90 {x:.1} {y:.1})\"");
        frame.text([x, y], &upright, &scene.axis(window.axes[1]));
        frame
    }

    /// Leaves more room above the bitmap.
    pub fn lower(&mut self, by: f64) {
        self.origin[1] += by;
        self.height += by;
    }

    /// That at these shares of the bitmap's width and height.
    pub fn spot(&self, shares: [f64; 2]) -> Spot {
        [0, 1].map(|i| self.origin[i] + self.size[i] * shares[i])
    }

    pub fn line(&mut self, [x, y]: Spot, [to_x, to_y]: Spot) {
        self.svg += &format!("<path class=rule d=\"M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}\"/>");
    }

    /// Centred on the spot, unless the attributes say otherwise.
    pub fn text(&mut self, [x, y]: Spot, attributes: &str, text: &str) {
        let (baseline, text) = (y + 0.35 * LETTER[1], escape(text));
        self.svg += &format!("<text x=\"{x:.1}\" y=\"{baseline:.1}\" {attributes}>{text}</text>");
    }

    pub fn dot(&mut self, [x, y]: Spot, class: &str, radius: f64) {
        self.svg += &format!("<circle class={class} cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
    }

    /// It points up for the sign 1, and down for −1.
    pub fn triangle(&mut self, [x, y]: Spot, sign: f64) {
        let (tip, height) = (y - 8.0 * sign, 13.0 * sign);
        self.svg += &format!("<path class=extreme d=\"M{x:.1} {tip:.1}l7.5 {height}h-15z\"/>");
    }

    /// `png` is in Base64.
    pub fn around(&self, png: &str, title: &str) -> String {
        let ([x, y], [width, height]) = (self.origin, self.size);
        format!(
            "<svg class=picture viewBox=\"0 0 {WIDTH} {:.0}\" role=img aria-label=\"{}\"><image \
             x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
             href=\"data:image/png;base64,{png}\"/>{}</svg>",
            self.height,
            escape(title),
            self.svg
        )
    }
}
