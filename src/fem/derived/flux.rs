//! The flux ∫σ·n through the facets of a tag.
//!
//! Where the flux is data, those are integrated. Where u is held, by a Dirichlet or a periodic
//! condition, the flux is the reaction: the residual tested with a function w that is 1 on the tag.
//! That is conservative, and converges as the energy does.

use super::finite::need_finite;
use super::tally::Tally;
use crate::fem::boundary::{Boundary, Face};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, Site, quadrature_sites, sample};
use crate::mesh::{ElementId, Side};
use crate::model::ALL;
use crate::runtime::{Buf, Result};

const FLUX: Needs = Needs {
    flux: true,
    ..Needs::NOTHING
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
    let mut total = 0.0;
    tally_flux(context, level, tag, &mut |needs, sites, term| {
        sample(context, level, needs, sites, &mut |at| total += term(at))
    })?;
    need_finite("the flux", &[total])?;
    Ok(total)
}

/// The terms of that flux. Returns w, by node.
pub(in crate::fem) fn tally_flux(
    context: &Context,
    level: &Level,
    tag: i32,
    tally: &mut Tally<f64>,
) -> Result<Buf<f64>> {
    let heap = &context.runtime.heap;
    let grid = &level.grid;
    let mesh = &grid.mesh;
    let mut boundary = Boundary::new(heap);
    boundary.restart(context, grid)?;
    boundary.find_faces(context, grid)?;
    boundary.absorb(context, level, None)?;

    let mut chosen = SideSet(Buf::filled(heap, mesh.element_count(), 0)?);
    for facet in mesh.facets() {
        if facet.tag == tag || (tag == ALL && mesh.across(facet.side()).is_none()) {
            chosen.insert(facet.side());
        }
    }
    ensure!(!chosen.is_empty(), Argument, "no facet has the tag {tag}");

    let w = test_function(level, &boundary, &chosen)?;
    tally_reaction(context, level, &boundary, &chosen, &w, tally)?;
    tally_given_fluxes(level, &boundary, &chosen, &w, tally)?;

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
    tally(FLUX, &mut sites, &outflow)?;
    Ok(w)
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
fn tally_reaction(
    context: &Context,
    level: &Level,
    boundary: &Boundary,
    chosen: &SideSet,
    w: &[f64],
    tally: &mut Tally<f64>,
) -> Result {
    let grid = &level.grid;
    let touches = |element: ElementId| grid.nodes(element).iter().any(|&node| w[node] > 0.0);

    let support = grid.mesh.element_ids().filter(|&element| touches(element));
    let rule = grid.basis.rule();
    let needs = Needs {
        source: true,
        ..FLUX
    };
    tally(needs, &mut quadrature_sites(support, &rule), &|at| {
        let [(value, gradient)] = at.jets_of(context, grid, [w]);
        at.measure() * (at.flux.dot(&gradient) - at.terms.supply(at.u) * value)
    })?;

    for face in held_faces(boundary).filter(|face| touches(face.side.element())) {
        let chi = f64::from(chosen.contains(face.side));
        let sides = grid.mesh.across(face.side).into_iter().chain([face.side]);
        let mut sites = sides.flat_map(|side| side_sites(boundary, side, 1.0));
        tally(FLUX, &mut sites, &|at| {
            outflow(at) * (chi - grid.value(w, at.site.element, at.site.lambda))
        })?;
    }
    Ok(())
}

/// ∫(h − α u)(χ − w) over the faces with a flux or Robin condition: their own flux if they are
/// chosen, and their part of the residual.
fn tally_given_fluxes(
    level: &Level,
    boundary: &Boundary,
    chosen: &SideSet,
    w: &[f64],
    tally: &mut Tally<f64>,
) -> Result {
    let mut sites = Buf::new(level.u.heap());
    let mut conditions = Buf::new(level.u.heap());
    for face in boundary.loaded_faces() {
        let chi = f64::from(chosen.contains(face.side));
        let points = boundary.points(&level.grid, face);
        for (point, site) in points.zip(side_sites(boundary, face.side, 1.0)) {
            sites.push(Site {
                weight: chi - point.value_of(w),
                index: conditions.len(),
                ..site
            })?;
            conditions.push(point.data)?;
        }
    }
    let mut sites = sites.iter().copied().filter(|site| site.weight != 0.0);
    tally(Needs::NOTHING, &mut sites, &|at| {
        at.site.weight * conditions[at.site.index].load(at.u)
    })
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
