//! Which parts of the mesh the flat pictures show.

use super::fields::{bounds, longest_side};
use super::raster::{Raster, Window};
use super::scene::Scene;
use crate::geometry::{Slice, Viewport};
use std::collections::BTreeSet;

type Bounds = [[f64; 2]; 3];

/// The room around a mesh that is shown whole, as a share of its size.
const MARGIN: f64 = 0.02;
/// The same around a device, whose field is wanted too.
const CLOSE_MARGIN: f64 = 0.3;
/// Regions are a device in its surroundings if together they are at most this share of the mesh's size.
const SMALL: f64 = 0.25;
/// Each other region must be this many times their size, or they are only a part of the device.
const FAR_LARGER: f64 = 3.0;

pub struct Layout<'a> {
    scene: &'a Scene,
    view: &'a Viewport,
    /// Unless the user has chosen the ranges.
    device: Option<Bounds>,
}

/// The box around all small regions, if it is small itself.
fn device(scene: &Scene) -> Option<Bounds> {
    let mut of_regions = vec![bounds(std::iter::empty()); scene.region_names.len()];
    for (nodes, &region) in scene.nodes.elements().zip(&scene.regions) {
        let own = bounds(nodes.iter().map(|&node| scene.nodes.point(node)));
        of_regions[region] = joined(of_regions[region], own);
    }
    let is_small = |bounds: &Bounds| longest_side(bounds) <= SMALL * scene.extent;
    let (small, large): (Vec<_>, Vec<_>) = of_regions.into_iter().partition(is_small);
    let device = small.into_iter().reduce(joined).filter(is_small)?;
    let surrounds = |region: &Bounds| longest_side(region) >= FAR_LARGER * longest_side(&device);
    large.iter().all(surrounds).then_some(device)
}

fn joined(a: Bounds, b: Bounds) -> Bounds {
    [0, 1, 2].map(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])])
}

impl<'a> Layout<'a> {
    pub fn of(scene: &'a Scene, view: &'a Viewport) -> Self {
        let is_free = view.ranges.iter().all(Option::is_none);
        Self {
            scene,
            view,
            device: is_free.then(|| device(scene)).flatten(),
        }
    }

    fn ranges(&self) -> Bounds {
        [0, 1, 2].map(|axis| {
            let [low, high] = self.scene.bounds[axis];
            let margin = MARGIN * (high - low);
            self.view.ranges[axis].unwrap_or([low - margin, high + margin])
        })
    }

    /// In 3D there is a slice across each axis: the user's, or else midway through the device or
    /// the view.
    pub fn windows(&self) -> Vec<Window> {
        if self.scene.dimension == 2 {
            return vec![Window::new(self.ranges(), None)];
        }
        let slice = |axis: usize| {
            let body = self.device.unwrap_or(self.scene.bounds);
            let [low, high] = self.view.ranges[axis].unwrap_or(body[axis]);
            let at = low.midpoint(high);
            let own = self.view.slice.filter(|own| own.axis == axis);
            own.unwrap_or(Slice { axis, at })
        };
        let window = |axis| Window::new(self.ranges(), Some(slice(axis)));
        [0, 1, 2].map(window).into()
    }

    /// That is the user's slice, or the one with the most regions, and then with the largest area.
    /// Among equals, z goes before y and x.
    pub fn put_best_first(&self, planes: &mut [(Window, Raster)]) {
        let axis = |slice: Option<Slice>| slice.map(|slice| slice.axis);
        let merits = Vec::from_iter(planes.iter().map(|(window, raster)| {
            let is_chosen = axis(window.slice) == axis(self.view.slice);
            let regions = raster
                .inside()
                .map(|pixel| self.scene.regions[pixel.element]);
            let filled = raster.inside().count() as f64 / raster.pixels.len() as f64;
            let rank = (is_chosen, BTreeSet::from_iter(regions).len());
            (rank, filled * window.area())
        }));
        let better = |best: usize, other: usize| {
            let (rank, area) = merits[other];
            if (rank, 0.99 * area) > merits[best] {
                other
            } else {
                best
            }
        };
        if let Some(best) = (0..planes.len()).rev().reduce(better) {
            planes[..=best].rotate_right(1);
        }
    }

    /// The device in the plane of `whole`.
    pub fn close_up(&self, whole: &Window) -> Option<Window> {
        let device = self.device?;
        let margin = CLOSE_MARGIN * longest_side(&device);
        let outer = self.ranges();
        let ranges = [0, 1, 2].map(|axis| {
            let ([low, high], [least, most]) = (device[axis], outer[axis]);
            [(low - margin).max(least), (high + margin).min(most)]
        });
        Some(Window {
            is_close_up: true,
            ..Window::new(ranges, whole.slice)
        })
    }
}
