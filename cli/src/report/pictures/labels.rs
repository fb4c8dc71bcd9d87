//! Writes the names of regions into a picture, where they cover no other mark.

use super::frame::{Frame, LETTER, Spot, WIDTH, text_width};
use super::raster::Raster;
use super::scene::Scene;

/// More would hide the picture. The legend has them all.
const MOST_LABELS: usize = 16;
const MOST_LETTERS: usize = 20;
/// Where a label is tried beside a thin region, in heights of a letter.
const OFFSETS: [[f64; 2]; 8] = [
    [0.0, -1.8],
    [0.0, 1.8],
    [2.6, -1.4],
    [-2.6, 1.4],
    [-2.6, -1.4],
    [2.6, 1.4],
    [0.0, -3.4],
    [0.0, 3.4],
];

/// The room that something takes in a picture.
pub struct Patch {
    pub centre: Spot,
    pub size: [f64; 2],
}

impl Patch {
    fn meets(&self, other: &Self) -> bool {
        (0..2)
            .all(|i| 2.0 * (self.centre[i] - other.centre[i]).abs() < self.size[i] + other.size[i])
    }
}

/// For each pixel, how many steps it is from another region or from the picture's edge.
fn depths(raster: &Raster, scene: &Scene) -> Vec<u32> {
    let region = |at: usize| raster.pixels[at].map(|pixel| scene.regions[pixel.element]);
    let is_deep = |at: usize| {
        let mut around = raster.neighbours(at).into_iter();
        around.all(|other| other != at && region(other) == region(at))
    };
    let all = 0..raster.pixels.len();
    let mut depths = Vec::from_iter(
        all.clone()
            .map(|at| if is_deep(at) { u32::MAX - 1 } else { 1 }),
    );
    for at in all.clone().chain(all.rev()) {
        let nearest = raster
            .neighbours(at)
            .map(|other| depths[other])
            .into_iter()
            .min();
        depths[at] = depths[at].min(nearest.unwrap_or(0) + 1);
    }
    depths
}

/// The deepest pixel of each region that is in view, as its depth, its place and the region. The
/// deepest come first.
fn anchors(raster: &Raster, scene: &Scene) -> Vec<(u32, usize, usize)> {
    let mut deepest = vec![(0, 0); scene.region_names.len()];
    for (at, (pixel, depth)) in raster.pixels.iter().zip(depths(raster, scene)).enumerate() {
        if let Some(pixel) = pixel
            && depth > deepest[scene.regions[pixel.element]].0
        {
            deepest[scene.regions[pixel.element]] = (depth, at);
        }
    }
    let numbered = deepest.into_iter().enumerate();
    let mut anchors = Vec::from_iter(numbered.map(|(region, (depth, at))| (depth, at, region)));
    anchors.retain(|&(depth, ..)| depth > 0);
    anchors.sort_by(|a, b| b.cmp(a));
    anchors
}

pub fn shortened(name: &str) -> String {
    match name.char_indices().nth(MOST_LETTERS) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

/// A name stands in its region if there is room, and otherwise beside a line that leads there.
pub fn name_regions(frame: &mut Frame, raster: &Raster, scene: &Scene, mut taken: Vec<Patch>) {
    let pixel = frame.size[0] / raster.width as f64;
    let [[left, top], [_, bottom]] = [[0.0; 2], [1.0; 2]].map(|shares| frame.spot(shares));
    for (depth, at, region) in anchors(raster, scene).into_iter().take(MOST_LABELS) {
        let name = shortened(&scene.region_names[region]);
        let size = [text_width(&name), 1.2 * LETTER[1]];
        let anchor = [
            left + pixel * (at % raster.width) as f64,
            top + pixel * (at / raster.width) as f64,
        ];
        let fits_inside = f64::from(depth) * pixel > 0.6 * LETTER[1];
        let offsets = fits_inside.then_some([0.0; 2]).into_iter().chain(OFFSETS);
        let mut patches = offsets.map(|[dx, dy]| {
            let x = (anchor[0] + dx * LETTER[1]).max(left + size[0] / 2.0);
            let centre = [x.min(WIDTH - size[0] / 2.0), anchor[1] + dy * LETTER[1]];
            Patch { centre, size }
        });
        let is_free = |patch: &Patch| {
            (top..bottom).contains(&patch.centre[1])
                && !taken.iter().any(|other| other.meets(patch))
        };
        let Some(patch) = patches.find(is_free) else {
            continue;
        };
        let [x, y] = patch.centre;
        if y != anchor[1] {
            frame.line(anchor, [x, y + (0.5 * size[1]).copysign(anchor[1] - y)]);
            frame.dot(anchor, "anchor", 2.5);
        }
        frame.text(patch.centre, "class=name", &name);
        taken.push(patch);
    }
}
