//! Which pictures a report has.

use super::body::Body;
use super::colours::Scale;
use super::fields::Field;
use super::panels::{Subject, View};
use super::raster::{Raster, Window};
use super::scene::Scene;
use super::windows::Layout;
use crate::failure::Result;
use crate::geometry::{AXES, Slice};
use crate::problem::LoadedProblem;
use crate::table::with_unit;
use ailfem::Solver;

/// A note on how to read them, and the figures.
pub fn figures(problem: &mut LoadedProblem) -> Result<(String, Vec<String>)> {
    let scene = &Scene::of(problem)?;
    let solver = &mut problem.solver;
    let mut planes = Vec::new();
    let mut missed = String::new();
    let layout = Layout::of(scene, &problem.output.view);
    for window in layout.windows() {
        let raster = window.sample(solver, scene)?;
        if raster.inside().next().is_some() {
            planes.push((window, raster));
        } else {
            let place = window
                .slice
                .map_or("in the view".into(), |slice| remark(scene, slice));
            missed += &format!(" No part of the mesh lies {place}: set [output] view.");
        }
    }
    layout.put_best_first(&mut planes);
    if let Some(window) = planes.first().and_then(|(best, _)| layout.close_up(best)) {
        let raster = window.sample(solver, scene)?;
        if raster.inside().next().is_some() {
            planes.insert(0, (window, raster));
        }
    }
    let note = format!(
        "Thick black lines are the outlines of regions, and thin ones are {}. {}The least and the \
         greatest values are those on the whole mesh; at a sharp corner, a gradient grows as that is \
         refined.{missed}",
        scene.lines(),
        if scene.probes.is_empty() {
            ""
        } else {
            "Numbered dots are probes. "
        }
    );
    Ok((note, panels(solver, scene, &planes)?))
}

fn remark(scene: &Scene, Slice { axis, at }: Slice) -> String {
    let at = with_unit(scene.coordinate(at), Some(scene.length_unit()));
    format!("in the slice {} = {at}", AXES[axis])
}

/// A field has one scale in all views. It reaches the extremes that a plane shows, and in 3D those
/// of u wherever they are.
fn scale(scene: &Scene, planes: &[(Window, Raster)], field: Field) -> Scale {
    let pixels = planes.iter().flat_map(|(_, raster)| raster.inside());
    let values = pixels.map(|pixel| pixel.values[field as usize]);
    let is_shown = |at| planes.iter().any(|(window, _)| window.shares(at).is_some());
    let greatest = scene.extremes.greatest(field);
    if field == Field::U {
        let ends = [scene.extremes.least_u, greatest].into_iter();
        let ends = ends.filter(|end| scene.dimension == 3 || is_shown(end.at));
        // A pixel may lie just outside a curved element, where u goes on.
        let values = values.map(|u| u.max(scene.extremes.least_u.value).min(greatest.value));
        return Scale::of_solution(values.chain(ends.map(|end| end.value)));
    }
    let gradient = match field {
        Field::Gradient => colorous::YELLOW_ORANGE_RED,
        _ => colorous::RED_PURPLE,
    };
    let greatest = if is_shown(greatest.at) {
        greatest.value
    } else {
        0.0
    };
    let typical = greatest_mean(scene, planes, field);
    Scale::of_magnitudes(values, [typical, greatest], gradient)
}

/// Among the regions. A small magnet in much air is no outlier.
fn greatest_mean(scene: &Scene, planes: &[(Window, Raster)], field: Field) -> f64 {
    let mut sums = vec![(0.0, 0.0); scene.region_names.len()];
    for pixel in planes.iter().flat_map(|(_, raster)| raster.inside()) {
        let (sum, count) = &mut sums[scene.regions[pixel.element]];
        *sum += pixel.values[field as usize];
        *count += 1.0;
    }
    let means = sums
        .into_iter()
        .map(|(sum, count)| sum / f64::max(count, 1.0));
    means.fold(0.0, f64::max)
}

/// u on the surface, and the regions without one that would hide the others.
fn bodies(solver: &Solver, scene: &Scene, of_u: &Scale) -> Result<Vec<String>> {
    let whole = Body::draw(solver, scene, None)?;
    let outside = View::new(scene, Subject::Body(&whole), "on the body".into());
    let mut figures = vec![outside.field(Field::U, of_u)?];
    if let Some(region) = whole.enclosing_region(scene) {
        let inner = Body::draw(solver, scene, Some(region))?;
        let remark = format!("without {:.40}", scene.region_names[region]);
        figures.push(View::new(scene, Subject::Body(&inner), remark).regions()?);
    } else if scene.region_names.len() > 1 {
        figures.push(outside.regions()?);
    }
    Ok(figures)
}

fn panels(solver: &Solver, scene: &Scene, planes: &[(Window, Raster)]) -> Result<Vec<String>> {
    let of_u = scale(scene, planes, Field::U);
    let mut figures = match scene.dimension {
        3 => bodies(solver, scene, &of_u)?,
        _ => Vec::new(),
    };
    let views = Vec::from_iter(planes.iter().map(|(window, raster)| {
        let distance = window.is_close_up.then(|| "close up".into());
        let slice = window.slice.map(|slice| remark(scene, slice));
        let remark = Vec::from_iter(distance.into_iter().chain(slice)).join(", ");
        View::new(scene, Subject::Plane(window, raster), remark)
    }));
    let (Some(first), Some((window, raster))) = (views.first(), planes.first()) else {
        return Ok(figures);
    };
    let mesh = first.mesh(window.longer_side() / raster.width.max(raster.height) as f64)?;
    // The figures stand in pairs, and u and its gradient in one view make one.
    let mut mesh = Some(mesh);
    if figures.len() % 2 == 1 {
        figures.extend(mesh.take());
    }
    let of_gradient = scale(scene, planes, Field::Gradient);
    for view in &views {
        figures.push(view.field(Field::U, &of_u)?);
        figures.push(view.field(Field::Gradient, &of_gradient)?);
    }
    figures.push(first.field(Field::Flux, &scale(scene, &planes[..1], Field::Flux))?);
    figures.extend(mesh);
    if scene.dimension == 2 && scene.region_names.len() > 1 {
        figures.push(first.regions()?);
    }
    Ok(figures)
}
