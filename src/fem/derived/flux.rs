//! The flux ∫σ·n through the facets of a tag.
//!
//! Where the flux is data, those are integrated. Where u is held, by a Dirichlet or a periodic
//! condition, the flux is the reaction: the residual tested with a function w that is 1 on the tag.
//! That is conservative, and converges as the energy does.

use super::finite::need_finite;
use crate::fem::boundary::{Boundary, Face};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, Site, quadrature_sites, sample};
use crate::mesh::{ElementId, Side};
use crate::model::ALL;
use crate::runtime::{Buf, Result};

const FLUX: Needs = Needs {
    flux: true,
    potential: false,
    source: false,
};

/// A set of sides, as one bit each in a byte for each element.
struct SideSet(Buf<u8>);

impl SideSet {
    fn insert(&mut self, side: Side) {
        self.0[side.element()] |= 1 << side.local();
    }

    fn remove(&mut self, side: Side) {
        self.0[side.element()] &= !(1 << side.local());
    }

    fn contains(&self, side: Side) -> bool {
        self.0[side.element()] & (1 << side.local()) != 0
    }

    fn is_empty(&self) -> bool {
        self.0.iter().all(|&bits| bits == 0)
    }
}

/// σ·n dS at a site on the facet `site.index`.
fn outflow(at: &Sample) -> f64 {
    at.site.weight * at.density * at.flux.dot(&at.chart.normal(at.site.index))
}

/// The quadrature points of a side, with their weights scaled.
fn side_sites(boundary: &Boundary, side: Side, scale: f64) -> impl Iterator<Item = Site> {
    boundary
        .rule_on(side.local())
        .map(move |(weight, lambda)| Site {
            element: side.element(),
            lambda,
            weight: scale * weight,
            index: side.local(),
        })
}

pub(crate) fn boundary_flux(context: &Context, level: &Level, tag: i32) -> Result<f64> {
    let heap = &context.runtime.heap;
    let grid = &level.grid;
    let mesh = &grid.mesh;
    let mut boundary = Boundary::new(heap);
    boundary.restart(context, grid)?;
    boundary.find_faces(context, grid)?;

    let mut chosen = SideSet(Buf::filled(heap, mesh.element_count(), 0)?);
    for facet in mesh.facets() {
        if facet.tag == tag || (tag == ALL && mesh.across(facet.side()).is_none()) {
            chosen.insert(facet.side());
        }
    }
    ensure!(!chosen.is_empty(), Argument, "no facet has the tag {tag}");

    let mut total = reaction(context, level, &boundary, &chosen)?;
    for face in boundary
        .loaded_faces()
        .filter(|face| chosen.contains(face.side))
    {
        for point in boundary.points(grid, face) {
            total += point.data.load(point.value_of(&level.u));
        }
    }

    // What is left are interior facets with no condition. Their two sides are averaged.
    for face in boundary.faces.iter() {
        chosen.remove(face.side);
    }
    let mut sites = (mesh.element_ids())
        .flat_map(|element| mesh.sides(element))
        .filter(|&side| chosen.contains(side))
        .filter_map(|own| Some((own, mesh.across(own)?)))
        .flat_map(|(own, other)| {
            let half = if points_outward(context, level, own, other) {
                0.5
            } else {
                -0.5
            };
            side_sites(&boundary, own, half).chain(side_sites(&boundary, other, -half))
        });
    sample(context, level, FLUX, &mut sites, &mut |at| {
        total += outflow(at)
    })?;
    need_finite("the flux", &[total])?;
    Ok(total)
}

/// Whether the normal of an interior facet points out of `own`. It points out of the region with
/// the lower number, or within one region toward increasing x, or else y, or else z.
fn points_outward(context: &Context, level: &Level, own: Side, other: Side) -> bool {
    let grid = &level.grid;
    let region = |side: Side| {
        context
            .problem
            .regions
            .of(grid.mesh.classes()[side.element()])[0]
    };
    if region(own) != region(other) {
        return region(own) < region(other);
    }
    let normal = grid
        .straight_chart(own.element(), [0.0; 4])
        .normal(own.local());
    let direction = normal.normalize();
    direction
        .iter()
        .find(|n| n.abs() > 1e-6)
        .is_some_and(|&n| n > 0.0)
}

fn held_faces(boundary: &Boundary) -> impl Iterator<Item = &Face> {
    boundary.faces.iter().filter(|face| !face.is_robin())
}

/// The flux through the chosen faces among those where u is held.
///
/// The residual tested with w is ∫σ·n w over all held faces. Where a chosen face meets another, w
/// is shared between them, and ∫σ·n (χ − w) is added directly, χ being 1 on the chosen faces.
fn reaction(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    chosen: &SideSet,
) -> Result<f64> {
    let grid = &level.grid;
    let w = test_function(level, boundary, chosen)?;
    let touches = |element: ElementId| grid.nodes(element).iter().any(|&node| w[node] > 0.0);

    let support = grid.mesh.element_ids().filter(|&element| touches(element));
    let rule = grid.basis.rule();
    let needs = Needs {
        source: true,
        ..FLUX
    };
    let mut total = 0.0;
    sample(
        context,
        level,
        needs,
        &mut quadrature_sites(support, &rule),
        &mut |at| {
            let (value, mut gradient) = grid.jet(&w, at.site.element, at.site.lambda, &at.chart);
            if context.is_azimuthal() {
                gradient.x += value / at.chart.point.x;
            }
            total += at.measure() * (at.flux.dot(&gradient) - at.terms.supply(at.u) * value);
        },
    )?;
    for point in boundary.loaded_points(grid) {
        total -= point.data.load(point.value_of(&level.u)) * point.value_of(&w);
    }

    for face in held_faces(boundary).filter(|face| touches(face.side.element())) {
        let chi = f64::from(chosen.contains(face.side));
        let sides = grid.mesh.across(face.side).into_iter().chain([face.side]);
        let mut sites = sides.flat_map(|side| side_sites(boundary, side, 1.0));
        sample(context, level, FLUX, &mut sites, &mut |at| {
            total += outflow(at) * (chi - grid.value(&w, at.site.element, at.site.lambda));
        })?;
    }
    Ok(total)
}

/// w by node: the share of the held faces at the node that are chosen.
fn test_function(level: &Level, boundary: &Boundary, chosen: &SideSet) -> Result<Buf<f64>> {
    let grid = &level.grid;
    let mut w = Buf::filled(level.u.heap(), grid.node_count(), 0.0)?;
    let mut faces_at = Buf::filled(level.u.heap(), grid.node_count(), 0u32)?;
    for face in held_faces(boundary) {
        for node in grid.side_nodes(face.side) {
            faces_at[node] += 1;
            if chosen.contains(face.side) {
                w[node] += 1.0;
            }
        }
    }
    for (w, &faces) in w.iter_mut().zip(faces_at.iter()) {
        *w /= f64::from(faces.max(1));
    }
    Ok(w)
}
