//! The error bars of goals, and the elements that they are due to.
//!
//! The richer space gives a better value of J. A bar is a multiple of the difference, and margins
//! for what that space misses too. Those come from the elements' own parts, which cannot cancel.

use super::derivative::Derivative;
use super::dual::{Dual, lagrangian_by_element};
use super::functional::Functional;
use super::junctions::elements_at_junctions;
use crate::fem::context::Context;
use crate::fem::derived::need_finite;
use crate::fem::enrichment::Enrichment;
use crate::fem::level::Level;
use crate::fem::rough::quadrature_doubts;
use crate::fem::sample::{Needs, quadrature_sites, sample};
use crate::fem::step::Linearization;
use crate::fem::workspace::Workspace;
use crate::linalg::{Strategy, inner_product, sum, sum_of};
use crate::mesh::{ElementId, Mesh};
use crate::model::sqrt;
use crate::runtime::{Buf, Result};

/// A bar has this multiple of the difference to the richer value,
const OF_DIFFERENCE: f64 = 3.0;
/// this of the sum of the sizes of the elements' parts in it,
const OF_PARTS: f64 = 0.25;
/// and this of the root of the sum of their squared priorities.
const OF_PRIORITIES: f64 = 1.0;
/// At a junction it has this multiple of an element's priority, times the degree and the error of u
/// there over u itself. That share does not shrink with the element if u is singular.
const AT_JUNCTIONS: f64 = 15.0;

pub(crate) struct GoalEstimate {
    /// The half-width of the bar.
    pub error: f64,
    /// By element: the most that its errors could change J by.
    pub priorities: Buf<f64>,
    /// By class: the derivative of J by a uniform source there.
    pub by_source: Buf<f64>,
    /// By element: a(ε, ε), its part in the error of a linkage's derivative by its own source. That
    /// derivative is a(z, z). It is empty for other quantities.
    pub slope_errors: Buf<f64>,
}

/// What the elements of the richer space contribute, with e and ε the errors of u and z.
struct Products {
    /// a(e, ε).
    mixed: Buf<f64>,
    /// a(e, e).
    primal: Buf<f64>,
    /// a(ε, ε).
    dual: Buf<f64>,
    /// a(u, u), without a reaction.
    whole: Buf<f64>,
}

/// What the richer space has found of u.
struct Primal<'a> {
    /// That of the level.
    mesh: &'a Mesh,
    error: Buf<f64>,
    residual: Buf<f64>,
    /// The elements of the level that touch a junction.
    at_junctions: Buf<ElementId>,
    degree: usize,
}

/// An estimate for each functional and its dual on `level`. `form` is Newton's, and energies below
/// `noise` are rounding errors.
pub(crate) fn estimate_goals<'a>(
    context: &Context,
    level: &Level,
    workspace: &Workspace,
    goals: impl Iterator<Item = (&'a Functional, &'a Dual)> + Clone,
    form: Linearization,
    strategy: Strategy,
    noise: f64,
) -> Result<Buf<GoalEstimate>> {
    let heap = &context.runtime.heap;
    let mut rich = Enrichment::new(context, level)?;
    let shifted = rich.shifted_children()?;
    let mut comparisons = Buf::new(heap);
    for (functional, dual) in goals {
        let weight = rich.lift(&level.grid, &dual.weight)?;
        let own = lagrangian_by_element(context, level, workspace, functional, &dual.weight)?;
        let richer =
            lagrangian_by_element(context, &rich.level, &rich.workspace, functional, &weight)?;
        let mut inconsistencies = rich.sum_over_children(richer)?;
        subtract(&mut inconsistencies, &own);
        for (inconsistency, &shifted) in inconsistencies.iter_mut().zip(shifted.iter()) {
            *inconsistency *= f64::from(shifted == 0.0);
        }
        let mut doubts = quadrature_doubts(context, level, workspace.boundary(), &dual.weight)?;
        let (rims, symmetry) = (&level.placed.point_sources, context.problem.symmetry);
        for (element, work) in rims.misplaced_work(&level.grid, symmetry, &dual.weight) {
            doubts[element] += work.abs();
        }
        comparisons.push(Comparison {
            functional,
            dual,
            weight,
            inconsistencies,
            doubts,
        })?;
    }

    let mut primal_error = Buf::copy_of(heap, &rich.level.u)?;
    let residual = rich.solve(context, form, strategy, noise)?;
    subtract(&mut primal_error, &rich.level.u);
    // The dual's error is orthogonal to the level's space. So the part of u's error in that space
    // can go, which has spread from elsewhere. Around a point it would draw refinement for ever.
    let spread = rich.lift(&level.grid, &rich.lower(&level.grid, &primal_error)?)?;
    subtract(&mut primal_error, &spread);
    let primal = Primal {
        mesh: &level.grid.mesh,
        error: primal_error,
        residual,
        at_junctions: elements_at_junctions(heap, level, workspace.boundary())?,
        degree: level.grid.basis.degree(),
    };
    let mut estimates = Buf::new(heap);
    for comparison in comparisons.iter_mut() {
        estimates.push(comparison.finish(context, &mut rich, &primal, strategy)?)?;
    }
    Ok(estimates)
}

fn subtract(from: &mut [f64], values: &[f64]) {
    for (difference, value) in from.iter_mut().zip(values) {
        *difference -= value;
    }
}

/// One goal, as far as it is known before the richer space is solved.
struct Comparison<'a> {
    functional: &'a Functional,
    dual: &'a Dual,
    /// The dual's weight of the residual, in the richer space.
    weight: Buf<f64>,
    /// By element: what the richer geometry, quadrature and Dirichlet values change of J.
    inconsistencies: Buf<f64>,
    /// By element: what data that jump there may change of it.
    doubts: Buf<f64>,
}

impl Comparison<'_> {
    fn finish(
        &mut self,
        context: &Context,
        rich: &mut Enrichment,
        primal: &Primal,
        strategy: Strategy,
    ) -> Result<GoalEstimate> {
        let mut derivative = Derivative::new(context, &rich.level, self.functional)?;
        let z = (rich.workspace).solve_dual(context, &rich.level, &derivative.load, strategy)?;
        subtract(&mut self.weight, &derivative.weight_of_residual(&z)?);
        let errors = [&primal.error[..], &self.weight];
        let products = integrate(context, &rich.level, errors, &z, &mut derivative.by_source)?;

        let mixed = rich.sum_over_children(products.mixed)?;
        let errors2 = rich.sum_over_children(products.primal)?;
        let wholes2 = rich.sum_over_children(products.whole)?;
        let mut priorities = rich.sum_over_children(products.dual)?;
        let mut slope_errors = Buf::new(&context.runtime.heap);
        if matches!(self.functional, Functional::Linkage(_)) {
            slope_errors.extend_from_slice(&priorities)?;
            slope_errors
                .iter_mut()
                .for_each(|part| *part = part.max(0.0));
        }
        let classes = primal.mesh.classes();
        for ((priority, error2), &class) in priorities.iter_mut().zip(errors2.iter()).zip(classes) {
            let error2 = error2.max(0.0);
            let quadratic = self.functional.share_of_squared_error(context, class) * error2;
            *priority = sqrt(error2) * sqrt(priority.max(0.0)) + quadratic;
        }
        // These parts count in full, since the richer space has not measured them.
        let unmeasured = &mut self.doubts;
        for &element in primal.at_junctions.iter() {
            let error2 = errors2[element].max(0.0);
            let share = sqrt(error2 / wholes2[element].max(error2).max(f64::MIN_POSITIVE));
            unmeasured[element] +=
                AT_JUNCTIONS * primal.degree as f64 * share * priorities[element];
        }
        for (priority, inconsistency) in priorities.iter_mut().zip(self.inconsistencies.iter()) {
            *priority += inconsistency.abs();
        }

        let unfinished = inner_product(&primal.residual, &z);
        let difference = derivative.value + unfinished - self.dual.value;
        let error = OF_DIFFERENCE * difference.abs()
            + OF_PARTS * sum_of(&mixed, f64::abs)
            + OF_PRIORITIES * norm(&priorities)
            + sum(unmeasured)
            + unfinished.abs()
            + self.dual.noise;
        need_finite("the goal's error", &[error])?;
        for (priority, unmeasured) in priorities.iter_mut().zip(unmeasured.iter()) {
            *priority += unmeasured / OF_DIFFERENCE;
        }
        Ok(GoalEstimate {
            error,
            priorities,
            by_source: derivative.by_source,
            slope_errors,
        })
    }
}

/// The root of the sum of the squares of numbers that are not negative, without overflow.
fn norm(values: &[f64]) -> f64 {
    let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    largest
        * sqrt(sum_of(values, |value| {
            (value / largest) * (value / largest)
        }))
}

/// The products of the errors of u and z. In passing it adds each class's ∫z to `by_source`.
fn integrate(
    context: &Context,
    level: &Level,
    errors: [&[f64]; 2],
    z: &[f64],
    by_source: &mut [f64],
) -> Result<Products> {
    let grid = &level.grid;
    let zeros = || Buf::filled(&context.runtime.heap, grid.mesh.element_count(), 0.0);
    let mut products = Products {
        mixed: zeros()?,
        primal: zeros()?,
        dual: zeros()?,
        whole: zeros()?,
    };
    let needs = Needs {
        tangent: true,
        source: context.traits.has_uptake(),
        ..Needs::NOTHING
    };
    let rule = grid.basis.rule();
    let mut sites = quadrature_sites(grid.mesh.element_ids(), &rule);
    sample(context, level, needs, &mut sites, &mut |at| {
        let element = at.site.element;
        let jets = at.jets_of(context, grid, [errors[0], errors[1], z]);
        let product = |i: usize, j: usize| {
            let [(v, grad_v), (w, grad_w)] = [jets[i], jets[j]];
            at.measure() * (grad_v.dot(&(at.tangent * grad_w)) + at.terms.absorption() * v * w)
        };
        products.mixed[element] += product(0, 1);
        products.primal[element] += product(0, 0);
        products.dual[element] += product(1, 1);
        products.whole[element] += at.measure() * at.gradient.dot(&(at.tangent * at.gradient));
        let class = usize::from(grid.mesh.classes()[element]);
        let (z, _) = jets[2];
        by_source[class] += at.measure() * z;
    })?;
    Ok(products)
}
