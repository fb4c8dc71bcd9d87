//! The pictures of a solution. Each is a bitmap, in an SVG that has its axes and its marks.

mod body;
mod colours;
mod extremes;
mod fields;
mod frame;
mod gallery;
mod labels;
mod nodes;
mod panels;
mod raster;
mod scene;
mod windows;

pub use gallery::figures;
