//! The second pass: the jumps of σ·n across facets, and what the boundary conditions leave.

use super::slivers::add_slivers;
use super::traces::Traces;
use crate::fem::boundary::{Boundary, Face, FaceKind};
use crate::fem::constraints::is_antiperiodic;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::trial::CHUNK;
use crate::linalg::sum;
use crate::mesh::{ElementId, Mesh};
use crate::model::{min, sqrt};
use crate::runtime::{Buf, Result, prefetch};

/// Adds the facet terms to the volume terms in `level.indicators`, and returns η². It uses up the
/// traces. `sums` is scratch.
pub(in crate::fem) fn add_facet_terms(
    context: &Context,
    level: &mut Level,
    boundary: &Boundary,
    mut traces: Traces,
    sums: &mut Buf<f64>,
) -> Result<f64> {
    for face in boundary.faces.iter() {
        match face.kind {
            FaceKind::Dirichlet => add_dirichlet_face(level, boundary, face, &mut traces),
            FaceKind::Robin { .. } => add_robin_face(level, boundary, face, &mut traces),
            FaceKind::Periodic => {}
        }
    }
    add_periodic_jumps(context, level, &traces);
    add_slivers(context, level, &traces)?;
    let rims = &level.placed.point_sources;
    for (element, norm2) in rims.oscillations(&level.grid, context.problem.symmetry) {
        let h = traces.size(element);
        level.indicators[element] += h * h * norm2 * traces.inverse_weight(element);
    }

    let mesh = &level.grid.mesh;
    let traces = &traces;
    sums.resize(level.indicators.len().div_ceil(CHUNK), 0.0)?;
    let chunks = level
        .indicators
        .chunks_mut(CHUNK)
        .zip(sums.iter_mut())
        .enumerate();
    context
        .runtime
        .executor
        .for_each(chunks, |(chunk, (indicators, total))| {
            let first = chunk * CHUNK;
            match (traces.layout.points, traces.layout.corners) {
                (1, 3) => add_constant_jumps::<3, 4>(mesh, traces, first, indicators),
                (1, _) => add_constant_jumps::<4, 5>(mesh, traces, first, indicators),
                _ => add_jumps(mesh, traces, first, indicators),
            }
            *total = sum(indicators);
        });
    Ok(sums.iter().sum())
}

/// Adds the interior facets' terms to `indicators`, which begin at element `first`.
fn add_jumps(mesh: &Mesh, traces: &Traces, first: usize, indicators: &mut [f64]) {
    let elements = ElementId::range(first..first + indicators.len());
    for (element, indicator) in elements.zip(indicators) {
        let h = traces.size(element);
        let cell = mesh.element(element);
        for own in mesh.sides(element) {
            let Some(other) = mesh.across(own) else {
                continue;
            };
            let other_cell = mesh.element(other.element());
            let image = |k: usize| {
                other_cell
                    .iter()
                    .position(|&vertex| vertex == cell[k])
                    .unwrap_or(0)
            };
            *indicator += h * traces.jump2(own, other, 1.0, image) * traces.jump_weight(own, other);
        }
    }
}

/// [`add_jumps`] with one trace a facet, so that a record has S = V + 1 entries.
#[inline(never)]
fn add_constant_jumps<const V: usize, const S: usize>(
    mesh: &Mesh,
    traces: &Traces,
    first: usize,
    indicators: &mut [f64],
) {
    let count = indicators.len();
    let (records, _) = traces.records.as_chunks::<S>();
    let inverse_weights = &*traces.inverse_weights;
    let own = &records[first..][..count];
    let across = &mesh.neighbours().as_chunks::<V>().0[first..][..count];
    for k in 0..count {
        prefetch(own, k + 256);
        prefetch(across, k + 128);
        let later = across[(k + 16).min(count - 1)];
        let mut jumps2 = 0.0;
        for i in 0..V {
            prefetch(records, later[i].element().index());
            let side = across[k][i];
            // What lies across the boundary is past the last record.
            let Some(other) = records.get(side.element().index()) else {
                continue;
            };
            let jump = own[k][i] + other[side.local()];
            let weight = if inverse_weights.is_empty() {
                1.0
            } else {
                min(inverse_weights[first + k], inverse_weights[side.element()])
            };
            jumps2 += jump * jump * weight;
        }
        indicators[k] += own[k][V] * jumps2;
    }
}

fn add_periodic_jumps(context: &Context, level: &mut Level, traces: &Traces) {
    for twin in level.grid.mesh.twins() {
        let Some(negated) = is_antiperiodic(context, twin) else {
            continue;
        };
        let [own, other] = twin.sides();
        let [own_corners, other_corners] = twin.local;
        let image = |k: usize| {
            let place = own_corners
                .iter()
                .position(|&corner| usize::from(corner) == k);
            usize::from(other_corners[place.unwrap_or(0)])
        };
        let jump2 = traces.jump2(own, other, if negated { -1.0 } else { 1.0 }, image);
        for element in [own.element(), other.element()] {
            level.indicators[element] +=
                traces.size(element) * jump2 * traces.jump_weight(own, other);
        }
    }
}

/// Adds h μ ‖∇(u − u_D)‖² along the facet, and takes its traces out of the jumps. That error is
/// like a bubble v of degree p + 1, for which ‖∇v‖² ≈ 10 p² ‖v‖²/h².
fn add_dirichlet_face(level: &mut Level, boundary: &Boundary, face: &Face, traces: &mut Traces) {
    let grid = &level.grid;
    let element = face.side.element();
    let mut error2 = 0.0;
    for point in boundary.points(grid, face) {
        let error = point.value_of(&level.u) - point.data.value;
        error2 += point.data.measure * error * error;
    }
    let bubble = (10 * grid.basis.degree().pow(2)) as f64;
    level.indicators[element] +=
        bubble * error2 / (traces.size(element) * traces.inverse_weight(element));

    traces.on_mut(face.side).fill(0.0);
    if let Some(other) = grid.mesh.across(face.side) {
        traces.on_mut(other).fill(0.0);
    }
}

/// Takes the prescribed flux out of the face's traces. What the loop over interior facets will not
/// see is added here.
fn add_robin_face(level: &mut Level, boundary: &Boundary, face: &Face, traces: &mut Traces) {
    let grid = &level.grid;
    let across = grid.mesh.across(face.side);
    let prescribed = boundary
        .points(grid, face)
        .map(|point| point.to_trace * point.data.flux(point.value_of(&level.u)));
    let own = traces.on_mut(face.side);
    let mut unseen = 0.0;
    if let [constant] = own {
        // A constant trace takes the mean of the data, and their oscillation counts apart.
        let with_roots = prescribed.zip(boundary.rule.iter().map(|(weight, _)| sqrt(weight)));
        let mean: f64 = with_roots.clone().map(|(flux, root)| flux * root).sum();
        let deviations = with_roots.map(|(flux, root)| flux - mean * root);
        unseen = deviations.map(|deviation| deviation * deviation).sum();
        *constant -= mean;
    } else {
        for (trace, flux) in own.iter_mut().zip(prescribed) {
            *trace -= flux;
        }
    }
    if across.is_none() {
        unseen += own.iter().map(|trace| trace * trace).sum::<f64>();
    }

    let weight = traces.jump_weight(face.side, across.unwrap_or(face.side));
    for side in [Some(face.side), across].into_iter().flatten() {
        level.indicators[side.element()] += traces.size(side.element()) * unseen * weight;
    }
}
