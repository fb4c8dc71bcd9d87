//! Paints a raster: colours for a value, and ink for contour lines, edges and the outlines of
//! regions.

use super::html;
use super::raster::{Pixel, Raster};
use crate::failure::{Failure, Result};
use crate::geometry::dimension;
use crate::table::{count, rounded, short};
use ailfem::Solver;
use base64::Engine;
use colorous::Gradient;

/// A pixel is one byte: one of these colours, under one of these strengths of ink. That keeps the
/// file small.
const COLOURS: usize = 63;
const INKS: usize = 4;
const FULL_INK: u8 = INKS as u8 - 1;
const OUTSIDE: u8 = (COLOURS * INKS) as u8;
const CONTOURS: f64 = 20.0;
/// The share of pixels that may lie above a scale, so that a singularity does not take all of it.
const OUTLIERS: f64 = 0.002;

/// From values to colours.
struct ColourScale {
    range: [f64; 2],
    /// Whether values go past the top.
    clipped: bool,
    /// Whether the values are logarithms.
    logarithmic: bool,
    gradient: Gradient,
    /// The part of the gradient that is used.
    part: [f64; 2],
    ink: [u8; 3],
}

impl ColourScale {
    fn new(values: impl Iterator<Item = f64>, gradient: Gradient) -> Self {
        let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], x| {
            [low.min(x), high.max(x)]
        });
        // Rounding errors on a constant are not worth colours.
        let varies = high - low > 1e-9 * high.abs();
        let range = [low, if varies { high } else { low }];
        Self {
            range,
            clipped: false,
            logarithmic: false,
            gradient,
            part: [0.0, 1.0],
            ink: [255; 3],
        }
    }

    fn of_magnitudes(values: impl Iterator<Item = f64>, gradient: Gradient) -> Self {
        let mut values = Vec::from_iter(values);
        let rank = ((values.len() - 1) as f64 * (1.0 - OUTLIERS)) as usize;
        let (_, &mut top, above) = values.select_nth_unstable_by(rank, f64::total_cmp);
        let clipped = top > 0.0 && above.iter().any(|&value| value > 1.1 * top);
        let top = if clipped {
            top
        } else {
            above.iter().copied().fold(top, f64::max)
        };
        Self {
            clipped,
            part: [0.08, 0.86],
            ..Self::new([0.0, top].into_iter(), gradient)
        }
    }

    /// From 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if high > low {
            ((value - low) / (high - low)).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    fn colour(&self, share: f64) -> colorous::Color {
        self.gradient
            .eval_continuous(self.part[0] + share * (self.part[1] - self.part[0]))
    }

    fn palette(&self) -> Vec<u8> {
        let entry = |index: usize| {
            let colour = self
                .colour((index / INKS) as f64 / (COLOURS - 1) as f64)
                .as_array();
            let ink = 0.7 * (index % INKS) as f64 / f64::from(FULL_INK);
            [0, 1, 2]
                .map(|c| (f64::from(colour[c]) * (1.0 - ink) + f64::from(self.ink[c]) * ink) as u8)
        };
        (0..COLOURS * INKS)
            .flat_map(entry)
            .chain([255; 3])
            .collect()
    }

    fn bar(&self) -> String {
        let [low, high] = self.range;
        let stops = String::from_iter(
            (0..=16).map(|k| format!(",#{:x}", self.colour(f64::from(k) / 16.0))),
        );
        // A narrow range far from zero needs more digits.
        let digits = 3 + if high > low {
            (high.abs() / (high - low)).log10().max(0.0) as usize
        } else {
            0
        };
        let tick = |k: u8| {
            let value = low + (high - low) * f64::from(k) / 4.0;
            let text = match value {
                _ if self.logarithmic => rounded(value.exp(), 2),
                _ if value.abs() < 2e-3 * (high - low) => "0".into(),
                _ => rounded(value, digits),
            };
            format!(
                "<span>{}{text}</span>",
                if self.clipped && k == 4 { "≥ " } else { "" }
            )
        };
        let ticks = String::from_iter((0..=4).map(tick));
        format!(
            "<div class=bar style=\"background:linear-gradient(90deg{stops})\"></div><div \
             class=ticks>{ticks}</div>"
        )
    }
}

/// What a pixel shows: the colour of a value, under some ink.
struct Paint {
    value: f64,
    ink: u8,
}

/// A figure in which `paint` gives each pixel's value and ink.
fn figure(
    raster: &Raster,
    title: &str,
    remark: &str,
    scale: &ColourScale,
    paint: &dyn Fn(usize, Pixel) -> Paint,
) -> Result<String> {
    let index = |Paint { value, ink }| {
        (scale.share(value) * (COLOURS - 1) as f64 + 0.5) as u8 * INKS as u8 + ink
    };
    let pixels = raster.pixels.iter().enumerate();
    let indices = Vec::from_iter(
        pixels.map(|(at, pixel)| pixel.map_or(OUTSIDE, |pixel| index(paint(at, pixel)))),
    );
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, raster.width as u32, raster.height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(scale.palette());
    encoder.set_filter(png::Filter::NoFilter);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&indices))
        .map_err(Failure::io)?;
    let data = base64::engine::general_purpose::STANDARD.encode(png);
    let image = format!(
        "<img alt=\"{title}\" src=\"data:image/png;base64,{data}\">{}",
        scale.bar()
    );
    Ok(html::figure(
        &format!("{title} <span>{remark}</span>"),
        &image,
    ))
}

/// ln h for each element, where h = |T|^(1/d).
fn log_sizes(solver: &Solver) -> Result<Vec<f64>> {
    let d = dimension(solver)?;
    let base = solver.get_int("index_base")? as i32;
    let vertices = solver.vertices();
    let corners = Vec::from_iter(solver.elements().map(|vertex| vertex - base));
    let size = |cell: &[i32]| {
        let x = |corner: usize, axis: usize| vertices[cell[corner] as usize * d + axis];
        let e = |i: usize, axis: usize| {
            if i < d && axis < d {
                x(i + 1, axis) - x(0, axis)
            } else if i == axis {
                1.0
            } else {
                0.0
            }
        };
        let minor = |k: usize| {
            e(1, (k + 1) % 3) * e(2, (k + 2) % 3) - e(1, (k + 2) % 3) * e(2, (k + 1) % 3)
        };
        let determinant: f64 = (0..3).map(|k| e(0, k) * minor(k)).sum();
        (determinant.abs() / if d == 2 { 2.0 } else { 6.0 }).ln() / d as f64
    };
    Ok(corners.chunks_exact(d + 1).map(size).collect())
}

/// The ink of contour lines, which lie midway between multiples of the spacing. It falls with the
/// distance from the nearest, which is the difference in value over the slope.
fn contour_ink(raster: &Raster, scale: &ColourScale, at: usize, pixel: Pixel) -> u8 {
    let level = |pixel: Pixel| scale.share(pixel.u) * CONTOURS;
    let [dx, dy, ..] = raster
        .neighbours(at)
        .map(|other| other.map_or(0.0, |other| level(other) - level(pixel)));
    let distance = (level(pixel).fract() - 0.5).abs() / (dx * dx + dy * dy).sqrt().max(1e-12);
    ((1.45 - distance).clamp(0.0, 1.0) * f64::from(FULL_INK)).round() as u8
}

/// The solution, the mesh, and the magnitudes of gradient and flux; `None` if the raster misses the
/// mesh.
pub fn figures(solver: &Solver, raster: &Raster) -> Result<Option<String>> {
    let inside = || raster.pixels.iter().flatten();
    if inside().next().is_none() {
        return Ok(None);
    }
    let regions = Vec::from_iter(solver.regions());
    let outline = |at: usize, pixel: Pixel| {
        let in_other_region = |other: usize| regions[other] != regions[pixel.element];
        if borders(raster, at, in_other_region) {
            FULL_INK
        } else {
            0
        }
    };

    let u = ColourScale::new(inside().map(|pixel| pixel.u), colorous::VIRIDIS);
    let contours = |at: usize, pixel: Pixel| contour_ink(raster, &u, at, pixel);
    let spacing = short((u.range[1] - u.range[0]) / CONTOURS);
    let remark = format!("with contour lines {spacing} apart");
    let paint = |at, pixel: Pixel| Paint {
        value: pixel.u,
        ink: contours(at, pixel).max(outline(at, pixel)),
    };
    let mut html = figure(raster, "Solution u", &remark, &u, &paint)?;

    html += &mesh_figure(solver, raster, outline)?;

    let scale = ColourScale::of_magnitudes(inside().map(|pixel| pixel.gradient), colorous::INFERNO);
    let paint = |at, pixel: Pixel| Paint {
        value: pixel.gradient,
        ink: contours(at, pixel)
            .saturating_sub(1)
            .max(outline(at, pixel)),
    };
    let remark = "with the contour lines of u";
    html += &figure(raster, "Gradient |∇u|", remark, &scale, &paint)?;

    let scale = ColourScale::of_magnitudes(inside().map(|pixel| pixel.flux), colorous::MAGMA);
    let paint = |at, pixel: Pixel| Paint {
        value: pixel.flux,
        ink: outline(at, pixel),
    };
    html += &figure(raster, "Flux |σ|", "where σ = A(∇u) − f", &scale, &paint)?;
    Ok(Some(html))
}

/// Whether a pixel has a neighbour whose element `differs`. That makes lines two pixels wide: a
/// browser that scales the picture down would drop thinner ones.
fn borders(raster: &Raster, at: usize, differs: impl Fn(usize) -> bool) -> bool {
    let mut neighbours = raster.neighbours(at).into_iter().flatten();
    neighbours.any(|other| differs(other.element))
}

/// The elements' edges, over colours for their sizes.
fn mesh_figure(
    solver: &Solver,
    raster: &Raster,
    outline: impl Fn(usize, Pixel) -> u8,
) -> Result<String> {
    let sizes = log_sizes(solver)?;
    let inside = raster.pixels.iter().flatten();
    let shown = inside.map(|pixel| sizes[pixel.element]);
    let scale = ColourScale {
        logarithmic: true,
        part: [0.85, 0.14],
        ink: [16, 24, 48],
        ..ColourScale::new(shown, colorous::YELLOW_GREEN_BLUE)
    };
    let pitch = raster.pitch.ln();
    let paint = |at, pixel: Pixel| {
        let value = sizes[pixel.element];
        let mut ink = outline(at, pixel);
        if borders(raster, at, |other| other != pixel.element) {
            // Edges fade where elements shrink from 13 pixels to 3, and would cover them.
            let strength = [1.2, 1.8, 2.6].partition_point(|&least| value - pitch > least);
            ink = ink.max(strength as u8);
        }
        Paint { value, ink }
    };
    let remark = format!("of {} elements, coloured by size", count(sizes.len()));
    figure(raster, "Mesh", &remark, &scale, &paint)
}
