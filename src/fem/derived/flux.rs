//! The flux ∫σ·n through the facets of a tag.
//!
//! Where the flux is data, those are integrated. Where u is prescribed or periodic, the flux is the reaction: the
//! residual tested with a function w that is 1 on the tag. That is conservative, and converges as the energy does.

use super::rule_of;
use crate::fem::boundary::{Boundary, Face, Kind, combine};
use crate::fem::sample::{Needs, Sample, Site, sample, sites};
use crate::fem::{Context, Grid, Level};
use crate::model::{ALL, Symmetry};
use crate::runtime::{Buf, Result};

const FLUX: Needs = Needs {
    flux: true,
    potential: false,
    source: false,
};

/// σ·n dS at a site on the facet `site.index`.
fn outflow(at: &Sample) -> f64 {
    at.site.weight * at.density * at.flux.dot(&at.chart.normal(at.site.index))
}

/// The quadrature points of a facet, with their weights scaled.
fn facet_sites(
    boundary: &Boundary,
    (element, index): (usize, usize),
    scale: f64,
) -> impl Iterator<Item = Site> {
    boundary.sites(index).map(move |(weight, lambda)| Site {
        element,
        lambda,
        weight: scale * weight,
        index,
    })
}

pub(crate) fn boundary_flux(context: &Context, level: &Level, tag: i32) -> Result<f64> {
    let (heap, grid) = (&context.runtime.heap, &level.grid);
    let mut boundary = Boundary::new(heap);
    boundary.restart(context, grid)?;
    boundary.enter(context, grid)?;

    // A bit for each facet of the tag; those with a condition are struck off as they are dealt with.
    let mut chosen = Buf::filled(heap, grid.mesh.element_count(), 0u8)?;
    for facet in grid.mesh.facets() {
        let outer = grid
            .across((facet.element.index(), facet.local.into()))
            .is_none();
        chosen[facet.element.index()] |=
            u8::from(facet.tag == tag || (tag == ALL && outer)) << facet.local;
    }
    ensure!(
        chosen.iter().any(|&bits| bits != 0),
        Argument,
        "no facet has the tag {tag}"
    );
    let is_chosen = |face: &Face| chosen[face.element] >> face.local & 1 == 1;
    let mut total = reaction(context, level, &boundary, &is_chosen)?;
    for (face, alpha) in boundary.loaded().filter(|face| is_chosen(face.0)) {
        for (point, basis) in boundary.points(grid, face) {
            total += point.measure
                * (point.value - alpha * combine(basis, grid.nodes(face.element), &level.u));
        }
    }
    boundary
        .faces
        .iter()
        .for_each(|face| chosen[face.element] &= !(1 << face.local));

    // What is left are interior facets with no condition. Their two sides are averaged.
    let facets = (0..chosen.len()).flat_map(|element| (0..4).map(move |local| (element, local)));
    let pairs = facets
        .filter(|&(element, local)| chosen[element] >> local & 1 == 1)
        .filter_map(|own| Some((own, grid.across(own)?)));
    let sides = pairs.flat_map(|(own, other)| {
        let half = orientation(context, grid, own, other.0) / 2.0;
        facet_sites(&boundary, own, half).chain(facet_sites(&boundary, other, -half))
    });
    sample(context, level, FLUX, &mut { sides }, &mut |at| {
        total += outflow(at)
    })?;
    Ok(total)
}

/// 1 if the normal of an interior facet points out of `own`: out of the region with the lower number, or within one
/// region toward increasing x, or else y, or else z.
fn orientation(context: &Context, grid: &Grid, own: (usize, usize), other: usize) -> f64 {
    let [a, b] =
        [own.0, other].map(|element| context.problem.regions.of(grid.mesh.classes()[element])[0]);
    let normal = grid
        .straight_chart(own.0, [0.0; 4])
        .normal(own.1)
        .normalize();
    let outward = if a == b {
        normal
            .iter()
            .find(|n| n.abs() > 1e-6)
            .is_some_and(|&n| n > 0.0)
    } else {
        a < b
    };
    if outward { 1.0 } else { -1.0 }
}

/// The flux through the chosen faces among those where u is held.
///
/// The residual tested with w is ∫σ·n w over all held faces. Where a chosen face meets another, w is shared between
/// them, and ∫σ·n (χ − w) is added directly, χ being 1 on the chosen faces.
fn reaction(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    is_chosen: &dyn Fn(&Face) -> bool,
) -> Result<f64> {
    let (heap, grid) = (&context.runtime.heap, &level.grid);
    let held = || {
        boundary
            .faces
            .iter()
            .filter(|face| !matches!(face.kind, Kind::Robin(_)))
    };
    let (mut w, mut uses) = (
        Buf::filled(heap, grid.node_count(), 0.0)?,
        Buf::filled(heap, grid.node_count(), 0u32)?,
    );
    for face in held() {
        for node in grid
            .basis
            .on_facet(face.local)
            .map(|i| grid.nodes(face.element)[i].index())
        {
            w[node] += f64::from(is_chosen(face));
            uses[node] += 1;
        }
    }
    w.iter_mut()
        .zip(uses.iter())
        .for_each(|(w, &uses)| *w /= f64::from(uses.max(1)));
    let touches = |element: usize| {
        grid.nodes(element)
            .iter()
            .any(|&node| w[node.index()] > 0.0)
    };

    let (mut total, rule, needs) = (
        0.0,
        rule_of(grid),
        Needs {
            source: true,
            ..FLUX
        },
    );
    sample(
        context,
        level,
        needs,
        &mut sites(
            (0..grid.mesh.element_count()).filter(|&e| touches(e)),
            &rule,
        ),
        &mut |at| {
            let (value, mut gradient) = grid.jet(&w, at.site.element, at.site.lambda, &at.chart);
            if context.problem.symmetry == Symmetry::AxisymmetricMagnetic {
                gradient.x += value / at.chart.point.x;
            }
            total +=
                at.measure() * (at.flux.dot(&gradient) + (at.reaction * at.u - at.source) * value);
        },
    )?;
    for (face, alpha) in boundary.loaded() {
        for (point, basis) in boundary.points(grid, face) {
            let [u, w] =
                [&level.u, &w].map(|function| combine(basis, grid.nodes(face.element), function));
            total -= point.measure * (point.value - alpha * u) * w;
        }
    }
    for face in held().filter(|face| touches(face.element)) {
        let sides = face
            .across(grid)
            .into_iter()
            .chain([(face.element, face.local)]);
        sample(
            context,
            level,
            FLUX,
            &mut sides.flat_map(|side| facet_sites(boundary, side, 1.0)),
            &mut |at| {
                total += outflow(at)
                    * (f64::from(is_chosen(face))
                        - grid.value(&w, at.site.element, at.site.lambda));
            },
        )?;
    }
    Ok(total)
}
