//! The figures that one view can have: a field, the mesh or the regions.

use super::body::Body;
use super::colours::{self, FULL_INK, Paint, Scale};
use super::extremes::Extreme;
use super::fields::{Field, Point};
use super::frame::{Frame, LETTER};
use super::labels::{Patch, name_regions, shortened};
use super::raster::{Pixel, Raster, Window};
use super::scene::Scene;
use crate::failure::Result;
use crate::report::html::{self, escape};
use crate::table::{count, in_unit, rounded, short, with_unit};

const CONTOURS: f64 = 20.0;
const MOST_PROBES: usize = 30;
const MOST_IN_LEGEND: usize = 48;

pub enum Subject<'a> {
    Plane(&'a Window, &'a Raster),
    Body(&'a Body),
}

/// What one or more figures are drawn from.
pub struct View<'a> {
    scene: &'a Scene,
    subject: Subject<'a>,
    raster: &'a Raster,
    /// What follows a figure's title.
    remark: String,
    /// The pixels on the borders of regions.
    outlines: Vec<bool>,
}

/// h = |T|^(1/d) for the straight element.
fn size(scene: &Scene, element: usize) -> f64 {
    let corner = |i: usize| scene.nodes.point(scene.nodes.of_element(element)[i]);
    let edge = |i: usize| -> Point { std::array::from_fn(|d| corner(i)[d] - corner(0)[d]) };
    let [a, b] = [edge(1), edge(2)];
    let normal = [1, 2, 0].map(|d| a[d] * b[(d + 1) % 3] - a[(d + 1) % 3] * b[d]);
    match scene.dimension {
        2 => (normal[2].abs() / 2.0).sqrt(),
        _ => ((0..3).map(|d| normal[d] * edge(3)[d]).sum::<f64>().abs() / 6.0).cbrt(),
    }
}

impl<'a> View<'a> {
    pub fn new(scene: &'a Scene, subject: Subject<'a>, remark: String) -> Self {
        let raster = match subject {
            Subject::Plane(_, raster) => raster,
            Subject::Body(body) => &body.raster,
        };
        let region = |at: usize| raster.pixels[at].map(|pixel| scene.regions[pixel.element]);
        let is_parted = |at: usize, other: usize| {
            region(at) != region(other)
                || matches!(subject, Subject::Body(body) if body.has_edge_between(at, other))
        };
        let mut outlines = vec![false; raster.pixels.len()];
        for at in 0..outlines.len() {
            let [right, below, left, above] = raster.neighbours(at);
            if is_parted(at, right) || is_parted(at, below) {
                // They are as wide on the page, whatever the resolution.
                let is_fine = raster.width.max(raster.height) > 700;
                let before = if is_fine { [left, above] } else { [at; 2] };
                for covered in [at, right, below].into_iter().chain(before) {
                    outlines[covered] = true;
                }
            }
        }
        Self {
            scene,
            subject,
            raster,
            remark,
            outlines,
        }
    }

    fn shares(&self, point: Point) -> Option<[f64; 2]> {
        match self.subject {
            Subject::Plane(window, _) => window.shares(point),
            Subject::Body(body) => body.shares_if_seen(point),
        }
    }

    fn frame(&self) -> Frame {
        match self.subject {
            Subject::Plane(window, raster) => Frame::with_axes(raster, window, self.scene),
            Subject::Body(body) => body.frame(self.scene),
        }
    }

    fn shade(&self, at: usize) -> u8 {
        match self.subject {
            Subject::Plane(..) => 0,
            Subject::Body(body) => body.shade(at),
        }
    }

    /// The ink of contour lines, which lie midway between multiples of their spacing. It falls with
    /// the distance from the nearest, which is the difference in value over the slope.
    fn contour_ink(&self, [low, high]: [f64; 2], at: usize, pixel: &Pixel) -> u8 {
        if high <= low {
            return 0;
        }
        let level = |pixel: &Pixel| (pixel.stream - low) / (high - low) * CONTOURS;
        let rise = |other: usize| {
            self.raster.pixels[other].map_or(0.0, |other| level(&other) - level(pixel))
        };
        let [right, below, ..] = self.raster.neighbours(at);
        let distance =
            (level(pixel).fract() - 0.5).abs() / rise(right).hypot(rise(below)).max(1e-12);
        ((1.1 - distance).clamp(0.0, 1.0) * f64::from(FULL_INK)).round() as u8
    }

    /// Returns the room that the marks take.
    fn mark_probes(&self, frame: &mut Frame) -> Vec<Patch> {
        let mut taken = Vec::new();
        for (number, &probe) in (1..=MOST_PROBES).zip(&self.scene.probes) {
            if let Some(shares) = self.shares(probe) {
                let [x, y] = frame.spot(shares);
                frame.dot([x, y], "probe", 4.5);
                frame.text(
                    [x + 6.0, y - 10.0],
                    "class=\"name start\"",
                    &number.to_string(),
                );
                taken.push(Patch {
                    centre: [x + 6.0, y - 6.0],
                    size: [1.5 * LETTER[1]; 2],
                });
            }
        }
        taken
    }

    /// The extremes of a field, each with the sign that makes it the greatest.
    fn extremes(&self, field: Field) -> Vec<(f64, Extreme)> {
        let extremes = &self.scene.extremes;
        let least = (field == Field::U).then_some((-1.0, extremes.least_u));
        least
            .into_iter()
            .chain([(1.0, extremes.greatest(field))])
            .collect()
    }

    fn describe_extremes(&self, field: Field, digits: usize) -> String {
        let scene = self.scene;
        let sentence = |(sign, Extreme { value, at }): (f64, Extreme)| {
            let word = if sign > 0.0 {
                "▲\u{a0}Greatest"
            } else {
                "▼\u{a0}Least"
            };
            let value = with_unit(rounded(value, digits), Some(scene.unit(field)));
            let at = Vec::from_iter(at[..scene.dimension].iter().map(|&x| scene.coordinate(x)));
            format!("{word}: {value} at ({}). ", at.join(", "))
        };
        self.extremes(field).into_iter().map(sentence).collect()
    }

    fn figure(&self, title: &str, picture: &str, key: &str, caption: &str) -> String {
        let is_stretched =
            matches!(self.subject, Subject::Plane(window, _) if window.is_stretched());
        let stretch = if is_stretched {
            " The shorter side is stretched."
        } else {
            ""
        };
        html::figure(
            &format!("{} <span>{}</span>", escape(title), escape(&self.remark)),
            &format!(
                "{picture}{key}<figcaption>{}{stretch}</figcaption>",
                escape(caption)
            ),
        )
    }

    pub fn field(&self, field: Field, scale: &Scale) -> Result<String> {
        let scene = self.scene;
        let lines = colours::range(self.raster.inside().map(|pixel| pixel.stream));
        let png = scale.paint(self.raster, &self.outlines, |at, pixel| {
            let line = if field == Field::Flux {
                0
            } else {
                self.contour_ink(lines, at, pixel)
            };
            Paint {
                value: pixel.values[field as usize],
                ink: (line + self.shade(at)).min(FULL_INK),
            }
        })?;

        let mut frame = self.frame();
        let is_plane = matches!(self.subject, Subject::Plane(..));
        let mut taken = Vec::new();
        for (sign, Extreme { value, at }) in self.extremes(field) {
            if let Some(shares) = self.shares(at).filter(|_| is_plane && value != 0.0) {
                let centre = frame.spot(shares);
                frame.triangle(centre, sign);
                taken.push(Patch {
                    centre,
                    size: [LETTER[1]; 2],
                });
            }
        }
        taken.extend(self.mark_probes(&mut frame));
        if field == Field::U && scene.has_named_regions() {
            name_regions(&mut frame, self.raster, scene, taken);
        }

        let mut caption = self.describe_extremes(field, 4 + scale.extra_digits());
        if field == Field::U && lines[1] > lines[0] && !scene.is_azimuthal {
            let spacing = with_unit(
                short((lines[1] - lines[0]) / CONTOURS),
                Some(scene.unit(field)),
            );
            caption += &format!("The {} are {spacing} apart.", scene.lines());
        }
        if scale.is_logarithmic() {
            caption += "The colours are logarithmic.";
        }
        let title = scene.title(field);
        Ok(self.figure(&title, &frame.around(&png, &title), &scale.bar(), &caption))
    }

    /// The elements' edges, over colours for their sizes. `pitch` is the length of a pixel.
    pub fn mesh(&self, pitch: f64) -> Result<String> {
        let Self { scene, raster, .. } = *self;
        let size = |pixel: &Pixel| size(scene, pixel.element);
        let scale = Scale::of_sizes(raster.inside().map(size));
        let png = scale.paint(raster, &self.outlines, |at, pixel| {
            let value = size(pixel);
            // Lines are two pixels wide: a browser that scales the picture down would drop thinner ones.
            let mut around = raster
                .neighbours(at)
                .into_iter()
                .filter_map(|other| raster.pixels[other]);
            let is_edge = around.any(|other| other.element != pixel.element);
            // Edges fade where elements shrink from 18 pixels to 3, and would cover them.
            let strength = [3.0, 5.0, 9.0, 18.0].partition_point(|&least| value > least * pitch);
            let ink = if is_edge { strength as u8 } else { 0 };
            Paint { value, ink }
        })?;
        let title = in_unit(
            "Mesh, by the size of its elements",
            Some(scene.length_unit()),
        );
        let caption = format!("It has {} elements.", count(scene.regions.len()));
        Ok(self.figure(
            &title,
            &self.frame().around(&png, &title),
            &scale.bar(),
            &caption,
        ))
    }

    pub fn regions(&self) -> Result<String> {
        let scene = self.scene;
        let png = Scale::of_regions().paint(self.raster, &self.outlines, |at, pixel| Paint {
            value: scene.regions[pixel.element] as f64,
            ink: self.shade(at),
        })?;
        let mut frame = self.frame();
        let taken = self.mark_probes(&mut frame);
        name_regions(&mut frame, self.raster, scene, taken);

        let mut legend = String::from("<p class=legend>");
        for (place, name) in scene.region_names.iter().enumerate().take(MOST_IN_LEGEND) {
            let (colour, name) = (colours::of_region(place), escape(&shortened(name)));
            legend += &format!("<span><i style=\"background:#{colour:x}\"></i>{name}</span> ");
        }
        legend += "</p>";
        let caption = match scene.region_names.len() {
            all if all > MOST_IN_LEGEND => {
                format!("These are the first of {} regions.", count(all))
            }
            _ => String::new(),
        };
        Ok(self.figure("Regions", &frame.around(&png, "Regions"), &legend, &caption))
    }
}
