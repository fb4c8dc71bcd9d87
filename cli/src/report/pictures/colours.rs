//! From values to colours, and from those to a PNG file. All colours are light enough for dark ink.

use super::raster::{Pixel, Raster};
use crate::failure::{Failure, Result};
use crate::table::rounded;
use base64::Engine;
use colorous::{Color, Gradient};

/// A pixel is one byte: one of these colours under one of these strengths of ink, or an outline, or
/// outside. That keeps the file small.
const COLOURS: usize = 42;
const INKS: usize = 6;
pub const FULL_INK: u8 = INKS as u8 - 1;
const OUTLINE: u8 = (COLOURS * INKS) as u8;
const OUTSIDE: u8 = OUTLINE + 1;
const INK: [u8; 3] = [24, 40, 88];
/// How much of the colour full ink covers.
const OPACITY: f64 = 0.6;

/// The share of pixels that may lie above a scale, so that a singularity does not take all of it.
const OUTLIERS: f64 = 0.002;
/// A scale is logarithmic if four pixels in five would lie within this share of a linear one.
const CROWDED: f64 = 0.05;
/// The widest ratio on such a scale.
const WIDEST: f64 = 1e5;

/// What a pixel shows: the colour of a value, under some ink.
pub struct Paint {
    pub value: f64,
    pub ink: u8,
}

pub struct Scale {
    range: [f64; 2],
    /// Whether values go past either end.
    clipped: [bool; 2],
    is_logarithmic: bool,
    /// The gradient, and the part of it that is used. Without one, the values count regions.
    gradient: Option<(Gradient, [f64; 2])>,
}

pub fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], x| {
        [low.min(x), high.max(x)]
    });
    // Rounding errors on a constant are not worth colours.
    [
        low,
        if high - low > 1e-9 * high.abs() {
            high
        } else {
            low
        },
    ]
}

pub fn of_region(place: usize) -> Color {
    colorous::SET3[place % COLOURS % colorous::SET3.len()]
}

impl Scale {
    fn plain(range: [f64; 2], gradient: Gradient, part: [f64; 2]) -> Self {
        Self {
            range,
            clipped: [false; 2],
            is_logarithmic: false,
            gradient: Some((gradient, part)),
        }
    }

    pub fn of_solution(values: impl Iterator<Item = f64>) -> Self {
        Self::plain(range(values), colorous::RED_YELLOW_BLUE, [0.84, 0.14])
    }

    pub fn of_sizes(sizes: impl Iterator<Item = f64>) -> Self {
        Self {
            is_logarithmic: true,
            ..Self::plain(range(sizes), colorous::YELLOW_GREEN_BLUE, [0.66, 0.08])
        }
    }

    pub fn of_regions() -> Self {
        Self {
            gradient: None,
            ..Self::of_solution([0.0].into_iter())
        }
    }

    /// There must be a value. `greatest` is one that the pixels may have missed, and the scale
    /// reaches at least `typical`.
    pub fn of_magnitudes(
        values: impl Iterator<Item = f64>,
        [typical, greatest]: [f64; 2],
        gradient: Gradient,
    ) -> Self {
        let mut values = Vec::from_iter(values);
        let mut quantile = |share: f64| {
            let rank = ((values.len() - 1) as f64 * share) as usize;
            *values.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let greatest = quantile(1.0).max(greatest);
        let usual = quantile(1.0 - OUTLIERS).max(typical);
        let is_clipped = usual > 0.0 && greatest > 1.1 * usual;
        let top = if is_clipped { usual } else { greatest };
        let is_logarithmic = quantile(0.8) < CROWDED * top;
        let bottom = if is_logarithmic {
            quantile(0.02).max(top / WIDEST)
        } else {
            0.0
        };
        Self {
            clipped: [is_logarithmic, is_clipped],
            is_logarithmic,
            ..Self::plain([bottom, top], gradient, [0.04, 0.76])
        }
    }

    fn position(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            value.ln()
        } else {
            value
        }
    }

    /// From 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range.map(|end| self.position(end));
        if high > low {
            ((self.position(value) - low) / (high - low)).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    fn index(&self, value: f64) -> usize {
        match self.gradient {
            Some(_) => (self.share(value) * (COLOURS - 1) as f64).round() as usize,
            None => value as usize % COLOURS,
        }
    }

    fn colour(&self, index: usize) -> Color {
        let Some((gradient, [first, last])) = self.gradient else {
            return of_region(index);
        };
        gradient.eval_continuous(first + (last - first) * index as f64 / (COLOURS - 1) as f64)
    }

    fn palette(&self) -> Vec<u8> {
        let entry = |index: usize| {
            let colour = self.colour(index / INKS).as_array();
            let ink = OPACITY * (index % INKS) as f64 / f64::from(FULL_INK);
            [0, 1, 2].map(|c| (f64::from(colour[c]) * (1.0 - ink) + f64::from(INK[c]) * ink) as u8)
        };
        let inked = (0..COLOURS * INKS).flat_map(entry);
        inked.chain([0; 3]).chain([255; 3]).collect()
    }

    /// A PNG file in Base64. It is black where `outlines` say so.
    pub fn paint(
        &self,
        raster: &Raster,
        outlines: &[bool],
        paint: impl Fn(usize, &Pixel) -> Paint,
    ) -> Result<String> {
        let index = |(at, pixel): (usize, &Option<Pixel>)| match pixel {
            _ if outlines[at] => OUTLINE,
            None => OUTSIDE,
            Some(pixel) => {
                let Paint { value, ink } = paint(at, pixel);
                (self.index(value) * INKS) as u8 + ink
            }
        };
        let indices = Vec::from_iter(raster.pixels.iter().enumerate().map(index));
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, raster.width as u32, raster.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette());
        encoder.set_filter(png::Filter::NoFilter);
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&indices));
        written.map_err(Failure::io)?;
        Ok(base64::engine::general_purpose::STANDARD.encode(png))
    }

    /// How many digits tell apart the values on a narrow scale far from zero.
    pub fn extra_digits(&self) -> usize {
        let [low, high] = self.range;
        if high > low {
            (high.abs() / (high - low)).log10().max(0.0) as usize
        } else {
            0
        }
    }

    fn tick(&self, quarter: u8) -> String {
        let [low, high] = self.range.map(|end| self.position(end));
        let position = low + (high - low) * f64::from(quarter) / 4.0;
        let text = match position {
            _ if self.is_logarithmic => rounded(position.exp(), 2),
            _ if position.abs() < 2e-3 * (high - low) => "0".into(),
            _ => rounded(position, 3 + self.extra_digits()),
        };
        match (quarter, self.clipped) {
            (0, [true, _]) => format!("<span>≤ {text}</span>"),
            (4, [_, true]) => format!("<span>≥ {text}</span>"),
            _ => format!("<span>{text}</span>"),
        }
    }

    /// The colours from end to end, with their values. A constant needs none.
    pub fn bar(&self) -> String {
        if self.range[0] >= self.range[1] {
            return String::new();
        }
        let stops =
            String::from_iter((0..COLOURS).map(|index| format!(",#{:x}", self.colour(index))));
        let ticks = String::from_iter((0..=4).map(|quarter| self.tick(quarter)));
        format!(
            "<div class=bar style=\"background:linear-gradient(90deg{stops})\"></div><div \
             class=ticks>{ticks}</div>"
        )
    }

    pub fn is_logarithmic(&self) -> bool {
        self.is_logarithmic
    }
}
