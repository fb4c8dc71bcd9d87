//! Checks the host's own laws at some of a level's gradients.

use super::context::Context;
use super::level::Level;
use super::sample::{Needs, Site, sample};
use crate::mesh::ElementId;
use crate::model::{BATCH, Disagreement, Samples};
use crate::runtime::{Buf, Error, ErrorKind, Result, Sort};

/// The most elements of one class that are looked at,
const MOST_OF_A_CLASS: usize = BATCH / 2;
/// and of all classes, as long as each has one.
const MOST: usize = 1024;

/// Of each class with a host's law, some elements at even distances. They are sorted by class.
fn chosen_elements(context: &Context, level: &Level) -> Result<Buf<ElementId>> {
    let heap = &context.runtime.heap;
    let mesh = &level.grid.mesh;
    let class_of = |element| usize::from(mesh.classes()[element]);
    let mut strides = Buf::filled(heap, context.problem.regions.classes().count(), 0usize)?;
    let mut seen = Buf::copy_of(heap, &strides)?;
    for element in mesh.element_ids() {
        strides[class_of(element)] += 1;
    }
    let each = (MOST / strides.len().max(1)).clamp(1, MOST_OF_A_CLASS);
    for (stride, class) in strides.iter_mut().zip(context.problem.regions.classes()) {
        let calls_host = context.problem.material(class)?.law.calls_host();
        *stride = if calls_host { stride.div_ceil(each) } else { 0 };
    }
    let mut chosen = Buf::new(heap);
    for element in mesh.element_ids() {
        let class = class_of(element);
        if seen[class].checked_rem(strides[class]) == Some(0) {
            chosen.push(element)?;
        }
        seen[class] += 1;
    }
    chosen.order_by_key(|&element| (class_of(element), element));
    Ok(chosen)
}

/// Checks the law of some elements of one class, at a quadrature point of each.
fn check_class(
    context: &Context,
    level: &Level,
    elements: &[ElementId],
    at_rest: f64,
) -> Result<Option<Disagreement>> {
    let dimension = level.grid.dimension();
    let rule = level.grid.basis.rule();
    let points_in_turn = rule.points().cycle();
    let sites = elements.iter().zip(points_in_turn).enumerate();
    let mut sites = sites.map(|(index, (&element, lambda))| Site {
        element,
        lambda,
        weight: 0.0,
        index,
    });
    let mut gradient = [[0.0; BATCH]; 3];
    let points = &mut [0.0; 3 * MOST_OF_A_CLASS][..elements.len() * dimension];
    sample(context, level, Needs::NOTHING, &mut sites, &mut |at| {
        for d in 0..dimension {
            gradient[d][at.site.index] = at.gradient[d];
            points[at.site.index * dimension + d] = at.chart.point[d];
        }
    })?;
    if gradient.as_flattened().iter().all(|&q| q == 0.0) {
        gradient[0] = core::array::from_fn(|i| at_rest / (1 + i) as f64);
    }
    let samples = Samples {
        isa: context.runtime.isa,
        dimension,
        count: elements.len(),
        points,
        gradient: &gradient,
        u: &[],
        factors: &[],
    };
    let class = level.grid.mesh.classes()[elements[0]];
    let material = context.problem.material(class)?;
    let found = material.in_region(material.law.disagreement(&samples))?;
    Ok(found.map(|found| Disagreement {
        cause: found
            .cause
            .within(format_args!("region {}", material.region)),
        ..found
    }))
}

/// The first disagreement that spoils the energy, or else the first other one. Where u is constant,
/// gradients up to `at_rest` stand in for its own.
pub(crate) fn check_host_laws(
    context: &Context,
    level: &Level,
    at_rest: f64,
) -> Result<Option<Disagreement>> {
    if !context.traits.law_calls_host() {
        return Ok(None);
    }
    let classes = level.grid.mesh.classes();
    let mut first = None;
    for elements in chosen_elements(context, level)?.chunk_by(|&a, &b| classes[a] == classes[b]) {
        match check_class(context, level, elements, at_rest)? {
            Some(found) if found.spoils_energy => return Ok(Some(found)),
            found => first = first.or(found),
        }
    }
    Ok(first)
}

/// The loop's failure on a level in the words of its real cause, if that is a host's law which
/// disagrees with itself.
pub(crate) fn explain_by_host_law(
    context: &Context,
    level: &Level,
    error: &Error,
) -> Option<Error> {
    // A first step that fails leaves no gradients, nor a scale for them.
    let check = |at_rest| check_host_laws(context, level, at_rest).ok().flatten();
    let cause = || Some([0.0, 1.0, 1e-4, 1e4].into_iter().find_map(check)?.cause);
    match error.kind() {
        ErrorKind::NoConvergence => Some(error!(
            NoConvergence,
            "{}; so the iteration failed",
            cause()?
        )),
        // This may have another cause, so it is kept.
        ErrorKind::Model => Some(error!(Model, "{}; {error}", cause()?)),
        _ => None,
    }
}
