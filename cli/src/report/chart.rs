//! Line charts as SVG.

use crate::failure::{Failure, Result};
use crate::table::rounded;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use std::ops::Range;

/// These differ also to the colour-blind.
pub const COLOURS: [RGBColor; 3] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
];
/// The height of a point that is missing, and where a curve breaks off.
pub const GAP: f64 = f64::NAN;
const TEXT: RGBColor = RGBColor(28, 36, 48);
const GREY: RGBColor = RGBColor(110, 118, 130);
const GRID: RGBColor = RGBColor(226, 230, 235);
const SIZE: (u32, u32) = (1120, 800);
const FONT: (&str, u32) = ("sans-serif", 32);
/// How many markers a curve of many points has.
const MARKERS: usize = 6;

type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// An axis and its label. Whole numbers start from zero.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    Log(&'a str),
    /// The same, for curves that need not fall.
    Decades(&'a str),
    Linear(&'a str),
    Whole(&'a str),
    /// Linear, for values that may differ only in their last digits.
    Narrow(&'a str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum LineStyle {
    Solid,
    Dashed,
    /// Dashed, without markers.
    Guide,
    /// Error bars, each between two consecutive points.
    Bars,
}

pub struct Series {
    /// Empty for no entry in the legend.
    pub label: String,
    pub colour: RGBColor,
    pub line: LineStyle,
    pub points: Vec<(f64, f64)>,
}

/// The rate of convergence −p/d.
#[derive(Clone, Copy)]
pub struct Slope {
    pub degree: i64,
    pub dimension: usize,
}

impl Series {
    /// A guide with this slope above the later part of `series`.
    pub fn slope(series: &Series, Slope { degree, dimension }: Slope) -> Self {
        let slope = -(degree as f64) / dimension as f64;
        let later = &series.points[series.points.len() / 3..];
        let heights = later.iter().map(|(x, y)| y / x.powf(slope));
        let height = 1.6 * heights.fold(0.0, f64::max);
        let points = match *later {
            [(first, _), .., (last, _)] => {
                [first, last].map(|x| (x, height * x.powf(slope))).into()
            }
            _ => Vec::new(),
        };
        let label = if slope.fract() == 0.0 {
            format!("slope −{}", -slope)
        } else {
            format!("slope −{degree}/{dimension}")
        };
        Self {
            label,
            colour: GREY,
            line: LineStyle::Guide,
            points,
        }
    }
}

pub struct LineChart<'a> {
    pub x: Axis<'a>,
    pub y: Axis<'a>,
    pub series: Vec<Series>,
}

/// An axis over a range of positions, which on a logarithmic one are the logarithms.
struct Ruler<'a> {
    axis: Axis<'a>,
    range: Range<f64>,
}

impl<'a> Axis<'a> {
    pub fn label(self) -> &'a str {
        let (Self::Log(label)
        | Self::Decades(label)
        | Self::Linear(label)
        | Self::Whole(label)
        | Self::Narrow(label)) = self;
        label
    }

    fn position(self, value: f64) -> Option<f64> {
        let position = match self {
            Self::Log(_) | Self::Decades(_) => value.log10(),
            _ => value,
        };
        position.is_finite().then_some(position)
    }

    /// `headroom` is the share of the range that is added above.
    fn over(self, positions: impl Iterator<Item = f64>, headroom: f64) -> Ruler<'a> {
        let (low, high) = positions
            .map(|x| (x, x))
            .reduce(|(low, high), (x, _)| (low.min(x), high.max(x)))
            .unwrap_or_default();
        let (low, least) = match self {
            Self::Log(_) | Self::Decades(_) => (low, 0.6),
            Self::Linear(_) => (low, if high == 0.0 { 1.0 } else { 0.01 * high.abs() }),
            Self::Whole(_) => (0.0, 0.0),
            Self::Narrow(_) => (low, if high == 0.0 { 1.0 } else { 1e-12 * high.abs() }),
        };
        let margin = (least - (high - low)).max(0.0) / 2.0;
        let span = (high - low).max(least).max(1e-300);
        Ruler {
            axis: self,
            range: low - margin - 0.04 * span..high + margin + headroom * span,
        }
    }
}

impl Ranged for Ruler<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(position, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        let even = RangedCoordf64::from(self.range()).key_points(9usize);
        match self.axis {
            Axis::Log(_) | Axis::Decades(_) if self.range.end - self.range.start < 2.2 => {
                let decades = self.range.start.floor() as i32..=self.range.end as i32;
                let digits: &[f64] = match self.range.end - self.range.start < 1.0 {
                    true => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
                    false => &[1.0, 2.0, 5.0],
                };
                let ticks = decades
                    .flat_map(|k| digits.iter().map(move |digit| f64::from(k) + digit.log10()));
                ticks.filter(|tick| self.range.contains(tick)).collect()
            }
            Axis::Linear(_) | Axis::Narrow(_) => even,
            _ => even
                .into_iter()
                .filter(|tick| (tick - tick.round()).abs() < 1e-9)
                .collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Ruler<'_> {
    fn format_ext(&self, &position: &f64) -> String {
        let raised = |c: char| {
            c.to_digit(10)
                .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
                .unwrap_or('⁻')
        };
        match self.axis {
            Axis::Log(_) | Axis::Decades(_) if self.range.end - self.range.start < 2.2 => {
                rounded(10f64.powf(position), 2)
            }
            Axis::Log(_) | Axis::Decades(_) => "10"
                .chars()
                .chain((position.round() as i32).to_string().chars().map(raised))
                .collect(),
            _ if position.abs() < 1e-9 * (self.range.end - self.range.start) => "0".into(),
            Axis::Narrow(_) => rounded(position, 14),
            _ => rounded(position, 5),
        }
    }
}

impl LineChart<'_> {
    /// Points that an axis cannot show, such as 0 on a logarithmic one, are left out.
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(Failure::io)?;
        Ok(svg)
    }

    fn position(&self, &(x, y): &(f64, f64)) -> Option<(f64, f64)> {
        self.x.position(x).zip(self.y.position(y))
    }

    /// Whether it has no point that its axes can show.
    pub fn is_empty(&self) -> bool {
        let mut points = self.series.iter().flat_map(|series| &series.points);
        points.all(|point| self.position(point).is_none())
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let position = |point| self.position(point);
        let all = || {
            self.series
                .iter()
                .flat_map(|series| &series.points)
                .filter_map(position)
        };
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let entries = labelled.count() as f64;
        // Falling curves leave the legend a free corner. Others must make room for it.
        let (corner, headroom) = match self.y {
            Axis::Log(_) => (SeriesLabelPosition::LowerLeft, 0.05),
            _ => (SeriesLabelPosition::UpperRight, (0.115 * entries).max(0.3)),
        };
        let x = self.x.over(all().map(|(x, _)| x), 0.04);
        let y = self.y.over(all().map(|(_, y)| y), headroom);
        let ticks = y.key_points(0);
        let letters = ticks.iter().map(|tick| y.format_ext(tick).chars().count());
        let y_label_width = (68 + 18 * letters.max().unwrap_or(0) as u32).max(140);
        let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(20)
            .x_label_area_size(90)
            .y_label_area_size(y_label_width)
            .build_cartesian_2d(x, y)?;
        let font = FONT.into_font().color(&TEXT);
        chart
            .configure_mesh()
            .x_desc(self.x.label())
            .y_desc(self.y.label())
            .label_style(font.clone())
            .axis_style(GREY.stroke_width(2))
            .bold_line_style(GRID.stroke_width(2))
            .light_line_style(TRANSPARENT)
            .draw()?;
        let solid = self
            .series
            .iter()
            .filter(|series| series.line == LineStyle::Solid);
        let may_coincide = solid.count() > 1;
        for series in &self.series {
            let stretches = series.points.split(|(_, y)| y.is_nan());
            let placed = stretches.map(|stretch| stretch.iter().filter_map(position).collect());
            draw_series(&mut chart, series, may_coincide, placed.collect())?;
        }
        chart
            .configure_series_labels()
            .position(corner)
            .legend_area_size(72)
            .label_font(font)
            .background_style(WHITE.mix(0.8))
            .draw()?;
        Ok(area.present()?)
    }
}

/// A circle, a square or a triangle around the origin, by the place of a colour among [`COLOURS`].
fn marker(rank: usize) -> Vec<(i32, i32)> {
    match rank {
        0 => Vec::from_iter((0..=16).map(|k| {
            let (sin, cos) = (f64::from(k) * std::f64::consts::FRAC_PI_8).sin_cos();
            ((10.0 * cos).round() as i32, (10.0 * sin).round() as i32)
        })),
        1 => vec![(-9, -9), (9, -9), (9, 9), (-9, 9), (-9, -9)],
        _ => vec![(0, -13), (12, 8), (-12, 8), (0, -13)],
    }
}

/// The points that get a marker. Where there are many, the curves take turns across the chart, so
/// that each shows where they coincide.
fn marked(points: &[(f64, f64)], rank: usize, across: Range<f64>) -> Vec<(f64, f64)> {
    if points.len() <= 2 * MARKERS {
        return points.into();
    }
    let nearest = |slot: usize| {
        let turn = (slot * COLOURS.len() + rank + 1) as f64 / (MARKERS * COLOURS.len() + 1) as f64;
        let x = across.start + turn * (across.end - across.start);
        (points.iter().copied()).min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()))
    };
    (0..MARKERS).filter_map(nearest).collect()
}

/// `stretches` are its positions on the two axes, from gap to gap. Among curves that may coincide,
/// the earlier ones are wider, and so show behind the later.
fn draw_series<'a, 'b: 'a>(
    chart: &mut ChartContext<'a, SVGBackend<'b>, Cartesian2d<Ruler, Ruler>>,
    series: &Series,
    may_coincide: bool,
    stretches: Vec<Vec<(f64, f64)>>,
) -> Drawn {
    let points = stretches.concat();
    if points.is_empty() {
        return Ok(());
    }
    let Series { colour, line, .. } = *series;
    let thin = colour.stroke_width(3);
    if line == LineStyle::Bars {
        let cap = |end| EmptyElement::at(end) + PathElement::new([(-11, 0), (11, 0)], thin);
        chart.draw_series(points.iter().map(|&end| cap(end)))?;
        chart.draw_series(points.chunks(2).map(|ends| PathElement::new(ends, thin)))?;
        return Ok(());
    }
    let rank = COLOURS.iter().position(|&own| own == colour).unwrap_or(0);
    let has_markers = line != LineStyle::Guide;
    let stroke = match may_coincide && has_markers {
        true => colour
            .mix([0.55, 0.85, 1.0][rank])
            .stroke_width([11, 6, 3][rank]),
        false => thin,
    };
    let outline = if has_markers {
        marker(rank)
    } else {
        Vec::new()
    };
    let fill = if line == LineStyle::Solid {
        colour
    } else {
        WHITE
    }
    .filled();

    let mut markers = marked(&points, rank, chart.x_range());
    for stretch in stretches {
        if stretch.len() < 2 {
            // No line shows it.
            markers.retain(|at| !stretch.contains(at));
            markers.extend(stretch);
        } else if line == LineStyle::Solid {
            chart.draw_series(LineSeries::new(stretch, stroke))?;
        } else {
            chart.draw_series(DashedLineSeries::new(stretch, 12, 8, stroke))?;
        }
    }
    let drawn = chart.draw_series(markers.into_iter().map(|at| {
        EmptyElement::at(at)
            + Polygon::new(outline.clone(), fill)
            + PathElement::new(outline.clone(), thin)
    }))?;
    if !series.label.is_empty() {
        drawn.label(&series.label).legend(move |at| {
            let piece = |from, to| PathElement::new([(from, 0), (to, 0)], stroke);
            let gap = if line == LineStyle::Solid { 0 } else { 14 };
            let centred = Vec::from_iter(outline.iter().map(|&(x, y)| (x + 28, y)));
            EmptyElement::at(at)
                + piece(0, 28 - gap)
                + piece(28 + gap, 56)
                + Polygon::new(centred.clone(), fill)
                + PathElement::new(centred, thin)
        });
    }
    Ok(())
}
